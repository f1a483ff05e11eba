"""Which job comes right before which: a circuit for each machine that needs one."""

from typing import Any

from ortools.sat.python.cp_model import IntVar, LinearExpr

from smsched.exact.cpsat.windows import Arcs, Windows
from smsched.exact.outside.modelling import DEPOT, arcs_of
from smsched.models.cp.builder import Assignment, Builder
from smsched.models.cp.setups import Arc, Setups
from smsched.models.form.data import Form
from smsched.models.form.links import ranks_in
from smsched.models.problem import Sequences


class Circuits:
    """`setups` is None in a model without times.

    Attributes:
        arcs: By machine, and by (previous, next).
        rank: By job, its place in a list of all jobs; empty if no such list is needed.
    """

    def __init__(
        self, builder: Builder, form: Form, windows: Windows, setups: Setups | None, *, has_names: bool
    ) -> None:
        self._builder, self._form, self._windows, self._setups = builder, form, windows, setups
        self._has_names = has_names
        self.arcs: dict[int, dict[tuple[int, int], IntVar]] = {}
        self.rank: list[IntVar] = []

    def add(self, k: int, possible: Arcs, assigned: dict[tuple[int, int], IntVar]) -> tuple[Any, Any]:
        """Returns the time and the cost of the changeovers. A job elsewhere loops on itself."""
        cp, goal, jobs = self._builder.cp, self._form.goal, possible.jobs
        before, after = possible.between.nonzero()
        opens, closes = jobs[possible.opens].tolist(), jobs[possible.closes].tolist()
        pairs = [*zip(jobs[before].tolist(), jobs[after].tolist(), strict=True), *((DEPOT, j) for j in opens)]
        setups = possible.setup[before, after].tolist() + self._form.jobs.initial_setup[k, opens].tolist()
        prices = goal.changeover[goal.table[k], goal.family[jobs[before]], goal.family[jobs[after]]].tolist()
        arcs = self.arcs[k] = {}
        for (i, j), setup in zip(pairs, setups, strict=True):
            arcs[i, j] = self._new_arc(i, j, k)
            if self._setups:
                self._setups.add_arc(j, Arc(k, i, setup, arcs[i, j]))
        paid = list(arcs.values())
        arcs |= {(i, DEPOT): self._new_arc(i, DEPOT, k) for i in [DEPOT, *closes]}
        node = {job: index for index, job in enumerate([DEPOT, *jobs.tolist()])}
        loops = [(node[j], node[j], ~assigned[j, k]) for j in jobs.tolist()]
        # Or else the jobs could form a circuit that leaves the depot out.
        cp.add_bool_and(absent for _, _, absent in loops).only_enforce_if(arcs[DEPOT, DEPOT])
        cp.add_circuit(loops + [(node[i], node[j], arc) for (i, j), arc in arcs.items()])
        self._builder.poll()
        time = LinearExpr.weighted_sum(paid, setups)
        return time, goal.per_setup * time + LinearExpr.weighted_sum(paid[: len(prices)], prices)

    def keep_precedence(self, *, may_reject: bool) -> None:
        """On one machine, the arcs leave a job that is behind or ahead of all others no other place."""
        follows, (machines, n) = self._windows.follows, self._windows.fits.shape
        is_last, is_first = follows.sum(axis=1) == n - 1, follows.sum(axis=0) == n - 1
        is_plain = machines == 1 and not may_reject
        if not all(is_plain and (is_first[i] or is_last[j]) for i, j in self._windows.pairs):
            self._add_ranks()

    def all_arcs(self) -> dict[Any, IntVar]:
        return {(*pair, k): arc for k, arcs in self.arcs.items() for pair, arc in arcs.items()}

    def assign(self, sequences: Sequences) -> Assignment:
        for k, arcs in self.arcs.items():
            yield from ((arcs[pair], 1) for pair in arcs_of(sequences[k]) if pair in arcs)
        if self.rank:
            yield from zip(self.rank, ranks_in(self._form.links, sequences), strict=True)

    def _new_arc(self, i: int, j: int, k: int) -> IntVar:
        self._builder.poll()
        return self._builder.cp.new_bool_var(f"arc_{i}_{j}_{k}" if self._has_names else "")

    def _add_ranks(self) -> None:
        """With times, only jobs that take none, with no setups between them, can wait in a circle."""
        follows, lengths, add = self._windows.follows, self._form.jobs.processing, self._builder.add
        ranked = [
            (i, j, arc)
            for (i, j, k), arc in self.all_arcs().items()
            if DEPOT not in (i, j)
            and not (self._setups and (lengths[k, i] or lengths[k, j] or self._setup(k, i, j)))
        ]
        if not ranked:
            return
        n, ahead, behind = len(follows), follows.sum(axis=1).tolist(), follows.sum(axis=0).tolist()
        rank = self.rank = self.rank or [
            self._builder.cp.new_int_var(ahead[j], n - 1 - behind[j], "") for j in range(n)
        ]
        for before, job in self._windows.pairs:
            add(rank[job] > rank[before])
        for i, j, arc in ranked:
            add(rank[j] > rank[i]).only_enforce_if(arc)

    def _setup(self, k: int, before: int, job: int) -> int:
        jobs = self._form.jobs
        return jobs.setup[jobs.setup_table[k], jobs.row[before], jobs.family[job]]
