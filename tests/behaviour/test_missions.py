"""Missions agree with closed forms, with a fine grid of moments, and with an event simulator."""

import math
from dataclasses import replace
from random import Random

import made_up
import numpy as np
import pytest
from reference import Reference
from simulator import simulate
from support import DATA, read, solved, stored

import levelwise
from levelwise import InputError
from levelwise.model import RunInput, StateProbabilities
from levelwise.model.groups import Standby, Team
from levelwise.model.inputs import Mission
from levelwise.model.traits import Life, Overhaul, Traits


def parts(components, kind="parallel", **keys):
    return {
        "name": "s",
        "levels": 2,
        "components": components,
        "blocks": {"top": {"kind": kind, "of": list(components)}},
        **keys,
    }


def below(model):
    return solved(read(model))["run_levels"]["probability"][0]


@pytest.mark.parametrize("exposure", [1e-9, 1e-3, 0.5])
def test_a_tested_pair_is_averaged_as_a_system(exposure):
    pair = parts(
        {"T": {"count": 2, "failure_rate": exposure / 100, "mttr": 0, "test_interval": 100}},
        mission={"average_over": 700},
    )
    terms = ((-exposure) ** n * (2**n - 2) / math.factorial(n + 1) for n in range(2, 30))
    assert below(pair) == pytest.approx(math.fsum(terms), rel=1e-8)


@pytest.mark.parametrize("mttr", [0.01, 30, 5000])
@pytest.mark.parametrize("mission", [{"at": 2500}, {"average_over": 30_000}])
@pytest.mark.parametrize(
    "calendar", [{}, {"test_interval": 700, "test_coverage": 0.9}, {"overhaul": {"every": 2000, "takes": 50}}]
)
def test_a_weibull_life_of_shape_one_is_a_constant_rate(mttr, mission, calendar):
    figures = {"life": {"distribution": "weibull", "shape": 1, "scale": 900}, "age": 400}, {"mttf": 900}
    by_renewal, by_chain = (below(parts({"A": {**own, "mttr": mttr, **calendar}}, mission=mission)) for own in figures)
    assert by_renewal == pytest.approx(by_chain, rel=5e-5)


def generated(seed):
    """Any monotone structure, with lives, tests, overhauls, and in some a standby group and a team."""
    rng, model = Random(seed), made_up.random_run(seed, most_components=4, monotone=True).model
    shape, names = model.structure.shape, list(model.structure.index)
    tied = rng.sample(names, min(len(names), 3)) if seed % 2 and len(names) > 1 else []
    rows, traits = [], {}
    for index, count in enumerate(shape):
        own = (
            {"overhaul": Overhaul(rng.uniform(3, 6), rng.uniform(0.1, 1), rng.uniform(0, 3))}
            if rng.random() < 0.5
            else {}
        )
        if rng.random() < 0.5:
            own |= {
                "test_interval": rng.uniform(1, 3),
                "first_test": rng.uniform(0, 2),
                "test_coverage": rng.choice([1, 0.8]),
            }
            own["is_instant"] = count == 2 and rng.random() < 0.5
        if count == 2 and names[index] not in tied and rng.random() < 0.6:
            own |= {
                "life": Life(rng.choice(["weibull", "lognormal"]), rng.choice([0.6, 1.5, 2.5]), 4.0),
                "age": rng.choice([0, 3.0]),
            }
        rows += [(index, a, b, rng.uniform(0.05, 0.4)) for a in range(count) for b in range(a)]
        rows.append((index, 0, count - 1, 0.0 if own.get("is_instant") else rng.uniform(0.5, 3)))
        traits[index] = Traits(**own)
    groups = {
        "standby": (Standby("g", tuple(tied), 1, rng.choice([0, 0.3]), 0.2),),
        "teams": (Team("t", tuple(tied[:2]), 1),),
    }
    run = made_up.with_rates(replace(model, mission=Mission(10.0, True), **groups if tied else {}), rows)
    return replace(run, traits=traits)


