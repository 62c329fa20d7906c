"""`gridhedge init`."""

# ruff: noqa: ARG001 (`InitOptions` takes the flags from the context)

import shlex
import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from gridhedge.cli import interrupts
from gridhedge_shared.errors import InputError

if TYPE_CHECKING:
    from gridhedge.client.inputs.init.interview import Question
    from gridhedge.client.inputs.init.options import InitOptions

_FILES, _PLANT, _DOUBTS = "Your own files", "The plant and its market", "Where a file is ambiguous"
_BATTERY, _FINANCE = "A battery", "Debt and equity"


def _option(metavar: str, text: str, panel: str, **limits: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, **limits)


_Column = Annotated[str | None, _option("NAME", "That file's column.", _DOUBTS)]
_Where = Annotated[list[str] | None, _option("K=V", "Its rows whose column K is V.", _DOUBTS)]
_Parts = Annotated[list[str] | None, _option("NAME", "Its column. Several are added.", _DOUBTS)]
_Keys = Annotated[
    list[str] | None, _option("K=V", "Any other key, such as unit=kWh or dates=day-first.", _DOUBTS)
]


def init(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the scenario.")],
    kind: Annotated[
        Literal["backtest", "grid"],
        typer.Option(help="With no files: a sample farm on recorded prices, or a sample network."),
    ] = "backtest",
    prices: Annotated[Path | None, _option("FILE", "The market's past prices.", _FILES)] = None,
    output: Annotated[Path | None, _option("FILE", "The plant's past output.", _FILES)] = None,
    load: Annotated[
        Path | None, _option("FILE", "A buyer's past load, to value from its side.", _FILES)
    ] = None,
    real_time: Annotated[
        Path | None, _option("FILE", "Real-time or imbalance prices, if apart.", _FILES)
    ] = None,
    market: Annotated[
        list[Path] | None,
        _option("FILE", "The whole market's load, solar and wind. It can be repeated.", _FILES),
    ] = None,
    curve: Annotated[
        Path | None, _option("FILE", "Forward prices, in place of one.", _FILES)
    ] = None,
    tz: Annotated[
        str | None, _option("ZONE", "The market's, and that of files that state none.", _PLANT)
    ] = None,
    price_market: Annotated[
        Literal["day-ahead", "real-time"] | None,
        _option("MARKET", "Whose prices --prices holds: day-ahead or real-time.", _PLANT),
    ] = None,
    negative_prices: Annotated[
        Literal["run", "stop"] | None,
        _option("ACTION", "run or stop; by default, what the plant did.", _PLANT),
    ] = None,
    currency: Annotated[str | None, _option("SIGN", "Such as £ or EUR.", _PLANT)] = None,
    capacity: Annotated[
        float | None, _option("MW", "By default, the highest output.", _PLANT, min=1e-6, max=1e6)
    ] = None,
    battery_mw: Annotated[
        float | None, _option("MW", "Beside the plant, or with no --output, alone.", _BATTERY)
    ] = None,
    battery_mwh: Annotated[float | None, _option("MWH", "By default, two hours.", _BATTERY)] = None,
    connection_mw: Annotated[
        float | None, _option("MW", "What both share; by default, the plant's capacity.", _BATTERY)
    ] = None,
    forward_price: Annotated[
        float | None,
        _option("PRICE", "By default, a recent history's mean.", _PLANT, min=-1e6, max=1e6),
    ] = None,
    first_year: Annotated[
        int | None,
        _option("YEAR", "The first valued; by default, next.", _PLANT, min=1971, max=2170),
    ] = None,
    years: Annotated[int, _option("N", "How many are valued.", _PLANT, min=1, max=25)] = 1,
    volatility: Annotated[
        float | None, _option("SHARE", "Such as 0.3; by default, estimated.", _PLANT, min=0, max=3)
    ] = None,
    capture_rate: Annotated[
        float | None, _option("SHARE", "Your own view, such as 0.75.", _PLANT, min=0, max=2)
    ] = None,
    aversion: Annotated[
        float | None, _option("SHARE", "The weight on bad years; by default, 0.5.", _PLANT)
    ] = None,
    discount_rate: Annotated[float | None, _option("SHARE", "By default, 0.07.", _PLANT)] = None,
    debt_service: Annotated[float | None, _option("MONEY", "For each year.", _PLANT)] = None,
    certificate_price: Annotated[
        float | None, _option("PRICE", "What the plant's certificates fetch.", _PLANT)
    ] = None,
    tax_credit: Annotated[float | None, _option("PRICE", "For each MWh.", _PLANT)] = None,
    loss_factor: Annotated[float | None, _option("SHARE", "Such as 0.93.", _PLANT)] = None,
    min_hourly_matching: Annotated[
        float | None, _option("SHARE", "Of the load, for the best mix to meet.", _PLANT)
    ] = None,
    capital_cost: Annotated[
        float | None, _option("MONEY", "With it, each design has a debt and an IRR.", _FINANCE)
    ] = None,
    fixed_cost: Annotated[float | None, _option("MONEY", "For each year.", _FINANCE)] = None,
    debt_rate: Annotated[float | None, _option("SHARE", "By default, 0.06.", _FINANCE)] = None,
    debt_years: Annotated[int | None, _option("N", "By default, up to 18.", _FINANCE)] = None,
    tax_rate: Annotated[float | None, _option("SHARE", "By default, none.", _FINANCE)] = None,
    maximise: Annotated[
        Literal["revenue", "equity"] | None,
        _option("WHAT", "revenue or equity, for the best mix.", _FINANCE),
    ] = None,
    price_column: _Column = None,
    price_where: _Where = None,
    price_option: _Keys = None,
    output_column: _Column = None,
    output_where: _Where = None,
    output_option: _Keys = None,
    forecast_column: Annotated[
        str | None, _option("NAME", "The day-ahead forecast, in the output's file.", _DOUBTS)
    ] = None,
    load_column: _Column = None,
    load_where: _Where = None,
    load_option: _Keys = None,
    real_time_column: _Column = None,
    real_time_where: _Where = None,
    real_time_option: _Keys = None,
    market_load: _Parts = None,
    market_solar: _Parts = None,
    market_wind: _Parts = None,
    market_where: _Where = None,
    market_option: _Keys = None,
    curve_column: _Column = None,
    curve_where: _Where = None,
    curve_option: _Keys = None,
) -> None:
    """Write a scenario from your own prices and output or load, or a sample one."""
    from gridhedge.client.inputs.init.options import InitOptions
    from gridhedge.client.studies.samples import write_sample

    options = InitOptions.of({key: context.params[key] for key in InitOptions.model_fields})
    if dict(options) == dict(InitOptions()):
        path = write_sample(folder, backtest=kind == "backtest")
        print(f"Wrote {path}. Edit it, then pass it to `gridhedge run`, `compare` or `value`.")
    elif kind == "grid":
        raise InputError("--kind grid writes a sample, and takes no other option. Leave it out.")
    else:
        _from_files(folder, options)


