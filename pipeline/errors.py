"""The errors that levelwise raises on purpose."""


class LevelwiseError(Exception):
    """Base of every error that levelwise raises on purpose."""


class InputError(LevelwiseError):
    """Bad input or usage. Each of `problems` names a place and a cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class LimitError(InputError):
    """The input is past a stated limit."""


class SolverError(LevelwiseError):
    """A numerical method did not reach the accuracy that its results need."""


class StoreError(LevelwiseError):
    """The store could not be read or written just now, and is as it was."""


class StoreHeldError(StoreError):
    """Another connection holds the store open for writing."""
