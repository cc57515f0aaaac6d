"""The loops over a chain's moves that numpy cannot express. `Chain.run` runs them.

Each takes the chain's three arrays first. They are kept to plain loops, which numba compiles quickly.
"""

from levelwise.arrays import Flags, Floats, Indexes
from levelwise.jit import Kernel, helper


@helper
def padded(state: int) -> int:
    """A state's place in an `inflow` array.

    With components of 2 or 4 states, a state's targets are powers of two apart and fight over the same few lines of
    the processor's cache. Gaps in the array spread them out, which halves the time of a pass.
    """
    return state + 8 * ((state >> 9) + (state >> 14))


@Kernel
def gather_inflow(starts: Indexes, targets: Indexes, rates: Floats, weights: Floats, inflow: Floats) -> None:
    """Find the flow that the weights send into each state, and leave it at the front of `inflow`, without the gaps."""
    for state in range(len(weights)):
        weight = weights[state]
        for move in range(starts[state], starts[state + 1]):
            inflow[padded(targets[move])] += weight * rates[move]
    for state in range(len(weights)):
        inflow[state] = inflow[padded(state)]


@Kernel
def add_backflow(starts: Indexes, targets: Indexes, rates: Floats, weights: Floats, inflow: Floats) -> None:
    """Add the flow that the weights send into each state from the states after it."""
    for state in range(len(weights)):
        weight = weights[state]
        for move in range(starts[state], starts[state + 1]):
            inflow[padded(targets[move])] += weight * rates[move] * (targets[move] < state)


@Kernel
def sweep(
    starts: Indexes, targets: Indexes, rates: Floats, exit_rates: Floats, inflow: Floats, weights: Floats
) -> None:
    """Give each state in turn the weight that balances its inflow, and pass that flow on: a Gauss-Seidel sweep."""
    for state in range(len(weights)):
        weight = inflow[padded(state)] / exit_rates[state]
        weights[state] = weight
        inflow[padded(state)] = 0.0
        for move in range(starts[state], starts[state + 1]):
            inflow[padded(targets[move])] += weight * rates[move]


@Kernel
def sweep_staying(
    starts: Indexes, targets: Indexes, rates: Floats, exit_rates: Floats, states: Indexes, staying: Floats
) -> None:
    """Give each of `states` in turn the mean of `staying` over where it goes next."""
    for state in states:
        total = 0.0
        for move in range(starts[state], starts[state + 1]):
            total += rates[move] * staying[targets[move]]
        staying[state] = total / exit_rates[state]


@Kernel
def add_label_flows(
    starts: Indexes, targets: Indexes, rates: Floats, weights: Floats, labels: Indexes, flows: Floats
) -> None:
    """Add the flow from the states of each label to those of each other label."""
    for state in range(len(weights)):
        for move in range(starts[state], starts[state + 1]):
            if labels[targets[move]] != labels[state]:
                flows[labels[state], labels[targets[move]]] += weights[state] * rates[move]


@Kernel
def mark_reached(
    starts: Indexes, targets: Indexes, rates: Floats, is_open: Flags, is_reached: Flags, queue: Indexes
) -> None:
    """Mark the states that state 0 leads to through open states alone."""
    queue[0] = 0
    is_reached[0] = True
    done, queued = 0, 1
    while done < queued:
        state = queue[done]
        done += 1
        for move in range(starts[state], starts[state + 1]):
            target = targets[move]
            if not is_reached[target] and is_open[target]:
                is_reached[target] = True
                queue[queued] = target
                queued += 1


@Kernel
def mark_leading(starts: Indexes, targets: Indexes, rates: Floats, is_marked: Flags) -> None:
    """Mark every state that leads to a marked one. Passes go up and down in turn, as repairs and degradations do."""
    size = len(is_marked)
    has_grown = True
    while has_grown:
        has_grown = False
        for turn in range(2 * size):
            state = turn if turn < size else 2 * size - 1 - turn
            if not is_marked[state]:
                for move in range(starts[state], starts[state + 1]):
                    if is_marked[targets[move]]:
                        is_marked[state] = has_grown = True
                        break


@Kernel
def label_basins(starts: Indexes, targets: Indexes, rates: Floats, likeliest: Indexes, basins: Indexes) -> None:
    """Number the sets of states whose likeliest moves end in the same cycle. The last state is a set of its own."""
    last = len(basins) - 1
    for state in range(last):
        fastest = starts[state]
        for move in range(starts[state], starts[state + 1]):
            if rates[move] > rates[fastest]:
                fastest = move
        likeliest[state] = targets[fastest]
        basins[state] = -1
    likeliest[last], basins[last] = last, -1
    count = 0
    for first in range(last):
        state = first
        while basins[state] == -1:
            basins[state] = -2
            state = likeliest[state]
        basin = basins[state]
        if basin == -2:
            basin = count
            count += 1
        state = first
        while basins[state] == -2:
            basins[state] = basin
            state = likeliest[state]
    basins[last] = count


@Kernel
def merge_moves(
    starts: Indexes,
    targets: Indexes,
    rates: Floats,
    shares: Floats,
    basins: Indexes,
    order: Indexes,
    places: Indexes,
    merged: tuple[Indexes, Indexes, Floats],
) -> None:
    """Fill the three `merged` arrays with the chain between basins.

    `order` lists the states basin by basin, and `places` starts with a -1 for each basin.
    """
    merged_starts, merged_targets, merged_rates = merged
    count = 0
    for state in order:
        basin = basins[state]
        for move in range(starts[state], starts[state + 1]):
            target = basins[targets[move]]
            if target != basin:
                if places[target] < merged_starts[basin]:
                    places[target] = count
                    merged_targets[count], merged_rates[count] = target, 0.0
                    count += 1
                merged_rates[places[target]] += shares[state] * rates[move]
        merged_starts[basin + 1] = count
