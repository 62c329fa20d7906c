"""A farm's scenario and forward curve, as files that its owner can read and edit."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from gridhedge.client.inputs.init.battery import DEGRADATION, EFFICIENCY, TOLL
from gridhedge.client.inputs.init.downloads import Download
from gridhedge.client.inputs.init.farm import Farm
from gridhedge.client.inputs.init.history import Column, PlantHistory
from gridhedge_contracts.results.contract_values import ContractValue
from gridhedge_contracts.scenario.assets import NEVER_STOPS
from gridhedge_contracts.scenario.peak_hours import market_peak
from gridhedge_contracts.scenario.valuation import CaptureDrift

CURVE = "forward-curve.csv"
Offers = dict[str, dict[str, Any]]

MARGIN = 0.02
"""What an offer costs the user on each MWh, as a share of the forward price."""
_SWAPPED_SHARE = 0.8
"""The swap is for this share of mean output. All of it would leave the plant short too often."""
_FLOOR_BELOW, _CAP_ABOVE = 0.2, 0.25


def scenario_text(
    farm: Farm,
    offers: Offers,
    folder: Path,
    with_designs: bool = True,
    *,
    signed: Offers | None = None,
    name: str | None = None,
) -> str:
    """Unless `signed` is given, even if empty, the offers are said to be examples."""
    loader = PackageLoader("gridhedge.client.inputs.init", ".")
    environment = Environment(
        loader=loader, undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    environment.filters["yaml"] = _inline
    history = farm.history
    place = {"bus": "market"} | ({} if history.day_ahead else {"market": "real_time"})

    seller, buyer = ("Supplier", "Buyer") if farm.buyer else ("Owner", "Offtaker")
    parties, extras = (
        {"seller": seller, "buyer": buyer},
        ("certificate_price", "tax_credit", "loss_factor"),
    )

    def in_full(contracts: Offers) -> Offers:
        return {
            name: {"name": name} | terms | parties | ({} if "units" in terms else place)
            for name, terms in contracts.items()
        }

    prices = {"day_ahead": history.day_ahead, "real_time": history.real_time}
    minutes = history.price.series.step_seconds // 60
    return environment.get_template("scenario.yaml.jinja").render(
        farm=farm,
        name=re.sub(r"[\x00-\x1f\x7f]", " ", name or folder.resolve().name)[:200] or "farm",
        prices={key: _keys(column.download, folder) for key, column in prices.items() if column},
        series=history.output and _series(history, history.output, history.forecast, folder),
        load=history.load and _series(history, history.load, None, folder),
        parties=parties,
        extras={key: x for key in extras if (x := getattr(farm.given, key)) is not None},
        fleets={key: _fleet(key, own, folder) for key, own in farm.fleets.items()},
        drift=CaptureDrift(),
        product_minutes=minutes if history.day_ahead and minutes in (15, 30) else None,
        offers=in_full(offers),
        signed=in_full(signed or {}),
        section_of=lambda terms: f"{terms.get('kind', 'cfd')}s",
        efficiency=EFFICIENCY,
        fading=DEGRADATION,
        are_examples=signed is None,
        with_designs=with_designs,
        has_peak_hours=market_peak(farm.time_zone) is not None,
        curve={"place": "market"}
        | (_keys(farm.curve.download, folder) if farm.curve else {"file": CURVE}),
        never_stops=NEVER_STOPS,
        margin=f"{MARGIN:.0%}",
    )


def curve_text(farm: Farm) -> str:
    return "".join(["month,price\n", *(f"{year},{farm.forward_price!r}\n" for year in farm.years)])


def _series(
    history: PlantHistory, output: Column, forecast: Column | None, folder: Path
) -> dict[str, Any]:
    forecast = forecast or output
    keys = _keys(forecast.download, folder) | _keys(output.download, folder)
    keys["actual"] = keys.pop("column")
    if history.day_ahead:
        keys["forecast"] = forecast.name
    if any(np.nanmin(one.written.values) < 0 for one in (output, forecast)):
        keys["negatives"] = "zero"
    return keys


def _fleet(key: str, parts: Sequence[Column], folder: Path) -> dict[str, dict[str, Any]]:
    """Its series, by name."""
    series = {}
    for number, part in enumerate(parts, 1):
        keys = _keys(part.download, folder) | {"actual": part.name}
        del keys["column"]
        keys |= {"negatives": "zero"} if np.nanmin(part.written.values) < 0 else {}
        series[f"market {key} {number}" if len(parts) > 1 else f"market {key}"] = keys
    return series


def _keys(download: Download, folder: Path) -> dict[str, Any]:
    """A file near the scenario has a relative path, so that the two can be moved together."""
    file = download.file.parent.resolve() / download.file.name
    relative = Path(os.path.relpath(file, folder.resolve()))
    path = file if relative.parts.count("..") > 2 else relative
    return {"file": str(path)} | download.keys


def _inline(value: object) -> str:
    """As YAML on one line. Text that could be read as anything else is quoted."""
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{_inline(k)}: {_inline(v)}' for k, v in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, float):
        return np.format_float_positional(value, trim="-")
    if not isinstance(value, str):
        return str(value).lower()
    is_plain = re.fullmatch(r"(\.\./|/)*[A-Za-z][\w./-]*( [\w./-]+)*", value, re.ASCII)
    if is_plain and value.lower() not in ("true", "false", "null"):
        return value
    return re.sub(
        "[\x7f-\xa0\u2028\u2029\ud800-\udfff\ufeff]",
        lambda found: f"\\u{ord(found[0]):04x}",
        json.dumps(value, ensure_ascii=False),
    )


def usual_offers(farm: Farm) -> Offers:
    """Example offers. Their strikes, premiums and payments are still to be set by `priced`."""
    if farm.buyer:
        return farm.buyer.offers(farm.forward_price, farm.plant.mean_mw if farm.plant else None)
    on_battery = farm.battery.offers() if farm.battery else {}
    if (plant := farm.plant) is None:
        return on_battery
    price, size = farm.forward_price, max(abs(farm.forward_price), 1)
    floor, cap = _rounded(price - _FLOOR_BELOW * size), _rounded(price + _CAP_ABOVE * size)
    swapped_mw = min(_rounded(_SWAPPED_SHARE * plant.mean_mw), plant.capacity_mw)
    on_plant: Offers = {
        "Baseload swap": {"mw": swapped_mw, "strike_price": price},
        "Pay-as-produced PPA": {"unit": "plant", "strike_price": price},
        "Floor": {"unit": "plant", "floor_price": floor, "premium": 0},
        "Collar": {"unit": "plant", "floor_price": floor, "cap_price": cap, "premium": 0},
    }
    return on_plant | on_battery


def priced(offers: Offers, values: Mapping[str, ContractValue], farm: Farm) -> Offers:
    """Each at the strike or premium at which the user breaks even, with the other side's margin.

    On a battery's offers, that is a share of what the battery is expected to earn.
    """
    margin, result = MARGIN * abs(farm.forward_price) * (-1 if farm.buyer else 1), {}
    for name, terms in offers.items():
        if (fair := values[name].fair_annual_payment) is not None:
            fee = fair - MARGIN * abs(values[TOLL].fair_annual_payment or 0)
            result[name] = terms | {"annual_payment": float(f"{fee:.4g}")}
            continue
        key = "strike_price" if "strike_price" in terms else "premium"
        value = values[name]
        even = value.break_even_strike if key == "strike_price" else value.break_even_premium
        result[name] = terms if even is None else terms | {key: round(even - margin, 2)}
    return result


def _rounded(amount: float) -> float:
    return float(f"{amount:.2g}")
