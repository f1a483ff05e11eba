"""Seeded instances in the schemes of the papers."""

from smsched.generators.due_dates import cicirello, nogueira, ribeiro, rosa
from smsched.generators.taillard import taillard

__all__ = ["cicirello", "nogueira", "ribeiro", "rosa", "taillard"]
