"""A plausible slip for each rule that discards something under shop rules."""

from tests.campaign.planting import faults_in

general, models = faults_in("exact.dp.general", "rules", "dp"), faults_in("models.form", "rules", "dp")
cpsat, solve = faults_in("exact.cpsat", "rules", "cpsat"), faults_in("solve", "rules", "cpsat")
dp = faults_in("exact.dp", "rules", "dp")

CPSAT_FAULTS = {
    "cp-ceiling": faults_in("models.form", "rules", "cpsat")(
        "bounds.affordable_ends", "form.goal, allowed)", "form.goal, allowed - 1)"
    ),
    "cp-latest": cpsat("windows.__init__", "[:, job]).max()", "[:, job]).max() - 1"),
    "cp-implied": cpsat("windows._closure", "follows[job, before] = True", "follows[job, :job] = True"),
    "cp-late-arc": cpsat("windows.arcs", "(setup <= room)", "(setup < room)"),
    "cp-order": cpsat("windows.arcs", "np.minimum(setup, detour) > room", "setup > room"),
    "cp-between": cpsat("windows.arcs", ".sum(axis=0) == 1", ".sum(axis=0) >= 1"),
    "cp-interval": cpsat("shop._add_no_overlap", ".min(axis=0), opening)", ".min(axis=0) + 1, opening + 1)"),
    "cp-load": cpsat("shop._add_machine", "[k, jobs].max()))", "[k, jobs].max())) - 1"),
    "cp-ranks": cpsat("circuits._add_ranks", "n - 1 - behind[j]", "max(n - 2 - behind[j], ahead[j])"),
    "conflict-shortcut": solve(
        "shortcuts.quickest_ways", "self._quickest[0][square]", "jobs.setup[jobs.setup_table][square]"
    ),
}

RULE_FAULTS = {
    "groups": models(
        "presolve.groups_of", "is_tied[machine, home[own]] = True", "is_tied[machine, home[own][:1]] = True"
    ),
    "part-bounds": faults_in("solve", "rules", "dp")(
        "parts._report", "max(bounds) if self._is_max else sum(bounds)", "sum(bounds)"
    ),
    "relaxed-costs": models("convex.relaxed_jobs", "np.where(at == at[dearest, each], late, 0)", "late"),
    "alone": models("bounds.first_bound", "form.goal, alone, ", "form.goal, alone + 1, "),
    "mean-load": models("bounds.first_bound", "// len(alone)))", "// len(alone)) + 1)"),
    "overload": models("overload._overloads_on", "inside) > room", "inside) >= room"),
    "horizon-window": general("windows.within", "form.horizon)", "form.horizon * 3 // 4)"),
    "precedence-window": general(
        "windows._propagate", "min(last[machine, job], latest)", "min(last[machine, job], latest - 1)"
    ),
    "target-window": models("costs.ends_within", "after + reach)", "after + reach - 1)"),
    "early-window": models("costs.ends_within", "after - reach)", "after - reach + 1)"),
    "work": general("subproblem.pose", "int(work[-1]), True", "int(work[-1]) - 1, True"),
    "work-bound": general("attempt._objective_by_work", "first_time(work))", "first_time(work + 1))"),
    "never-idle": general("subproblem._is_unhindered", "starts_at_once(form) and ", ""),
    "positions": general("subproblem.by_position", "ones * (n + 1) - 1", "ones * n - 1"),
    "shop-kinds": general("axis.form_kinds", "tables[goal.table], ", "0 * goal.table, "),
    "least-cost": models("costs.least_between", "np.clip(valley, first, last)", "first"),
    "cut-cell": general("axis.is_cut", "high - before <", "high - before <="),
    "price-entry": general("prices._entry_costs", "saved.max(axis=1)", "saved.min(axis=1)"),
    "price-length": general("prices.__init__", "[machines] + setups", "[machines] + setups + 1"),
    "price-kinks": general("prices._kinks", "dates, dates + 1, ", ""),
    "price-margin": general("prices._try", "- _ROUNDING * terms", "+ _ROUNDING * terms"),
    "dear-arc": general("network.new_network", "price > subproblem.limit", "price >= subproblem.limit"),
    "reversed-arc": general("network.new_network", "before.T | np.eye", "before | np.eye"),
    "late-arc": general("network._drop_late_arcs", "+ step > axis.last", "+ step >= axis.last"),
    "distances": general("network._distances", "range(len(distance))", "range(0)"),
    "forced-order": general("network._sequence", "+ distance > axis.last", "+ distance >= axis.last"),
    "skipping-arc": general(
        "network._sequence", "before.T | through(before)", "before.T | through(before | before.T)"
    ),
    "narrow-first": general(
        "network._narrower", "shortest @ before + shortest", "shortest @ before + shortest + 1"
    ),
    "narrow-last": general("network._narrower", "- before @ shortest", "- before @ shortest - shortest"),
    "shop-idle": general("graph.network_grid", "cell > 1 or omitted.any() or", "omitted.any() or"),
    "shop-omitted": general("graph._arcs", "for values in (step, extra)", "for values in (step,)"),
    "shop-state": general("graph._state_costs", "(least <= limit)", "(least < limit)"),
    "shop-rejection": general(
        "graph._costs_outside", "(grid.cells - 1) * grid.cell", "grid.cells * grid.cell"
    ),
    "extent": dp("graph._extent", "if not grid.waits:", "if True:"),
    "earliest-end": general("extension._append", "if end > by:", "if end >= by:"),
    "reach": general("extension._latest_for_others", "last - network", "last - 1 - network"),
    "shop-label": general("extension._within_bound", "value <= most_bound and", "value < most_bound and"),
    "records": models("piecewise.append_job", "until if slope < 0 else first", "first"),
    "implied-before": dp(
        "precedence.implied", "cells[after] - steps[after]", "cells[after] - steps[after] - 1"
    ),
    "implied-after": dp(
        "precedence.implied", "cells[before] + steps[after]", "cells[before] + steps[after] + 1"
    ),
    "implied-omitted": dp("precedence.implied", " if not grid.omitted[job]", ""),
    "case-time": general("cases.split", "((time + 1, NEVER)", "((time + 2, NEVER)"),
    "case-circle": general("cases.split", "if previous.get(b) == [a]]", "if previous.get(b) == [a]][1:]"),
    "refuted": general("attempt.refute", "self.target + 1", "self.target + 2"),
    "probe": general("proof._probe", "max(self._floor, probe.bound)", "max(self._floor, probe.target + 1)"),
    "abandoned-case": general("proof._give_up", "self._abandoned = min", "_ = min"),
    "case-bound": general("proof._report", "self._open[:1]", "self._open[:0]"),
}
