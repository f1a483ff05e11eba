"""The 120 flow shops of Taillard (1993), "Benchmarks for basic scheduling problems", from their seeds."""

import re
from numbers import Integral

import numpy as np

from smsched.models.errors import InputError
from smsched.models.flow_shop import FlowShop

NAMES = tuple(f"ta{number:03}" for number in range(1, 121))

# fmt: off
# (jobs, machines) of each ten instances
_SIZES = (
    (20, 5), (20, 10), (20, 20), (50, 5), (50, 10), (50, 20),
    (100, 5), (100, 10), (100, 20), (200, 10), (200, 20), (500, 20),
)
_SEEDS = (
    873654221, 379008056, 1866992158, 216771124, 495070989,
    402959317, 1369363414, 2021925980, 573109518, 88325120,
    587595453, 1401007982, 873136276, 268827376, 1634173168,
    691823909, 73807235, 1273398721, 2065119309, 1672900551,
    479340445, 268827376, 1958948863, 918272953, 555010963,
    2010851491, 1519833303, 1748670931, 1923497586, 1829909967,
    1328042058, 200382020, 496319842, 1203030903, 1730708564,
    450926852, 1303135678, 1273398721, 587288402, 248421594,
    1958948863, 575633267, 655816003, 1977864101, 93805469,
    1803345551, 49612559, 1899802599, 2013025619, 578962478,
    1539989115, 691823909, 655816003, 1315102446, 1949668355,
    1923497586, 1805594913, 1861070898, 715643788, 464843328,
    896678084, 1179439976, 1122278347, 416756875, 267829958,
    1835213917, 1328833962, 1418570761, 161033112, 304212574,
    1539989115, 655816003, 960914243, 1915696806, 2013025619,
    1168140026, 1923497586, 167698528, 1528387973, 993794175,
    450926852, 1462772409, 1021685265, 83696007, 508154254,
    1861070898, 26482542, 444956424, 2115448041, 118254244,
    471503978, 1215892992, 135346136, 1602504050, 160037322,
    551454346, 519485142, 383947510, 1968171878, 540872513,
    2013025619, 475051709, 914834335, 810642687, 1019331795,
    2056065863, 1342855162, 1325809384, 1988803007, 765656702,
    1368624604, 450181436, 1927888393, 1759567256, 606425239,
    19268348, 1298201670, 2041736264, 379756761, 28837162,
)
# fmt: on
_MODULUS = 2**31 - 1


def taillard(instance: str | int) -> FlowShop:
    """One of Taillard's flow shops, by name ("ta001" to "ta120") or by number (1 to 120)."""
    index = index_of(instance)
    jobs, machines = _SIZES[index // 10]
    state, times = _SEEDS[index], []
    for _ in range(jobs * machines):
        state = state * 16807 % _MODULUS
        times.append(1 + state * 99 // _MODULUS)
    return FlowShop(np.reshape(times, (machines, jobs)).T)


def index_of(instance: str | int) -> int:
    """The 0-based place of an instance in `NAMES`."""
    named = re.fullmatch(r"(?:ta)?([0-9]{1,3})", instance.lower()) if isinstance(instance, str) else None
    number = int(named[1]) if named else instance
    if isinstance(number, bool) or not isinstance(number, Integral) or not 1 <= int(number) <= len(NAMES):
        raise InputError(f'no Taillard instance {instance!r}; use "ta001" to "ta120", or 1 to 120')
    return int(number) - 1
