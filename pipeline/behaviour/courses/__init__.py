"""The probabilities of one variable's states as time goes by, for each kind of behaviour."""

from typing import Protocol

from levelwise.arrays import Floats


class Course(Protocol):
    """`events` are the times at which it jumps. At such a time it is as after the jump.

    `fastest` is its highest rate; 0 means that it has none, and may change quickly at any time. It is right to within
    the share `accuracy`.
    """

    @property
    def events(self) -> Floats: ...

    @property
    def fastest(self) -> float: ...

    @property
    def accuracy(self) -> float: ...

    def at(self, times: Floats) -> Floats:
        """The probabilities, as [state, time]."""
