"""Prescient on RTS-GMLC: `prescient_days.py SOURCE_DATA OUT START DAYS`."""

import csv
import json
import sys
from pathlib import Path

from prescient.simulator import Prescient


def main(source: str, out: str, start: str, days: str) -> None:
    Prescient().simulate(
        data_path=source,
        input_format="rts-gmlc",
        output_directory=out,
        start_date=start,
        num_days=int(days),
        simulate_out_of_sample=True,
        ruc_horizon=36,
        ruc_mipgap=0.01,
        deterministic_ruc_solver="cbc",
        # Left alone, CBC can spend most of an hour on 12 July. The limit only favours the peer.
        deterministic_ruc_solver_options={"seconds": 120},
        sced_frequency_minutes=5,
        sced_horizon=3,
        sced_solver="cbc",
        compute_market_settlements=True,
        day_ahead_pricing="LMP",
        price_threshold=2000,
        disable_stackgraphs=True,
    )
    with Path(out, "overall_simulation_output.csv").open() as file:
        totals = {key.strip(): value for key, value in next(csv.DictReader(file)).items()}
    answer = {
        "cost": float(totals["Total fixed costs"]) + float(totals["Total generation costs"]),
        "load_mwh": float(totals["Total demand"]),
        "load_shed_mwh": float(totals["Total load shedding"]),
    }
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
