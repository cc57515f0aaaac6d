"""The front of upgrades is what trying every plan gives, each as a model of its own; and what-if agrees with a run."""

import copy
import csv
import io
from itertools import product
from random import Random

import pytest
from support import DATA, read, solved

import levelwise
from levelwise import InputError, Store, limits


def generated(seed):
    """Families under sums and votes, with shared parts, a table that is not monotone, and in some a set or a
    mission."""
    rng = Random(seed)

    def rates():
        return {"mttf": rng.randint(20, 90), "mttr": rng.randint(3, 30)}

    components = {
        name: {"count": count, "capacity": rng.choice([1, 1.5, 2]), **rates()}
        for name, count in (("A", 2), ("B", 0), ("C", 1))
    }
    components |= {"D": rates(), "E": rates()}
    blocks = {
        "first": {
            "kind": rng.choice(["sum", "parallel"]),
            "of": ["A", "B"],
            **({"demand": [1, 2, 3]} if rng.random() < 0.3 else {}),
        },
        "second": {"kind": "sum", "of": ["C", rng.choice([0.5, "D", "A 1"])]},
        "odd": {"kind": "table", "of": ["D", "E"], "values": [rng.randint(0, 4) for _ in range(4)]},
        "top": {
            "kind": rng.choice(["series", "series", "sum", "parallel", "k_of_n"]),
            "of": ["first", "second", "odd"],
            "demand": [1, 2.5],
        },
    }
    blocks["top"] |= {"k": 2} if blocks["top"]["kind"] == "k_of_n" else {}
    model = {"name": "s", "levels": 3, "components": components, "blocks": blocks}
    model |= rng.choice(
        [
            {},
            {"standby": {"g": {"units": ["A"], "running": 1}}},
            {"repair": {"teams": {"t": {"members": ["C", "E"], "crews": 1}}}},
        ]
    )
    model |= {"mission": {"average_over": 40}} if seed % 5 == 0 else {}
    options = {
        "a": {"add": "A"},
        "b": {"add": "B", "at_most": 2},
        "quick": {"set": {"C": {"mttr": 2}}},
        "quicker": {"set": {"C": {"mttr": 1}, rng.choice("DE"): {"mttf": 500}}},
        "large": {"set": {rng.choice("AB"): {"capacity": 2.5}}},
    }
    options = {
        name: {**own, "cost": rng.randint(1, 9) / 2, "uses": {"room": rng.randint(0, 2)}}
        for name, own in options.items()
    }
    measure = rng.choice([{"level": 1}, {}, {"measure": "production"}, {"measure": "adequacy"}])
    return model, {"budget": rng.randint(5, 12), "limits": {"room": 5}, "options": options, **measure}


PROFILE = [0.5, 1.5, 2, 2, 3.5]


def shortfall(model, upgrades, taken):
    model = copy.deepcopy(model)
    for option in map(upgrades["options"].get, taken):
        for name, keys in option.get("set", {}).items():
            model["components"][name] |= keys
        if "add" in option:
            model["components"][option["add"]]["count"] += 1
    tables = solved(read(model))
    outputs = tables["run_performance"].rows()
    return {
        "level": tables["run_levels"]["probability"][: upgrades.get("level", 2)].sum(),
        "production": sum(chance * max(2.5 - value, 0) / 2.5 for value, chance in outputs),
        "adequacy": sum(chance * (value < demand) for value, chance in outputs for demand in PROFILE) / len(PROFILE),
    }[upgrades.get("measure", "level")]


