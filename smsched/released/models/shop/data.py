"""A pickle's integer form is dropped on loading, and built anew."""

from typing import Any


class Shop:
    def __new__(cls, *fields: Any) -> Any:
        return fields


Breaks = Costs = Links = Shop
