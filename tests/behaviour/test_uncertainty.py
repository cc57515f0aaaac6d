"""Sampled intervals agree with what the figures give when they are changed one by one, and with known quantiles."""

import math
from datetime import date, timedelta
from statistics import NormalDist

import numpy as np
import polars as pl
import pytest
from support import DATA, read, solved

import levelwise
from levelwise import InputError, Store

FACTOR_95 = math.exp(math.log(3) / 1.645 * NormalDist().inv_cdf(0.95) - (math.log(3) / 1.645) ** 2 / 2)


def plant(components, kind="parallel", samples=4000, **keys):
    blocks = {"top": {"kind": kind, "of": list(components)}}
    return {
        "name": "s",
        "levels": 2,
        "components": components,
        "blocks": blocks,
        "uncertainty": {"samples": samples},
        **keys,
    }


WEIBULL = {"distribution": "weibull", "shape": 2}
GROUPS = {
    "standby": {"g": {"units": ["A"], "running": 1, "start_failure": 0.1}},
    "repair": {"teams": {"t": {"members": ["A"], "crews": 1}}},
}


@pytest.mark.parametrize("engine", ["table", "diagram"])
@pytest.mark.parametrize(
    ("figures", "uncertain", "keys"),
    [
        (lambda f: {"unavailability": 0.01 * f}, "error_factor", {}),
        (lambda f: {"mttf": 100 / f, "mttr": 5}, "error_factor", {}),
        (lambda f: {"mttf": 100, "mttr": 5 * f}, "repair_error_factor", GROUPS),
        (lambda f: {"mttf": 100 / f, "mttr": 5}, "error_factor", GROUPS | {"mission": {"average_over": 30}}),
        (
            lambda f: {"mttf": 100 / f, "mttr": 5},
            "error_factor",
            {"common_cause": {"c": {"members": ["A"], "beta": 0.1}}},
        ),
        (
            lambda f: {"mttf": 900 / f, "mttr": 0, "test_interval": 50},
            "error_factor",
            {"mission": {"average_over": 100}},
        ),
        (lambda f: {"life": WEIBULL | {"scale": 100 / f}}, "error_factor", {"mission": {"at": 20}}),
    ],
)
def test_one_shared_figure_has_its_own_quantile(figures, uncertain, keys, engine):
    others = {"B": {"mttf": 50, "mttr": 9}}
    tables = solved(
        read(plant({"A": {"count": 2, **figures(1), uncertain: 3}, **others}, samples=1000, **keys)), engine
    )
    at_quantile = solved(read(plant({"A": {"count": 2, **figures(FACTOR_95)}, **others}, samples=0, **keys)))
    assert tables["run_uncertainty"]["below_p95"].item() == pytest.approx(
        at_quantile["run_levels"]["probability"][0], rel=0.03
    )
    assert tables["run_uncertainty_drivers"]["source"].to_list() in (["A"], ["A (mttr)"])


def test_independent_figures_keep_the_mean_and_share_the_variance(kernels):
    parts = {f"x{n}": {"unavailability": 1e-4 * n, "error_factor": 2} for n in range(1, 6)}
    tables = solved(read(plant(parts, "series", samples=40_000)))
    assert tables["run_uncertainty"]["below_mean"].item() == pytest.approx(
        tables["run_levels"]["probability"][0], rel=2e-3
    )
    assert tables["run_uncertainty_drivers"]["share"].to_numpy() == pytest.approx(np.arange(1, 6) ** 2 / 55, abs=0.015)


def tree(tmp_path, expression):
    (path := tmp_path / "tree.xml").write_text(f"""<opsa-mef><define-fault-tree name="t">
        <define-gate name="top"><and><event name="a"/><event name="b"/></and></define-gate>
        <define-basic-event name="a"><parameter name="q"/></define-basic-event>
        <define-basic-event name="b"><parameter name="q"/></define-basic-event>
        <define-parameter name="q">{expression}</define-parameter></define-fault-tree></opsa-mef>""")
    return path


