"""What a congestion revenue right claims (Baldick, section 11.7)."""

import numpy as np

from gridhedge_contracts.scenario.rights import RightKind
from gridhedge_shared.arrays import Floats


def claim(kind: RightKind, spread: Floats) -> Floats:
    """Per MWh. `spread` is the price at the sink less that at the source, in any shape.

    An obligation is paid the spread, and pays when it is negative. An option then lapses.
    """
    return np.maximum(spread, 0) if kind == "option" else spread
