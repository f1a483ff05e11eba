"""A small file in each benchmark format, with the problem that it holds; and a schedule for any problem."""

from smsched import FlowShop, ParallelMachines, Resource, SingleMachine, evaluate

_SETUPS = SingleMachine([3, 4], [5, 6], setup=[[0, 1], [2, 0]], initial_setup=[7, 8])
_SHOP = FlowShop([[1, 2], [3, 4], [5, 6]])
_ROWS = "3 2\n0 1 1 2\n0 3 1 4\n0 5 1 6\n"
_TSPLIB = "NAME: a\nTYPE: {}\nDIMENSION: 3\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
_TOUR = {
    "processing": [0, 0, 0],
    "setup": [[0, 4, 3], [6, 0, 5], [0, 0, 0]],
    "initial_setup": [1, 2, 0],
    "precedence": [(0, 2), (1, 2)],
    "names": ["1", "2", "0"],
}

# name: text, keywords of read, problem
PUBLISHED = {
    "rosa.dat": (
        "2\n1 3 -1 5 2 4\n2 4 6 7 0 1\n0 1\n2 0\n",
        {},
        SingleMachine(
            [3, 4],
            window=[(-1, 5), (6, 7)],
            earliness_weight=[2, 0],
            tardiness_weight=[4, 1],
            setup=[[0, 1], [2, 0]],
        ),
    ),
    "a.instance": (
        "Problem Instance: 1\nProblem Size: 2\nProcess Times:\n3\n4\nWeights:\n1\n1\nDuedates:\n5\n6\n"
        "Setup Times:\n-1 0 7\n-1 1 8\n0 1 1\n1 0 2\nEnd Problem Specification\n",
        {},
        _SETUPS,
    ),
    "rubin.txt": ("2 0 0\n3 4\n5 6\n7 8 0 1\n2 0\n", {}, _SETUPS),
    "wt4.txt": (
        "1 1 1 1\n1 1 1 1\n1 1 1 1\n1 2 3 4\n5 6 7 8\n9 9 9 9\n",
        {"instance": 2},
        SingleMachine([1, 2, 3, 4], 9, tardiness_weight=[5, 6, 7, 8]),
    ),
    "sch.txt": (
        "1\n2\n2 1 2\n3 3 4\n",
        {"h": 0.6},
        SingleMachine([2, 3], 3, earliness_weight=[1, 3], tardiness_weight=[2, 4]),
    ),
    "wt2-3m-1.txt": (
        "2\n3 4\n1 2\n5 6\n",
        {},
        ParallelMachines([3, 4], [5, 6], machines=3, tardiness_weight=[1, 2]),
    ),
    "wt2_1.dat": ("2\n3 5 1\n4 6 2\n", {}, SingleMachine([3, 4], [5, 6], tardiness_weight=[1, 2])),
    "bky2_1.txt": (
        "2\n3 1 5 2 4\n4 0 6 7 8\n",
        {},
        SingleMachine([3, 4], [5, 6], release=[1, 0], earliness_weight=[2, 7], tardiness_weight=[4, 8]),
    ),
    "n3w20.txt": (
        "3\n0 1 2\n3 0 4.5\n5 6 0\n0 90\n7 20\n8 30\n",
        {},
        SingleMachine(
            **_TOUR | {"setup": [[0, 4.5, 3], [6, 0, 5], [0, 0, 0]]}, release=[7, 8, 0], deadline=[20, 30, 90]
        ),
    ),
    "a.atsp": (
        _TSPLIB.format("ATSP") + "9999 1 2 3\n9999 4\n5 6 9999\n",
        {},
        SingleMachine(**_TOUR, objective="setup_time"),
    ),
    "a.sop": (
        _TSPLIB.format("SOP") + "3\n0 1 9\n-1 0 4\n-1 -1 0\n",
        {},
        SingleMachine(
            [0, 0, 0],
            setup=[[0, 1, 9], [0, 0, 4], [0, 0, 0]],
            precedence=[(0, 1), (0, 2), (1, 2)],
            objective="setup_time",
        ),
    ),
    "I_2_2.txt": (
        "2 2 1\n2\n0 1 1 2\n0 3 1 4\nSSD\nM0\n0 5\n6 0\nM1\n0 7\n8 0\n",
        {},
        ParallelMachines([[1, 2], [3, 4]], setup=[[[0, 5], [6, 0]], [[0, 7], [8, 0]]]),
    ),
    "orders.txt": (
        "0,1,2,0\n0,3,4,0\n0,5,6,6\n0,8,9,9\n0,5,2,0\n0,1.6667,0.66667,0\n0,1,2,0\n0,0,3,0\n0,4,0,0\n0,0,0,0\n",
        {},
        SingleMachine(
            [3, 4],
            [5, 6],
            release=[1, 2],
            deadline=[8, 9],
            rejection_cost=[5, 2],
            tardiness_weight=[1.6667, 0.66667],
            initial_setup=[1, 2],
            setup=[[0, 3], [4, 0]],
            anticipatory_setups=False,
        ),
    ),
    "tai.txt": (
        "number of jobs, number of machines, :\n3 2 1 1 1\nprocessing times :\n1 3 5\n2 4 6\n",
        {},
        _SHOP,
    ),
    "vrf.txt": (_ROWS, {}, _SHOP),
    "sdst.txt": (
        "2\n3\n1\t2\t3\t\n4\t5\t6\t\n0 1\n2 0\n0 3\n4 0\n0 5\n6 0\n",
        {},
        FlowShop([[1, 2, 3], [4, 5, 6]], setup=[[[0, 1], [2, 0]], [[0, 3], [4, 0]], [[0, 5], [6, 0]]]),
    ),
    "upmr.txt": (
        "2\t2\t1\n2\n\t0\t1\t1\t2\n\t0\t3\t1\t4\nResources\n1\nR0\n9\n\t0\t5\t1\t6\n\t0\t7\t1\t8\n",
        {},
        ParallelMachines([[1, 2], [3, 4]], resources=[Resource("R0", 9, [[5, 6], [7, 8]])]),
    ),
    "godet.json": (
        '{"jobs": [{"id": 0, "procTime": 4, "resourceID": 2},\n{"id": 1, "procTime": 5, "resourceID": 0}],\n'
        '"nbMachines": 2\n}\n',
        {},
        ParallelMachines([[4, 4], [5, 5]], resources=[Resource("R0", 1, [0, 1]), Resource("R2", 1, [1, 0])]),
    ),
    "hybrid.txt": (
        "2\n2\n1\t2\t\n3\t4\t\n5\t6\t\n",
        {},
        ParallelMachines(
            [[3, None, None], [None, 4, 4], [5, None, None], [None, 6, 6]],
            precedence=[(0, 1), (2, 3)],
            names=["0/1", "0/2", "1/1", "1/2"],
            machine_names=["S1M1", "S2M1", "S2M2"],
        ),
    ),
    "shops.txt": (f"Prose.\n++++++\ninstance car1\n++++++\nSmall\n{_ROWS}", {"instance": "CAR1"}, _SHOP),
}


def some_schedule(problem):
    jobs = list(range(problem.n_jobs))[::-1]
    if not isinstance(problem, ParallelMachines):
        return evaluate(problem, jobs)
    choices = [problem.jobs.eligible[:, job].nonzero()[0] for job in range(problem.n_jobs)]
    chosen = [machines[job % len(machines)] for job, machines in enumerate(choices)]
    return evaluate(problem, [[job for job in jobs if chosen[job] == m] for m in range(problem.n_machines)])
