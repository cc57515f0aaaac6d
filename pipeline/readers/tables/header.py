"""Recognising a table's header, which tells its kind."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from levelwise.errors import InputError
from levelwise.model.names import fold
from levelwise.wording import did_you_mean, listed, nearest, quoted

from .source import Source


@dataclass(frozen=True)
class Layout:
    """A kind of table, by the roles of its columns.

    `amounts` are the roles whose numbers may be of any size. `is_extra` picks out further columns by their headings,
    of which there must be one. With `keeps_all`, the columns that have no role are loaded too.
    """

    kind: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    amounts: tuple[str, ...] = ()
    is_extra: Callable[[str], bool] | None = None
    keeps_all: bool = False

    @property
    def roles(self) -> tuple[str, ...]:
        """Every role that a column may have."""
        return self.required + self.optional


@dataclass(frozen=True)
class Header:
    """A row that fits a layout: the place of the column for each role, and of the layout's further columns."""

    layout: Layout
    headings: tuple[str, ...]
    places: dict[str, int]
    extras: tuple[int, ...]

    @property
    def width(self) -> int:
        """The number of columns up to the last that has a heading."""
        return max(place for place, heading in enumerate(self.headings) if heading.strip()) + 1

    @property
    def used(self) -> list[int]:
        """The places of the columns that are read."""
        return [*self.places.values(), *self.extras]

    @property
    def amounts(self) -> list[int]:
        """The places of the columns of amounts."""
        return [self.places[role] for role in self.layout.amounts]

    @property
    def kept(self) -> list[int]:
        """The places of the columns that are loaded."""
        return list(range(len(self.headings))) if self.layout.keeps_all else self.used

    @property
    def unused(self) -> list[str]:
        """The headings of the other columns."""
        used = set(self.used)
        return [heading.strip() for place, heading in enumerate(self.headings) if place not in used and heading.strip()]


@dataclass(frozen=True)
class _Fit:
    layout: Layout
    candidates: dict[str, list[int]]
    extras: tuple[int, ...]


@dataclass(frozen=True)
class _Miss:
    closeness: tuple[int, int]
    headings: list[str]
    missing: list[str]
    where: str


class Mismatch(InputError):
    """The file is not what its entry describes, or no row of it fits any of the layouts."""


class HeaderSearch:
    """Tries rows as the header, and remembers the nearest miss to explain a failure."""

    def __init__(self, source: Source, layouts: Sequence[Layout]) -> None:
        self._mapped = dict(source.columns)
        self._given = {"component"} if source.component is not None else set()
        self._layouts = [layout for layout in layouts if set(self._mapped) <= set(layout.roles)]
        self._nearest: _Miss | None = None
        if not self._layouts:
            raise Mismatch(f"{source.file}: no kind of table has all the `columns` {listed(self._mapped)}.")

    def match(self, cells: Sequence[str], where: str) -> Header | None:
        """The header that `cells` make, if they make one. `where` is their file and row."""
        by_key: dict[str, list[int]] = {}
        for place, cell in enumerate(cells):
            by_key.setdefault(_key(cell), []).append(place)
        fits: list[_Fit] = []
        for layout in self._layouts:
            role_places = self._places(layout, cells, by_key)
            missing = [role for role in self._needed(layout) if role not in role_places]
            if not missing and not (layout.is_extra and fits):
                taken = {place for places in role_places.values() for place in places}
                others = (place for place in range(len(cells)) if place not in taken)
                extras = tuple(place for place in others if layout.is_extra and layout.is_extra(cells[place]))
                if extras or not layout.is_extra:
                    fits.append(_Fit(layout, role_places, extras))
            elif missing and not fits:
                self._remember(cells, len(role_places), missing, where)
        if not fits:
            return None
        fit = self._only(fits, where)
        return Header(
            fit.layout, tuple(cells), {role: role_places[0] for role, role_places in fit.candidates.items()}, fit.extras
        )

    def failure(self, file: str) -> Mismatch:
        """The error for a file in which no row matched."""
        return Mismatch(self._explain(self._nearest) if self._nearest else f"{file}: there is no table in it.")

    def _needed(self, layout: Layout) -> Iterable[str]:
        return (role for role in dict.fromkeys((*layout.required, *self._mapped)) if role not in self._given)

    def _places(self, layout: Layout, cells: Sequence[str], by_key: dict[str, list[int]]) -> dict[str, list[int]]:
        claimed = {_key(heading) for heading in self._mapped.values()}
        role_places = {}
        for role in layout.roles:
            heading = self._mapped.get(role, role)
            places = by_key.get(_key(heading))
            if places and role not in self._given and (role in self._mapped or _key(role) not in claimed):
                role_places[role] = [place for place in places if cells[place].strip() == heading] or places
        return role_places

    def _only(self, fits: list[_Fit], where: str) -> _Fit:
        if len(fits) > 1:
            first, second = fits[0].layout, fits[1].layout
            role = next(role for role in first.required if role not in second.roles)
            raise InputError(
                f"{where}: these headings fit both {first.kind} and {second.kind}. Say which by naming one of its "
                f"columns on the file's entry, such as `columns = {{ {role} = {quoted(role)} }}`."
            )
        owners: dict[int, str] = {}
        for role, places in fits[0].candidates.items():
            if len(places) > 1:
                raise InputError(
                    f"{where}: columns {places[0] + 1} and {places[1] + 1} are both headed "
                    f"{quoted(self._mapped.get(role, role))}. Rename or remove one."
                )
            if owners.setdefault(places[0], role) != role:
                raise InputError(
                    f"{where}: column {places[0] + 1} stands for both {listed([owners[places[0]], role])}."
                )
        return fits[0]

    def _remember(self, cells: Sequence[str], role_count: int, missing: list[str], where: str) -> None:
        headings = [cell.strip() for cell in cells if cell.strip()]
        closeness = role_count, len(headings)
        if headings and not headings[0].startswith("# ") and (not self._nearest or closeness > self._nearest.closeness):
            self._nearest = _Miss(closeness, headings, missing, where)

    def _explain(self, miss: _Miss) -> str:
        wanted = [self._mapped.get(role, role) for role in miss.missing]
        if len(self._layouts) == 1 or miss.missing[0] in self._mapped:
            cause = f"there is no column {listed(wanted, 'or')}.{did_you_mean(wanted[0], miss.headings)}"
        else:
            cause = f"the header fits no kind of table: {'; '.join(map(_described, self._layouts))}."
        example = f"{_toml_key(miss.missing[0])} = {quoted(nearest(wanted[0], miss.headings) or 'its heading')}"
        return (
            f"{miss.where}: {cause} The headings are {listed(miss.headings, most=20)}. Map headings of your own on "
            f"the file's entry in the model file, as in `columns = {{ {example} }}`."
        )


def _described(layout: Layout) -> str:
    return f"{layout.kind} ({', '.join(layout.required)}{', a column per state' if layout.is_extra else ''})"


def _key(heading: str) -> str:
    return re.sub("[ _-]", "", fold(heading))


def _toml_key(role: str) -> str:
    return role if re.fullmatch("[A-Za-z0-9_-]+", role) else quoted(role)
