"""Runs a simulation in seeded chunks, on all cores, with a result that does not depend on their number."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from numbers import Integral
from typing import TypeVar

import numpy as np

from xl_schnieper import limits
from xl_schnieper.errors import InputError

T = TypeVar("T")
Progress = Callable[[int, int], None]
"""It is called with the simulations done and their total, on the caller's thread. It may raise to stop the run."""

SIMULATIONS = 50_000
SEED = 1
WORKERS = min(8, os.cpu_count() or 1)
"""Each holds a chunk in memory, and beyond this many they mostly wait for the interpreter's lock."""


@dataclass(frozen=True)
class Listener:
    """A caller's function for progress. It belongs to that caller's session, so a pickled result has None for it."""

    function: Callable[..., None]

    def __call__(self, *news: object) -> None:
        self.function(*news)

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        return type(None), ()


def in_chunks(
    work: Callable[[np.random.Generator, int], T],
    simulations: int,
    seed: int,
    cells: int,
    progress: Progress | None = None,
) -> Iterator[T]:
    """Yields work(generator, size) for each chunk in order. `cells` is the size of one replicate."""
    if not isinstance(simulations, Integral) or not 1 <= simulations <= limits.SIMULATIONS:
        raise InputError.at("Simulations", f"{simulations} cannot be run", f"Ask for 1 to {limits.SIMULATIONS:,}")
    size = min(max(2_000_000 // cells, 64), 8192)
    starts = range(0, simulations, size)

    def run(start: int) -> T:
        generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(start // size,)))
        return work(generator, min(size, simulations - start))

    if progress:
        progress(0, simulations)
    with ThreadPoolExecutor(WORKERS) as pool:
        running: deque[Future[T]] = deque(pool.submit(run, start) for start in starts[:WORKERS])
        for position, start in enumerate(starts):
            result = running.popleft().result()
            if position + WORKERS < len(starts):
                running.append(pool.submit(run, starts[position + WORKERS]))
            if progress:
                progress(min(start + size, simulations), simulations)
            yield result
