"""A plausible slip for each rule that discards something on a line."""

from tests.campaign.planting import faults_in

bnb, models = faults_in("exact.flow_shop", "line", "bnb"), faults_in("models.flow", "line", "bnb")
cpsat = faults_in("models.flow", "line", "cpsat")

LINE_FAULTS = {
    "least-setup": models("bounds.least_setups", "counts > 1", "counts > 2"),
    "first-setup": models("bounds.first_bound", "saved.max(axis=1)", "saved.min(axis=1)"),
    "job-alone": models("bounds.open_cost", "less(zero, late)", "less(zero, late + fill(tiles, 1))"),
    "machine-base": models("bounds.open_cost", "start - setup)", "start)"),
    "smith": models("bounds._by_ratio", "loads / weights", "loads"),
    "late-subset": models(
        "bounds._weighted_ends", "worked += counted[rank] * work", "worked += 2 * counted[rank] * work"
    ),
    "jackson": models("bounds.new_relaxation", "(goal.due - tails[machine])", "goal.due"),
    "on-time": models("bounds._least_fees", "end <= relaxation", "end < relaxation"),
    "earliest-leave": bnb("blend.__init__", "np.minimum(setups, line.initial)", "setups"),
    "blocked-step": bnb("blend._steps", "line.buffers == BLOCKING", "line.buffers != NO_WAIT"),
    "rigid-step": bnb("blend._blended_steps", "+ self._times[-1])", "+ self._times[0])"),
    "step-split": bnb("blend._split", "(steps - after[:, None]).min(axis=0)", "cheapest - after.min()"),
    "stretch": bnb("blend.stretches", "self._tails - after", "self._tails"),
    "family-changes": bnb("blend._changes_of_family", ".tolist())[:-1])", ".tolist())[1:])"),
    "preemptive-jackson": bnb("stretches.latest_job", "heads[coming[-1]] - now) if", "left[job]) if"),
    "priced-time": bnb("stretches.bound_at_prices", "[first, just_in_time, ", "[first, "),
    "line-cutoff": bnb("layers._gather", "bound < limit", "bound + 1 < limit"),
    "raised-free": bnb("layers._gather", "0 if line.tables else len(free)", "len(free)"),
    "raised-cost": bnb("layers._gather", "bound if line.goal.is_max else cost", "bound"),
    "line-twins": bnb("layers.new_merge", "line.initial.T, ", ""),
    "line-dominance": bnb("rivals.enter", "same(load(fields, at + FAMILY * LANES), family)", "ALL_LANES"),
    "delay": bnb("rivals.price_delays", "fees += goal.fee[job]", "pass"),
    "advance": bnb("rivals.price_delays", "0 if release else gain", "gain"),
    "largest-delay": bnb("rivals.price_delays", "INFINITY if goal.is_max else fees", "fees"),
    "thinning": bnb("line._thin", "return dropped", "return int(bounds.max()) + 1"),
    "layer-parts": bnb(
        "line._join", "dropped = min(dropped, _thin(layer, room - room // 3))", "_thin(layer, 1)"
    ),
    "layer-bound": bnb("line._sweep", "initial=dropped", "initial=INFINITY"),
    "plain-shop": models("simpler.as_plain_shop", " and is_makespan(line.goal)", ""),
    "one-machine": cpsat(
        "simpler.last_machine_gaps", "tails[previous, machine, None]", "tails[previous, -1:]"
    ),
    "line-horizon": cpsat("intake._line", "int(steps.sum() + jobs.release.max())", "int(steps.sum()) // 2"),
}
