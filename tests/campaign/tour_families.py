"""Random problems on one machine in which only changeovers cost anything."""

import numpy as np

from tests.campaign.families import family
from tests.campaign.rule_families import chains, spec_of


@family
def tour_ordered(rng):
    """Any precedence, and setups without the triangle inequality."""
    n = int(rng.choice([1, 2, 3, 6, 7, 7, 8, 8]))
    given = {
        "processing": np.zeros(n, int),
        "setup": rng.integers(0, 7, (n, n)) * rng.choice([0, 1, 1, 1, 3], (n, n)),
        "initial_setup": rng.integers(0, 7, n),
        "precedence": chains(rng, n, rng.choice([0, 0.1, 0.2, 0.4])),
    }
    return spec_of(given | {"objective": "setup_time"})


@family
def tour_twins(rng):
    """Families, whose jobs differ in their precedence and sometimes in a single setup."""
    n, size = int(rng.integers(5, 9)), int(rng.integers(2, 5))
    kin = rng.integers(0, size, n)
    setup = rng.integers(0, 7, (size, size))[np.ix_(kin, kin)]
    setup[tuple(rng.integers(0, n, 2))] = rng.integers(7)
    given = {
        "processing": rng.integers(0, 2, n),
        "setup": setup,
        "initial_setup": rng.integers(0, 3, size)[kin],
    }
    return spec_of(given | {"objective": "setup_time", "precedence": chains(rng, n, 0.2)})


@family
def tour_priced(rng):
    """Changeovers that cost money, and sometimes jobs that may be left out, which makes it no tour."""
    n = int(rng.integers(4, 8))
    given = {"processing": np.ones(n, int), "setup_cost": rng.integers(1, 9, (n, n))}
    if rng.random() < 0.3:
        given["rejection_cost"] = rng.integers(0, 9, n)
    spec = spec_of(given | {"objective": "cost", "precedence": chains(rng, n, 0.15)})
    del spec.arguments["deadline"]
    return spec
