"""A plausible slip for each rule that serves cost curves, optional jobs or setups that wait."""

from tests.campaign.planting import faults_in

general, dp = faults_in("exact.dp.general", "costs", "dp"), faults_in("exact.dp", "costs", "dp")
form, mip = faults_in("models.form", "costs", "dp"), faults_in("exact.mip", "costs", "mip-arc")

COST_FAULTS = {
    "valleys": form("costs.least_between", "(first < valley) & (valley < last)", "(first > last)"),
    "optional": general("graph.new_graph", "entry), own)", "entry), own + 1)"),
    "expiry": general("extension._expiry", "- network.step.min(axis=1)", "- network.step.min(axis=1) - 2"),
    "rejecting": dp("extension._reject", "+ cost > stage.most_cost", "+ cost >= stage.most_cost"),
    "rejecting-all": dp(
        "extension._reject_rest", "if total > stage.most_cost", "if total >= stage.most_cost"
    ),
    "waiting-setup": general(
        "graph._first_departures", "return cell[:, None] +", "return cell[:, None] + 1 +"
    ),
    "cheap-point": mip("pieces.pieces_of", " or here < min(sides)", ""),
    "convex-lines": mip("pieces.is_convex", " and one.slope <= other.slope", ""),
}
