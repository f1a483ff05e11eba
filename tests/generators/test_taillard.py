import csv

import numpy as np
import pytest

import smsched
from smsched.generators.taillard import NAMES, taillard
from smsched.generators.taillard_bounds import taillard_bounds


def test_names_and_numbers_give_the_published_times():
    assert taillard("ta001") == taillard(1) == taillard("TA1")
    assert taillard(1).processing[:5, 0].tolist() == [54, 83, 15, 71, 77]
    assert taillard("ta120").processing.shape == (500, 20)


@pytest.mark.parametrize("instance", [0, 121, "ta000", "ta", "tb001", 1.0, True, None])
def test_unknown_instances_are_refused(instance):
    with pytest.raises(smsched.InputError, match="ta001"):
        taillard(instance)


def test_all_instances_and_bounds_equal_the_public_files(data):
    rows = [
        list(csv.DictReader((data / "taillard" / name).read_text().splitlines()))
        for name in ("seeds.csv", "reference.csv")
    ]
    for name, seed, reference in zip(NAMES, *rows, strict=True):
        published = smsched.read(data / "taillard" / seed["file"], instance=int(seed["position"]))
        assert np.array_equal(taillard(name).processing, published.processing)
        values = reference["best"], reference["lower_bound"], seed["upper_bound_2013"]
        assert taillard_bounds(name) == tuple(map(int, values))
