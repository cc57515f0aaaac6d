"""Sets that are solved apart agree with the one whole chain, written out move by move from the definitions."""

from dataclasses import replace
from itertools import product
from random import Random

import made_up
import numpy as np
import pytest
from reference import evaluate
from support import DATA, read, solved, stored

import levelwise
from levelwise import InputError
from levelwise.model import Repair
from levelwise.model.groups import Standby, Team


def whole_chain(run):
    """The state vectors, the rates between them, and their long-run probabilities."""
    model, index = run.model, run.model.structure.index
    vectors = list(product(*map(range, model.structure.shape)))
    rates = np.zeros((len(vectors),) * 2)
    for origin, vector in enumerate(vectors):
        moves = [(at, rate.to_state, rate.rate) for at, rate in run.rates if rate.from_state == vector[at]]
        for at, to, rate in moves:
            outcomes = [({at: to}, rate)]
            for members, crews in (([index[name] for name in team.members], team.crews) for team in model.teams):
                if at in members and to > vector[at]:
                    outcomes = [
                        (
                            {at: to},
                            rate * min(1, crews / len({m for m, s, _ in moves if m in members and s > vector[m]})),
                        )
                    ]
            for group in model.standby:
                idle = [index[name] for name in group.units if vector[index[name]]][group.running :]
                if at in idle and to < vector[at]:
                    outcomes = [({at: to}, rate * group.idle_factor)]
                elif to == 0 and list(index)[at] in group.units:
                    chances = [
                        group.start_failure**n * (1 - group.start_failure * (n < len(idle)))
                        for n in range(len(idle) + 1)
                    ]
                    outcomes = [(dict.fromkeys([at, *idle[:n]], 0), rate * chance) for n, chance in enumerate(chances)]
            for changed, own in outcomes:
                rates[
                    origin, vectors.index(tuple(changed.get(place, state) for place, state in enumerate(vector)))
                ] += own
    balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T, np.ones(len(vectors))])
    return vectors, rates, np.linalg.lstsq(balance, np.eye(len(balance))[-1], rcond=None)[0]


def generated(seed):
    rng, model = Random(seed), made_up.random_run(seed).model
    names = rng.sample(list(model.structure.index), len(model.structure.shape))
    units, members = tuple(names[: rng.randint(2, 3)]), tuple(names[-3:-1] if seed % 2 else names[-2:])
    standby = Standby("g", units, rng.randint(1, max(len(units) - 1, 1)), rng.choice([0, 0.4, 1]), rng.choice([0, 0.3]))
    model = replace(
        model, name=f"s{seed}", standby=(standby,), teams=(Team("t", members, 1),), repair=Repair(times=(0.7,))
    )
    rows = [
        (at, a, b, rng.uniform(0.1, 1))
        for at, count in enumerate(model.structure.shape)
        for a, b in product(range(count), repeat=2)
        if a != b
    ]
    return made_up.with_rates(model, rows)


