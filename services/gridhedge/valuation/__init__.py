"""What designs are worth on simulated paths. The client shares its calendar and its history."""

from gridhedge.valuation.draws import BLOCK_DAYS, REACH_DAYS
from gridhedge.valuation.history import DailyHistory
from gridhedge.valuation.horizon import Horizon, season_of, seasons_apart

__all__ = ["BLOCK_DAYS", "REACH_DAYS", "DailyHistory", "Horizon", "season_of", "seasons_apart"]
