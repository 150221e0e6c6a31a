"""Failure probabilities by simulation, load by load."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from tqdm import tqdm

from reliab import checks
from reliab.checks import Array
from reliab.parallel import in_threads, thread_count
from reliab.results import FailureCurve, counted_curve
from reliab.solvers.sampling.arrivals import crushed_when_new
from reliab.solvers.sampling.compiled_lives import CompiledLives
from reliab.solvers.sampling.drawn_lives import DrawnLives
from reliab.solvers.structure import Structure, output_times, warn_of_dead_load
from reliab.solvers.system import System, as_system

MAX_SAMPLES = 10**10


def simulate(
    structure: Structure | System,
    horizon: float,
    *,
    samples: int = 10**6,
    seed: int | None = None,
    times: ArrayLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> FailureCurve:
    """The share of ``samples`` simulated lives that have failed, at each time up to the horizon.

    It takes a structure or a system, with any factors and any loss model that has paths. There is
    no time step. The only approximation besides the sampling is that a loss with a ``step`` may be
    drawn from a table of quantiles, checked to 1e-9 of the loss plus its mean at the horizon. The
    curve carries exact (Clopper–Pearson) 95 % intervals. A seed gives the same curve on any number
    of ``threads``, which default to all cores; without one, a seed is drawn and kept in the curve.
    Memory does not grow with ``samples``. A progress bar appears after two seconds in a terminal,
    or anywhere if ``progress`` is true, or never if it is false.

    >>> from reliab import PoissonLoads, Structure, gumbel
    >>> bar = Structure(resistance=1.5, loads=PoissonLoads(gumbel(mean=0.5, cov=0.4)))
    >>> print(f"{simulate(bar, 100, seed=1).at(100):.2f}")
    0.09
    """
    system = as_system(structure)
    member = system.member
    t = output_times(member, horizon, times)
    samples = checks.whole("samples", samples, most=MAX_SAMPLES)
    seed = checks.seed(seed)
    threads = thread_count(threads)
    lives = _lives(system, t, samples)

    def chunk(number: int) -> tuple[NDArray[np.integer], int]:
        # Each chunk has its own stream, so it does not matter which thread runs it.
        stream = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(number,)))
        count = min(lives.chunk, samples - number * lives.chunk)
        return lives(np.random.Generator(stream), count)

    tally, overlooked = np.zeros(t.size + 1, dtype=np.int64), 0
    chunks = range(-(-samples // lives.chunk))
    hidden = None if progress is None else not progress
    with tqdm(total=samples, unit=" lives", unit_scale=True, delay=2, disable=hidden) as bar:
        for counts, below_dead_load in in_threads(chunk, chunks, threads):
            tally += counts
            overlooked += below_dead_load
            bar.update(int(counts.sum()))

    curve = counted_curve(
        t,
        tally[:-1].cumsum(),
        "simulation",
        checked=member.checked,
        samples=samples,
        seed=seed,
        sound_at_start=member.checked == "at_loads",
    )
    if member.checked == "at_loads":
        # A handful of lives is no evidence.
        seen = overlooked / samples if overlooked >= 10 else 0.0
        known = crushed_when_new(member) if system.members == 1 else 0.0
        warn_of_dead_load(max(seen, known), curve.upper[-1])
    return curve


def _lives(system: System, times: Array, samples: int) -> CompiledLives | DrawnLives:
    """The compiled simulation where it applies, and otherwise the general one."""
    if system.members == 1 and (compiled := CompiledLives(system.member, times, samples)).suitable:
        return compiled
    return DrawnLives(system, times)
