"""The objective of many orders, at the speed that a user's own search needs."""
