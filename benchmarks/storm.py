"""levelwise beside Storm on the same Markov chains. Prints a Markdown table; needs `pip install ".[benchmark]"`.

The system is unlike units of four states with one crew, and is up while their states sum to 70% of the most. Each
tool builds the chain, finds the long-run unavailability, and finds the unavailability at one time. Each run has a
process of its own. Times leave out Python's start and the tool's own import; compiled loops are kept beforehand.
A second table has all that a run of levelwise finds, which is much more: in process, and as a whole command.
"""

import argparse
import json
import math
import os
import sys
import tempfile
from pathlib import Path

from measuring import isolated, print_table, run_into_new_store, seconds, timed

BEST = 3
HOURS = 100.0
AGREEMENT = 1e-4
"""Storm stops at a relative change of 1e-6, which leaves an error somewhat larger than that."""

CHAINS = [(9, "unit"), (10, "unit"), (11, "unit"), (10, "system")]


def wear_rate(unit, state):
    """The made-up rate per hour of going one state down."""
    return 0.001 * (1 + 0.1 * unit) * (1 + 0.5 * (BEST - state))


def repair_rate(unit, state):
    """The made-up rate per hour of going back to the best state."""
    return 0.05 * (1 + 0.07 * unit) * (1 + 0.5 * state)


def demand(units):
    """The least sum of states at which the system is up."""
    return math.ceil(0.7 * BEST * units)


def run_input(units, policy):
    """The system for levelwise."""
    from levelwise.model import Block, Component, Model, Rate, Rates, Repair, RunInput, Structure

    states = tuple(range(BEST + 1))
    components = tuple(Component(f"x{unit}", tuple(map(str, states)), states) for unit in range(units))
    top = Block("top", "sum", tuple(component.name for component in components), (demand(units),))
    wear = [[Rate(state, state - 1, wear_rate(unit, state)) for state in states[1:]] for unit in range(units)]
    repairs = [[Rate(state, BEST, repair_rate(unit, state)) for state in states[:-1]] for unit in range(units)]
    behaviours = tuple(Rates((*down, *up)) for down, up in zip(wear, repairs, strict=True))
    structure = Structure(("down", "up"), components, (top,), "top")
    return RunInput(Model("units", structure, repair=Repair(policy, crews=1)), behaviours)


def prism_program(units, policy):
    """The system for Storm."""
    names = [f"x{unit}" for unit in range(units)]
    lines = ["ctmc", f"formula waiting = {' + '.join(f'({name} < {BEST} ? 1 : 0)' for name in names)};", "module units"]
    lines += [f"{name} : [0..{BEST}] init {BEST};" for name in names]
    for unit, name in enumerate(names):
        renewal = " & ".join(f"({other}' = {BEST})" for other in (names if policy == "system" else [name]))
        for state in range(BEST):
            lines.append(f"[] {name} = {state + 1} -> {wear_rate(unit, state + 1)!r} : ({name}' = {state});")
            lines.append(f"[] {name} = {state} -> {repair_rate(unit, state)!r} / waiting : {renewal};")
    return "\n".join([*lines, "endmodule", f'label "down" = {" + ".join(names)} < {demand(units)};'])


def with_levelwise(units, policy):
    """The seconds for the chain, its steady state and one time, and the two answers."""
    from levelwise.markov.repairable_system import whole_process
    from levelwise.markov.steady_state.long_run import long_run

    def work():
        process = whole_process(run_input(units, policy))
        steady = long_run(process.chain).probabilities
        return steady[process.levels == 0].sum(), process.level_probabilities([HOURS])[0, 0]

    return timed(work, repeats=1)


def with_storm(units, policy):
    """The same with Storm's sparse engine and default settings."""
    import stormpy

    def work():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "units.prism")
            path.write_text(prism_program(units, policy))
            program = stormpy.parse_prism_program(path, prism_compatibility=True)
        questions = stormpy.parse_properties(f'LRA=? ["down"]; P=? [F[{HOURS},{HOURS}] "down"]', program)
        model = stormpy.build_model(program, questions)
        results = [stormpy.model_checking(model, question, only_initial_states=True) for question in questions]
        return [float(result[model.initial_states[0]]) for result in results]

    # Storm logs to standard output, where the table goes.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return timed(work, repeats=1)


def whole_run(units):
    """The seconds for all that a run solves, and how many times its curves have."""
    from levelwise.engines import compile_structure
    from levelwise.runner.solving import model_facts

    run = run_input(units, "unit")
    duration, facts = timed(lambda: model_facts(run, compile_structure(run.model)), repeats=1)
    if facts.tables["run_curve"].drop_nulls().height < facts.tables["run_curve"].height:
        raise RuntimeError("part of a curve was left out")
    return duration, facts.tables["run_curve"].height


def whole_command(units):
    """The seconds and the peak memory of `levelwise run --direct`, from files to a new store."""
    names = [f"x{unit}" for unit in range(units)]
    model = [
        'name = "units"\nlevels = 2\ndata = "rates.csv"\n[repair]\ncrews = 1\n[components]',
        *(f"{name} = {{ states = {BEST + 1} }}" for name in names),
        f'[blocks]\ntop = {{ kind = "sum", of = {json.dumps(names)}, demand = [{demand(units)}] }}',
    ]
    rates = [f"x{unit},{row.from_state},{row.to_state},{row.rate!r}" for unit, row in run_input(units, "unit").rates]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "system.toml").write_text("\n".join(model))
        (folder / "rates.csv").write_text("\n".join(["component,from_state,to_state,rate", *rates]))
        return run_into_new_store(folder, folder / "system.toml", "--direct", repeats=1)


def cost(duration, megabytes):
    return f"{seconds(duration)}, {megabytes:,.0f} MB"


def compare(units, policy, storm_units):
    """A row of the table. It stops the benchmark if the answers differ."""
    (duration, answers), megabytes = isolated(with_levelwise, units, policy)
    row = [units, policy, f"{(BEST + 1) ** units:,}", f"{answers[0]:.6e}", cost(duration, megabytes)]
    if units > storm_units:
        return [*row, "not run", "", ""]
    (storm_duration, storm_answers), storm_megabytes = isolated(with_storm, units, policy)
    difference = max(abs(theirs / ours - 1) for ours, theirs in zip(answers, storm_answers, strict=True))
    if difference > AGREEMENT:
        sys.exit(f"The answers differ: levelwise gives {answers}, and Storm {storm_answers}.")
    return [*row, cost(storm_duration, storm_megabytes), f"{storm_duration / duration:.1f}", f"{difference:.0e}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--storm-units", type=int, default=10, help="the most units for Storm; 11 takes it minutes")
    storm_units = parser.parse_args().storm_units

    isolated(whole_run, 6)
    print_table(
        ["units", "repair", "states", "unavailability", "levelwise", "Storm", "times faster", "answers differ by"],
        (compare(units, policy, storm_units) for units, policy in CHAINS),
    )
    (duration, times), megabytes = isolated(whole_run, 10)
    whole_command(6)
    print_table(
        ["10 units with unit repair, a million states", "levelwise"],
        [
            [f"In process: derivatives, frequency, MTTF, and both curves at {times} times", cost(duration, megabytes)],
            ["The whole command, from files to a new store", cost(*whole_command(10))],
        ],
    )


if __name__ == "__main__":
    main()