@pytest.mark.parametrize("seed", range(20))
def test_the_front_is_that_of_exhaustive_search(seed):
    import polars as pl

    model, upgrades = generated(seed)
    options, plans = upgrades["options"], {}
    for counts in product(*(range(own.get("at_most", 1) + 1) for own in options.values())):
        taken = tuple(name for name, count in zip(options, counts, strict=True) for _ in range(count))
        cost, room = sum(options[name]["cost"] for name in taken), sum(options[name]["uses"]["room"] for name in taken)
        if cost <= upgrades["budget"] and room <= 5 and not {"quick", "quicker"} <= set(taken):
            plans[taken] = cost, shortfall(model, upgrades, taken)
    front = []
    for cost, value in sorted(plans.values()):
        front += [(cost, value)] * (not front or value < front[-1][1] * (1 - 1e-9))
    tables = solved(
        read(model | {"upgrades": upgrades, "demand_profile": pl.DataFrame({"demand": PROFILE}, strict=False)})
    )
    found = tables["run_upgrade_plans"]
    assert found.select("cost", "shortfall").rows() == [pytest.approx(plan, rel=1e-7) for plan in front]
    assert [plans[tuple(taken)] for taken in found["options"]] == [pytest.approx(plan, rel=1e-7) for plan in front]
    assert found["is_proven"].all()
    for name, _, value, gain in tables["run_upgrade_options"].rows():
        assert (value, gain) == pytest.approx((plans[name,][1], plans[()][1] - plans[name,][1]), rel=1e-7, abs=1e-10)


def test_past_the_limit_plans_are_exact_but_not_proven(monkeypatch):
    model, upgrades = generated(1)
    model["repair"], upgrades = {"crews": 1}, {"options": upgrades["options"], "limits": {"room": 99}}
    monkeypatch.setattr(limits, "JOINT_PLANS", 12)
    plans = solved(read(model | {"upgrades": upgrades}))["run_upgrade_plans"]
    assert (plans["is_proven"].any(), plans.height > 2) == (False, True)
    assert plans["shortfall"].to_list() == [
        pytest.approx(shortfall(model, upgrades, taken)) for taken in plans["options"]
    ]


STATION = {
    "name": "station",
    "levels": ["stopped", "full"],
    "components": {
        "Pump": {"count": 2, "capacity": 50, "mttf": 900, "mttr": 72},
        "Valve": {"capacity": 200, "mttf": 9000, "mttr": 8},
    },
    "blocks": {
        "pumps": {"kind": "sum", "of": ["Pump"]},
        "top": {"kind": "series", "of": ["pumps", "Valve"], "demand": [100]},
    },
}


def test_options_from_a_table(tmp_path):
    (tmp_path / "options.csv").write_text(
        "option,cost,add,at_most,component,MTTR "
        "(days),weight\nMore,9,pump ,2,,,3\nSpares,2,,,Pump,1,\nSpares,2,,,Valve,0.25,\n"
    )
    inline = {
        "More": {"cost": 9, "add": "Pump", "at_most": 2, "uses": {"weight": 3}},
        "Spares": {"cost": 2, "set": {"Pump": {"mttr": 24}, "Valve": {"mttr": 6}}},
    }
    tabled, written = (
        read(STATION | {"upgrades": {"limits": {"weight": 4}, **keys}})
        for keys in ({"table": str(tmp_path / "options.csv")}, {"options": inline})
    )
    assert tabled.model.upgrades == written.model.upgrades
    assert solved(tabled)["run_upgrade_plans"]["cost"].to_list() == [0, 2, 9, 11]
    (tmp_path / "options.csv").write_text("option,cost,add\nMore,about 9,Pump\n")
    (problem,) = levelwise.check(STATION | {"upgrades": {"table": str(tmp_path / "options.csv")}})
    assert 'row 2: `cost` is "about 9"' in problem


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ({"cost": 1, "add": "Pmup"}, 'Did you mean "Pump"'),
        ({"cost": 1, "set": {"Pump": {"mtr": 1}}}, 'unknown key "mtr"'),
        ({"cost": -1, "add": "Pump"}, "0 or more"),
        ({"cost": 1, "add": "Valve"}, '"Valve" has none'),
        ({"cost": 1, "add": "Pump", "uses": {"room": 1}}, "not among the `limits`"),
        ({"cost": 1, "set": {"Pump": {"test_interval": 5}}}, 'option "o": the tests'),
    ],
)
def test_bad_options(option, words):
    assert words in levelwise.check(STATION | {"upgrades": {"options": {"o": option}}})[0]