@pytest.mark.parametrize("engine", ["table", "diagram"])
def test_sets_agree_with_the_whole_chain(store, engine):
    from scipy.linalg import expm

    runs = [generated(seed) for seed in range(30) if generated(seed).model.structure.vector_count <= 220]
    opened = stored(store, *runs, engine=engine)
    names = (
        "level_probabilities",
        "derivatives",
        "repair_summary",
        "priorities",
        "importance",
        "reliability_curve",
        "dependent_sets",
    )
    views = {name: opened.sql(f"from {name} join runs using (run_id)") for name in names}
    assert opened.sql("from runs where method like '%dependent set%'").height > 5
    for run in runs:
        structure, (vectors, rates, weights) = run.model.structure, whole_chain(run)
        rows = {name: view.filter(system=run.model.name).to_dicts() for name, view in views.items()}
        level_of = {vector: int(evaluate(structure, vector)[0][structure.top]) for vector in vectors}
        levels, states = np.array(list(level_of.values())), np.array(vectors)
        generator = rates - np.diag(rates.sum(axis=1))

        def moved(row, state, level_of=level_of, structure=structure):
            at = structure.index[row["component"]]
            return np.array(
                [level_of[*vector[:at], state % structure.shape[at], *vector[at + 1 :]] for vector in level_of]
            )

        for row in rows["level_probabilities"]:
            assert row["probability"] == pytest.approx(weights[levels == row["level"]].sum(), abs=1e-11)
        for row in rows["derivatives"]:
            is_here = (states[:, structure.index[row["component"]]] == row["from_state"]) & (
                levels == row["from_level"]
            )
            assert row["probability"] == pytest.approx(
                weights[is_here & (moved(row, row["to_state"]) == row["to_level"])].sum(), abs=1e-11
            )
        for row in rows["repair_summary"]:
            is_up = levels >= row["level"]
            assert row["failure_frequency"] == pytest.approx(
                weights[is_up] @ rates[is_up][:, ~is_up].sum(axis=1), abs=1e-11
            )
            if is_up[-1] and 0 < row["mttf"] < np.inf:
                assert row["mttf"] == pytest.approx(
                    np.linalg.solve(-generator[is_up][:, is_up], np.ones(is_up.sum()))[-1]
                )
        for row in rows["priorities"]:
            assert row["gain"] == pytest.approx(
                weights @ ((moved(row, -1) >= row["level"]) * 1 - (levels >= row["level"])), abs=1e-11
            )
        for row in rows["reliability_curve"]:
            assert row["availability"] == pytest.approx(
                expm(0.7 * generator)[-1, levels >= row["level"]].sum(), abs=1e-10
            )
        tied = {row["component"] for row in rows["dependent_sets"]}
        for row in rows["importance"]:
            at_worst, at_best = (weights[moved(row, state) < row["level"]].sum() for state in (0, -1))
            assert row["birnbaum"] == (
                None if row["component"] in tied else pytest.approx(at_worst - at_best, abs=1e-11)
            )
            if row["risk_achievement"] is not None:
                assert row["risk_achievement"] * weights[levels < row["level"]].sum() == pytest.approx(
                    at_worst, abs=1e-10
                )


PART = {"mttf": 100, "mttr": 10}


def plant(components, blocks=None, **keys):
    blocks = blocks or {"top": {"kind": "parallel", "of": list(components)}}
    return {"name": "s", "levels": 2, "components": components, "blocks": blocks, **keys}


def test_like_members_are_counted_and_the_rest_may_be_any_size():
    blocks = {"vote": {"kind": "k_of_n", "k": 50, "of": ["U"]}}
    team = {"repair": {"teams": {"t": {"members": ["U"], "crews": 5}}}}
    alone = solved(read(plant({"U": {"count": 60, **PART}}, blocks, **team)))
    others = {f"x{number}": {"mttf": 1000 + number, "mttr": 1} for number in range(40)}
    both = solved(
        read(
            plant(
                {"U": {"count": 60, **PART}, **others},
                blocks | {"top": {"kind": "series", "of": ["vote", *others]}},
                **team,
            )
        )
    )
    rest = np.prod([own["mttf"] / (own["mttf"] + 1) for own in others.values()])
    assert both["run_levels"]["probability"][1] == pytest.approx(
        alone["run_levels"]["probability"][1] * rest, rel=1e-12
    )
    first, second = (
        own["run_derivatives"].filter(position=7).sort("from_state")["probability"] for own in (alone, both)
    )
    assert second.to_numpy() == pytest.approx(first.to_numpy() * rest, rel=1e-12)


def test_a_group_inside_a_copy_is_copied():
    blocks = {
        "hall": {"kind": "parallel", "of": ["Fan"]},
        "site": {"kind": "series", "of": [{"copy": "hall", "count": 2}, "Grid"]},
    }
    groups = {
        "standby": {"air": {"units": ["Fan"], "running": 1}},
        "repair": {"teams": {"all": {"members": ["Fan", "Grid"], "crews": 1}}},
    }
    model = read(plant({"Fan": {"count": 2, **PART}, "Grid": PART}, blocks, **groups)).model
    assert [(group.name, group.units) for group in model.standby] == [
        (f"hall {n}/air", (f"hall {n}/Fan 1", f"hall {n}/Fan 2")) for n in (1, 2)
    ]
    assert len(model.teams[0].members) == 5


