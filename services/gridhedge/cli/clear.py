"""`gridhedge clear`."""

import gc
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from gridhedge.cli.options import JsonOption, SecureOption

if TYPE_CHECKING:
    from gridhedge.day_ahead import ClearedCase

_MOST_LISTED = 10


def clear(
    case: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="A MATPOWER, pandapower, pglib-uc or PyPSA case, or a name such as case118.",
        ),
    ],
    gap: Annotated[
        float | None,
        typer.Option(
            help="How near a commitment must be to its lower bound.",
            show_default="0.01, or 0.0001 for PyPSA",
        ),
    ] = None,
    n_minus_1: SecureOption = False,
    ac_check: Annotated[
        bool, typer.Option("--ac-check", help="Look for overloads in an AC power flow.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Clear one published case, and print its cost and prices."""
    # By default, what is being imported is searched for garbage hundreds of times.
    gc.set_threshold(100_000)
    from gridhedge.day_ahead import opened

    def show(cleared: "ClearedCase") -> None:
        print(cleared.model_dump_json() if as_json else "\n".join(_described(cleared)))

    clearing = opened(case, gap, n_minus_1, ac_check)
    if clearing.commits:
        from gridhedge.cli.watching import clear_watched

        clear_watched(clearing, show)
    else:
        show(clearing.solved())


def _described(case: "ClearedCase") -> Iterator[str]:
    gap = (case.objective - case.lower_bound) / max(abs(case.objective), 1)
    yield f"Cost {case.objective:,.2f}, lower bound {case.lower_bound:,.2f} (gap {gap:.2%})."
    prices = [(price, bus) for bus, profile in case.lmp.items() for price in profile]
    (lowest, low_bus), (highest, high_bus) = min(prices), max(prices)
    yield f"Prices run from {lowest:,.2f} at bus {low_bus} to {highest:,.2f} at bus {high_bus}."
    limits = [
        f"{c.branch} at {c.limit_mw:,.1f} MW, shadow price {c.shadow_price:,.2f}"
        + (f", after the loss of {c.outage}" if c.outage else "")
        for c in sorted(case.constraints, key=lambda c: -c.shadow_price)
    ]
    yield from _listed("Binding limits", limits)
    yield from _listed(
        f"Violations, priced at {case.price_cap:,.0f}",
        [f"{v.kind} at {v.place} in period {v.period}: {v.mw:,.3f} MW" for v in case.violations],
    )
    yield from _listed("Outages that would split the network", case.islanding_branches or ())
    overloads = [
        f"{o.branch}: {o.ac_mva:,.1f} MVA against {o.rating_mva:,.1f}"
        for o in case.ac_overloads or ()
    ]
    yield from _listed("AC overloads", overloads)
    if case.ac_solved is False:
        yield "The AC power flow found no solution."
    elif case.ac_overloads == ():
        yield "The AC power flow overloads nothing."
    yield "Add --json for every price, output and flow."


def _listed(heading: str, lines: Sequence[str]) -> Iterator[str]:
    if lines:
        yield f"{heading} ({len(lines)}):"
        yield from (f"  {line}" for line in lines[:_MOST_LISTED])
        if len(lines) > _MOST_LISTED:
            yield "  …"
