"""The charts. Each draws the figure that the first screen quotes, and one that would be a single dot is None."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import polars as pl
from matplotlib.axes import Axes

from levelwise.report.fix_first import gains_of, group_in_words
from levelwise.report.measures import PFD, PFD_AVG, Measure, Row
from levelwise.report.outlook import Choice
from levelwise.report.standings import Standing
from levelwise.report.terminal.text_tables import printable
from levelwise.report.time_words import plural
from levelwise.report.words import capitalised, in_unit

from .plotting import BLUE, GREY, ORANGE, Chart
from .scales import MeasureScale, decade_axis, number_axis

TREND_POINTS = 200
"""A trend with more dates is thinned to about so many."""
_TREND_SPANS = TREND_POINTS // 2
_MARKED_POINTS = 40
_LONGEST_NAME = 32

_MARKS: dict[str, dict[str, Any]] = {
    "line": {"color": BLUE, "lw": 1.6, "ms": 3.5, "zorder": 2.5},
    "dashed": {"color": GREY, "ls": "--", "lw": 1.2},
    "allowed": {"color": ORANGE, "ls": "--", "lw": 1.2},
    "dot": {"color": BLUE, "ls": "", "marker": "o", "ms": 7},
    "ring": {"color": GREY, "ls": "", "marker": "o", "mfc": "none", "ms": 7},
    "tick": {"color": ORANGE, "ls": "", "marker": "|", "ms": 14, "mew": 2},
    "miss": {"color": ORANGE, "ls": "", "marker": "D", "ms": 5.5, "zorder": 3},
}


def level_chart(standing: Standing, levels: Sequence[int]) -> Chart | None:
    """Some levels' figures, each beside its target."""
    if len(levels) < 2:
        return None
    rows = pl.DataFrame([dict(standing.level(level)) for level in sorted(levels)])
    scale = MeasureScale.of(standing.measure, rows["below"], rows["allowed_below"], rows["observed_below"])

    def draw(axes: Axes) -> None:
        scale.set_on(axes.xaxis)
        places = range(rows.height)
        axes.set(ylim=(-0.4, rows.height - 0.2), yticks=[])
        axes.hlines(places, 0, 1, transform=axes.get_yaxis_transform(), colors="#aab2bb", linewidths=0.8)
        for place, row in enumerate(rows.to_dicts()):
            name = printable(row["level_name"])
            label = standing.reaching(row | {"level_name": name[:_LONGEST_NAME] + "…" * (len(name) > _LONGEST_NAME)})
            at: dict[str, Any] = {
                "xycoords": axes.get_yaxis_transform(),
                "textcoords": "offset points",
                "xytext": (2, 9),
            }
            axes.annotate(label, (0, place), parse_math=False, **at)
        if standing.has_log:
            _plot(axes, "dot", "In the log", scale.values(rows["observed_below"]), places)
            _plot(axes, "ring", "By the model", scale.values(rows["below"]), places)
        else:
            _plot(axes, "dot", None, scale.values(rows["below"]), places)
        if standing.targets:
            _plot(axes, "tick", "Target", scale.values(rows["allowed_below"]), places)

    return Chart(capitalised(scale.title("each level")), capitalised(scale.name), "", draw)


