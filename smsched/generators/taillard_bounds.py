"""Published makespans of Taillard's instances. They are for reports: no solver reads them.

The best known values and lower bounds are those of Brunner's table, version 9, which builds on Gmys (2022).
The values of 2013 are the ones from which Fernandez-Viagas and Framinan (2014) measure deviations.
"""

from typing import NamedTuple

from smsched.generators.taillard import index_of

# fmt: off
_BEST = (
    1278, 1359, 1081, 1293, 1235, 1195, 1234, 1206, 1230, 1108,
    1582, 1659, 1496, 1377, 1419, 1397, 1484, 1538, 1593, 1591,
    2297, 2099, 2326, 2223, 2291, 2226, 2273, 2200, 2237, 2178,
    2724, 2834, 2621, 2751, 2863, 2829, 2725, 2683, 2552, 2782,
    2991, 2867, 2839, 3063, 2976, 3006, 3093, 3037, 2897, 3065,
    3846, 3699, 3640, 3719, 3610, 3679, 3704, 3691, 3741, 3755,
    5493, 5268, 5175, 5014, 5250, 5135, 5246, 5094, 5448, 5322,
    5770, 5349, 5676, 5781, 5467, 5303, 5595, 5617, 5871, 5845,
    6171, 6183, 6252, 6254, 6285, 6329, 6223, 6357, 6246, 6404,
    10862, 10480, 10922, 10889, 10524, 10329, 10854, 10730, 10438, 10675,
    11158, 11160, 11281, 11275, 11259, 11176, 11337, 11301, 11146, 11284,
    26040, 26500, 26371, 26456, 26334, 26469, 26389, 26560, 26005, 26457,
)
# By instance number, where they differ from the best known value.
_LOWER_BOUND = {
    51: 3771, 54: 3635, 55: 3553, 59: 3645, 60: 3696, 81: 6134,
    85: 6270, 86: 6311, 87: 6216, 88: 6316, 89: 6232, 102: 11153,
}
_BEST_2013 = {
    51: 3850, 52: 3704, 54: 3723, 55: 3611, 56: 3681, 59: 3743, 60: 3756, 81: 6202,
    83: 6271, 84: 6269, 85: 6314, 86: 6364, 87: 6268, 88: 6401, 89: 6275, 90: 6434,
    101: 11195, 102: 11203, 107: 11360, 108: 11334, 109: 11192, 110: 11288, 111: 26059, 112: 26520,
    116: 26477,
}
# fmt: on


class TaillardBounds(NamedTuple):
    """The best known makespan, the best lower bound, and the best makespan known in 2013."""

    best: int
    lower_bound: int
    best_2013: int

    @property
    def proven(self) -> bool:
        return self.best == self.lower_bound


def taillard_bounds(instance: str | int) -> TaillardBounds:
    """The published values of an instance, by name or number."""
    number = index_of(instance) + 1
    best = _BEST[number - 1]
    return TaillardBounds(best, _LOWER_BOUND.get(number, best), _BEST_2013.get(number, best))
