"""What the model file defines, as the readers of tables need it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from levelwise.model import Component
from levelwise.model.names import Names, fold


@dataclass(frozen=True)
class Catalogue:
    """The levels and components, even of a model file with problems, so that its data can be checked as well.

    `faulty` has the places of components whose definition could not be read. Nothing more is said about those.
    `levels` is empty if they could not be read. `inline` has the probabilities that the model file itself gives.
    """

    file: str
    levels: tuple[str, ...]
    components: tuple[Component, ...]
    faulty: frozenset[int] = frozenset()
    inline: dict[int, tuple[float, ...]] = field(default_factory=dict)

    @cached_property
    def names(self) -> Names:
        """The components' names."""
        return Names(component.name for component in self.components)

    @cached_property
    def state_words(self) -> frozenset[str]:
        """The name of every state, folded."""
        return frozenset(
            fold(name) for states in {component.states for component in self.components} for name in states
        )

    def words(self) -> Iterator[str]:
        """Every name that a table may hold."""
        yield from self.levels
        for component in self.components:
            yield component.name
            yield from component.states