def trend_chart(measure: Measure, level: str, dates: pl.DataFrame, redesigns: Sequence[date]) -> Chart | None:
    """A level's figure by date, with its target, and a line at each change of structure.

    Where a log shows what happened, that is the main line, and the modelled figure is drawn faintly beside it.
    """
    if dates.height < 2:
        return None
    dates = dates.with_columns(
        below=pl.coalesce("observed_below", "below"),
        modelled=pl.when(pl.col("observed_below").is_not_null()).then("below"),
    )
    rows = thinned(dates).with_columns(day=pl.col("as_of").cast(pl.Int32))
    days, is_sparse, has_log = rows["day"], rows.height <= _MARKED_POINTS, rows["modelled"].is_not_null().any()
    band = () if rows["below_p05"].is_null().all() else (rows["below_p05"], rows["below_p95"])
    # A short log's interval is so wide that an axis which held it would flatten what happened.
    held = rows["below"], rows["allowed_below"], rows["modelled"], *(() if has_log else band)
    scale = MeasureScale.of(measure, *held, is_even=has_log)

    def draw(axes: Axes) -> None:
        scale.set_on(axes.yaxis)
        margin = max(days[-1] - days[0], 1) * 0.03
        axes.set_xlim(days[0] - margin, days[-1] + margin)
        _date_ticks(axes, rows)
        main = {"marker": "o"} if is_sparse else {"lw": 0.8}
        _plot(axes, "line", "In the log" if has_log else None, days, scale.values(rows["below"]), **main)
        if has_log:
            _plot(axes, "dashed", "By the model", days, scale.values(rows["modelled"]))
        if band:
            low, high = (scale.values(end).clip(*axes.get_ylim()) for end in band)
            label = "The model's 90% interval" if has_log else "90% interval"
            axes.fill_between(days, low, high, color=BLUE, alpha=0.1, lw=0, label=label, gid="band")
        if rows["allowed_below"].is_not_null().any():
            _plot(axes, "allowed", "Target", days, scale.values(rows["allowed_below"]), drawstyle="steps-mid")
        if (missed := rows.filter(~pl.col("is_met"))).height:
            _plot(
                axes, "miss", "Target missed", missed["day"], scale.values(missed["below"]), ms=5.5 if is_sparse else 2
            )
        if redesigns:
            at = pl.Series(redesigns, dtype=pl.Date).cast(pl.Int32).gather_every(len(redesigns) // _TREND_SPANS + 1)
            _uprights(axes, at, GREY, ":", label="The structure changed", gid="redesign")

    return Chart(capitalised(scale.title(level)), "", capitalised(scale.name), draw)


def thinned(dates: pl.DataFrame) -> pl.DataFrame:
    """The first and last dates, and the best and worst of each short span, so that no spike is lost."""
    if dates.height <= TREND_POINTS:
        return dates
    place = pl.int_range(pl.len())
    spans = dates.with_columns(place=place, span=place * _TREND_SPANS // pl.len())
    is_extreme = ((place == pl.col("below").arg_min()) | (place == pl.col("below").arg_max())).over("span")
    return spans.filter(is_extreme | pl.col("place").is_in([0, dates.height - 1])).drop("place", "span")


def priority_chart(standing: Standing, groups: Sequence[Row]) -> Chart | None:
    """What to fix first. A page has these bars in its table, so the chart is only for Python."""
    gains, rows = gains_of(standing), [row for row in groups if row["gain"]]
    if len(rows) < 2:
        return None

    def draw(axes: Axes) -> None:
        axes.barh(range(len(rows)), [row["gain"] * (gains.scale or 1) for row in rows], color=BLUE)
        axes.set_yticks(range(len(rows)), [printable(group_in_words(row, 2)) for row in rows], parse_math=False)
        axes.invert_yaxis()
        axes.xaxis.grid(True)
        number_axis(axes.xaxis)

    title = f"What to fix first, {gains.goal}" + ", by the model" * standing.has_log
    return Chart(title, f"{capitalised(gains.heading)}, for each component", "", draw)


def capacity_chart(standing: Standing, values: pl.DataFrame, demands: Sequence[float]) -> Chart | None:
    """How sure each capacity is, with a line at each demand."""
    # The least capacity is certain, and so is all but the last of those whose shortfalls the axis cannot tell from 0.
    rows = values.filter(pl.col("at_most") >= 1e-9)
    if rows.height < 3:
        return None
    measure = Measure("probability", "probability of less") if standing.measure.is_failure else standing.measure
    scale = MeasureScale.of(measure, rows["below"][1:])

    def draw(axes: Axes) -> None:
        scale.set_on(axes.yaxis)
        number_axis(axes.xaxis)
        # Meeting a demand exactly counts, so a step holds up to and including its capacity.
        marks = {"marker": "o", "markevery": slice(1, None)} if rows.height <= _MARKED_POINTS else {}
        shortfalls = [rows["below"][1], *rows["below"][1:]]
        _plot(axes, "line", None, rows["performance"], scale.values(shortfalls), drawstyle="steps-pre", **marks)
        if demands:
            _uprights(axes, demands, ORANGE, "--", label="A level's demand", gid="allowed")

    title = capitalised(scale.title("each capacity or more")) + ", by the model" * standing.has_log
    return Chart(title, f"Capacity{in_unit(standing.run)}", capitalised(scale.name), draw)


def time_chart(standing: Standing, row: Row, curve: pl.DataFrame) -> Chart | None:
    """A level's reliability and availability from new. A mission's time runs evenly, and has its target and average."""
    run, measure = standing.run, PFD if standing.measure == PFD_AVG else standing.measure
    is_mission, known = run.mission_time is not None, pl.coalesce("unreliability", "unavailability").is_not_null()
    curve = curve.filter(known, pl.lit(is_mission) | (pl.col("time") > 0))
    if curve.height < 2:
        return None
    lines = {name: curve[f"un{name}"] for name in ("reliability", "availability") if curve[name].is_not_null().any()}
    # With no repair the two are one curve.
    if len(lines) == 2 and ((lines["reliability"] - lines["availability"]).abs() <= 1e-9 * lines["reliability"]).all():
        del lines["availability"]
    names = " and ".join(lines)
    if not measure.is_failure:
        measure = Measure(names, " and ".join(f"un{name}" for name in lines))
    elif len(lines) == 2:
        del lines["reliability"]
    marks = {"Average": row["below"]} if run.is_average else {}
    target = "Target for the average" if run.is_average else "Target"
    marks |= {target: row["allowed_below"]} if is_mission and row["target"] is not None else {}
    # Just after a test a system is all but perfect, which on a logarithmic axis would squeeze the saw-tooth.
    times = curve["time"]
    is_even = is_mission or times[-1] <= 100 * times[0]
    scale = MeasureScale.of(measure, *lines.values(), marks.values(), is_even=is_even and len(lines) == 1)

    def draw(axes: Axes) -> None:
        scale.set_on(axes.yaxis)
        if is_even:
            axes.set_xlim(0, times[-1])
            number_axis(axes.xaxis)
        else:
            axes.set_xlim(decade_axis(axes.xaxis, times[0], times[-1]))
        dots = {"marker": "o", "ms": 3} if curve.height <= _MARKED_POINTS / 2 else {}
        for mark, (name, shortfalls) in zip(("line", "dashed"), lines.items(), strict=False):
            label = capitalised("un" * scale.shows_shortfall + name) if len(lines) == 2 else None
            _plot(axes, mark, label, times, scale.values(shortfalls), **dots)
        for label, shortfall in marks.items():
            mark = "allowed" if label == target else "dashed"
            _plot(
                axes,
                mark,
                label,
                axes.get_xlim(),
                scale.values([shortfall] * 2),
                **{"ls": ":"} if len(lines) == 2 else {},
            )

    title = capitalised(scale.title(standing.reaching(row)))
    return Chart(title, f"Time from new ({plural(run.time_unit)})", capitalised(scale.name), draw)


def front_chart(choice: Choice) -> Chart | None:
    """What the best plan for each budget gives, with the target."""
    plans, cheapest = choice.plans, choice.cheapest
    if plans.height < 2:
        return None
    scale = MeasureScale.of(choice.measure, plans["shortfall"], [choice.allowed])

    def draw(axes: Axes) -> None:
        scale.set_on(axes.yaxis)
        number_axis(axes.xaxis)
        dots = {"marker": "o"} if plans.height <= _MARKED_POINTS else {}
        _plot(axes, "line", None, plans["cost"], scale.values(plans["shortfall"]), drawstyle="steps-post", **dots)
        if choice.allowed is not None:
            _plot(axes, "allowed", "Target", [0, plans["cost"][-1]], scale.values([choice.allowed] * 2))
        if cheapest and cheapest["options"]:
            at = [cheapest["cost"]], scale.values([cheapest["shortfall"]])
            _plot(axes, "miss", "The cheapest plan that meets it", *at, ms=7)

    name = scale.name if scale.shows_shortfall else choice.title
    return Chart(f"{capitalised(name)}, with the best plan for each budget", "Cost", capitalised(scale.name), draw)


def _plot(axes: Axes, mark: str, label: str | None, x: Any, y: Any, **style: Any) -> None:
    axes.plot(x, y, label=label, gid=mark, clip_on=False, **(_MARKS[mark] | style))


def _uprights(axes: Axes, places: Any, colour: str, dashes: Any, **key: Any) -> None:
    axes.vlines(places, 0, 1, transform=axes.get_xaxis_transform(), colors=colour, linestyles=dashes, lw=1.1, **key)


def _date_ticks(axes: Axes, rows: pl.DataFrame) -> None:
    """Label the first date, the last, and the one nearest the middle if there is room for it."""
    days = dict(rows.select("day", "as_of").iter_rows())
    first, last = min(days), max(days)
    middle = min(days, key=lambda day: abs(2 * day - first - last))
    has_room = abs(2 * middle - first - last) < 0.2 * (last - first)
    ticks = sorted({first, last, *([middle] if has_room else [])})
    axes.set_xticks(ticks, [str(days[tick]) for tick in ticks])
    labels = axes.get_xticklabels()
    labels[0].set_horizontalalignment("left")
    labels[-1].set_horizontalalignment("right")
