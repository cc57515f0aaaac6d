"""A corrected solver reaches the runs that an earlier one stored."""

import duckdb
import pytest
from support import pair_model

from levelwise import LevelwiseError, Store
from levelwise.runner import solving


@pytest.fixture
def outdated(cli, store, tmp_path):
    """Run a model, and make the stored run one of the first revision, with a change to its facts."""
    model = pair_model(tmp_path)

    def make(change=""):
        cli("run", model)
        with duckdb.connect(store) as connection:
            connection.execute(f"update _facts.runs set revision = 1; {change}")
        return model

    return make


def refuse(*arguments):
    raise LevelwiseError("the solver does not converge.")


def test_the_same_facts_add_nothing_and_are_not_computed_again(cli, outdated, monkeypatch):
    model = outdated()
    assert "pair@1 is unchanged" in cli("run", model)[1]
    monkeypatch.setattr(solving, "solve_run", refuse)
    assert cli("run", model)[0] == 0


@pytest.mark.parametrize(
    "change",
    [
        "update _facts.run_levels set probability = 0.5",
        "delete from _facts.run_held_levels",
        "update _facts.structure_levels set structural_share = 0.5",
    ],
)
def test_other_or_further_facts_add_a_version(cli, outdated, store, change):
    model = outdated(change)
    _, output, errors = cli("run", model)
    assert "Stored pair@2" in output
    assert '"pair@1" are unchanged, but this levelwise finds other or further results' in errors
    assert Store(store).get("pair").view("level_probabilities")["probability"][0] == pytest.approx(0.02)
    assert "pair@2 is unchanged" in cli("run", model)[1]


def test_a_run_that_is_now_refused_is_in_doubt(cli, outdated, monkeypatch):
    model = outdated()
    monkeypatch.setattr(solving, "solve_run", refuse)
    status, _, errors = cli("run", model)
    assert status == 1
    assert '"pair@1" from these inputs. That is now in doubt.' in errors


def test_force_adds_a_version(cli, tmp_path):
    model = pair_model(tmp_path)
    cli("run", model)
    assert "Stored pair@2" in cli("run", model, "--force")[1]