@pytest.mark.parametrize("seed", range(24))
def test_the_simulator_agrees(seed):
    run = generated(seed)
    tables = solved(run, "diagram" if seed % 3 else "table")
    shares, falls = map(np.array, zip(*simulate(run, Random(seed), 1500), strict=True))
    frequencies = tables["run_repair"]["failure_frequency"].to_numpy() * 10
    for found, samples in (tables["run_levels"]["probability"].to_numpy(), shares), (frequencies, falls):
        errors = 4.5 * samples.std(axis=0) / math.sqrt(len(samples)) + 3e-3
        assert not (np.abs(found - samples.mean(axis=0)) > errors).any()
    assert np.isnan(frequencies).any() == any(traits.life for traits in run.traits.values())


@pytest.mark.parametrize("engine", ["table", "diagram"])
def test_every_view_is_the_average_of_its_moments(store, engine):
    """Overhauls of parts with plain probabilities make three stretches, in each of which the definitions apply."""
    runs, expected = [], {}
    for seed in range(8):
        given = made_up.random_run(seed, most_components=4)
        model = replace(given.model, name=f"s{seed}", mission=Mission(8.0, True))
        last = len(given.behaviours) - 1
        traits = {last: Traits(overhaul=Overhaul(100.0, 2.0, 1.0)), 0: Traits(overhaul=Overhaul(100.0, 4.0, 1.0))}
        runs.append(RunInput(model, given.behaviours, traits=traits))
        stretches = {(): 4, (0, last): 2, (0,): 2}
        expected[model.name] = [
            (
                length / 8,
                Reference(
                    RunInput(
                        model,
                        tuple(
                            StateProbabilities((1.0, *[0.0] * (len(own.probabilities) - 1))) if at in out else own
                            for at, own in enumerate(given.behaviours)
                        ),
                    )
                ),
            )
            for out, length in stretches.items()
        ]
    opened = stored(store, *runs, engine=engine)
    for system, stretches in expected.items():
        run = opened.get(system)
        for row in run.view("derivatives").iter_rows(named=True):
            key = tuple(row[name] for name in ("component", "from_state", "to_state", "from_level", "to_level"))
            for column in "probability", "conditional_probability":
                mean = sum(share * float(own.derivatives()[key][column]) for share, own in stretches)
                assert row[column] == pytest.approx(mean, rel=1e-9, abs=1e-300)
        for row in run.view("minimal_vectors").iter_rows(named=True):
            sign = 1 if row["kind"] == "cut" else -1
            inside = (
                share * float(p)
                for share, own in stretches
                for x, p in own.weight.items()
                if (sign * np.subtract(row["states"], x) >= 0).all()
            )
            assert row["probability"] == pytest.approx(sum(inside), rel=1e-9, abs=1e-300)
        for states, _, probability in run.view("structure_function").iter_rows():
            assert probability == pytest.approx(
                sum(share * float(own.weight[tuple(states)]) for share, own in stretches), rel=1e-9
            )
        moved = run.derivative({"x0": (0, 1)})["probability"].sum()
        assert moved == pytest.approx(
            run.view("derivatives").filter(component="x0", from_state=0, to_state=1)["probability"].sum()
        )
    assert opened.verify().is_empty()


def test_parts_that_are_never_repaired_lead_with_the_mttf(store, tmp_path):
    life = {"life": {"distribution": "weibull", "shape": 2, "scale": 1000}}
    (run,) = levelwise.run(parts({"A": life, "B": life}, "series"), store=store)
    assert run.view("repair_summary")["mttf"].item() == pytest.approx(1000 * math.gamma(1.5) / math.sqrt(2), rel=1e-8)
    curve = run.view("reliability_curve")
    assert curve["reliability"].to_numpy() == pytest.approx(np.exp(-2 * (curve["time"].to_numpy() / 1000) ** 2))
    assert run.view("priorities")["rank"].to_list() == [None, None]
    summary = run.summary()
    assert summary.index("MTTF") < summary.index("Availability of each level")
    assert ("What to fix first" in summary, "mission = { at =" in summary) == (False, True)
    assert "Mean time to failure" in run.report(tmp_path / "page.html").read_text()


