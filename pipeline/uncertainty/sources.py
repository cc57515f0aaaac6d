"""The uncertain inputs, and stratified draws of them.

Samples come in blocks. Within a block every input takes each of so many equally likely strata once, in an order of its
own (a Latin hypercube), and each block takes another part of every stratum, so that all together are stratified too.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from levelwise.arrays import Floats, Indexes
from levelwise.model import RunInput
from levelwise.model.formulas import DEVIATES, beneath

BLOCK = 2048
_NORMAL_95 = 1.645
_SOURCES_PER_ORDER = 256


@dataclass(frozen=True)
class Source:
    """An uncertain input. `key` is how its users find it, and `law` is the name and parameters of its distribution."""

    key: Hashable
    name: str
    law: tuple[str, tuple[float, ...]]


@dataclass(frozen=True)
class Draw:
    """An input's value in each sample of a block, and the stratum that each lies in."""

    values: Floats
    ranks: Indexes


def sources_of(run: RunInput) -> list[Source]:
    """The inputs. A failure or repair figure is drawn as a factor with the mean 1, and a deviate as its value."""
    found: dict[Hashable, Source] = {}
    for traits in run.traits.values():
        if traits.failures is not None or (traits.error_factor or 1) > 1:
            shape = (traits.failures or 0) + 0.5
            law = _with_error_factor(traits.error_factor) if traits.error_factor else ("gamma", (shape, 1 / shape))
            found["failure", traits.source] = Source(("failure", traits.source), traits.source, law)
        if traits.repair_error_factor and traits.repair_error_factor > 1:
            key = "repair", traits.repair_source
            found[key] = Source(key, f"{traits.repair_source} (mttr)", _with_error_factor(traits.repair_error_factor))
        for number in () if traits.formula is None else beneath(run.formulas, traits.formula):
            if (node := run.formulas[number]).operation in DEVIATES:
                found[number] = Source(
                    number, node.name, (node.operation, tuple(run.formulas[at].value for at in node.arguments))
                )
    return list(found.values())


def block_sizes(count: int) -> list[int]:
    """So many samples as blocks of nearly equal size."""
    blocks = -(-count // BLOCK)
    return [(count + block) // blocks for block in range(blocks)]


def draws(sources: Sequence[Source], count: int, random: np.random.Generator) -> Iterator[dict[Hashable, Draw]]:
    """For each block, the draws of every source. One random order serves many sources, each from a start of its own."""
    sizes = block_sizes(count)
    parts = random.permutation(len(sizes))
    for size, part in zip(sizes, parts, strict=True):
        shares = np.clip((np.arange(size) + (part + random.random(size)) / len(sizes)) / size, 1e-15, 1 - 1e-15)
        normals = np.array(list(map(NormalDist().inv_cdf, shares.tolist()))) if sources else shares
        quantiles: dict[Hashable, Floats] = {}
        block, together = {}, min(_SOURCES_PER_ORDER, max(size // 8, 1))
        for first in range(0, len(sources), together):
            order = np.tile(random.permutation(size), 2)
            for source, start in zip(
                sources[first : first + together], random.permutation(size).tolist(), strict=False
            ):
                if source.law not in quantiles:
                    quantiles[source.law] = _QUANTILES[source.law[0]](shares, normals, *source.law[1])
                ranks = order[start : start + size]
                block[source.key] = Draw(quantiles[source.law][ranks], ranks)
        yield block


def _with_error_factor(factor: float) -> tuple[str, tuple[float, ...]]:
    sigma = math.log(factor) / _NORMAL_95
    return "lognormal", (-(sigma**2) / 2, sigma)


def _gamma(shares: Floats, normals: Floats, shape: float, scale: float) -> Floats:
    from scipy.special import gammaincinv

    return np.asarray(gammaincinv(shape, shares) * scale)


def _beta(shares: Floats, normals: Floats, alpha: float, beta: float) -> Floats:
    from scipy.special import betaincinv

    return np.asarray(betaincinv(alpha, beta, shares))


def _histogram(shares: Floats, normals: Floats, lowest: float, *bins: float) -> Floats:
    reached = np.cumsum([0, *bins[1::2]])
    return np.asarray(np.interp(shares * reached[-1], reached, [lowest, *bins[::2]]))


_QUANTILES: dict[str, Callable[..., Floats]] = {
    "lognormal": lambda shares, normals, mu, sigma: np.exp(mu + sigma * normals),
    "normal": lambda shares, normals, mean, sigma: mean + sigma * normals,
    "uniform": lambda shares, normals, low, high: low + (high - low) * shares,
    "gamma": _gamma,
    "beta": _beta,
    "histogram": _histogram,
}
