"""What the model defines, as the readers of data need it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from levelwise.model import Behaviour, Component
from levelwise.model.behaviours import overlaid
from levelwise.model.expansion.description import Description
from levelwise.model.expansion.plain_model import Expansion
from levelwise.model.names import Names, fold
from levelwise.model.traits import Figures


@dataclass(frozen=True)
class Catalogue:
    """The levels and components, even of a model with problems, so that its data can be checked as well.

    A row of data is about one of `subjects`: a component, or after those a family, which is a name for like ones, as
    "Pump" is for "Pump 1". `families` has, for each component in any, their places from the nearest to the widest.
    `faulty` has the subjects whose definition could not be read, about which nothing more is said. `inline` has the
    figures that the model itself gives, and `by_probabilities` the subjects that have them under that key. `levels` is
    empty if they could not be read. `places` has the file and row of each name from an equipment list.
    """

    file: str
    levels: tuple[str, ...]
    components: tuple[Component, ...]
    subjects: tuple[Component, ...]
    families: dict[int, tuple[int, ...]]
    faulty: frozenset[int]
    inline: dict[int, Behaviour]
    by_probabilities: frozenset[int]
    places: dict[str, tuple[str, int]]
    performance_unit: str
    inline_traits: dict[int, dict[str, Any]]

    @classmethod
    def of(cls, expansion: Expansion, description: Description) -> "Catalogue":
        """The catalogue of a model."""
        components = tuple(unit.component for unit in expansion.units)
        subjects = {component.name: component for component in components}
        subjects |= {
            name: replace(like, name=name) for name, like in expansion.families.items() if name not in subjects
        }
        places = {name: place for place, name in enumerate(subjects)}
        families = {
            at: tuple(map(places.__getitem__, u.families)) for at, u in enumerate(expansion.units) if u.families
        }
        faulty = {places[name] for name in expansion.faulty if name in places}
        faulty.update(index for index, wider in families.items() if faulty.intersection(wider))
        inline = {places[name]: behaviour for name, behaviour in expansion.inline.items() if name in places}
        listed = (
            places[name]
            for name in expansion.inline
            if name in places and description.entry.components[name].probabilities
        )
        return cls(
            file=description.file,
            levels=expansion.levels,
            components=components,
            subjects=tuple(subjects.values()),
            families=families,
            faulty=frozenset(faulty),
            inline=inline,
            by_probabilities=frozenset(listed),
            places={str(part[1]): place for part, place in description.places.items() if part[0] == "components"},
            inline_traits={places[name]: keys for name, keys in expansion.inline_traits.items() if name in places},
            performance_unit=description.entry.performance_unit,
        )

    @cached_property
    def names(self) -> Names:
        """The subjects' names."""
        return Names(subject.name for subject in self.subjects)

    @cached_property
    def state_words(self) -> frozenset[str]:
        """The name of every state, folded."""
        return frozenset(fold(name) for states in {subject.states for subject in self.subjects} for name in states)

    def words(self) -> Iterator[str]:
        """Every name that a table may hold."""
        yield from self.levels
        for subject in self.subjects:
            yield subject.name
            yield from subject.states

    def lineage(self, index: int) -> tuple[int, ...]:
        """The subjects whose figures apply to a component, from itself to the widest."""
        return index, *self.families.get(index, ())

    def members(self, subject: int) -> list[int]:
        """The components of a family."""
        return [index for index, families in self.families.items() if subject in families]

    def figures(self, stated: Mapping[int, Behaviour], stated_traits: Mapping[int, Mapping[str, Any]]) -> list[Figures]:
        """Each component's figures, given what tables say. A nearer subject wins, and then a table over the model."""
        figures = [Figures(stated.get(index)) for index in range(len(self.components))]
        with_traits = self.inline_traits.keys() | stated_traits.keys()
        for index in self.families.keys() | {s for s in self.inline.keys() | with_traits if s < len(figures)}:
            lineage, state_count, own = self.lineage(index), len(self.components[index].states), Figures()
            has_traits = not with_traits.isdisjoint(lineage)
            for subject in reversed(lineage):
                for behaviours, traits in (self.inline, self.inline_traits), (stated, stated_traits):
                    if has_traits:
                        own = own.overlaid(
                            behaviours.get(subject), traits.get(subject, {}), self.subjects[subject].name, state_count
                        )
                    elif subject in behaviours:
                        own = Figures(overlaid(own.behaviour, behaviours[subject], state_count))
            figures[index] = own.settled() if has_traits else own
        return figures
