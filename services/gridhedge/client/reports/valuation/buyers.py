"""A buyer's side of a valuation: its revenue told as a cost, and how well its load is matched."""

import calendar
from collections.abc import Iterator, Mapping
from typing import TypeVar

from gridhedge.client.reports.document import Section
from gridhedge.client.reports.plotting import BLUE, Figure, axis, choice_of, figure
from gridhedge.client.reports.wording import figure_in, price, price_per_mwh, rough_money
from gridhedge_contracts.results.matching import Matching
from gridhedge_contracts.results.valuation import DesignValue, Figures, Stressed, Valuation

F = TypeVar("F", bound=Figures)
D = TypeVar("D", bound=DesignValue)


def noun(valuation: Valuation) -> str:
    return "cost" if valuation.is_buyer else "revenue"


def as_told(valuation: Valuation) -> Valuation:
    """For tables and charts only. A buyer's figures are costs, so P90 is a high one."""
    if not valuation.is_buyer:
        return valuation
    mix, eventless = valuation.best_mix, valuation.without_events
    stresses = {
        key: one.changed(designs={x: _negated_stress(own) for x, own in one.designs.items()})
        for key, one in valuation.stresses.items()
    }
    return valuation.changed(
        designs={name: _as_cost(one) for name, one in valuation.designs.items()},
        best_mix=mix and _as_cost(mix).changed(frontier=tuple(map(_negated, mix.frontier))),
        without_events=eventless and _each_negated(eventless),
        stresses=stresses,
    )


def in_words(valuation: Valuation, as_it_stands: str) -> Iterator[str]:
    designs, currency = valuation.with_best_mix, valuation.currency
    best, start = designs[valuation.recommended], designs[valuation.start]
    if valuation.is_buyer and best.cost_per_mwh and start.cost_per_mwh:
        mean, before = (
            price_per_mwh(x.cost_per_mwh.mean, currency) for x in (best, start) if x.cost_per_mwh
        )
        text = f"That is {mean} of load"
        text += f", against {before} {as_it_stands}." if best is not start else "."
        if valuation.volatility is not None:
            bad = price_per_mwh(best.cost_per_mwh.p90, currency)
            text += f" Over all the days valued, it is at most {bad} in nine cases out of ten."
        if (worth := sum(one.certificates for one in best.contracts.values())) > 0:
            text += (
                f" These figures take off {rough_money(worth, currency)} in all for the "
                "certificates that it gets. If it keeps them, it pays that much more in money."
            )
        yield text
    least = valuation.min_hourly_matching
    if best.matching and (best.matching.annual or least):
        text = f"Certified output matches {best.matching.annual:.0%} of the load by the year, and "
        text += f"{best.matching.hourly:.0%} by the hour."
        if least and best.meets_matching:
            text += f" The choice is held to at least {100 * least:g}% by the hour."
        elif least:
            text += f" No design reaches the {100 * least:g}% that is asked."
        yield text
    elif most := _best_matched(designs):
        name, matching = most
        yield (
            f"That matches none of the load. “{name}” would match {matching.hourly:.0%} of it by "
            "the hour."
        )


def cost_per_mwh(valuation: Valuation) -> Iterator[Section]:
    """The first screen's table."""
    designs, has_paths = valuation.with_best_mix, valuation.volatility is not None
    keys = (
        {"mean": "Mean", "p10": "P10", "p90": "P90", "p99": "P99"}
        if has_paths
        else {"mean": "Cost"}
    )
    keys, is_matched = keys if valuation.is_buyer else {}, bool(_best_matched(designs))
    rows = [
        [
            name,
            *(price(getattr(one.cost_per_mwh, key, None)) for key in keys),
            *(
                figure_in(".1%", x)
                for x in (one.matching.annual, one.matching.hourly)
                if is_matched
            ),
        ]
        for name, one in designs.items()
        if one.matching and (keys or is_matched)
    ]
    headings = [*keys.values(), *(["Matched by the year", "By the hour"] if is_matched else [])]
    title = f"Cost of each MWh of load, {valuation.currency}" if keys else "Matching"
    said = (
        "It is the wholesale cost, less what any certificates fetch. Tariffs and taxes are extra."
    )
    if rows:
        yield Section(title, table=[["Design", *headings], *rows], after=[said] if keys else [])


def matching_sections(
    valuation: Valuation, designs: Mapping[str, DesignValue]
) -> Iterator[Section]:
    if _best_matched(designs):
        text = (
            "Each cell is the share of the load that no certified MWh meets, in that hour of the "
            "day and that month. A surplus in one hour does not make up for a gap in another."
        )
        charts = {"The hours that are not matched": unmatched_hours(valuation, designs)}
        yield Section("Matching, hour by hour", text=[text], charts=charts)


def unmatched_hours(valuation: Valuation, designs: Mapping[str, DesignValue]) -> Figure:
    """A picture for each design that matches any, beginning with the recommended one."""

    def picture(matching: Matching) -> Figure:
        cells = {
            "type": "heatmap",
            "x": list(range(24)),
            "y": calendar.month_abbr[1:],
            "z": [list(month) for month in matching.unmatched],
            **{"zmin": 0, "zmax": 1, "xgap": 1, "ygap": 1},
            "colorscale": [[0, "#f1f6f9"], [1, BLUE]],
            "colorbar": {"tickformat": ".0%", "thickness": 12, "len": 0.6, "y": 0.3},
            "hovertemplate": "%{y}, from %{x}:00: %{z:.0%} not matched<extra></extra>",
        }
        x_axis, y_axis = axis("Hour of the day") | {"dtick": 3}, {"autorange": "reversed"}
        return figure(
            [cells], xaxis=x_axis, yaxis=y_axis, margin={"l": 48, "r": 16, "t": 44, "b": 48}
        )

    ordered = sorted(designs.items(), key=lambda one: one[0] != valuation.recommended)
    return choice_of(
        {x: picture(one.matching) for x, one in ordered if one.matching and one.matching.hourly}
    )


def _best_matched(designs: Mapping[str, DesignValue]) -> tuple[str, Matching] | None:
    matched = [
        (x, one.matching) for x, one in designs.items() if one.matching and one.matching.hourly
    ]
    return max(matched, key=lambda one: one[1].hourly, default=None)


def _negated(figures: F) -> F:
    return figures.changed(**{key: -getattr(figures, key) for key in Figures.model_fields})


def _each_negated(figures: Mapping[str, F]) -> dict[str, F]:
    return {key: _negated(one) for key, one in figures.items()}


def _negated_stress(stressed: Stressed) -> Stressed:
    return Stressed(**{key: -amount for key, amount in stressed})


def _as_cost(design: D) -> D:
    periods = ("by_year", "by_contract_year", "by_month")
    return _negated(design).changed(
        present_value=design.present_value and -design.present_value,
        mean_year=design.mean_year and _negated(design.mean_year),
        **{key: _each_negated(getattr(design, key)) for key in periods},
    )
