"""A plausible slip for each rule that discards something under resources, lags or forbidden changeovers."""

from tests.campaign.planting import faults_in

models, general = faults_in("models", "coupled", "premises"), faults_in("exact.dp.general", "coupled", "dp")
cp, cpsat = faults_in("models.cp", "coupled", "cpsat"), faults_in("exact.cpsat", "coupled", "cpsat")
solve = faults_in("solve", "coupled", "cpsat")

COUPLED_FAULTS = {
    "stand-in": general(
        "forbidden.with_stand_ins", "where(is_forbidden,", "where(is_forbidden.any(axis=-1)[..., None],"
    ),
    "coupled-alone": models("coupled._run_alone", "lags.least[link]", "lags.least[0]"),
    "idle-coupling": models("presolve._is_idle", "most.sum(axis=1)", "most.max(axis=1)"),
    "tails": models("load_bounds.tails_of", "shortest[after]", "shortest[before]"),
    "stage-load": models("load_bounds._with_first_and_last_jobs", "return min(", "return max("),
    "late-load": models(
        "load_bounds._from_some_head_on", "np.minimum.accumulate(tail[order])", "tail[order]"
    ),
    "energy": models("load_bounds._of_resources", "amount >= size,", "amount >= size - 1,"),
    "setup-energy": models("load_bounds._setup_energy", "[: len(fits)]", "[:1]"),
    "shared-kinds": general("sharing.new_prices", ", coupling.holds.amount.T)", ")"),
    "shared-supply": general("shared_rows._supply", "np.any(", "np.all("),
    "shared-kinks": general(
        "prices.__init__", "np.vstack([ends, _kinks(axis, shared.edges[kind], length - setup)])", "ends"
    ),
    "horizon-work": models("building.work", " or self.resources", ""),
    "horizon-lags": models("building.work", " + sum(waits.tolist())", ""),
    "horizon-weeks": models("listing._losses", "2 * (2 * n if has_setups else n)", "0"),
    "cp-lag-window": cpsat("windows.__init__", "latest_start - least", "latest_start - 2 * least"),
    "cp-setup-begin": cp("setups._earliest", "return min(", "return max("),
    "cp-unbroken": cp("setups._keep_unbroken", "piece.last + 1", "piece.last"),
    "cp-mounted": cp("holds._dismounted", ".only_enforce_if(arc)", ""),
    "cp-steps": cp("holds._add_cumulative", "begin, end - begin,", "begin, end - begin + 1,"),
    "cp-calendars": cp(
        "holds._add_across_calendars", "works[together].all(axis=0)", "works[together].any(axis=0)"
    ),
    "cp-pools": cpsat("pools.pools_of", "traits.append(form.coupling.holds.amount.T)", "pass"),
    "cp-energy": cpsat("energy._weights", "capacity // unit", "(capacity - 1) // unit"),
    "cp-large": cpsat("energy._weights", "amount > capacity - small", "amount >= capacity - small"),
    "cp-pairs": cpsat("energy._weights", "amount > capacity - least", "amount >= capacity - least"),
    "cp-order-window": faults_in("models.timing", "coupled", "timings")(
        "solved._affordable", "int(target))", "int(target) // 2)"
    ),
    "conflict-timed": solve("relaxations._times_setups", ' or self._during(rule) == "setup"', ""),
    "conflict-entry": solve("shortcuts.with_spacers", "(entry < table)", "(entry > table)"),
    "conflict-spacers": solve("shortcuts.with_spacers", " | np.isin(named, mounted)", ""),
}
