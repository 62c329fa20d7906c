"""What the designs did to one participant, in sentences.

Each states what happened on the days played. So a design is ranked by its figure alone, and the
intervals, which are about other days, only add a doubt.
"""

from collections.abc import Iterator, Mapping

from gridhedge.client.analysis.comparison.resampling import LEAST_DAYS
from gridhedge.client.analysis.comparison.results import Comparison, DailyMeasure, ParticipantResult
from gridhedge.client.reports.wording import first_few, listed, money, month_name, quoted

Results = dict[str, ParticipantResult]

_MOST_NAMED = 3
_HARM_SHARE = 0.25
"""The worst days are much worse if they fall by this share of an unhedged day's size."""
_CONCENTRATED_SHARE = 0.6


def results_of(comparison: Comparison, participant: str) -> tuple[Results, Results]:
    """A participant's results by design: in those with no hedge, and in the others."""
    unhedged, hedged = Results(), Results()
    for name, design in comparison.designs.items():
        if one := design.participants.get(participant):
            (unhedged if design.baseline == name else hedged)[name] = one
    return unhedged, hedged


def headline(comparison: Comparison, participant: str, hedged: Results) -> Iterator[str]:
    """What it nets unhedged, and what ruins it. `hedged` are the results that differ from that."""
    unhedged = results_of(comparison, participant)[0]
    alone, currency = next(iter(unhedged.values()), None), comparison.currency
    if alone is None or not (alone.total or alone.volatility.value):
        yield f"{participant} takes part only through its hedges."
        return
    days = f"{comparison.days:,} days" if comparison.days > 1 else "1 day"
    if len({one.total for one in unhedged.values()}) > 1:
        by_setting = {name.partition(", ")[2]: one for name, one in unhedged.items()}
        yield f"With no hedge, in {days}, {participant} nets {_swept(by_setting, currency)}."
    else:
        month, share = _largest({key: one.total for key, one in alone.by_month.items()})
        most = f", {share:.0%} of it in {month_name(month)}" if month and share <= 1 else ""
        yield f"With no hedge, {participant} nets {money(alone.total)} {currency} in {days}{most}."
    ruinous = {name: one for name, one in hedged.items() if _is_ruinous(one)}
    if ruinous and comparison.days >= LEAST_DAYS:
        yield _ruin(ruinous)


def verdicts(comparison: Comparison, hedged: Results) -> list[str]:
    said = [*_losses(hedged), *_harm(hedged), *_gains(hedged), " ".join(_safety(hedged))]
    return list(filter(None, said)) if comparison.days >= LEAST_DAYS else []


def payers(result: ParticipantResult) -> str:
    largest = list(result.paid_by.items())[:_MOST_NAMED]
    return listed([f"{payer} ({share:.0%})" for payer, share in largest if share >= 0.005])


def _swept(by_setting: Results, currency: str) -> str:
    """The most and the least that it nets, with the swept values that give them."""
    least, *between, most = sorted(by_setting, key=lambda setting: by_setting[setting].total)
    high, low = (f"{money(by_setting[x].total)} {currency} under {x}" for x in (most, least))
    return f"from {low} to {high}" if between else f"{high}, and {low}"


def _is_ruinous(one: ParticipantResult) -> bool:
    """Whether the design turns a profit into a loss."""
    return one.total < 0 < one.total - one.total_change


def _ruin(ruinous: Results) -> str:
    each = [
        f"{quoted(name)} cost it {money(-one.total_change)} and left a loss of {money(-one.total)}"
        for name, one in sorted(ruinous.items(), key=lambda item: item[1].total)
    ]
    each = first_few(each, 2 * _MOST_NAMED, "also left a loss")
    return f"Ruinous: {'; '.join(each)}.{_when(ruinous)}"


def _losses(results: Results) -> Iterator[str]:
    losing = {x: one for x, one in results.items() if one.total_change < 0 and not _is_ruinous(one)}
    names = sorted(losing, key=lambda name: losing[name].total_change)
    if each := [f"{quoted(name)} cost it {money(-losing[name].total_change)}" for name in names]:
        yield f"{'; '.join(first_few(each, _MOST_NAMED, 'cost it less'))}.{_when(losing)}"


def _harm(results: Results) -> Iterator[str]:
    def is_harmful(one: ParticipantResult) -> bool:
        day = max(abs(one.mean.value - one.mean.change), abs(one.cvar.value - one.cvar.change))
        # A trader has nothing to hedge, and takes on risk by choice.
        return day > 0.01 and -one.cvar.change > _HARM_SHARE * day

    falls = {name: -one.cvar.change for name, one in results.items() if is_harmful(one)}
    names = sorted(falls, key=lambda name: -falls[name])
    if each := [f"{quoted(name)} by {money(falls[name])} a day" for name in names]:
        subject = "These do harm" if len(each) > 1 else "One design does harm"
        how = listed(first_few(each, 2 * _MOST_NAMED, "by less"))
        yield f"{subject}, making its worst tenth of days much worse: {how}."


def _gains(results: Results) -> Iterator[str]:
    names, gain = _best({name: one.total_change for name, one in results.items()})
    if names:
        best, more = results[names[0]], f"{money(gain)} more"
        yield f"{_named(names)} earned it most: {more}, paid by {payers(best)}.{_doubt(best.mean)}"


def _safety(results: Results) -> Iterator[str]:
    names, rise = _best({name: one.cvar.change for name, one in results.items()})
    if names:
        yield (
            f"{_named(names)} {'protects' if len(names) == 1 else 'protect'} it best, lifting "
            f"its worst tenth of days by {money(rise)} a day.{_doubt(results[names[0]].cvar)}"
        )
    names, fall = _best({name: -one.volatility.change for name, one in results.items()})
    if names:
        verb = "steadies" if len(names) == 1 else "steady"
        yield f"{_named(names)} {verb} it most: daily volatility falls by {money(fall)}."


def _named(designs: list[str]) -> str:
    return listed(list(map(quoted, designs)))


def _best(gains: Mapping[str, float]) -> tuple[list[str], float]:
    """All that share the largest gain, if there is any."""
    most = max(gains.values(), default=0)
    return [name for name, gain in gains.items() if gain == most > 0], most


def _doubt(measure: DailyMeasure) -> str:
    return " Other days might not repeat that." if measure.within_noise else ""


def _when(results: Results) -> str:
    """The month in which the costliest design lost most, if it stands out."""
    name = min(results, key=lambda name: results[name].total_change)
    month, share = _largest({key: part.change for key, part in results[name].by_month.items()})
    whole = "it" if len(results) == 1 else f"what {quoted(name)} cost"
    part = "more than all" if share > 1.005 else f"{share:.0%}"
    return f" {month_name(month)} accounts for {part} of {whole}." if month else ""


def _largest(by_month: Mapping[str, float]) -> tuple[str, float]:
    """The month that holds most of a total, and its share, if it is one of several."""
    total = sum(by_month.values())
    if len(by_month) < 4 or not total:
        return "", 0
    month = max(by_month, key=lambda month: by_month[month] / total)
    share = by_month[month] / total
    return (month, share) if share >= _CONCENTRATED_SHARE else ("", 0)
