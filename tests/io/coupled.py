"""Plans with resources and routings, for the tests of files and hand-outs."""

from smsched import ParallelMachines, Resource, Schedule

N = None


def early_setup(crew="Setters"):
    """The one setter sets up B from 0 to 2, and B then waits until 5. The mould moves from A to C."""
    problem = ParallelMachines(
        [[2, N], [N, 3], [N, 1]],
        [9, 9, 9],
        initial_setup=[[2, 0, 0], [0, 2, 0]],
        names=["A", "B", "C"],
        machine_names=["P1", "P2"],
        resources=[
            Resource("Mould", 1, [1, 0, 1], "mounted"),
            Resource(crew, 1, 1, "setup"),
            Resource("Power", 5, [2, 3, 1], downtime=[(1, 2)]),
        ],
    )
    return Schedule(problem, [[0], [1, 2]], [4, 5, 8], [2, 0, 8])


def routed():
    problem = ParallelMachines(
        [[3, N], [N, 4], [N, 2], [5, N]],
        [N, 9, N, 6],
        precedence=[(0, 1), (2, 3)],
        names=["A/10", "A/20", "B/10", "B/20"],
        machine_names=["Saw", "Booth"],
    )
    return Schedule(problem, [[0, 3], [2, 1]], [0, 4, 1, 3])
