"""The shape of prices in each year to come, as wind and solar are built.

A *shape* is a price over its level. A *push* moves each interval along a supply stack:

    new shape = stack(stack⁻¹(shape) + push)

    stack(z) = (1 − √(1 − 10 z)) / 20   below 0, where more and more plants stop
               z                        from 0 to 2
               2 × exp(z / 2 − 1)       above 2, so that a spike changes in proportion

So new plants flatten spikes, and bring more negative prices but only shallow ones.
"""

from collections.abc import Sequence

import numpy as np

from gridhedge.valuation.history import DailyHistory
from gridhedge.valuation.seasons import SomeDays
from gridhedge_contracts.messages.valuation import PathModel
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Floats, unpacked

_DEPTH, _STOPPING, _SPIKE = 0.05, 10, 2
_LEAST_SLOPE = 0.25
_LEAST_EFFECT = 0.04
"""A steady plant's capture rate cannot move, so its tilt is kept from growing without bound."""


def stack_position(shape: Floats) -> Floats:
    """The inverse of `stacked`."""
    spike = _SPIKE * np.log(shape.clip(min=_SPIKE) / _SPIKE)
    below = (1 - (1 - shape.clip(max=0) / _DEPTH) ** 2) / _STOPPING
    return np.asarray(below + shape.clip(0, _SPIKE) + spike)


def stacked(position: Floats) -> Floats:
    """The shape at each position on the supply stack."""
    shape, is_negative, is_spike = position.copy(), position < 0, position > _SPIKE
    shape[is_negative] = _DEPTH * (1 - np.sqrt(1 - _STOPPING * position[is_negative]))
    shape[is_spike] = _SPIKE * np.exp(position[is_spike] / _SPIKE - 1)
    return shape


def recent_shape(past: DailyHistory, price: Reading) -> Floats:
    """[history and then each replay, recent day, place on a 24-hour clock]"""
    return past.recent.of(past.played[price]) / past.level_of(price)[past.recent.rows, None]


def yearly_shapes(
    past: DailyHistory, price: Reading, model: PathModel, years: int, push_scale: float
) -> list[Floats]:
    """For each calendar year, its shape and then each group's tilt [table, replay, day, place].

    With a `daily_spread`, the last table is the shape's swing. The days are the recent ones, and
    then one of zeros that stands for any other.
    """
    recent, shape = past.recent, recent_shape(past, price)
    position, pushes = stack_position(shape), [unpacked(one.table) for one in model.pushes]
    outputs = [recent.relative(recent.of(past.output_mw(one.plants))) for one in model.groups]

    def tables(weights: Sequence[float]) -> Floats:
        own = stacked(position + np.tensordot(weights, pushes, 1)) if any(weights) else shape
        tilts = (np.broadcast_to(_tilt(recent, own[0], mw), own.shape) for mw in outputs)
        swings = [swing(own)] if model.daily_spread else []
        return with_zero_day(np.array([own, *tilts, *swings]))

    by_year = [tuple(push_scale * one.weights[at] for one in model.pushes) for at in range(years)]
    found = {weights: tables(weights) for weights in set(by_year)}
    return [found[weights] for weights in by_year]


def swing(shape: Floats) -> Floats:
    """A table [..., day, place] less each day's mean."""
    return np.asarray(shape - shape.mean(axis=-1, keepdims=True))


def with_zero_day(table: Floats) -> Floats:
    """A table [..., day, place] with one more day."""
    return np.concatenate([table, np.zeros_like(table[..., :1, :])], axis=-2)


def _tilt(recent: SomeDays, shape: Floats, relative_mw: Floats) -> Floats:
    """What to take from a shape, for some plants' capture rate to fall by 1 in every season.

    It follows their output, and leaves the mean price as it is. It moves high prices more than low
    ones, so that it adds few negative hours.
    """
    slope = _LEAST_SLOPE + shape.clip(min=0)
    tilt = slope * (relative_mw - recent.around(slope * relative_mw) / recent.around(slope))
    effect = np.maximum(recent.around(tilt * relative_mw), _LEAST_EFFECT)
    return np.asarray(tilt * np.maximum(recent.around(shape), 0) / effect)
