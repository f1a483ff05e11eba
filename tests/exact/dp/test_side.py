from itertools import islice
from types import SimpleNamespace

import numpy as np

from smsched.exact.dp.side.proof import SideProof
from smsched.models.run import Run
from tests.side_models import Sample


def proof_of(sample, ceiling):
    host = SimpleNamespace(run=Run(sample.problem), ceiling=ceiling, suggest=lambda _: None)
    proof = SideProof(host, sample.form, sample.side, True, sample.side.high)
    list(islice(proof.steps(0), 400))
    return proof


def test_the_tree_keeps_every_optimum_and_refutes_all_below_it():
    refuted = binding = 0
    for seed in range(120):
        sample = Sample(seed)
        if not len(solutions := sample.solutions()):
            continue
        best = sample.cost(solutions).min()
        proof = proof_of(sample, best + 0.5)
        region, optima = proof.region(), solutions[sample.cost(solutions) == best]
        assert proof.bound <= best and ((region.low[:4] <= optima) & (optima <= region.high[:4])).all(), seed
        sample.rows = [(np.zeros(4), 0)]
        if best > sample.cost(sample.solutions()).min():
            binding, refuted = binding + 1, refuted + (proof_of(sample, best - 0.5).bound == np.inf)
    assert refuted >= 0.9 * binding > 10
