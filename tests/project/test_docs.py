"""The README and the docs say what the product does."""

import re
from importlib import import_module
from pathlib import Path

import duckdb
import pytest
from pydantic import TypeAdapter
from support import DATA, ROOT
from walkthrough import NUMBER, by_hand, commands, follow, rounds_to, sections, unfounded, value_of

import levelwise
from levelwise import jit, limits, runner
from levelwise.cli.arguments import build_parser
from levelwise.examples import example_names
from levelwise.model.leaving_out import OPTIONAL_RESULTS
from levelwise.store.querying import run_views

PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
README = PAGES[ROOT / "README.md"]


def page(name):
    return PAGES[ROOT / "docs" / f"{name}.md"]


def blocks(text, language):
    return re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.fixture(scope="module")
def oil(tmp_path_factory):
    return levelwise.run(DATA / "oil-supply", store=tmp_path_factory.mktemp("docs") / "store.duckdb")[0].store


@pytest.mark.parametrize("query", blocks(page("views"), "sql"), ids=range(len(blocks(page("views"), "sql"))))
def test_each_query_has_an_answer(oil, query):
    assert oil.sql(query).height > 0


def test_each_view_is_documented_with_its_columns_and_has_comments(oil):
    columns = oil.sql(
        "select table_name, string_agg(column_name, ', ' order by column_index), min(length(coalesce(comment, ''))) "
        "from duckdb_columns() where database_name = 'store' and schema_name = 'main' group by all"
    )
    assert set(columns["table_name"]) == {*run_views(), "latest_runs", "dated_runs"}
    for view, names, shortest_comment in columns.rows():
        (line,) = re.findall(rf"^\| `{view}`.* \|.*\|.*\|$", page("views"), re.MULTILINE)
        assert f"`{names.removeprefix('run_id, ')}`" in line or "the same" in line
        assert shortest_comment > 0
    assert oil.sql(
        "from duckdb_views() where database_name = 'store' and schema_name = 'main' and comment is null"
    ).is_empty()


def test_each_command_and_flag_is_documented():
    parsers = build_parser()._subparsers._group_actions[0].choices
    flags = {flag for parser in parsers.values() for action in parser._actions for flag in action.option_strings}
    assert [name for name in parsers if f"| `{name} " not in page("commands")] == []
    assert [flag for flag in flags - {"-h", "--help"} if flag not in page("commands")] == []


def test_each_public_name_is_documented():
    names = [
        *levelwise.__all__,
        *(name for own in (levelwise.Store, levelwise.Run) for name in dir(own) if name[0] != "_"),
    ]
    assert [name for name in names if f"`{name}" not in page("python")] == []
    assert all(getattr(levelwise, name) for name in levelwise.__all__)


@pytest.mark.parametrize("name", [name for name, value in vars(limits).items() if name.isupper() and value >= 100])
def test_each_limit_is_stated(name):
    limit = getattr(limits, name)
    forms = [f"{limit / 2**20:g} MiB", f"{limit / 2**30:g} GiB"] if name.endswith("BYTES") else [f"{limit:,}"]
    forms += [f"{limit:g}".replace("e+", "e"), f"{limit // 10**6} million"] * (limit >= 10**7)
    assert any(re.search(rf"[ ±]{form}[\s,:]", text) for form in forms for text in PAGES.values())


def test_links_lead_somewhere():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text):
            linked = (path.parent / target).resolve() if target else path
            assert linked.exists(), (path.name, target)
            headings = re.findall("^#+ (.*)", PAGES.get(linked, ""), re.MULTILINE)
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], (
                anchor
            )


def test_each_result_that_can_be_left_out_is_documented():
    for name, views in OPTIONAL_RESULTS.items():
        (line,) = re.findall(rf"^\| `{name}` \|.*\|.*\|$", page("model-file"), re.MULTILINE)
        assert all(f"`{view}`" in line for view in views.split(", "))


def test_every_page_is_in_the_readme_and_every_command_in_a_page_parses():
    assert [path.name for path in ROOT.glob("docs/*.md") if f"(docs/{path.name})" not in README] == []
    for text in PAGES.values():
        for arguments in commands("".join(blocks(text, "sh"))):
            parsed = build_parser().parse_args(arguments)
            assert getattr(parsed, "example", None) in (None, *example_names())


