"""Filling the HTML templates. Whatever goes into one is text, unless it is `Markup`."""

import hashlib
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from levelwise.report import fix_first, number_formats, outlook, sentences, supply, time_words, words
from levelwise.report.terminal.text_tables import printable
from levelwise.store.stored_runs import RunRecord
from levelwise.wording import counted


def render(template: str, /, **values: object) -> str:
    """A template of the `templates` folder, filled in."""
    return _environment().get_template(template).render(values)


def stamp(run: RunRecord) -> str:
    """What a report says of itself in its head, so that the index can tell which run it is of."""
    identity = repr((run.system, run.version, run.as_of, run.input_id, run.created_at))
    return hashlib.sha256(identity.encode()).hexdigest()[:32]


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_shown,
    )
    helpers = (
        number_formats.count,
        number_formats.exact_count,
        number_formats.figure,
        number_formats.percent,
        number_formats.probability,
        number_formats.availability,
        number_formats.quantity,
        number_formats.performance,
        outlook.amount,
        outlook.options_in_words,
        fix_first.group_in_words,
        sentences.confidence,
        sentences.outcome,
        supply.supply_figure,
        supply.supply_name,
        time_words.how_often,
        time_words.length,
        time_words.plural,
        words.capitalised,
        words.covered,
        words.in_unit,
        words.names_in_words,
        counted,
        stamp,
    )
    environment.globals.update({helper.__name__: helper for helper in helpers})
    environment.globals["modelled_caveat"] = words.MODELLED_CAVEAT
    return environment


def _shown(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
