"""The differential campaign: the exact methods against slow oracles. docs/campaign.md is its manual."""

from tests.campaign import rule_families  # noqa: F401  # so that its families are registered
