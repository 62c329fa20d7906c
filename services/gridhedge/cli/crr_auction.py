"""`gridhedge crr-auction`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gridhedge.cli.options import JsonOption, SecureOption

_MOST_LISTED = 50


def crr_auction(
    network: Annotated[
        str, typer.Argument(help="A MATPOWER or pandapower file, a named case, or a scenario.")
    ],
    bids: Annotated[
        Path, typer.Argument(help="Columns id, holder, source, sink, kind, mw and price.")
    ],
    zones: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Hubs and zones: zone, bus and weight.")
    ] = None,
    capacity_share: Annotated[float, typer.Option(help="The share of each limit released.")] = 1,
    peak_share: Annotated[
        float | None,
        typer.Option(
            help="The share of hours that are peak.", show_default="a scenario's own, or 80/168"
        ),
    ] = None,
    n_minus_1: SecureOption = False,
    as_json: JsonOption = False,
) -> None:
    """Clear one auction of congestion revenue rights, and print its awards and prices."""
    from gridhedge.client.jobs.crr_auction import auction_file
    from gridhedge.client.studies.samples import BUILT_IN, scenario_path
    from gridhedge_shared.case_files.reading import read_case

    if network.lower().endswith((".yaml", ".yml")) or network in BUILT_IN:
        from gridhedge.client.inputs.prepare import prepare

        setup = prepare(scenario_path(network)).setup
        grid, aliases, peak = setup.grid, {}, setup.crr_peak
    else:
        system = read_case(network)
        grid, aliases, peak = system.grid, dict(system.bus_aliases), None
    rules: dict[str, Any] = {"capacity_share": capacity_share, "peak_share": peak_share}
    result = auction_file(grid, bids, zones, aliases, **rules, n_minus_1=n_minus_1, peak=peak)
    if as_json:
        print(result.model_dump_json())
        return
    from gridhedge.cli.sections import print_sections
    from gridhedge.client.reports.document import Section

    awards = [
        [name, award.holder, award.side, f"{award.mw:,.3f}", f"{award.price:z,.4f}"]
        for name, award in result.awards.items()
    ]
    limits = [
        [x.branch, x.outage or "", x.period, f"{x.released_mw:,.1f}", f"{x.shadow_price:,.4f}"]
        for x in sorted(result.limits, key=lambda limit: -limit.shadow_price)
    ]
    sections = [
        Section(title, table=[heading, *rows[:_MOST_LISTED]])
        for title, heading, rows in (
            ("Awards", ["Id", "Holder", "Side", "MW", "Price"], awards),
            ("Binding limits", ["Branch", "On losing", "Period", "MW", "Shadow price"], limits),
        )
        if rows
    ]
    print_sections(sections)
    print(f"Revenue: {result.revenue:,.2f} an hour.")
    named = f": {result.peak_hours}" if result.peak_hours else ""
    print(f"Peak hours are {result.peak_share:.1%} of all{named}.")
    if max(len(awards), len(limits)) > _MOST_LISTED:
        print(f"Only the first {_MOST_LISTED} rows are shown. Add --json for them all.")