def numbers(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


@pytest.mark.parametrize(
    ("kind", "arguments", "mean", "variance"),
    [
        ("uniform-deviate", numbers(0.1, 0.3), 0.2, 0.04 / 12),
        ("normal-deviate", numbers(0.2, 0.03), 0.2, 0.0009),
        ("gamma-deviate", numbers(4, 0.01), 0.04, 4e-4),
        ("beta-deviate", numbers(2, 8), 0.2, 16 / 1100),
        ("lognormal-deviate", numbers(-3, 0.5), math.exp(-2.875), math.exp(-5.75) * math.expm1(0.25)),
        ("lognormal-deviate", numbers(0.01, 2, 0.95), 0.01, 1e-4 * math.expm1((math.log(2) / 1.644854) ** 2)),
        (
            "histogram",
            f"{numbers(0)}<bin>{numbers(0.1, 3)}</bin><bin>{numbers(0.3, 1)}</bin>",
            0.0875,
            0.04 / 3 - 0.0875**2,
        ),
    ],
)
def test_a_parameter_shares_its_deviate(tmp_path, kind, arguments, mean, variance):
    tables = solved(read(tree(tmp_path, f"<{kind}>{arguments}</{kind}>")))
    assert tables["run_levels"]["probability"][0] == pytest.approx(mean**2)
    assert tables["run_uncertainty"]["below_mean"].item() == pytest.approx(mean**2 + variance, rel=3e-3)
    assert tables["run_uncertainty_drivers"]["source"].to_list() == ["q"]


def test_seven_failures_are_no_proof(store, tmp_path):
    model = plant({"Pump": {"failures": 7, "exposure": 52000, "mttr": 36}}, targets={"1": 0.995})
    (run,) = levelwise.run(model, store=store)
    assert all(text in run.summary() for text in ("99.52% ", "99.14% to 99.75%", "met"))
    assert "99.518" not in run.summary().split("What to fix")[0]
    page = run.report(tmp_path / "page.html").read_text()
    assert all(text in page for text in ("The 90% interval is 99.14% to 99.75%.", "the confidence that the target"))
    for failures, is_beyond in (9, False), (40, True):
        model["components"]["Pump"]["failures"] = failures
        comparison = Store(store).compare(run, *levelwise.run(model, store=store))
        assert (comparison.chance.rows(), comparison.beyond_chance) == ([(1, is_beyond)], ("Pump",) * is_beyond)
    assert Store(store).verify().is_empty()


def test_a_month_of_a_log_is_not_blamed_for_noise(store, tmp_path):
    runs = levelwise.run(DATA / "pump-station", every="month", store=store)
    page = runs[-1].report(tmp_path / "page.html").read_text()
    assert all(text in page for text in ("Chance alone could explain", "within chance", 'class="key band"'))
    low, below, high = Store(store).sql(
        "select below_p05, below, below_p95 from level_uncertainty join level_probabilities using (run_id, "
        "level) where level = 2"
    )
    assert (low < below).all()
    assert (below < high).all()
    assert "beyond chance" in Store(store).compare(*runs[-2:]).summary()


def test_uneven_outages_widen_the_interval_until_they_are_many():
    def width(minutes):
        starts = np.datetime64("2001-01-01", "ms") + 86_400_000 * np.arange(len(minutes))
        log = pl.DataFrame({"start": starts, "end": starts + 60_000 * np.array(minutes), "component": "A"})
        row = solved(read(plant({"A": {}}), data=(log,), as_of=date(2001, 1, 1) + timedelta(len(minutes))))[
            "run_uncertainty"
        ]
        return math.log(row["below_p95"].item() / row["below_p05"].item())

    uneven = [1, 1, 1, 1, 16]
    assert width(uneven * 2) > 2 * width([4] * 10)
    # The lengths have c² = 2.25, so in the limit the logarithm of their sum has the variance 3.25 / n.
    assert width(uneven * 1000) == pytest.approx(2 * 1.645 * math.sqrt(3.25 / 5000), rel=0.1)


@pytest.mark.parametrize(
    ("figures", "samples", "words"),
    [
        ({"unavailability": 0.1, "error_factor": 0.5}, 100, "factor of 1 or more"),
        ({"failures": -1, "exposure": 1}, 100, "0 or more"),
        ({"failures": 1}, 100, "go together"),
        ({"failures": 1, "exposure": 0}, 100, "above 0"),
        ({"failures": 1, "exposure": 1, "error_factor": 2}, 100, "take out `error_factor`"),
        ({"unavailability": 0.1}, 10**9, "limit of 10,000,000"),
    ],
)
def test_bad_input(figures, samples, words):
    with pytest.raises(InputError, match=words):
        read(plant({"A": figures}, samples=samples))
