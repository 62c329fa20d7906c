"""What the designs did to one participant, in sentences.

Each states what happened on the days played. So a design is ranked by its figure alone, and the
intervals, which are about other days, only add a doubt.
"""

from collections.abc import Mapping

from gridhedge.client.analysis.comparison.resampling import LEAST_DAYS
from gridhedge.client.analysis.comparison.results import Comparison, Estimate, ParticipantResult
from gridhedge.client.reports.wording import listed, money, month_name, quoted

Results = Mapping[str, ParticipantResult]

_MOST_NAMED = 3
_HARM_SHARE = 0.25
"""The worst days are much worse if they fall by this share of an unhedged day's size."""
_CONCENTRATED_SHARE = 0.6


def headline(comparison: Comparison, participant: str, hedged: Results) -> list[str]:
    """What it nets unhedged, and what ruins it. `hedged` are the results that differ from that."""
    unhedged = {
        name.partition(", ")[2]: one
        for name, design in comparison.designs.items()
        if design.baseline == name and (one := design.participants.get(participant))
    }
    alone = next(iter(unhedged.values()), None)
    if alone is None or _is_idle(alone):
        return [f"{participant} takes part only through its hedges."]
    days = f"{comparison.days:,} day{'s' * (comparison.days > 1)}"
    if len({one.total for one in unhedged.values()}) > 1:
        opening = (
            f"With no hedge, in {days}, {participant} nets {_swept(unhedged, comparison.currency)}."
        )
    else:
        month = _main_month({key: one.total for key, one in alone.by_month.items()})
        net = f"{money(alone.total)} {comparison.currency}"
        opening = f"With no hedge, {participant} nets {net} in {days}{month}."
    ruin = _ruin({name: one for name, one in hedged.items() if _is_ruinous(one)})
    return [opening, ruin] if ruin and comparison.days >= LEAST_DAYS else [opening]


def verdicts(comparison: Comparison, hedged: Results) -> list[str]:
    if comparison.days < LEAST_DAYS:
        return []
    losses = _losses({name: one for name, one in hedged.items() if not _is_ruinous(one)})
    return list(filter(None, [losses, _harm(hedged), _gains(hedged), _safety(hedged)]))


def payers(result: ParticipantResult) -> str:
    largest = list(result.paid_by.items())[:_MOST_NAMED]
    return listed([f"{payer} ({share:.0%})" for payer, share in largest if share >= 0.005])


def _swept(by_setting: Results, currency: str) -> str:
    """The most and the least that it nets, with the swept values that give them."""
    least, *between, most = sorted(by_setting, key=lambda setting: by_setting[setting].total)
    high, low = (f"{money(by_setting[x].total)} {currency} under {x}" for x in (most, least))
    return f"from {low} to {high}" if between else f"{high}, and {low}"


def _is_idle(unhedged: ParticipantResult) -> bool:
    return not (unhedged.total or unhedged.volatility.value)


def _is_ruinous(one: ParticipantResult) -> bool:
    """It turns a profit into a loss."""
    return one.total < 0 < one.total - one.total_change


def _ruin(ruinous: Results) -> str:
    names = sorted(ruinous, key=lambda name: ruinous[name].total)
    if not names:
        return ""
    each = [
        f"{quoted(name)} cost it {money(-one.total_change)} and left a loss of {money(-one.total)}"
        for name in names[: 2 * _MOST_NAMED]
        for one in [ruinous[name]]
    ]
    more = len(names) - len(each)
    each += [f"{more} more also left a loss"] if more else []
    return f"Ruinous: {'; '.join(each)}.{_when(ruinous)}"


def _losses(results: Results) -> str:
    losing = {name: one for name, one in results.items() if one.total_change < 0}
    names = sorted(losing, key=lambda name: losing[name].total_change)
    each = [f"{quoted(n)} cost it {money(-losing[n].total_change)}" for n in names[:_MOST_NAMED]]
    if more := len(names) - len(each):
        each.append(f"{more} more cost it less")
    return f"{'; '.join(each)}.{_when(losing)}" if each else ""


def _harm(results: Results) -> str:
    def is_harmful(one: ParticipantResult) -> bool:
        day = max(abs(one.mean.value - one.mean.change), abs(one.cvar.value - one.cvar.change))
        # A trader has nothing to hedge, and takes on risk by choice.
        return day > 0.01 and -one.cvar.change > _HARM_SHARE * day

    names = sorted(
        filter(lambda n: is_harmful(results[n]), results), key=lambda n: results[n].cvar.change
    )
    if not names:
        return ""
    each = [
        f"{quoted(n)} by {money(-results[n].cvar.change)} a day" for n in names[: 2 * _MOST_NAMED]
    ]
    if more := len(names) - len(each):
        each.append(f"{more} more by less")
    subject = "These do harm, making" if len(names) > 1 else "One design does harm, making"
    return f"{subject} its worst tenth of days much worse: {listed(each)}."


def _gains(results: Results) -> str:
    names, gain = _best({name: one.total_change for name, one in results.items()})
    if not names:
        return ""
    best = results[names[0]]
    return (
        f"{listed(list(map(quoted, names)))} earned it most: {money(gain)} more, "
        f"paid by {payers(best)}.{_doubt(best.mean)}"
    )


def _safety(results: Results) -> str:
    sentences = []
    names, rise = _best({name: one.cvar.change for name, one in results.items()})
    if names:
        sentences.append(
            f"{listed(list(map(quoted, names)))} protect{'s' * (len(names) == 1)} it best, lifting "
            f"its worst tenth of days by {money(rise)} a day.{_doubt(results[names[0]].cvar)}"
        )
    names, fall = _best({name: -one.volatility.change for name, one in results.items()})
    if names:
        sentences.append(
            f"{listed(list(map(quoted, names)))} {'steadies' if len(names) == 1 else 'steady'} it "
            f"most: daily volatility falls by {money(fall)}."
        )
    return " ".join(sentences)


def _best(gains: Mapping[str, float]) -> tuple[list[str], float]:
    """All that share the largest gain, if there is any."""
    most = max(gains.values(), default=0)
    return [name for name, gain in gains.items() if gain == most > 0], most


def _doubt(estimate: Estimate) -> str:
    return " Other days might not repeat that." if estimate.within_noise else ""


def _when(results: Results) -> str:
    by_month: dict[str, float] = {}
    for one in results.values():
        for month, span in one.by_month.items():
            by_month[month] = by_month.get(month, 0) + span.change
    month, share = _largest(by_month)
    if share > 1.005:
        return f" The other months offset part of {month_name(month)}, the largest."
    if share > 0.995:
        return f" {month_name(month)} accounts for all of it."
    return f" {month_name(month)} accounts for {share:.0%} of it." if month else ""


def _main_month(by_month: Mapping[str, float]) -> str:
    month, share = _largest(by_month)
    return f", {share:.0%} of it in {month_name(month)}" if month and share <= 1 else ""


def _largest(by_month: Mapping[str, float]) -> tuple[str, float]:
    """The month that holds most of a total, and its share, if it is one of several."""
    total = sum(by_month.values())
    if len(by_month) < 4 or not total:
        return "", 0
    month = max(by_month, key=lambda month: by_month[month] / total)
    share = by_month[month] / total
    return (month, share) if share >= _CONCENTRATED_SHARE else ("", 0)
