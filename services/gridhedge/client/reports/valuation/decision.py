"""A valuation's decision in plain words."""

from collections.abc import Iterator, Mapping
from datetime import date

from gridhedge.client.reports.valuation import book, buyers, lenders, storage
from gridhedge.client.reports.wording import listed, quoted, rough_money
from gridhedge_contracts.results.valuation import AS_SIGNED, BEST_MIX, Figures, Valuation

_MOST_NAMED = 3
_CHANCES = {
    "p50": "even in a middling year (P50)",
    "p90": "one time in ten (P90)",
    "p99": "one time in a hundred (P99)",
}


def choice_in_words(design: str, mix: Mapping[str, float]) -> str:
    """A design's name, or for the best mix its shares."""
    if design != BEST_MIX:
        return quoted(design)
    sizes = ((name, "all" if x >= 0.995 else f"{100 * x:.2g}%") for name, x in mix.items() if x)
    return listed([f"{size} of {quoted(name)}" for name, size in sizes]) or "no offer"


class Decision:
    def __init__(self, valuation: Valuation) -> None:
        self._valuation, self._who = valuation, valuation.participant
        self._designs, self._best = valuation.with_best_mix, valuation.recommended
        self._figures = {name: valuation.headline(one) for name, one in self._designs.items()}
        self._start, self._is_yearly = valuation.start, valuation.years_averaged > 1
        self._as_it_stands = "as signed" if self._start == AS_SIGNED else "with no hedge"
        others = list(self._designs.items())[1:]
        self._rivals = [name for name, one in others if name != self._start and not one.storage]

    def in_words(self) -> Iterator[str]:
        if left_out := self._valuation.units_left_out:
            units = listed([quoted(name) for name in left_out[:_MOST_NAMED]])
            units += " among others" if len(left_out) > _MOST_NAMED else ""
            yield (
                f"There is no recommendation for {self._who}, since the figures leave out what it "
                f"earns from {units}. The contracts' values and prices hold. For a choice on its "
                "wind, solar, stores and loads, give those units to another participant."
            )
            return
        choice = self._mix() if self._best == BEST_MIX else quoted(self._best)
        yield from lenders.in_words(self._valuation, choice, self._as_it_stands)
        if self._valuation.volatility is None:
            yield from self._in_hindsight()
            return
        yield from book.in_words(self._valuation)
        if (self._valuation.as_of or date.min) > self._valuation.last_day:
            return
        yield self._choice()
        yield from buyers.in_words(self._valuation, self._as_it_stands)
        yield from book.to_trade(self._valuation)
        yield from lenders.caveats(self._valuation)
        yield from self._debt_cover()
        yield from self._present_value()
        yield from storage.in_words(self._valuation)
        yield from self._capture_rates()
        mix = self._valuation.best_mix
        is_other = mix and abs(mix.measure - self._designs[self._best].measure) >= 1
        if mix and is_other and any(mix.offers.values()):
            yield (
                f"From the offers alone, the best mix is {self._mix()}. "
                f"With it, {self._beside_start(BEST_MIX)}"
            )
        yield from self._out_of_reach()
        if self._rivals:
            yield self._attitude()
            yield from self._risks()

    def _in_hindsight(self) -> Iterator[str]:
        """The answer where history was the only path."""
        designs, start = self._designs, self._designs[self._start]
        verb = "paid" if self._valuation.is_buyer else "made"
        text = f"{self._as_it_stands.capitalize()}, {self._who} would have {verb} "
        text += f"{self._amount(self._sign * start.mean)} on these days."
        if self._best != self._start:
            choice = self._mix() if self._best == BEST_MIX else quoted(self._best)
            best = self._amount(self._sign * designs[self._best].mean)
            text += f" It would have done best with {choice}, and {verb} {best}."
        elif self._rivals:
            text += " Nothing on offer would have done better."
        yield text
        yield from buyers.in_words(self._valuation, self._as_it_stands)
        yield from self._debt_cover()
        yield from storage.in_words(self._valuation)
        yield "That is hindsight, and says nothing of risk. For a decision, give a number of paths."

    def _choice(self) -> str:
        who, best, start = self._who, self._best, self._figures[self._start]
        if best != self._start:
            choice = self._mix() if best == BEST_MIX else quoted(best)
            on_top = ", on top of what it has signed" if self._start == AS_SIGNED else ""
            return f"{who} should take {choice}{on_top}. Then {self._beside_start(best)}"
        outlook = (
            f"{self._as_it_stands.capitalize()}, {who} can expect {self._expected(start)}, "
            f"and in nine cases out of ten {self._bound(start.p90)}."
        )
        if not self._rivals:
            return outlook
        advice = "sign nothing more" if self._start == AS_SIGNED else "stay unhedged"
        return (
            f"{who} should {advice}: nothing on offer suits its attitude to risk better. {outlook}"
        )

    def _beside_start(self, name: str) -> str:
        own, start = self._figures[name], self._figures[self._start]
        change = self._sign * (own.mean - start.mean)
        apart = f"{self._amount(abs(change))} {'more' if change > 0 else 'less'} than"
        verb = "pays" if self._valuation.is_buyer else "makes"
        bound = f"{verb} {self._bound(own.p90)}"
        if own.p90 < 0 and not self._valuation.is_buyer:
            bound = f"loses at most {self._amount(-own.p90)}"
        return (
            f"it can expect {self._expected(own)}, which is "
            f"{apart if abs(change) >= 1 else 'the same as'} {self._as_it_stands}. "
            f"In nine cases out of ten it {bound}, "
            f"against {self._amount(self._sign * start.p90)}."
        )

    def _debt_cover(self) -> Iterator[str]:
        """A cover under 1, under the recommended design or as things stand."""
        for name in dict.fromkeys([self._best, self._start]):
            design = self._designs[name]
            lowest = design.debt_service_cover
            if key := next((key for key in _CHANCES if lowest and getattr(lowest, key) < 1), None):
                case = self._as_it_stands if name == self._start else "even so"
                cover = f"{getattr(lowest, key):.2f}".replace("-", "−").replace("1.00", "0.99")
                year, chosen = design.worst_year(key), self._designs[self._best].debt_service_cover
                chance = f" {_CHANCES[key]}" if self._valuation.volatility is not None else ""
                text = (
                    f"{case.capitalize()}, {self._who} cannot pay its debt service{chance}: "
                    f"the cover {f'in {year} ' if year else ''}is {cover}."
                )
                if chosen and (lifted := getattr(chosen, key)) >= 1:
                    text += f" With the best choice, it is at least {lifted:.2f} in every year."
                yield text

    def _present_value(self) -> Iterator[str]:
        own, start = (self._designs[name].present_value for name in (self._best, self._start))
        if not self._is_yearly or own is None or start is None:
            return
        valuation, rate = self._valuation, self._valuation.discount_rate or 0
        since = f" from {valuation.as_of}" if valuation.has_delivered else ""
        what = f"the {buyers.noun(valuation)}{since} to {valuation.last_day}"
        text = f"At {100 * rate:.3g}% a year, the present value of {what} is "
        text += self._amount(self._sign * own)
        if self._best != self._start:
            text += f", against {self._amount(self._sign * start)} {self._as_it_stands}"
        yield f"{text}." if rate else f"{text}. Set discount_rate to the cost of capital."

    def _capture_rates(self) -> Iterator[str]:
        """What the answer assumes of them, and whether it holds if they fall at another pace."""
        valuation, others = self._valuation, []
        years, months = list(valuation.output.by_year.items()), valuation.output.by_month
        year, last = next((x for x in years[::-1] if f"{x[0]}-12" in months), years[-1])
        for key, words in (("faster_change", "twice as fast"), ("no_change", "not at all")):
            if not (key in valuation.stresses and (one := valuation.stresses[key].decision)):
                return
            choice = choice_in_words(one.recommended, one.best_mix)
            if choice != choice_in_words(
                self._best, valuation.best_mix.offers if valuation.best_mix else {}
            ):
                others.append(f"If it changes {words}, the best choice is {choice}.")
        if self._is_yearly and (rate := last.capture_rate.p50) is not None:
            same = ["The choice holds if it changes twice as fast, or not at all."]
            more = others or (same if self._rivals else [])
            whose = " of the plants together" if valuation.output.by_plant else ""
            yield " ".join(
                [f"The capture rate{whose} is taken to reach {rate:.0%} in {year}.", *more]
            )

    def _out_of_reach(self) -> Iterator[str]:
        offers = self._valuation.offers
        if full := [quoted(name) for name, offer in offers.items() if not offer.most_share]:
            yield f"The signed contracts leave no capacity for {listed(full)}."
        closed = [name for name in self._rivals if not self._designs[name].keeps_signed]
        best_closed = max(closed, key=lambda name: self._designs[name].measure, default=None)
        if (
            best_closed
            and self._designs[best_closed].measure > self._designs[self._best].measure + 1
        ):
            yield (
                f"The design {quoted(best_closed)} would suit {self._who} better, but it leaves "
                "out contracts that are already signed."
            )

    def _attitude(self) -> str:
        who, risk = self._who, self._valuation.risk
        if self._valuation.weighs_equity:
            worst = f"the worst {1 - risk.confidence:.0%} of cases"
            weights = f", with a weight of {risk.aversion:.0%} on {worst}" if risk.aversion else ""
            return f"The choice maximises the NPV of the equity{weights}."
        if not risk.aversion:
            return (
                f"{who} states no aversion to risk, so only the mean counts. To weigh bad "
                "years too, give it a risk such as {aversion: 0.5}."
            )
        yearly = ", year by year" if self._is_yearly else ""
        return (
            f"The choice follows {who}'s aversion to risk. It gives a weight of "
            f"{1 - risk.aversion:.0%} to the mean, and {risk.aversion:.0%} to the mean of the "
            f"worst {1 - risk.confidence:.0%} of cases{yearly}."
        )

    def _risks(self) -> Iterator[str]:
        figures, start = self._figures, self._figures[self._start]
        errors = {name: one.sampling_error for name, one in self._designs.items()}
        # The errors are those of the total, which at least add up as the root of the years.
        root_years = self._valuation.years_averaged**0.5
        rivals = [name for name in self._rivals if self._designs[name].can_be_chosen]
        safest = max([self._start, *rivals], key=lambda name: round(figures[name].p90))
        lead = figures[safest].p90 - figures[self._best].p90
        if safest != self._start and lead > errors[self._best].p90 / root_years + 1:
            p90 = self._amount(self._sign * figures[safest].p90)
            yield f"{quoted(safest)} has the best P90: {p90}."
        for name in sorted(rivals, key=lambda name: figures[name].p99)[:_MOST_NAMED]:
            error = (errors[name].p99 + errors[self._start].p99) / root_years
            if figures[name].p99 < start.p99 - 2 * error - 1:
                worse = "the cost is over" if self._valuation.is_buyer else "revenue is under"
                yield (
                    f"{quoted(name)} makes the worst years worse. In one case out of a hundred, "
                    f"{worse} {self._amount(self._sign * figures[name].p99)}, "
                    f"against {self._amount(self._sign * start.p99)} {self._as_it_stands}."
                )

    def _mix(self) -> str:
        assert self._valuation.best_mix is not None
        return choice_in_words(BEST_MIX, self._valuation.best_mix.offers)

    @property
    def _sign(self) -> int:
        """A buyer's revenue is told as a cost."""
        return -1 if self._valuation.is_buyer else 1

    def _expected(self, figures: Figures) -> str:
        text = self._amount(self._sign * figures.mean)
        text = f"to pay {text}" if self._valuation.is_buyer else text
        if self._is_yearly:
            return f"{text} in a mean year"
        return f"{text} in all" if self._valuation.has_delivered else text

    def _bound(self, revenue: float) -> str:
        limit = "at most" if self._valuation.is_buyer else "at least"
        return f"{limit} {self._amount(self._sign * revenue)}"

    def _amount(self, money: float) -> str:
        return rough_money(money, self._valuation.currency)
