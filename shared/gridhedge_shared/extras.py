"""The optional parts of an installation."""

from importlib.util import find_spec

NO_AC_SOLVER = "the AC auction needs casadi. Install it with: pip install 'gridhedge[ac]'"


def has_ac_solver() -> bool:
    return find_spec("casadi") is not None
