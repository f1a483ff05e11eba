"""Random problems for the cluster graph. Its squeezes put any jobs into clusters."""

import numpy as np

from tests.campaign.families import FAMILIES, Draft, families_of, family
from tests.campaign.rule_families import spec_of


def _of_another_family(rng, proof):
    return FAMILIES[rng.choice(families_of(proof))](rng)


def _changeovers(rng, n, top):
    """A long one for a new mould, and a short one for a lighter colour."""
    mould, colour = rng.integers(0, 3, (2, n))
    return top * (mould[:, None] != mould) + rng.integers(1, 3) * (colour[:, None] > colour)


@family
def cluster_plain(rng):
    return _of_another_family(rng, "dp")


@family
def cluster_rules(rng):
    return _of_another_family(rng, rng.choice(["rules", "costs"]))


@family
def cluster_moulds(rng):
    """Some jobs are longer than a block of cells, and some much shorter."""
    draft = Draft(rng, jobs=(5, 8), tops=(9, 20, 40)).sprinkle(0.2)
    draft.pop("family", None)
    draft["setup"] = _changeovers(rng, draft.n, draft.top // 2)
    return draft.spec()


@family
def cluster_priced(rng):
    n, m = int(rng.integers(5, 8)), int(rng.integers(1, 3))
    processing = rng.integers(1, 7, (n, m))
    given = {
        "processing": processing if m > 1 else processing[:, 0],
        "due": rng.integers(0, 4 * n // m, n),
        "tardiness_weight": rng.integers(0, 4, n),
        "setup": _changeovers(rng, n, 4),
        "setup_cost": rng.integers(1, 4),
        "downtime": [(6, 9)],
    }
    return spec_of(given | {"objective": "cost"})


@family
def cluster_bridges(rng):
    """Two families with a long changeover, which a job of a third spares. Setups may wait for releases."""
    n = int(rng.integers(5, 8))
    kin, waits = np.append(2, rng.integers(0, 2, n - 1)), bool(rng.integers(2))
    given = {
        "processing": rng.integers(1, 6, n),
        "due": rng.integers(0, 2 * n, n),
        "release": rng.integers(0, 4 * n, n) * waits,
        "tardiness_weight": rng.integers(1, 5, n),
        "setup": np.array([[0, 15, 1], [15, 0, 1], [2, 2, 0]])[np.ix_(kin, kin)],
        "initial_setup": np.full(n, 4 * waits),
        "anticipatory_setups": not waits,
    }
    return spec_of(given | {"objective": "cost"})