def test_a_common_cause_on_rates_is_its_events_written_out(store):
    by_hand = {"A": {"mttf": 125, "mttr": 10}, "B": {"mttf": 125, "mttr": 10}, "both": {"mttf": 500, "mttr": 10}}
    blocks = {"pair": {"kind": "parallel", "of": ["A", "B"]}, "top": {"kind": "series", "of": ["pair", "both"]}}
    group = {"common_cause": {"both": {"members": ["A", "B"], "beta": 0.2}}}
    (written,), (run,) = (
        levelwise.run(model, store=store) for model in (plant(by_hand, blocks), plant({"A": PART, "B": PART}, **group))
    )
    for view in "repair_summary", "importance", "component_rates":
        assert run.view(view).to_numpy()[:, -2:].astype(float) == pytest.approx(
            written.view(view).to_numpy()[:, -2:].astype(float), nan_ok=True
        )
    assert run.view("common_cause_shares")["below_without"].item() == pytest.approx((10 / 135) ** 2)
    assert [1, 1, 0] in run.view("minimal_vectors").filter(kind="cut")["states"].to_list()


THREE = {"A": PART, "B": PART, "C": {"mttf": 7, "mttr": 1}}
MANY = {f"x{number}": {"mttf": 10 + number, "mttr": 1} for number in range(40)}


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (plant(THREE, standby={name: {"units": ["A", "B"], "running": 1} for name in "gh"}), '"A" is in "g" already'),
        (plant(THREE, repair={"teams": {name: {"members": ["A"], "crews": 1} for name in "gh"}}), "only one team"),
        (plant(THREE, standby={"g": {"units": ["A", "B"], "running": 3}}), "`running` is 3, but it has 2 units"),
        (plant(THREE, standby={"g": {"units": ["A", "D"], "running": 1}}), '"D" is no component'),
        (plant(THREE, common_cause={"g": {"members": ["A", "C"], "beta": 0.1}}), '"C" is unlike "A"'),
        (plant(THREE, common_cause={"g": {"members": ["A", "B"], "beta": 1.1}}), "from 0 to 1"),
        (plant(THREE, common_cause={"g": {"members": ["A", "B"], "alpha": [0.5, 0.4]}}), "sum to 0.9"),
        (plant(THREE, common_cause={"g": {"members": ["A", "B"], "mgl": [0.5, 0.4]}}), "needs 1 factors"),
        (
            plant({"U": {"count": 40, **PART}}, common_cause={"g": {"members": "U", "mgl": [0.5] * 39}}),
            '"g": the limit of 2,000 events',
        ),
        (
            plant(MANY, standby={"g": {"units": list(MANY)[1:], "running": 1}}),
            'tied by standby group "g", have 549,755,813,888',
        ),
    ],
)
def test_bad_groups(model, words, store):
    with pytest.raises(InputError, match=words):
        levelwise.run(model, store=store)


def test_the_compressor_station(cli, tmp_path):
    model = tmp_path / "system.toml"
    model.write_text((DATA / "compressor-station" / model.name).read_text() + '[targets]\n"full flow" = 0.985')
    status, output, _ = cli("run", model, "--report", tmp_path)
    page = (tmp_path / "compressor-station.html").read_text()
    assert status == 0
    assert all(text in output and text in page for text in ("For the budget of 200,000", "met without buying anything"))
    assert "standby: compressors" in page
    assert 'standby group "compressors" and team "mechanics"' in output
    assert cli("verify")[0] == cli("derivative", "compressor-station", "--change", "Compressor 1:1:0")[0] == 0
    assert cli("export", "compressor-station", "--out", tmp_path / "all.xlsx")[0] == 0
