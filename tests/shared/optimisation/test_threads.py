import highspy

from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import Program


def test_a_callers_own_solves_with_two_threads_and_ours_can_take_turns():
    def theirs():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        highs.minimize(highs.addVariable(3, 9))
        return highs.getModelStatus()

    program = Program()
    program.add_rows((1,), Term(program.add_variables((1,), cost=2)), lower=4)
    turns = [theirs(), program.solve().objective, theirs()]
    assert turns == [highspy.HighsModelStatus.kOptimal, 8, highspy.HighsModelStatus.kOptimal]
