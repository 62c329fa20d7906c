import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from gridhedge_shared.optimisation.presolve import Matrices, condense


def solved(program):
    rows = LinearConstraint(program.matrix, program.least, program.most)
    return milp(program.cost, bounds=Bounds(program.lower, program.upper), constraints=rows)


def test_a_unit_held_off_takes_its_output_and_its_rows_with_it():
    """Variables: on, output, reserve, backup. Rows: output + reserve ≤ 50 on, and the balance."""
    small, kept, _ = condense(
        Matrices(
            cost=np.array([9.0, 1, 0, 5]),
            lower=np.zeros(4),
            upper=np.array([0, np.inf, np.inf, 100]),
            matrix=sparse.csr_array([[-50.0, 1, 1, 0], [0, 1, 0, 1]]),
            least=np.array([-np.inf, 30]),
            most=np.array([0, np.inf]),
        )
    )
    assert kept.tolist() == [False, False, False, True]
    assert (small.matrix.shape, small.lower.tolist()) == ((0, 1), [30])


@given(seed=st.integers(0, 10**6))
def test_the_condensed_optimum_is_the_whole_one(seed):
    draw = np.random.default_rng(seed)
    feasible = draw.integers(0, 3, 14).astype(float)
    matrix = draw.integers(-2, 3, (9, 14)) * (draw.random((9, 14)) < 0.25) * 1.0
    # The last two variables are free of the rest, so that something is always left to solve.
    matrix[:, -2:], matrix[-1] = 0, [0] * 12 + [1, 1]
    below, above = draw.choice([0, 0, 1, np.inf], (2, 9))
    down, up = draw.integers(0, 2, (2, 14)) | (np.arange(14) >= 12)
    whole = Matrices(
        cost=draw.normal(size=14),
        lower=feasible - down,
        upper=feasible + up,
        matrix=sparse.csr_array(matrix),
        least=matrix @ feasible - below,
        most=matrix @ feasible + above,
    )
    small, kept, fixed = condense(whole)
    best = solved(whole).x
    assert best[~kept] == pytest.approx(feasible[~kept])
    assert fixed[~kept] == pytest.approx(best[~kept])
    assert solved(small).x == pytest.approx(best[kept], abs=1e-6)