def test_the_safety_function(cli, tmp_path, store):
    status, output, _ = cli("run", DATA / "safety-function", "--report", tmp_path)
    assert status == 0
    for text in (
        "SIL 3",
        "no certification",
        "Common causes are",
        "87,600 hours",
        "six digits",
    ):
        assert text in output
        assert text in (tmp_path / "safety-function.html").read_text()
    saw_tooth = (
        (tmp_path / "safety-function.html").read_text().split('aria-label="Probability of')[1].split("</svg>")[0]
    )
    assert ("log scale" in saw_tooth, saw_tooth.count(" L ") > 60) == (False, True)
    run = levelwise.Store(store).get("safety-function")
    curve = run.view("reliability_curve")
    ((_, time, worst),) = run.view("worst_moments").rows()
    assert worst >= curve["unavailability"].max() * (1 - 1e-9) > 2 * run.view("level_probabilities")["below"][1]
    assert time == pytest.approx(78_840)
    assert cli("run", DATA / "safety-function", "--mission-time", 100)[0] == 0
    assert "average over a mission" in cli("compare", "safety-function@1", "safety-function@2")[1]
    cli("run", DATA / "safety-function", "--mission-time", 200)
    assert "Why the probability of" in cli("compare", "safety-function@2", "safety-function@3")[1]


TESTED = {"failure_rate": 1e-5, "mttr": 0, "test_interval": 8760}
WORN = {"count": 2, "life": {"distribution": "weibull", "shape": 2, "scale": 9}, "mttr": 1}


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (parts({"A": TESTED}), "Add the line `mission = { average_over = 87600 }`"),
        (parts({"A": TESTED}, mission={"average_over": 1e15}), "limit of 100,000 tests and overhauls"),
        (parts({"A": {"failure_rate": 1, "test_interval": 1}}, mission={"at": 1}), "needs `mttr`"),
        (parts({"A": {"unavailability": 0.1, "test_interval": 1}}, mission={"at": 1}), "only probabilities"),
        (parts({"A": {"mttf": 1, "mttr": 1, "first_test": 1}}), "need a `test_interval`"),
        (parts({"A": TESTED}, mission={"at": 1, "average_over": 2}), "either `at` or `average_over`"),
        (parts({"A": {"mttf": 1, "overhaul": {"every": 2, "takes": 2}}}), "cannot come every 2"),
        (parts({"A": {"life": {"distribution": "weibull", "median": 1, "sigma": 1}}}), "takes `shape` and `scale`"),
        (parts({"A": WORN}, standby={"g": {"units": ["A"], "running": 1}}), "stages of wear"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(model, words, store):
    with pytest.raises(InputError, match=words.replace("{", r"\{")):
        levelwise.run(model, store=store)


def test_a_table_gives_what_the_model_file_does(tmp_path):
    inline = {
        "A": {"life": {"distribution": "lognormal", "median": 48, "sigma": 0.5}, "age": 24, "mttr": 24},
        "B": {
            "mttf": 96,
            "mttr": 0,
            "test_interval": 24,
            "test_coverage": 0.9,
            "overhaul": {"every": 240, "takes": 12},
        },
    }
    (tmp_path / "parts.csv").write_text(
        "component,distribution,median,sigma,age,mttf,mttr,Test interval "
        "(days),test_coverage,overhaul_every,overhaul_takes\n"
        "A,Lognormal,2,0.5,1,,1,,,,\nB,,,,,4,0,1,90%,10,0.5\n"
    )
    tabled = read(
        parts({"A": {}, "B": {}}, mission={"at": 1}, data={"file": str(tmp_path / "parts.csv"), "unit": "days"})
    )
    written = read(parts(inline, mission={"at": 1}))
    assert (tabled.behaviours, tabled.traits) == (written.behaviours, written.traits)


def test_the_curve_shows_how_low_a_repair_after_a_test_gets(store):
    tested = parts({"V": {"failure_rate": 1e-5, "mttr": 8, "test_interval": 8760}}, mission={"average_over": 87600})
    curve = levelwise.run(tested, store=store)[0].view("reliability_curve").filter(level=1).sort("time")
    in_second_year = curve.filter(curve["time"].is_between(8760, 17000))["unavailability"]
    # A point a month on would show 0.007.
    assert in_second_year.min() < 0.001
