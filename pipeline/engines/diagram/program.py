"""A forest as a list of multiplications, for the top's probabilities at very many points.

Nodes whose children are all the same are skipped, since a variable's probabilities sum to 1. A node has a row of
working memory only from when it is first reached until it has passed its reach on, so a batch of points stays in the
processor's cache. Batches are spread over the cores.
"""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from levelwise.arrays import Floats, Indexes
from levelwise.jit import Kernel

from .arithmetic import add_product, set_product
from .forest import Forest

_CACHED_ENTRIES = 2**16
_BATCH_POINTS = (64, 256)
_THREADED_STEPS = 5_000_000
_MOST_THREADS = min(os.cpu_count() or 1, 8)
_LINE_BYTES = 64


class Program:
    """`steps` has a row of (target, node, weight, whether the target is new) for each product, in rows of memory."""

    def __init__(self, forest: Forest) -> None:
        starts = forest.node_starts
        self._inputs = int(starts[len(forest.shape)])
        steps, rows = np.empty((forest.edge_count, 4), dtype=np.int32), np.full(starts[-1], -1, dtype=np.int32)
        layers, sizes = (forest.widths, forest.sources, forest.starts, starts), np.zeros(2, dtype=np.int64)
        scratch = np.arange(starts[-1], dtype=np.int32), np.empty(starts[-1], dtype=np.int32)
        _plan.sized(3 * forest.edge_count)(*layers, forest.children, self._inputs, *scratch, rows, steps, sizes)
        self.steps, self._row_count, self._outputs = steps[: sizes[0]], int(sizes[1]), rows[starts[-2] :]

    def top_weights(self, weights: Floats) -> Floats:
        """From [state, point] to [value of the top, point]."""
        count = weights.shape[1]
        run = _multiply.sized(len(self.steps) * (3 + count // 300))
        size = (
            count
            if run is _multiply.function
            else int(np.clip(_CACHED_ENTRIES // self._row_count // 32 * 32, *_BATCH_POINTS))
        )
        results = np.zeros((len(self._outputs), count))

        def work(firsts: range) -> None:
            memory = _aligned_ones(self._row_count + 1, size)
            memory[-1] = 0
            for first in firsts:
                part = weights[:, first : first + size]
                memory[: self._inputs, : part.shape[1]] = part
                run(self.steps, memory)
                results[:, first : first + size] = memory[self._outputs, : part.shape[1]]

        threads = min(_MOST_THREADS, len(self.steps) * count // _THREADED_STEPS + 1)
        if threads == 1:
            work(range(0, count, size or 1))
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(work, (range(thread * size, count, threads * size) for thread in range(threads))))
        return results


def _aligned_ones(rows: int, columns: int) -> Floats:
    """They start on a cache line, so that no vector instruction straddles two."""
    ones = np.ones(rows * columns + _LINE_BYTES // 8)
    return ones[-ones.ctypes.data % _LINE_BYTES // 8 :][: rows * columns].reshape(rows, columns)


@Kernel
def _multiply(steps: Indexes, memory: Floats) -> None:
    for step in range(len(steps)):
        if steps[step, 3]:
            set_product(memory, steps[step, 0], memory[steps[step, 1]], memory[steps[step, 2]])
        else:
            add_product(memory, steps[step, 0], memory[steps[step, 1]], memory[steps[step, 2]])


@Kernel
def _plan(
    widths: Indexes,
    sources: Indexes,
    starts: Indexes,
    node_starts: Indexes,
    children: Indexes,
    inputs: int,
    stand_ins: Indexes,
    spare: Indexes,
    rows: Indexes,
    steps: Indexes,
    sizes: Indexes,
) -> None:
    """The first rows of memory are the weights, and the next is all ones.

    `sizes` gets the numbers of steps and rows.
    """
    for layer in range(len(widths) - 1, -1, -1):
        for node in range(widths[layer] if sources[layer] >= 0 else 0):
            edge, below = starts[layer] + node * widths[sources[layer]], node_starts[layer + 1]
            only = stand_ins[below + children[edge]]
            for symbol in range(1, widths[sources[layer]]):
                if stand_ins[below + children[edge + symbol]] != only:
                    only = node_starts[layer] + node
                    break
            stand_ins[node_starts[layer] + node] = only
    for state in range(inputs):
        rows[state] = state
    step_count, row_count, spare_count = 0, inputs + 1, 0
    for layer in range(len(widths)):
        source = sources[layer]
        if node_starts[layer] >= inputs and sources[layer - 1] < 0:
            rows[stand_ins[node_starts[layer]]] = inputs
        for node in range(widths[layer] if source >= 0 else 0):
            row = rows[node_starts[layer] + node]
            for symbol in range(widths[source] if row >= 0 else 0):
                weight = rows[node_starts[source] + symbol]
                child = stand_ins[node_starts[layer + 1] + children[starts[layer] + node * widths[source] + symbol]]
                steps[step_count, 3] = rows[child] < 0
                if rows[child] < 0 and spare_count:
                    spare_count -= 1
                    rows[child] = spare[spare_count]
                elif rows[child] < 0:
                    rows[child] = row_count
                    row_count += 1
                steps[step_count, 0], steps[step_count, 1], steps[step_count, 2] = rows[child], row, weight
                step_count += 1
            if row > inputs:
                spare[spare_count] = row
                spare_count += 1
        for symbol in range(widths[source] if source >= 0 else 0):
            if rows[node_starts[source] + symbol] > inputs:
                spare[spare_count] = rows[node_starts[source] + symbol]
                spare_count += 1
    sizes[0], sizes[1] = step_count, row_count
