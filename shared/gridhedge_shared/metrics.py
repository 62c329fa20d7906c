"""What the services tell Prometheus. No label holds a run, a bus or a user's name."""

from collections.abc import Sequence
from functools import cache
from statistics import fmean

from prometheus_client import Counter, Gauge, Histogram

from gridhedge_contracts.messages.crr import RightsPaid
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.envelope import Message, ServiceName
from gridhedge_contracts.messages.real_time import Delivery
from gridhedge_contracts.messages.settlement import DaySettled
from gridhedge_contracts.messages.valuation import BatchValued
from gridhedge_contracts.results.ledger import CONGESTION_ACCOUNT, CRR_BALANCING_ACCOUNT
from gridhedge_contracts.results.markets import Schedule

_SECONDS = (0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000)
_LEAST_RENT_CENTS = -10_000
"""Rounding alone can take a month's rent a little below zero."""

_HANDLING = Histogram(
    "gridhedge_handling_seconds", "Time to handle a command.", ["service", "kind"], buckets=_SECONDS
)
SOLVING = Histogram(
    "gridhedge_solve_seconds", "A command's time in the solver.", ["service"], buckets=_SECONDS
)
ERRORS = Counter("gridhedge_errors", "Commands that were not handled.", ["service", "reason"])
LAG = Gauge("gridhedge_consumer_lag", "Commands that no replica has taken.", ["service"])
PENDING = Gauge("gridhedge_pending", "Commands taken and not yet answered.", ["service"])
HEALTHY = Gauge("gridhedge_healthy", "Whether this replica passes its health check.", ["service"])
DEAD_LETTERS = Gauge("gridhedge_dead_letters", "Entries that were set aside, of the last 1,000.")
JOBS = Gauge("gridhedge_jobs", "Jobs that have not ended.", ["status"])
JOB_AGE = Gauge("gridhedge_job_age_seconds", "Since the oldest of them was sent.", ["status"])
JOB_SILENCE = Gauge("gridhedge_job_silent_seconds", "The longest that a running job has not moved.")
JOBS_ENDED = Counter("gridhedge_jobs_ended", "Jobs that this runner ended or refused.", ["status"])

_GAP = Gauge("gridhedge_commitment_gap", "The latest commitment's proven gap.", ["market"])
_CLOCK = Gauge("gridhedge_simulated_time_seconds", "The latest period cleared.", ["market"])
_PRICE = Gauge("gridhedge_price", "Over the buses, in the latest period.", ["market", "statistic"])
_SHED = Counter("gridhedge_shed_mwh", "Load that was shed.", ["market"])
_REDISPATCH = Counter("gridhedge_redispatch_mwh", "Output that was moved.", ["direction"])
_LOST = Counter("gridhedge_lost_mwh", "Energy lost on branches.", ["market"])
_FUNDING = Counter("gridhedge_crr_funding", "Rent, rights' claims and shortfalls.", ["part"])
_BALANCE = Gauge("gridhedge_operator_balance", "At the latest day's end.", ["account"])
_IMBALANCE = Gauge("gridhedge_ledger_imbalance_cents", "The latest day's sum.", ["service"])
_DEFICITS = Counter("gridhedge_deficit_days", "Days that ended with congestion rent overspent.")
_PATHS = Counter("gridhedge_paths_valued", "Paths on which designs were valued.", ["purpose"])

handling = cache(_HANDLING.labels)


def declare(service: ServiceName) -> None:
    """A counter must exist at zero before Prometheus can see its first rise."""
    for reason in ("malformed", "failed", "abandoned", "server"):
        ERRORS.labels(service, reason)
    if service in ("day_ahead", "real_time"):
        _SHED.labels(service)
        _LOST.labels(service)
        _REDISPATCH.labels("up")
        _REDISPATCH.labels("down")
    for part in ("rent", "claims", "shortfall") if service == "crr" else ():
        _FUNDING.labels(part)
    for purpose in ("valuing", "choosing", "stressing") if service == "valuation" else ():
        _PATHS.labels(purpose)


def observe(results: Sequence[Message]) -> None:
    """Note results that have just been committed."""
    for result in results:
        _count(result)
        _gauge(result)


def _count(message: Message) -> None:
    match message:
        case DayAheadCleared() | Delivery():
            schedule = message.schedule
            if shed_mw := sum(one.mw for one in schedule.violations if one.kind == "shed"):
                _SHED.labels(schedule.market).inc(shed_mw * schedule.interval_minutes / 60)
            _count_network(message)
        case RightsPaid():
            _FUNDING.labels("rent").inc(max(sum(message.rent), 0))
            _FUNDING.labels("claims").inc(max(sum(message.claims), 0))
            _FUNDING.labels("shortfall").inc(sum(one.cents for one in message.shortfalls) / 100)
        case DaySettled():
            accounts = (CONGESTION_ACCOUNT, CRR_BALANCING_ACCOUNT)
            rent = (message.operator_cents.get(x, 0) for x in accounts)
            _DEFICITS.inc(sum(rent) < _LEAST_RENT_CENTS)
        case BatchValued():
            _PATHS.labels(message.case.purpose).inc(message.paths)


def _count_network(message: DayAheadCleared | Delivery) -> None:
    hours, is_ahead = message.schedule.interval_minutes / 60, isinstance(message, DayAheadCleared)
    if isinstance(message, DayAheadCleared):
        moves, schedule = message.redispatch and message.redispatch.moves, message.as_run.schedule
    else:
        moves, schedule = message.moves, message.schedule
    _LOST.labels("day_ahead" if is_ahead else "real_time").inc(hours * sum(schedule.loss_mw))
    for mw in moves.mw.values() if moves else ():
        _REDISPATCH.labels("up").inc(hours * sum(max(x, 0) for x in mw))
        _REDISPATCH.labels("down").inc(hours * sum(max(-x, 0) for x in mw))


def _gauge(message: Message) -> None:
    match message:
        case DayAheadCleared():
            _GAP.labels("day_ahead").set(message.gap)
            _gauge_market(message.schedule)
        case Delivery():
            _gauge_market(message.schedule)
        case DaySettled():
            _IMBALANCE.labels("settlement").set(sum(message.ledger.cents))
            for account, cents in message.operator_cents.items():
                _BALANCE.labels(account).set(cents / 100)


def _gauge_market(schedule: Schedule) -> None:
    prices, market = list(map(fmean, schedule.lmp.values())), schedule.market
    _CLOCK.labels(market).set(schedule.start.timestamp())
    for name, statistic in (("lowest", min), ("mean", fmean), ("highest", max)) if prices else ():
        _PRICE.labels(market, name).set(statistic(prices))
