from smsched import SingleMachine, evaluate
from smsched.io.handout.timeline import Timeline


def test_a_setup_that_may_not_pause_is_shown_in_one_piece_before_the_downtime():
    problem = SingleMachine(
        [1, 1], setup=[[0, 2], [2, 0]], release=[0, 7], downtime=[(5, 6)], pausable_setups=False
    )
    schedule = evaluate(problem, [0, 1])
    setups = Timeline(schedule).setups()
    assert schedule.setup_start[1] == 3
    assert (setups.start.tolist(), setups.end.tolist()) == ([3], [5])
