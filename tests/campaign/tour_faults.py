"""A plausible slip for each rule of the proof for tours."""

from tests.campaign.planting import faults_in

tours = faults_in("exact.dp.tours", "tour", "dp")

TOUR_FAULTS = {
    "tour-scope": tours("tour.is_tour", " and not optional_jobs(form).any()", ""),
    "tour-arcs": tours(
        "tour.new_tour", "before.T | through(before)", "before.T | through(before).any(axis=0)"
    ),
    "tour-twins": tours("tour._twins_in_order", "differs | hinders", "differs"),
    "tour-cut": tours(
        "cuts.banks", "_meets(cuts.sources, tour.before.T)", "_meets(cuts.inside, tour.before.T)"
    ),
    "tour-base": tours("tolls.new_tolls", "net - crossed, INFINITY).min", "net, INFINITY).min"),
    "tour-tolls": tours("labels._find_due", "sources[cut] & ~members | ", ""),
    "tour-step": tours(
        "labels.extend", "excess + steps.reduced[last, node]", "excess + steps.net[last, node]"
    ),
    "tour-dominance": tours("labels.extend", "min(walk.least[node], excess + step)", "excess + step"),
    "tour-thinning": tours(
        "halves._next_layer", "keep_below(out, size, cap)", "keep_below(out, size, cap - 1)"
    ),
    "tour-meeting": tours("labels.meet", "other, at) > key:", "other, at) >= key:"),
    "tour-halves": tours("halves.least_excess", "other.held[::-1]", "other.held[1]"),
}
