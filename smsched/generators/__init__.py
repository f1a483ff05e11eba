"""Seeded instances in the schemes of the papers, and order books like a plant's."""

from smsched.generators.due_dates import cicirello, nogueira, ribeiro, rosa
from smsched.generators.order_books import order_book
from smsched.generators.presses import moulding
from smsched.generators.taillard import taillard

__all__ = ["cicirello", "moulding", "nogueira", "order_book", "ribeiro", "rosa", "taillard"]
