"""Joining a stretch of days' commands, so that each stage has one."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gridhedge_contracts.messages.bidding import (
    BidsIntended,
    IntendBids,
    OffersSubmitted,
    SubmitOffers,
)
from gridhedge_contracts.messages.crr import AuctionRights, PayRights, RightsAwarded, RightsPaid
from gridhedge_contracts.messages.day_ahead import (
    AcFlowsChecked,
    CheckAcFlows,
    ClearDayAhead,
    DayAheadCleared,
)
from gridhedge_contracts.messages.envelope import DayCommand, Event
from gridhedge_contracts.messages.forecasting import (
    DayForecasted,
    ForecastDay,
    ForecastOutlook,
    ForecastPrices,
    OutlookIssued,
    PricesForecasted,
)
from gridhedge_contracts.messages.hedge_negotiation import (
    AgreeForwards,
    AnswerOffers,
    CallsAgreed,
    CallsOffered,
    ForwardsAgreed,
    OfferCalls,
)
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.messages.option_pricing import CallsQuoted, QuoteCalls
from gridhedge_contracts.messages.real_time import DayDelivered, DeliverDay
from gridhedge_contracts.messages.reporting import DayTallied, TallyDay
from gridhedge_contracts.messages.settlement import DaySettled, SettleDay

_Stage = type[DayCommand]

_ANSWERS: Mapping[_Stage, type[Event]] = {
    ForecastOutlook: OutlookIssued,
    AgreeForwards: ForwardsAgreed,
    AuctionRights: RightsAwarded,
    ForecastDay: DayForecasted,
    ForecastPrices: PricesForecasted,
    IntendBids: BidsIntended,
    QuoteCalls: CallsQuoted,
    OfferCalls: CallsOffered,
    AnswerOffers: CallsAgreed,
    SubmitOffers: OffersSubmitted,
    ClearDayAhead: DayAheadCleared,
    CheckAcFlows: AcFlowsChecked,
    DeliverDay: DayDelivered,
    PayRights: RightsPaid,
    SettleDay: DaySettled,
    TallyDay: DayTallied,
}
"""For the stages of a run whose days can go together."""


class Gate(NamedTuple):
    command: DayCommand
    needs: tuple[Ref, ...]
    """The events that must be recorded first."""


class Stretches:
    """A run's, which must be given in order."""

    def __init__(self) -> None:
        self._last_with: dict[Ref, Ref] = {}
        """A command's answers are recorded in one step, so the last can stand for each."""

    def joined(self, daily: Sequence[Gate]) -> Iterator[Gate]:
        """Stages that need each other's answers still take turns, day by day."""
        by_stage = defaultdict[_Stage, list[Gate]](list)
        for gate in daily:
            by_stage[type(gate.command)].append(gate)
        answers = {stage: list(map(_answer, own)) for stage, own in by_stage.items()}
        taking_turns = _in_a_circle(by_stage, answers)
        for stage in by_stage.keys() - taking_turns:
            self._last_with |= dict.fromkeys(answers[stage], answers[stage][-1])
        for stage, own in by_stage.items():
            yield from own if stage in taking_turns else [self._whole(own)]

    def _whole(self, own: Sequence[Gate]) -> Gate:
        first, *later = (gate.command for gate in own)
        needs = {self._last_with.get(need, need): None for gate in own for need in gate.needs}
        needs.pop(_answer(own[-1]), None)
        return Gate(first.model_copy(update={"later_days": tuple(later)}), tuple(needs))


def _answer(gate: Gate) -> Ref:
    return _ANSWERS[type(gate.command)].id_for(gate.command.run, gate.command.day)


def _in_a_circle(
    by_stage: Mapping[_Stage, Sequence[Gate]], answers: Mapping[_Stage, Sequence[Ref]]
) -> set[_Stage]:
    """The stages that wait for themselves by way of another."""
    makers = {answer: stage for stage, own in answers.items() for answer in own}
    awaited = {
        stage: {makers.get(need, stage) for gate in own for need in gate.needs} - {stage}
        for stage, own in by_stage.items()
    }
    # Warshall's algorithm: whoever waits for a stage also waits for all that it waits for.
    for between, further in awaited.items():
        for own in awaited.values():
            if between in own:
                own |= further
    return {stage for stage, own in awaited.items() if stage in own}
