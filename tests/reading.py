"""Helpers for the tests of the readers."""

import io
import math
from functools import reduce

import numpy as np
import pytest
import xlsxwriter

from levelwise.errors import InputError
from levelwise.model.structure_function import all_vectors, levels_at
from levelwise.readers import ReadOptions, read_system

PUMPS = """
[components]
"Pump A" = { states = ["failed", "derated", "good"] }
Valve = { states = ["failed", "good"] }

[blocks.line]
kind = "sum"
of = ["Pump A", "Valve"]
"""


class Folder:
    """A place to write input files, and to read them from."""

    def __init__(self, path):
        self.path = path

    def write(self, name, content):
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def model(self, text, files=None, **options):
        """The system in a model file."""
        for name, content in (files or {}).items():
            self.write(name, content)
        return read_system(self.write("system.toml", text), ReadOptions(**options))

    def data(self, content, entry="", head="", body=PUMPS, **options):
        """The system of a pump and a valve, with one data file and further keys on its entry."""
        data = f'data = {{ file = "data.csv"{", " * bool(entry)}{entry} }}'
        return self.model(f'name = "s"\nlevels = 4\n{head}\n{data}\n{body}', {"data.csv": content}, **options)

    def problems(self, read, *arguments, **keywords):
        """The problems that a reading raises, with file names cut short."""
        with pytest.raises(InputError) as caught:
            read(*arguments, **keywords)
        return [problem.replace(f"{self.path}/", "") for problem in caught.value.problems]

    def problem(self, read, *arguments, **keywords):
        """The same, where there must be just one."""
        [problem] = self.problems(read, *arguments, **keywords)
        return problem


def workbook(sheets, number_format=None, hidden=()):
    """The bytes of a workbook. A cell that is a tuple is a formula and its saved result."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        style = book.add_format({"num_format": number_format}) if number_format else None
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, tuple):
                        sheet.write_formula(row, column, cell[0], None, cell[1])
                    else:
                        sheet.write(row, column, cell, style if isinstance(cell, float) else None)
    return stream.getvalue()


def truth_table(run):
    """The level at each state vector, with the first component slowest."""
    structure = run.model.structure
    return levels_at(structure, all_vectors(structure)).ravel().tolist()


def level_probability(run, level):
    """By summing over every state vector."""
    weights = reduce(np.multiply.outer, map(np.array, run.probabilities)).ravel()
    return math.fsum(weights[np.array(truth_table(run)) == level])


def warned(run, text):
    return any(text in warning for warning in run.warnings)


def rate_rows(run):
    """Every rate as (component index, from_state, to_state, rate), followed by its system level if it has one."""
    return tuple(
        (index, r.from_state, r.to_state, r.rate, *[r.system_level] * (r.system_level is not None))
        for index, r in run.rates
    )
