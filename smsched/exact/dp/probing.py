"""Strong branching: a few passes on both parts of a split show how much it lifts the bound."""

from collections.abc import Callable, Generator

from smsched.exact.dp.branching import Split

_LEAST_LIFT = 1e-3  # of the gap: a part that stays flat must not hide what the other gains
_POOL = 30  # of the best candidates, among which those with a good record are looked for
_AT_ROOT, _FEWER_PER_LEVEL = 8, 2  # splits that are tried for the first time, while few have a record

Lift = Callable[[Split, bool], float]  # the share of a node's gap that this answer closes


class Prober:
    """One thread's record of trials. The same few jobs are in doubt all over a tree."""

    def __init__(self) -> None:
        self._record: dict[Split, float] = {}

    def shortlist(self, splits: list[Split], count: int, depth: int) -> list[Split]:
        """Those with the best record, and the first without one: `count` in all, and more near the root."""
        pool, record = splits[:_POOL], self._record
        known = sorted((each for each in pool if _key(each) in record), key=lambda each: -record[_key(each)])
        unknown = [each for each in pool if _key(each) not in record]
        return known[: count - 1] + unknown[: max(_AT_ROOT - _FEWER_PER_LEVEL * depth, 1)]

    def strongest(self, splits: list[Split], lift: Lift) -> Generator[bool, None, Split]:
        """By the product of both lifts."""
        best, most = splits[0], 0.0
        if len(splits) == 1:
            return best
        for split in splits:
            score = 1.0
            for answer in (False, True):
                if score > most:
                    score *= min(max(lift(split, answer), _LEAST_LIFT), 1)
                    yield True
            self._record[_key(split)] = (self._record.get(_key(split), score**0.5) + score**0.5) / 2
            if score > most:
                best, most = split, score
        return best


def _key(split: Split) -> Split:
    """The cell at which a job's time is best split differs from node to node."""
    return split._replace(value=0) if split.by in ("cell", "variable") else split
