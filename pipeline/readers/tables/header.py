"""Recognising a table's header, which tells its kind."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from levelwise.errors import InputError
from levelwise.model.names import fold, name_pattern
from levelwise.model.schema.table_entries import COMPANIONS, TIMED_ROLES, HeadingPattern, Headings, TableEntry
from levelwise.wording import did_you_mean, listed, nearest, quoted

from .heading_units import heading_unit

_TIMED_NAMES = {role: (role.replace("_", ""),) for role in TIMED_ROLES} | {
    "mttf": ("mttf", "mtbf"),
    "failure_rate": ("failurerate", "fit"),
}
_MOST_GUESSED = 50
_MAY_BE_TIMED = re.compile("mt[tb][fr]|rate|fit|test|overhaul|scale|median|age|exposure", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """A kind of table, by the roles of its columns.

    `amounts` are the roles whose numbers may be of any size. `is_extra` picks out further columns by their headings,
    of which there must be one, as there must of the roles `one_of`. A layout with either is tried only where no
    earlier one fits. With `keeps_all`, the columns that have no role are loaded too, and so are any that are `asked`.
    The roles `on_request` are read only where the entry maps them.
    """

    kind: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    amounts: tuple[str, ...] = ()
    is_extra: Callable[[str], bool] | None = None
    one_of: tuple[str, ...] = ()
    keeps_all: bool = False
    asked: tuple[str, ...] = ()
    on_request: tuple[str, ...] = ()

    @property
    def is_last_resort(self) -> bool:
        """Whether it is tried only where no earlier layout fits."""
        return bool(self.is_extra or self.one_of)

    @property
    def roles(self) -> tuple[str, ...]:
        """Every role that a column may have."""
        return self.required + self.optional + self.on_request


@dataclass(frozen=True)
class Header:
    """A row that fits a layout: the place of the column for each role, and of the layout's further columns.

    `parts` has all the places of each role, which may be mapped to several headings. `marks` has the places of the
    headings that conditions ask about.
    """

    layout: Layout
    headings: tuple[str, ...]
    parts: dict[str, list[int]]
    extras: tuple[int, ...]
    marks: dict[str, int]

    @cached_property
    def places(self) -> dict[str, int]:
        """The place of each role, or of its first part."""
        return {role: places[0] for role, places in self.parts.items()}

    @property
    def width(self) -> int:
        """The number of columns up to the last that has a heading."""
        return max(place for place, heading in enumerate(self.headings) if heading.strip()) + 1

    @property
    def used(self) -> list[int]:
        """The places of the columns that are read."""
        return [*chain.from_iterable(self.parts.values()), *self.extras]

    @property
    def amounts(self) -> list[int]:
        """The places of the columns of amounts."""
        return [place for role in self.layout.amounts for place in self.parts.get(role, ())]

    @property
    def needed(self) -> list[int]:
        """The places of the columns that are read or asked about."""
        return list(dict.fromkeys([*self.used, *self.marks.values()]))

    @property
    def kept(self) -> list[int]:
        """The places of the columns that are loaded."""
        return list(range(len(self.headings))) if self.layout.keeps_all else self.needed

    @property
    def unused(self) -> list[str]:
        """The headings of the other columns."""
        used = set(self.needed)
        return [heading.strip() for place, heading in enumerate(self.headings) if place not in used and heading.strip()]


@dataclass(frozen=True)
class _Fit:
    layout: Layout
    parts: dict[str, list[int]]
    extras: tuple[int, ...]
    is_loose: bool


@dataclass(frozen=True)
class _Miss:
    closeness: tuple[int, bool, int]
    headings: list[str]
    missing: list[str]
    where: str
    free: list[str]
    """The headings that have no role yet."""
    guesses: dict[str, str]


class Mismatch(InputError):
    """The file is not what its entry describes, or no row of it fits any of the layouts."""


class HeaderSearch:
    """Tries rows as the header, and remembers the nearest miss to explain a failure."""

    def __init__(self, source: TableEntry, layouts: Sequence[Layout]) -> None:
        self._mapped: dict[str, Headings] = dict(source.columns)
        self._given = source.given_roles
        self._conditions = [*source.where, *source.unless]
        self._layouts = [layout for layout in layouts if set(self._mapped) <= set(layout.roles)]
        self._nearest: _Miss | None = None
        if not self._layouts:
            raise Mismatch(f"{source.file}: no kind of table has all the `columns` {listed(self._mapped)}.")

    def match(self, cells: Sequence[str], where: str) -> Header | None:
        """The header that `cells` make, if they make one. `where` is their file and row."""
        row = _Row(cells)
        fits: list[_Fit] = []
        for layout in self._layouts:
            exact = self._parts(layout, row)
            parts = exact | self._loose_parts(layout, row, exact)
            parts = {
                role: at for role, at in parts.items() if role in self._mapped or COMPANIONS.get(role, role) in parts
            }
            missing = [role for role in self._needed(layout) if role not in parts]
            if not missing and not (layout.is_last_resort and any(not fit.is_loose for fit in fits)):
                taken = {*chain(*parts.values()), *chain(*map(row.places, self._conditions))}
                others = (place for place in range(len(cells)) if place not in taken)
                extras = tuple(place for place in others if layout.is_extra and layout.is_extra(cells[place]))
                is_loose = not exact.keys() >= set(self._needed(layout)) or (bool(layout.one_of) and bool(fits))
                if extras or not parts.keys().isdisjoint(layout.one_of) or not layout.is_last_resort:
                    fits.append(_Fit(layout, parts, extras, is_loose))
            elif missing and not fits:
                self._remember(cells, parts, missing, where)
        if not fits:
            return None
        fit = self._only([fit for fit in fits if not fit.is_loose] or fits[:1], row, where)
        return Header(fit.layout, tuple(cells), fit.parts, fit.extras, self._marks(fit.layout, row, where))

    def plainest_headings(self) -> list[str]:
        """Headings that fit, for a file with no rows that shows none. Of data, only an outage log can be empty."""
        layout = next((layout for layout in self._layouts if "start" in layout.roles), self._layouts[0])
        wanted = (heading for role in self._needed(layout) for heading in self._headings(role))
        return list(dict.fromkeys([*wanted, *self._conditions]))

    def failure(self, file: str) -> Mismatch:
        """The error for a file in which no row matched."""
        return Mismatch(self._explain(self._nearest) if self._nearest else f"{file}: there is no table in it.")

    def _needed(self, layout: Layout) -> Iterable[str]:
        return (role for role in dict.fromkeys((*layout.required, *self._mapped)) if role not in self._given)

    def _parts(self, layout: Layout, row: "_Row") -> dict[str, list[int]]:
        claimed = {_key(heading) for role in self._mapped for heading in self._headings(role)}
        parts = {}
        for role in layout.roles:
            places = [row.places(heading) for heading in self._headings(role)]
            if (
                places
                and all(places)
                and role not in self._given
                and (role in self._mapped or role not in layout.on_request)
                and (role in self._mapped or _key(role) not in claimed)
            ):
                parts[role] = list(chain(*places))
        for role, pattern in self._mapped.items():
            if isinstance(pattern, HeadingPattern):
                taken = {*chain(*parts.values()), *chain(*map(row.places, self._conditions))}
                fits = name_pattern(fold(pattern.match)).match
                fitting = [
                    at for at, cell in enumerate(row.cells) if at not in taken and cell.strip() and fits(fold(cell))
                ]
                parts |= {role: fitting} if fitting else {}
        return parts

    def _loose_parts(self, layout: Layout, row: "_Row", exact: dict[str, list[int]]) -> dict[str, list[int]]:
        """Rates and mean times whose headings have a unit as well, or another name."""
        if not exact or "unavailability" in self._mapped:
            return {}
        taken = set(chain(*exact.values()))
        parts: dict[str, list[int]] = {}
        for role in layout.roles:
            for name in _TIMED_NAMES.get(role, ()) if role not in exact and role not in self._mapped else ():
                if len(places := [place for place in row.timed.get(name, ()) if place not in taken]) == 1:
                    parts.setdefault(role, places)
        return parts

    def _headings(self, role: str) -> tuple[str, ...]:
        headings = self._mapped.get(role, role)
        return (headings,) if isinstance(headings, str) else headings if isinstance(headings, tuple) else ()

    def _marks(self, layout: Layout, row: "_Row", where: str) -> dict[str, int]:
        for heading in self._conditions:
            if not row.places(heading):
                known = [cell.strip() for cell in row.cells if cell.strip()]
                advice = did_you_mean(heading, known) or f" The headings are {listed(known, most=20)}."
                raise Mismatch(f"{where}: there is no column {quoted(heading)} for `where` or `unless`.{advice}")
        marks = [heading for heading in (*self._conditions, *layout.asked) if row.places(heading)]
        return {heading: row.only_place(heading, where) for heading in marks}

    def _only(self, fits: list[_Fit], row: "_Row", where: str) -> _Fit:
        if len(fits) > 1:
            first, second = fits[0].layout, fits[1].layout
            role = next(role for role in first.required if role not in second.roles)
            raise InputError(
                f"{where}: these headings fit both {first.kind} and {second.kind}. Say which by naming one of its "
                f"columns on the file's entry, such as `columns = {{ {role} = {quoted(role)} }}`."
            )
        owners: dict[int, str] = {}
        for role, places in fits[0].parts.items():
            for heading in filter(row.places, self._headings(role)):
                row.only_place(heading, where)
            for place in places:
                # One date may serve both the time of the start and that of the end.
                if place in owners and not (place == places[0] == fits[0].parts[owners[place]][0] and len(places) > 1):
                    raise InputError(f"{where}: column {place + 1} stands for both {listed([owners[place], role])}.")
                owners[place] = role
        return fits[0]

    def _remember(self, cells: Sequence[str], parts: dict[str, list[int]], missing: list[str], where: str) -> None:
        headings = [cell.strip() for cell in cells if cell.strip()]
        if not headings or headings[0].startswith("# ") or (self._nearest and len(parts) < self._nearest.closeness[0]):
            return
        taken = set(chain(*parts.values()))
        free = [cell.strip() for place, cell in enumerate(cells) if place not in taken and cell.strip()]
        guesses: dict[str, str] = {}
        for role in missing:
            left = (heading for heading in free[:_MOST_GUESSED] if heading not in guesses.values())
            if guess := nearest(next(iter(self._headings(role)), role), left):
                guesses[role] = guess
        closeness = len(parts), len(guesses) == len(missing), len(headings)
        if not self._nearest or closeness > self._nearest.closeness:
            self._nearest = _Miss(closeness, headings, missing, where, free, guesses)

    def _explain(self, miss: _Miss) -> str:
        row, first = _Row(miss.headings), self._mapped.get(miss.missing[0])
        if isinstance(first, HeadingPattern):
            return f"{miss.where}: no heading fits {quoted(first.match)}. They are {listed(miss.headings, most=20)}."
        wanted = [heading for role in miss.missing for heading in self._headings(role) if not row.places(heading)]
        wanted = wanted or miss.missing
        if len(self._layouts) == 1 or first:
            cause = f"there is no column {listed(wanted, 'or')}.{did_you_mean(wanted[0], miss.free)}"
        else:
            cause = f"the header fits no kind of table: {'; '.join(map(_described, self._layouts))}."
        if not miss.free:
            return f"{miss.where}: {cause} The headings are {listed(miss.headings, most=20)}."
        guesses = miss.guesses or {miss.missing[0]: "its heading"}
        example = ", ".join(f"{_toml_key(role)} = {quoted(heading)}" for role, heading in guesses.items())
        return (
            f"{miss.where}: {cause} The headings are {listed(miss.headings, most=20)}. Map headings of your own on "
            f"the file's entry in the model file, as in `columns = {{ {example} }}`."
        )


class _Row:
    """Finds headings among cells. An exact match wins; failing that, case, spaces and dashes don't count."""

    def __init__(self, cells: Sequence[str]) -> None:
        self.cells = cells
        self._by_key: dict[str, list[int]] = {}
        for place, cell in enumerate(cells):
            self._by_key.setdefault(_key(cell), []).append(place)

    def places(self, heading: str) -> list[int]:
        places = self._by_key.get(_key(heading), [])
        return [place for place in places if self.cells[place].strip() == heading] or places

    @cached_property
    def timed(self) -> dict[str, list[int]]:
        """The places of the headings by what they say besides their unit."""
        by_name: dict[str, list[int]] = {}
        for place, cell in enumerate(self.cells):
            if _MAY_BE_TIMED.search(cell):
                by_name.setdefault("".join(heading_unit(cell).words) or _key(cell), []).append(place)
        return by_name

    def only_place(self, heading: str, where: str) -> int:
        first, *others = self.places(heading)
        if others:
            both = f"columns {first + 1} and {others[0] + 1}"
            raise InputError(f"{where}: {both} are both headed {quoted(heading)}. Rename or remove one.")
        return first


def _described(layout: Layout) -> str:
    more = (
        ", a column per state" if layout.is_extra else f", any of {', '.join(layout.one_of[:4])}" * bool(layout.one_of)
    )
    return f"{layout.kind} ({', '.join(layout.required)}{more})"


def _key(heading: str) -> str:
    return re.sub("[ _-]", "", fold(heading))


def _toml_key(role: str) -> str:
    return role if re.fullmatch("[A-Za-z0-9_-]+", role) else quoted(role)
