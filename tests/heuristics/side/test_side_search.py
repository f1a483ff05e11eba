import math
from itertools import islice

import numpy as np

from smsched.heuristics.side.search import SideSearch
from tests.side_models import Sample


def test_the_search_reports_only_solutions_and_mostly_the_best():
    solvable = hits = 0
    for seed in range(60):
        sample = Sample(seed)
        search, solutions = SideSearch(sample.form, sample.side, seed, 0), sample.solutions()
        search.start_from([[0, 1, 2]], np.cumsum(sample.lengths) - sample.lengths)
        list(islice(search.steps(), 12))
        if search.best < math.inf:
            found = search.point.values[:4]
            assert found.tolist() in solutions.tolist() and search.best == sample.cost(found), seed
            hits += search.best == sample.cost(solutions).min()
        solvable += len(solutions) > 0
    assert hits >= 0.95 * solvable > 30