def _from_files(folder: Path, options: "InitOptions") -> None:
    from gridhedge.client.inputs.init.interview import Interview
    from gridhedge.client.inputs.init.writing import MARGIN
    from gridhedge.client.jobs import init as project

    project.check_free(folder)
    interview = Interview(_prompt if sys.stdin.isatty() else None)
    farm = options.farm(interview, datetime.now(UTC).date())
    print(*project.how_it_was_read(farm), *interview.assumptions, sep="\n")
    print("Pricing the example offers…", file=sys.stderr, flush=True)
    interrupts.stop_tidily()
    offers, volatility = project.write_project(folder, farm)
    if options.volatility is None:
        print(f"The price level's volatility is {volatility:.0%}. To change that: --volatility 0.3")
    span = " to ".join(map(str, sorted({farm.years[0], farm.years[-1]})))
    bases = {"the forward price": farm.plant or farm.buyer, "the battery's revenue": farm.battery}
    margins = [words for words, applies in bases.items() if applies]
    side = "buyer's break-even price plus" if farm.buyer else "owner's break-even price less"
    print(
        f"\nExample offers for {span}, each at the {side} a margin "
        f"of {MARGIN:.0%} of {' or of '.join(margins)}:"
    )
    for name, terms in offers.items():
        numbers = {key: x for key, x in terms.items() if type(x) in (int, float)}
        words = [f"{key.replace('_', ' ')} {x:,.12g}" for key, x in numbers.items()]
        print(f"  {name}: {', '.join(words)}")
    print(f"\nWrote {folder / project.SCENARIO}. Put your own offers in it when you have them.")
    print(f"Next: gridhedge value {shlex.quote(str(folder))}")


def _prompt(question: "Question") -> str:
    choices = f" ({', '.join(question.choices)})" if question.choices else ""
    print(f"{question.text}{choices}", file=sys.stderr)
    return str(typer.prompt(question.flag, default=question.default, err=True)).strip()
