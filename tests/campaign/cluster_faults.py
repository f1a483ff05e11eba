"""A plausible slip for each rule of the cluster graph, and of the roots of large problems."""

from tests.campaign.planting import faults_in

cluster = faults_in("exact.dp.clusters", "cluster", "dp")
general = faults_in("exact.dp.general", "cluster", "dp")
batch = faults_in("exact.dp.batches", "cluster", "dp")

CLUSTER_FAULTS = {
    "shortest-ways": batch(
        "trimming.by_shortest_ways", "table[:, :, via, None] + table[:, None, via]", "table"
    ),
    "trimmed-window": batch(
        "graph._find_windows", "model.rejection[vertex % n])", "model.rejection[vertex % n] // 2)"
    ),
    "pools": general("pooling.pooled", "least(form.first_end)", "least(form.first_end) + 1"),
    "curve-reach": general("groups._cost", "0 * axis.last + reach + 1,", "axis.last,"),
    "bound-alone": general("groups.choose_groups", "reach, may_swap)", "reach, True)"),
    "cluster-cost": cluster("graph._fill", " + min(slope, 0) * (width - 1)", " + max(slope, 0)"),
    "cluster-step": cluster("graph._new_layout", "length % grid.cell)", "length % grid.cell + 1)"),
    "cluster-omitted": cluster("graph._new_layout", "table[:, via, None] + table[via]", "table"),
    "cluster-rejection": cluster(
        "graph.build", "np.where(grid.omitted, 0, ", "np.where(grid.omitted, grid.cells, "
    ),
    "stay": cluster("paths._staying", "tables.memory[tail] & bit", "tables.memory[tail] & (bit | 1)"),
    "tail-dominance": cluster("paths._keep", "own & ~memory == 0", "memory & ~own == 0"),
    "tail-merge": cluster(
        "paths._draft", "memory & tables.draft_memory[at]", "memory | tables.draft_memory[at]"
    ),
    "shortcut": cluster("paths._leaving", "_shortcut(layout, tables, end)", "fill(tables.value, 0)"),
    "hope": cluster("paths._work_out", "layout.least_out[place, STEP]", "layout.most_step"),
    "entries": cluster("paths._list_entries", "layout.least_in[place, STEP]", "layout.most_step"),
    "waiting-tail": cluster("paths._work_out", "if less(value, limit):", "if False:"),
    "short-jobs": cluster(
        "paths.shortest_path", "range(1 + layout.rounds)", "range(min(1 + layout.rounds, 2))"
    ),
    "cluster-range": cluster("paths.shortest_path", "tables.best[0] >= LOWEST", "True"),
    "mirror": cluster("fixing.mirrored", ".transpose(1, 0, 2)", ""),
    "cluster-state": cluster("fixing.kill_states", "- gain > most", "- gain >= most"),
    "cluster-outside": cluster("relaxation.fix", "self._multiplier > gap", "self._multiplier > gap // 2"),
    "cluster-togo": cluster("relaxation.completion", "self._tables.best[: grid.cells]", "0"),
    "cluster-split": cluster("relaxation.restrict", "(yes if answer", "(yes >> 1 if answer"),
}
