"""A plausible slip for each rule of the proofs in docs/, as a change to one function's source."""

import json
from pathlib import Path

from tests.campaign.batch_faults import BATCH_FAULTS
from tests.campaign.cluster_faults import CLUSTER_FAULTS
from tests.campaign.cost_faults import COST_FAULTS
from tests.campaign.coupled_faults import COUPLED_FAULTS
from tests.campaign.custom_faults import CUSTOM_FAULTS
from tests.campaign.line_faults import LINE_FAULTS
from tests.campaign.list_faults import LIST_FAULTS
from tests.campaign.planting import faults_in
from tests.campaign.rule_faults import CPSAT_FAULTS, RULE_FAULTS
from tests.campaign.tour_faults import TOUR_FAULTS

WITNESS_FILE = Path(__file__).with_name("witnesses.json")


def witnesses():
    """For each fault, the family and the seed of a problem that shows it."""
    return json.loads(WITNESS_FILE.read_text("utf-8"))


dp, models = faults_in("exact.dp", "dp", "dp"), faults_in("models", "dp", "dp")
bnb, makespan = faults_in("exact.flow_shop", "bnb", "bnb"), faults_in("models.flow", "bnb", "bnb")
flow_search = faults_in("heuristics.flow_shop.makespan", "bnb", "auto")

