"""A plausible slip for each rule of the batch graph."""

from tests.campaign.planting import faults_in

batch, dp = faults_in("exact.dp.batches", "dp", "dp"), faults_in("exact.dp", "dp", "dp")
general = faults_in("exact.dp.general", "rules", "dp")

BATCH_FAULTS = {
    "families": faults_in("models", "dp", "dp")("families.families_of", "[own, *starts]", "[own]"),
    "batch-window": batch("graph._find_windows", "(limit - cost) // slope)", "(limit - cost) // slope - 1)"),
    "batch-rejection": batch("graph.rejection_costs", "LANES * layout.cell)", "LANES * layout.cell + 1)"),
    "batch-cost": batch(
        "building._fill_states",
        "first, first + width - 1)\n            if least",
        "first, first)\n            if least",
    ),
    "spill": batch("paths.value_from", "layout.cell > 1 and", "layout.cell < 1 and"),
    "swap-arc": batch("building._allowed", "int(model.rank[job] > model.rank[following])", "1"),
    "swap-loss": batch("curves.swap_loss", "return INFINITY, 0, more", "return -1, 0, more"),
    "calm": batch("building._link", "more >= 2 * reach + LANES * layout.cell", "more >= 0"),
    "idle": batch(
        "building._fill_states", "if slope < 0 and time < until:", "if slope < -1 and time < until:"
    ),
    "ceiling-zero": batch("dual.raise_bound", "bound += min(multiplier,", "bound += min(int(point[job]),"),
    "sweeps": batch("paths.shortest_paths", "if layout.has_short_setups or not has_changed:", "if True:"),
    "batch-range": batch("paths.shortest_paths", "least(lowest) >= LOWEST", "True"),
    "job-toll": batch(
        "tolls.least_toll",
        "paid + min(slope, 0) * (last - first)",
        "2 * paid + tolls.rate[kind, own] * (last - first)",
    ),
    "setup-toll": batch(
        "tolls.setup_tolls", "* setup[:, None])", "* (setup[:, None] + tolls.block_time // 2))"
    ),
    "refund": batch("relaxation._read_off", " - refund", ""),
    "batch-state": batch(
        "fixing._mark", "load(values, state), limit)", "load(values, state) + fill(values, 1), limit)"
    ),
    "batch-ways": batch("fixing._advance", "graph.idles[group] and less(idle, old_idle) != 0", "False"),
    "batch-row": batch("fixing._compact", "(rows[at + ALIVE] | starts)", "rows[at + ALIVE]"),
    "label-swap": dp("swaps.gains_by_swap", "return loss <", "return loss <="),
    "label-piece": dp("swaps.undominated", "parent[LAST] >= jobs", "parent[LAST] > jobs"),
    "skip-scope": dp("extension._within_bound", " and len(completion.block_least) == 0", ""),
    "block-bound": dp("extension.block_bound", "scaled(least, grid", "scaled(least + 1, grid"),
    "batch-split": batch("relaxation._restrict", "yes if answer else ~yes", "yes >> 1 if answer else ~yes"),
    "curves": general("groups._curves", ", stops + length]", "]"),
    "tied-pairs": general("groups.batch_model", "= KEPT, BANNED", "= 0, BANNED"),
    "shop-swap": general("extension._gains_by_swap", " or end > form.last_end[machine, previous]", ""),
}
