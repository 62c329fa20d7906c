import numpy as np

from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import Program


def test_a_watched_search_tells_of_its_solutions_within_their_bounds():
    """A knapsack of 30, which the items of 13 and 17 fill best."""
    program, told = Program(), []
    taken = program.add_variables((5,), upper=1, cost=-np.array([14.0, 19, 12, 9, 21]))
    weights = np.array([13.0, 17, 11, 9, 20])
    program.add_rows((1,), Term(taken, weights, into=np.zeros(5, dtype=int)), upper=30)
    program.set_integer(taken, True)
    program.set_options(presolve="off")
    with program.watched(told.append):
        program.solve()
    assert told[-1][taken].round().tolist() == [1, 1, 0, 0, 0]
    assert all(one.lower_bound - 1e-6 <= -33 <= one.objective + 1e-6 for one in told)
