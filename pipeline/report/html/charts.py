"""The report's charts. They draw the probability of falling short, since availabilities near 1 all look alike."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import polars as pl
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .plotting import BLUE, GREY, ORANGE, chart, decade_axis, number_axis, probability_axis

TREND_POINTS = 200
"""A trend with more dates is thinned to about so many."""
_TREND_SPANS = TREND_POINTS // 2
_MARKED_POINTS = 40


def level_chart(name: str, levels: pl.DataFrame) -> Markup:
    """`below` for each level, beside what its target allows."""

    def draw(axes: Axes) -> None:
        axes.set_xlim(
            probability_axis(axes.xaxis, [*levels["below"], *levels["allowed_below"], *levels["observed_below"]])
        )
        axes.set_ylim(0.5, levels.height + 0.5)
        axes.yaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
        axes.yaxis.set_major_formatter("level {x:.0f}")
        axes.yaxis.grid(True)
        targets = levels.drop_nulls("allowed_below")
        axes.plot(targets["allowed_below"], targets["level"], "|", color=ORANGE, ms=16, mew=2, clip_on=False)
        axes.plot(levels["below"], levels["level"], "o", color=BLUE, ms=7 if levels.height < 20 else 3, clip_on=False)
        seen = levels.drop_nulls("observed_below")
        axes.plot(seen["observed_below"], seen["level"], "s", color=GREY, mfc="none", ms=9, clip_on=False)

    return chart(name, "The probability of being below each level", draw)


def trend_chart(name: str, dates: pl.DataFrame, redesigns: Sequence[date]) -> Markup:
    """`below` by date, with what the target allowed, and a line at each change of structure.

    Where a log shows what happened, that is the main line, and the modelled figure is drawn faintly beside it.
    """
    dates = dates.with_columns(
        below=pl.coalesce("observed_below", "below"),
        modelled=pl.when(pl.col("observed_below").is_not_null()).then("below"),
    )
    rows = thinned(dates).with_columns(day=pl.col("as_of").cast(pl.Int32))
    first, last = rows["day"][0], rows["day"][-1]

    def draw(axes: Axes) -> None:
        axes.set_ylim(
            probability_axis(
                axes.yaxis, [*rows["below"], *rows["allowed_below"], *rows["modelled"], *rows["below_p95"]]
            )
        )
        margin = max(last - first, 1) * 0.03
        axes.set_xlim(first - margin, last + margin)
        _date_ticks(axes, rows)
        changes = pl.Series(redesigns, dtype=pl.Date).cast(pl.Int32).gather_every(len(redesigns) // _TREND_SPANS + 1)
        axes.vlines(changes, 0, 1, transform=axes.get_xaxis_transform(), colors=GREY, linestyles=":", linewidths=1)
        allowed = rows["allowed_below"].to_numpy()
        axes.plot(rows["day"], allowed, "--", drawstyle="steps-mid", color=ORANGE, lw=1.2, clip_on=False, zorder=3)
        axes.plot(rows["day"], rows["modelled"].to_numpy(), "--", color=GREY, lw=1, clip_on=False)
        low, high = (rows[end].to_numpy().clip(*axes.get_ylim()) for end in ("below_p05", "below_p95"))
        axes.fill_between(rows["day"], low, high, color=BLUE, alpha=0.13, lw=0)
        is_sparse = rows.height <= _MARKED_POINTS
        axes.plot(
            rows["day"],
            rows["below"],
            "o-" if is_sparse else "-",
            color=BLUE,
            lw=1.5 if is_sparse else 0.8,
            clip_on=False,
        )
        missed = rows.filter(~pl.col("is_met"))
        axes.plot(missed["day"], missed["below"], "D", color=ORANGE, ms=5 if is_sparse else 2, clip_on=False)

    return chart(name, "The probability of being below the level, by date", draw)


def thinned(dates: pl.DataFrame) -> pl.DataFrame:
    """The first and last dates, and the best and worst of each short span, so that no spike is lost."""
    if dates.height <= TREND_POINTS:
        return dates
    place = pl.int_range(pl.len())
    spans = dates.with_columns(place=place, span=place * _TREND_SPANS // pl.len())
    is_extreme = ((place == pl.col("below").arg_min()) | (place == pl.col("below").arg_max())).over("span")
    return spans.filter(is_extreme | pl.col("place").is_in([0, dates.height - 1])).drop("place", "span")


def capacity_chart(name: str, values: pl.DataFrame, demands: Sequence[float]) -> Markup:
    """The probability of delivering less than each amount, with a line at each demand."""

    def draw(axes: Axes) -> None:
        axes.set_ylim(probability_axis(axes.yaxis, values["at_most"]))
        number_axis(axes.xaxis)
        axes.vlines(demands, 0, 1, transform=axes.get_xaxis_transform(), colors=ORANGE, linestyles="--", linewidths=1.2)
        axes.plot(values["performance"], values["at_most"], drawstyle="steps-post", color=BLUE, clip_on=False)
        if values.height <= _MARKED_POINTS:
            # Meeting a demand exactly counts, so at a step the value is the lower one.
            axes.plot(values["performance"][1:], values["below"][1:], "o", color=BLUE, clip_on=False)

    return chart(name, "The probability of delivering less than each amount", draw)


def time_chart(name: str, curve: pl.DataFrame, is_mission: bool) -> Markup:
    """Unreliability and unavailability of one level, at times after 0. A mission's time runs evenly."""
    times, is_alone = curve["time"], curve["unreliability"].is_null().all()

    def draw(axes: Axes) -> None:
        values = pl.concat([curve["unreliability"], curve["unavailability"]])
        # Just after a test a system is all but perfect, which on a logarithmic axis would squeeze the saw-tooth.
        axes.set_ylim(probability_axis(axes.yaxis, [0, *values] if is_mission else values))
        if times[-1] > 100 * times[0] and not is_mission:
            axes.set_xlim(decade_axis(axes.xaxis, times[0], times[-1]))
        else:
            axes.set_xlim(0, times[-1] * 1.03)
            number_axis(axes.xaxis)
        marker = "o" if curve.height <= _MARKED_POINTS / 2 else ""
        axes.plot(times, curve["unreliability"].to_numpy(), f"{marker}-", color=BLUE, clip_on=False)
        axes.plot(
            times,
            curve["unavailability"].to_numpy(),
            f"{marker}{'-' if is_alone else '--'}",
            color=BLUE if is_alone else GREY,
            clip_on=False,
        )

    return chart(name, "Unreliability and unavailability over time", draw)


def front_chart(name: str, plans: pl.DataFrame, allowed: float | None, cheapest: Mapping[str, Any] | None) -> Markup:
    """The shortfall of the best plan for each budget, with what the target allows."""

    def draw(axes: Axes) -> None:
        axes.set_ylim(probability_axis(axes.yaxis, [*plans["shortfall"], allowed]))
        number_axis(axes.xaxis)
        marker = "o" if plans.height <= _MARKED_POINTS else ""
        axes.plot(plans["cost"], plans["shortfall"], f"{marker}-", drawstyle="steps-post", color=BLUE, clip_on=False)
        if allowed is not None:
            axes.axhline(allowed, ls="--", color=ORANGE, lw=1.2)
        if cheapest:
            axes.plot(cheapest["cost"], cheapest["shortfall"], "D", color=ORANGE, ms=7, clip_on=False)

    return chart(name, "The shortfall of the best plan for each budget", draw)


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