def test_init_describes_every_example_and_starts_with_the_tutorials(cli):
    listed = re.findall(r"^  (\S+)  +[A-Z]", cli("init")[1], re.MULTILINE)
    assert sorted(listed) == sorted(folder.name for folder in DATA.glob("[!_]*") if folder.is_dir())
    assert f"levelwise init {listed[0]}\n" in page("tutorial")


@pytest.fixture
def reader(cli, tmp_path, monkeypatch):
    """The command in an empty folder. As in a process of its own, no earlier work makes it compile its loops."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(jit, "dispatch", jit.Dispatch())
        return cli(*arguments)

    return call


@pytest.fixture
def fire(tmp_path, monkeypatch):
    """Does what the schedules that were started would do when next due, and returns their lines.

    A server takes too long to start, and tests/flows has one. So here a schedule's timetable is checked and sent
    through JSON as for a server, and its request is then run in this process.
    """
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect"))
    requests = []

    def serve(request, cron, interval, zone, announce):
        timetables = import_module("levelwise.flows.timetable")
        adapter = TypeAdapter(timetables.Timetable)
        timetable = timetables.Timetable(request, cron, interval, zone or "UTC")
        timetables.check_timetable(timetable)
        requests.append(adapter.validate_json(adapter.dump_json(timetable)).request)

    def run_due():
        outcomes = [outcome for request in requests for outcome in runner.run_direct(request)]
        assert [outcome.failure for outcome in outcomes if outcome.failure] == []
        return "".join(f"{line}\n" for outcome in outcomes for line in (outcome.news, *outcome.misses))

    with import_module("prefect.settings").temporary_settings({"home": tmp_path / "prefect"}):
        monkeypatch.setattr("levelwise.flows.schedule.serve", serve)
        yield run_due


@pytest.mark.usefixtures("fire")
def test_the_readme(reader):
    for section in sections(README).values():
        follow(section, reader)
    assert Path("reports/pump-station.html").exists()


def test_the_tutorial(reader, fire):
    install, *steps = list(sections(page("tutorial")).values())[1:]
    printed = follow(install, reader)
    for step in steps:
        printed += follow(step, reader, after_edit=fire)
        assert unfounded(step, printed + Path("water-works/system.toml").read_text()) == []
    assert printed.count("no outage of") == 3
    assert re.search("^warning: .*2025-12-31", printed, re.MULTILINE)
    first_screen = Path("reports/water-works.html").read_text().split("What happened")[0]
    assert all(text in first_screen for text in ("2026-01-31", "missed", "UV reactor"))
    assert len(list(Path("reports/dated").iterdir())) == 3


@pytest.mark.parametrize("heading", list(sections(page("recipes")))[1:])
def test_a_recipe_gives_what_it_quotes_and_what_is_found_by_hand(reader, heading):
    recipe = sections(page("recipes"))[heading]
    assert unfounded(recipe, follow(recipe, reader)) == []
    steps = by_hand(recipe)
    assert [quoted for value, quoted in steps if not rounds_to(value, quoted)] == []
    answers = NUMBER.findall("".join(blocks(recipe, "text")))
    assert any(rounds_to(value_of(answer), steps[-1][1]) for answer in answers)


def test_the_python_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(blocks(page("python"), "python")[0], {})
    printed = capsys.readouterr().out
    assert all(text in printed for text in ("What to fix first", "boundary_states", "contribution", "2025-11-30"))


def test_the_backup_is_a_store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    levelwise.run(DATA / "2-of-3")
    with duckdb.connect() as connection:
        connection.execute(blocks(page("operations"), "sql")[0])
    assert levelwise.Store("backup.duckdb").get("2-of-3").summary() == levelwise.Store().get("2-of-3").summary()


def test_the_python_example_without_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(blocks(page("python"), "python")[1], {})
    assert "99.9" in capsys.readouterr().out
    assert [path.name for path in tmp_path.iterdir()] == ["island.html"]


def test_a_wrong_quotation_is_noticed(cli):
    assert unfounded("title\nIt is 93.3%, or 588 hours, not 93.4% or 587.", "93.292% 587.6") == ["93.4%", "587"]
    with pytest.raises(AssertionError, match="is not in"):
        follow("```sh\nlevelwise init\n```\n```text\n  rts79\n...\n  water-works\n```", cli)
