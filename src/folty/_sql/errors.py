"""What can go wrong once a condition meets its columns."""

from folty._model.errors import UsageError


class ConditionError(UsageError):
    """`position` is an offset into the text that was parsed, for the caller's caret."""

    def __init__(self, reason: str, position: int = 0) -> None:
        super().__init__(reason)
        self.reason, self.position = reason, position


class Unfit(ConditionError):
    """Values that an operation cannot take. `evaluate` gives it a position."""
