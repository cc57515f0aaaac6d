"""Filling the HTML templates. Whatever goes into one is text, unless it is `Markup`."""

import hashlib
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from levelwise.model.time_units import units_of
from levelwise.report import number_formats, outlook, sentences
from levelwise.report.terminal.text_tables import printable
from levelwise.store.stored_runs import RunRecord
from levelwise.wording import counted

from . import phrases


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
        number_formats.change,
        number_formats.count,
        number_formats.estimate,
        number_formats.figure,
        number_formats.interval,
        outlook.amount,
        outlook.options_in_words,
        phrases.percentage_interval,
        sentences.confidence,
        sentences.modelled_figure,
        number_formats.percent,
        number_formats.probability,
        phrases.as_percentage,
        phrases.chance,
        phrases.chance_beside_target,
        phrases.exact_count,
        phrases.level_in_words,
        phrases.odds,
        sentences.covered,
        sentences.exact_target,
        sentences.missed_figure,
        sentences.some_names,
        units_of,
        sentences.in_unit,
        sentences.measure_name,
        counted,
        stamp,
    )
    environment.globals.update({helper.__name__: helper for helper in helpers})
    environment.globals["modelled_caveat"] = sentences.MODELLED_CAVEAT
    return environment


def _shown(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
