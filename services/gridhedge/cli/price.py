"""`gridhedge price`."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from gridhedge.cli.options import JsonOption, timed_file
from gridhedge_shared.errors import InputError

_Model = Literal["black-scholes", "binomial", "bachelier"]
_MOST_AMERICAN_STEPS = 5000


def price(
    model: Annotated[_Model, typer.Option(help="Use bachelier for prices near or below zero.")],
    kind: Annotated[Literal["call", "put"], typer.Option()],
    forward: Annotated[float, typer.Option(help="The expected price at delivery, per MWh.")],
    strike: Annotated[float, typer.Option()],
    hours: Annotated[float, typer.Option(help="The time to delivery.")],
    volatility: Annotated[
        float | None,
        typer.Option(help="Per √hour: of the log price, or for bachelier of the price itself."),
    ] = None,
    premium: Annotated[
        float | None, typer.Option(help="Find the volatility that gives this premium.")
    ] = None,
    history: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Measure the volatility of the prices in this CSV file."),
    ] = None,
    column: Annotated[str, typer.Option(help="The column of prices in that file.")] = "price",
    steps: Annotated[int, typer.Option(min=1, max=100_000, help="Moves of a binomial tree.")] = 100,
    rate: Annotated[float, typer.Option(help="Interest per year, such as 0.05.")] = 0,
    american: Annotated[bool, typer.Option("--american", help="Allow early exercise.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Value one option, with its Greeks."""
    from gridhedge.option_pricing import Underlying, greeks, implied_volatility

    if [volatility, premium, history].count(None) != 2:
        raise InputError("Give one of --volatility, --premium and --history.")
    if american and steps > _MOST_AMERICAN_STEPS:
        problem = "with --american the work grows with their square"
        raise InputError(f"--steps {steps}: {problem}. Give at most {_MOST_AMERICAN_STEPS:,}.")
    more: dict[str, Any] = {"steps": steps, "rate": rate, "american": american}
    try:
        if premium is not None:
            volatility = implied_volatility(model, kind, forward, strike, premium, hours, **more)
        elif history is not None:
            volatility = _measured(history, column, model)
        assert volatility is not None
        results = {
            "premium": Underlying(model, forward, volatility, hours, **more).value(kind, strike),
            "volatility": volatility,
        } | greeks(model, kind, forward, strike, volatility, hours, **more)._asdict()
    except OverflowError:
        raise InputError("--volatility or --hours is too large. Check their units.") from None
    except ValueError as error:
        raise InputError(f"{error}.") from None
    lines = [f"{name:<11}{value:.6g}" for name, value in results.items()]
    print(json.dumps(results) if as_json else "\n".join(lines))


def _measured(path: Path, column: str, model: _Model) -> float:
    import numpy as np

    from gridhedge.client.inputs.readers.quantities import per_mwh
    from gridhedge.client.inputs.readers.timeseries.reading import read_timeseries
    from gridhedge.client.inputs.readers.timeseries.series import utc
    from gridhedge.option_pricing import historical_volatility

    series = per_mwh(read_timeseries(timed_file({"file": path}), [column], "UTC"), None)
    for start in series.starts[np.isnan(series.values[0])]:
        remedy = "Fill it in, or cut the file there."
        message = f"{path}: the price at {utc(start):%Y-%m-%d %H:%M} UTC is missing. {remedy}"
        raise InputError(message)
    step_hours = float(np.median(series.ends - series.starts)) / 3600
    return historical_volatility(series.values[0], model, step_hours)