FAULTS = {
    "first-bound": models("due_dates.first_bound", "ends - jobs.due_to", "ends - jobs.due_from"),
    "divisor": dp(
        "reduction.in_coarsest_units", "for name in names])", "for name in names if 'due' not in name])"
    ),
    "sure-cost": dp("reduction.without_sure_cost", "jobs.due_to + late", "jobs.due_to"),
    "kinds": dp("reduction.machine_kinds", "jobs.initial_setup, ", ""),
    "limit": dp("instance.limit", "self.unit - 1", "self.unit - 2"),
    "capacity-use": dp("capacity.new_capacity", "np.minimum(setups, jobs.initial_setup)", "setups"),
    "capacity-pool": dp("capacity.new_capacity", "length.min(axis=0)", "length.max(axis=0)"),
    "capacity-kinks": dp("capacity._cheapest", ", max(jobs.due_to[job], earliest))", ")"),
    "capacity-margin": dp("capacity.tune_prices", "- _ROUNDING *", "- 0 *"),
    "no-idle": dp("graph.new_grid", "not never_waits(jobs)", "jobs.earliness_weight.any()"),
    "cell-cost": dp("graph._cell_costs", "np.minimum(np.maximum(jobs.due_from[job], first), last)", "first"),
    "cell-step": dp("graph._steps", "// grid.cell", "// -grid.cell * -1"),
    "release": dp("graph._cell_costs", "(first <= last)", "(first <= begin)"),
    "state-cost": dp("graph._cell_costs", "cost <= limit", "cost < limit"),
    "omitted": dp("graph._steps", "steps[:, via, None] + steps[via]", "steps"),
    "rejection": dp("graph._rejection_costs", "min(beyond, last)", "min(beyond + grid.cell, last)"),
    "rejection-cost": dp("graph._rejection_costs", "cost <= limit", "cost < limit"),
    "horizon": dp("graph._rejection_costs", "beyond <= last", "2 * beyond <= last"),
    "two-cycles": dp("paths._relax", "second = minimum(second, maximum(best, value))", "pass"),
    "range": dp("paths.shortest_paths", "least(lowest) >= LOWEST", "True"),
    "rounding": dp("fixed_point.unscaled", "value << -shift", "value + 1 << -shift"),
    "fix-state": dp("fixing._mark", "offset + state), limit)", "offset + state), limit - fill(like, 1))"),
    "fix-arc": dp("fixing._mark", "less(value + after, limit)", "less(value + after + fill(like, 1), limit)"),
    "fix-rejection": dp(
        "fixing.fix_by_reduced_cost", "tables.multiplier[job] > gap", "tables.multiplier[job] >= gap"
    ),
    "fix-range": dp("fixing.fix_by_reduced_cost", "most < UNREACHED + LOWEST and ", ""),
    "fix-row": dp("fixing._compact", "arcs > first or ", ""),
    "rising": dp("extension._append", "if slope >= 0:", "if slope >= -1:"),
    "label-cost": dp(
        "extension._within_bound", "if least <= most_cost and value", "if least < most_cost and value"
    ),
    "label-bound": dp("extension._within_bound", "value <= most_bound and", "value < most_bound and"),
    "label-skip": dp("extension._within_bound", "// -slope", "// -slope + 1"),
    "capped-multiplier": dp(
        "completion.completion_from", "np.minimum(multiplier, rejection)", "multiplier.astype(np.int64)"
    ),
    "after-omitted": dp(
        "completion.new_completion", "np.minimum.accumulate(anything[:, ::-1], axis=1)", "anything[:, ::-1]"
    ),
    "window": dp("completion.completion_from", "* grid.cell - 1", "* grid.cell - grid.cell"),
    "follows": dp("completion.completion_from", "(follows | may_lie_outside)", "(follows | grid.omitted)"),
    "latest-start": dp("extension.extend_by", "next_deadline if job == urgent else deadline", "deadline"),
    "last-machine": dp(
        "extension.deadlines", "last_machine[job] <= machine", "last_machine[job] <= machine + 1"
    ),
    "closing": dp("extension.extend_by", "if cost_by(label, label[LAST]) < closed", "if closed == INFINITY"),
    "opening": dp("extension.extend_by", "+ rest <= most_bound", "+ rest < most_bound"),
    "symmetry": dp("extension.extend_by", "work.open_jobs[0] <= machine", "work.open_jobs[0] <= machine + 1"),
    "symmetry-scope": dp("completion.completion_from", "count == 1", "count < len(kinds)"),
    "dominance": dp("labels._dominates", "rival[FIRST] <= time and", "rival[FIRST] <= time + 1 and"),
    "trimming": dp("labels._trim", "label[LAST] = low", "label[LAST] = label[FIRST]"),
    "beam": dp("sweep.sweep", "min(bound, unscaled(dropped, grid.shift))", "unscaled(dropped, grid.shift)"),
    "beam-cutoff": dp("sweep.sweep", ", dropped - 1", ", relaxed"),
    "cap": dp("deepening.by_cost", "bound=cap + 1", "bound=cap + 2"),
    "cap-graph": dp(
        "deepening.by_cost",
        "scaled(cap, shift) - value, stop_flag)\n    step",
        "scaled(cap - 1, shift) - value, stop_flag)\n    step",
    ),
    "closed-node": dp("node_solver._is_closed", "node.bound >", "node.bound >="),
    "split-state": dp("branching.restrict", "yes == answer", "(yes == answer) & (cell != split.value)"),
    "split-arc": dp("branching.restrict", "target & ~source if split.value == grid.n else ", ""),
    "split-rejection": dp("branching.restrict", "if answer:", "if True:"),
    "abandoned": dp("tree.replace", "min(self._abandoned, node.bound)", "node.bound"),
    "tree-bound": dp("tree.bound", "self._open[:1]", "self._open[-1:]"),
    "machine-bound": makespan("heads_tails.machine_bounds", "tails.min(axis=0)", "tails[0]"),
    "johnson": makespan(
        "johnson.two_machine_bound",
        "(times[:, early] + delay, times[:, late] + delay)",
        "(times[:, early], times[:, late])",
    ),
    "empty-jobs": bnb("driver._worth_branching", "times.any(axis=1)", "times[:, 1:].any(axis=1)"),
    "root-heads": makespan("two_ended.root_node", "heads.min(axis=0)", "heads[0]"),
    "ceiling": makespan("two_ended.packed_shop", "lane_type(ceiling)", "lane_type(ceiling // 2)"),
    "child-bound": makespan(
        "two_ended.bound_children", "less(bound, limit)", "less(bound + fill(nodes, 1), limit)"
    ),
    "dead-end": makespan("two_ended.choose_side", "if not backs:", "if backs < 2:"),
    "twins": bnb("stack._branch", "get(stack.slots, twin) < left", "get(stack.slots, twin) <= left"),
    "waiting-branch": bnb("stack.explore", "top) >= cutoff", "top) + 1 >= cutoff"),
    "sharing": bnb("stack.split", "= (top + 1) // 2, top // 2", "= top // 2, top // 2"),
    "exhausted": bnb("pool.exhausted", "any(map(waiting, self._stacks))", "waiting(self._stacks[0])"),
    "full-stack": bnb("stack.explore", "outcome = FULL", "outcome, top = FULL, 0"),
    "cutoff": bnb("driver.advance", "if pool.exhausted:", "if pool.exhausted or size >= allowed:"),
    "complete-beam": flow_search("beam._select", "viable == kept", "viable <= 2 * kept"),
    "beam-twins": flow_search("beam._is_open", "& 1 == 1", "!= 0"),
}
FAULTS |= BATCH_FAULTS | LIST_FAULTS | CPSAT_FAULTS | RULE_FAULTS | LINE_FAULTS | COST_FAULTS | CUSTOM_FAULTS
FAULTS |= CLUSTER_FAULTS | TOUR_FAULTS | COUPLED_FAULTS
