"""The differential campaign: the exact methods against slow oracles. docs/campaign.md is its manual."""

# So that their families are registered, in this order.
from tests.campaign import rule_families, line_families, cost_families, custom_families  # noqa: F401, I001
from tests.campaign import tour_families  # noqa: F401
from tests.campaign import cluster_families  # noqa: F401
from tests.campaign import coupled_families  # noqa: F401
