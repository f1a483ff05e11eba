"""A plausible slip for each rule that discards something under side constraints."""

from tests.campaign.planting import faults_in

side, dp = faults_in("models.side", "custom", "hybrid"), faults_in("exact.dp.side", "custom", "hybrid")
custom, solve = faults_in("exact.custom", "custom", "hybrid"), faults_in("solve", "custom", "hybrid")

CUSTOM_FAULTS = {
    "own-cost": custom("translation._sum", "share * unit /", "2 * share * unit /"),
    "big-m": side("building.add_row", "least - constant - worst", "(least - constant - worst) / 2"),
    "common-arc": side("building.sum_of", "places[job][1:] += common", "places[job][1:] -= common"),
    "feature-row": side("building._variable", "{end: 1, symbol: 1}, at)", "{end: 1, symbol: 1}, at + 1)"),
    "whole-times": custom("whole_times._are_whole", "rel_tol=1e-14", "rel_tol=1"),
    "native-window": custom("native.native_rules", "side.high[:n] - _NOISE", "side.high[:n] - 1"),
    "native-link": custom("native._precedence", "lags.min() > -_NOISE", "lags.min() > -9"),
    "propagation": side("propagation.revise", "most - least + ROUNDING * size", "most - least - 0.5"),
    "side-horizon": dp("states.new_states", "math.ceil(side.high[:n].max())", "form.horizon"),
    "state-values": dp("states._ends", "- int(has_whole_times)", "- 1"),
    "state-limits": dp("domain._admit", "> domain.high[variable]", ">= domain.high[variable]"),
    "arc-limits": dp("domain._sweep_arcs", "<= value <=", "<= value <"),
    "holes": dp("holes._may_hold", "states.low[slot, kind, state])", "states.low[slot, kind, state] + 1)"),
    "row-price": dp(
        "dual._price_variables", "multiplier * rows.least[row],", "multiplier * (rows.least[row] + 1),"
    ),
    "off-paths": dp("dual._evaluate", "= min(paid, off_cost)", "= paid"),
    "side-fixing": dp("nodes._fix", "min(gap * dual.scale[0], DEAD)", "min(gap * dual.scale[0] / 4, DEAD)"),
    "variable-fixing": dp("nodes._fix", "gap / abs(price) * (1 + ROUNDING)", "0.0"),
    "side-split": dp("domain.part_of", "split.value + side", "split.value + 1 + side"),
    "open-region": dp("domain.around", "reduce(np.minimum, lows)", "reduce(np.maximum, lows)"),
    "side-step": solve("hybrid._tree_bound", "/ step) * step)", "/ step + 1) * step)"),
}