def test_a_budget_that_buys_nothing_is_a_note(store):
    (run,) = levelwise.run(
        STATION | {"upgrades": {"budget": 1, "options": {"o": {"cost": 5, "add": "Pump"}}}}, store=store
    )
    assert (run.view("upgrade_plans")["options"].to_list(), run.view("upgrade_options")["gain"].item() > 0) == (
        [[]],
        True,
    )
    assert "buy no option" in run.summary()


def test_what_if_agrees_with_a_run_and_stores_nothing(cli, store):
    (run,) = levelwise.run(STATION, store=store)
    before = store.read_bytes()
    changes = {"Pump": {"mttr": [36, 12], "count": 3}, "top": {"demand": [90]}, "repair": {"crews": 1}}
    found = run.what_if(changes)
    status, output, _ = cli(
        "what-if",
        "station",
        "--set",
        "Pump:mttr=36,12",
        "Pump:count=3",
        "top:demand=[90]",
        "repair:crews=1",
        "--format",
        "csv",
    )
    rows = list(csv.DictReader(io.StringIO(output)))
    assert (status, list(rows[0]), [float(row["below"]) for row in rows]) == (
        0,
        ["scenario", "level", "at_least", "below"],
        found["below"].to_list()[1:],
    )
    assert all(
        text in cli("what-if", "station", "--set", "Pump 1:state=0")[1]
        for text in ("hours lost a year", "8,760", "MTTF")
    )
    assert store.read_bytes() == before
    model = copy.deepcopy(STATION) | {"repair": {"crews": 1}}
    model["components"]["Pump"] |= {"mttr": 36, "count": 3}
    model["blocks"]["top"]["demand"] = [90]
    (changed,) = levelwise.run(model, store=store)
    expected = (
        *changed.view("repair_summary").select("failure_frequency", "mttf").row(0),
        changed.view("production")["production_availability"].item(),
    )
    assert found.select("failure_frequency", "mttf", "production_availability").row(1) == pytest.approx(expected)
    comparison = Store(store).compare(run, changed)
    assert ("Pump 1", "mttr", 72, 36) in comparison.inputs.rows()
    assert "MTTF before" in comparison.summary()


def test_what_if_on_other_kinds_of_run(store):
    tree, safety, month = levelwise.run(
        DATA / "cooling-fault-tree", DATA / "safety-function", DATA / "pump-station", store=store
    )
    assert tree.what_if({tree.view("components")["component"][0]: {"state": "occurred"}})["below"].is_sorted()
    assert safety.what_if({"Valve": {"test_interval": [8760, 17520]}})["below"].is_sorted()
    now, then = month.what_if({"Mains": {"mttr": 500}}).filter(level=2)["below"]
    assert now == pytest.approx(month.view("level_probabilities")["below"][2]) != then
    for changes, words in (
        ({"Nobody": {"mttr": 1}}, "no component"),
        ({"Mains": {"mtr": 1}}, 'Did you mean "mttr"'),
        ({"Mains": {"count": 2}}, "no `count`"),
    ):
        with pytest.raises(InputError, match=words):
            month.what_if(changes)


def test_what_if_says_why_a_scenario_lacks_a_figure(store, caplog):
    boilers = {
        name: {"mttf": 2450, "mttr": 50, "overhaul": {"every": 8760, "takes": 336, "first": first}}
        for name, first in (("A", 2000), ("B", 6000))
    }
    blocks = {"top": {"kind": "parallel", "of": ["A", "B"]}}
    model = {"name": "s", "levels": 2, "components": boilers, "blocks": blocks, "mission": {"average_over": 8760}}
    found = levelwise.run(model, store=store)[0].what_if({"B": {"overhaul_first": 2336}})
    assert found["failure_frequency"].is_null().to_list() == [False, True]
    assert "B:overhaul_first=2336: repair_summary.failure_frequency: an overhaul starts at the very" in caplog.text
