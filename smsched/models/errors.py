"""The errors that users are expected to catch."""


class InputError(ValueError):
    """Input that cannot be used. The message says where, what and how to mend it."""


class InfeasibleError(InputError):
    """A schedule that is well formed, but cannot be run. `faults` has a sentence for each broken rule."""

    def __init__(self, faults: list[str]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        more = len(self.faults) - 20
        return "\n".join(self.faults[:20] + [f"... and {more:,} more"] * (more > 0))
