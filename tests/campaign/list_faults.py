"""A plausible slip for each rule of the labels for identical machines."""

from tests.campaign.planting import faults_in

dp = faults_in("exact.dp", "dp", "dp")

LIST_FAULTS = {
    "list-scope": dp("lists.suits", " or jobs.earliness_weight.any()", ""),
    "list-bound": dp("lists._extend", "bound > most_bound", "bound >= most_bound"),
    "list-window": dp("lists._extend", "<= time <=", "<= time <"),
    "list-deadline": dp("lists._extend", "> (next_deadline if job == urgent else deadline)", "> deadline"),
    "list-swap": dp("lists._is_dominated", "end + jobs.processing[0, previous]", "end"),
    "list-dominance": dp(
        "lists._admit", "if new[COST] < rival[COST] or (", "if new[COST] > rival[COST] or ("
    ),
    "list-ties": dp("lists._admit", "new[COST] == rival[COST] and ", ""),
    "second-try": dp(
        "proof._start_again", "replace(root, graph", "replace(root, bound=root.bound + 1, graph"
    ),
    "list-paths": dp("outlook._fill_in_paths", "min(passing[time * stride + job], value)", "value"),
    "list-next": dp("outlook.list_next_jobs", "most + 1", "most"),
    "list-detour": dp("outlook.dearest_detour", "maximum(load(outlook.slack, at), own)", "own"),
    "turn-scope": dp("backward.last_end", "jobs.release.any() or ", ""),
    "turn-ways": dp(
        "backward._find_ways_in",
        "to_go[job, origin - time] = best",
        "to_go[job, origin - time] = min(best + 1, DEAD)",
    ),
    "turn-endings": dp("backward._list_endings", "row[0] + spread,", "row[0] + spread // 2,"),
    "first-labels": dp("sweep.sweep", "if width < len(course.bounds):", "if False:"),
}
