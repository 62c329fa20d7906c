"""What designs are worth on simulated paths. The client shares its calendar and its history."""

from gridhedge.valuation.calibration import LEAST_SHAPE
from gridhedge.valuation.draws import BLOCK_DAYS, REACH_DAYS, BlockSampler, MixedYears
from gridhedge.valuation.history import DailyHistory, day_numbers
from gridhedge.valuation.horizon import Horizon, season_of, seasons_apart
from gridhedge.valuation.shapes import recent_shape, stack_position, stacked, swing

__all__ = [
    "BLOCK_DAYS",
    "LEAST_SHAPE",
    "REACH_DAYS",
    "BlockSampler",
    "DailyHistory",
    "Horizon",
    "MixedYears",
    "day_numbers",
    "recent_shape",
    "season_of",
    "seasons_apart",
    "stack_position",
    "stacked",
    "swing",
]
