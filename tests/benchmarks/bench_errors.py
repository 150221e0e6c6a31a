"""How often the deterministic solver's stated error is too small, on structures drawn at random.

Each is solved to two tolerances, and to one a hundred times tighter than the second. The stated
errors should cover the gaps at every time. Since all three could be wrong together, the full model
is also compared with importance sampling. An argument multiplies the number of structures.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import runpy
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import reliab
from reliab import decisions
from reliab.solvers.lattice import refinement

tests = SimpleNamespace(**runpy.run_path(Path(__file__).parents[1] / "solvers/test_agreement.py"))
# The solver's constants were set on lower seeds.
FIRST_SEED = 300_000
# A fifth of the usual limit saves time, and tests the errors of unconverged curves too.
refinement.MAX_WORK /= 5
warnings.simplefilter("ignore")


def new(structure, horizon, seed, rtol):
    return reliab.failure_probability(structure, horizon, rtol=rtol)


def updated(structure, horizon, seed, rtol):
    known = tests.draw_history(structure, horizon, seed)
    return reliab.update(structure, horizon, **known, rtol=rtol)


def repaired(structure, horizon, seed, rtol):
    interval = horizon / 5
    policy = (
        decisions.PeriodicRepair(interval),
        decisions.ThresholdRepair(interval, 0.1),
        decisions.ThresholdRepair(interval, 0.1, sd=0.02),
    )[seed % 3]
    costs = decisions.Costs(repair=1, failure=100)
    compared = decisions.compare_policies(structure, horizon, [policy], costs, rtol=rtol)
    return compared.outcomes[0].curve


def beside_tighter(draw, solve, tolerances, seed):
    """The worst gap over the stated errors."""
    problem = draw(seed)
    *curves, fine = (solve(*problem, seed, rtol) for rtol in (*tolerances, tolerances[-1] / 100))
    return np.max([tests.gap_over_errors(curve, fine) for curve in curves])


def beside_sampling(seed):
    """The same, at the first time with a probability that the sampling can find."""
    structure, horizon = tests.draw_full_structure(seed)
    curve = new(structure, horizon, seed, rtol=0.003)
    times = np.flatnonzero((curve.failure_probability > 1e-9) & (curve.time > 0))
    return tests.gap_to_sampling(structure, curve, times[0]) if times.size else None


PLAIN, FULL = tests.draw_structure, tests.draw_full_structure
FAMILIES = {
    "without factors": (100, beside_tighter, PLAIN, new, (0.01, 1e-4)),
    "the same, updated": (30, beside_tighter, PLAIN, updated, (0.01, 1e-3)),
    "the same, with repairs": (15, beside_tighter, PLAIN, repaired, (0.1, 0.01)),
    "with factors, any law and loss": (40, beside_tighter, FULL, new, (0.1, 0.01)),
    "the same, updated ": (10, beside_tighter, FULL, updated, (0.1, 0.01)),
    "with factors, beside sampling": (20, beside_sampling),
}


def trial(name, seed):
    _, compare, *arguments = FAMILIES[name]
    try:
        return compare(*arguments, seed)
    except reliab.InputError:  # impossible evidence, or a loss that the sampling does not take
        return None


if __name__ == "__main__":
    times = int(sys.argv[1]) if sys.argv[1:] else 1
    print(f"{'':32}tried  not covered  gap / stated errors: median, worst")
    with ProcessPoolExecutor() as pool:
        for name, (count, *_) in FAMILIES.items():
            seeds = range(FIRST_SEED, FIRST_SEED + count * times)
            found = dict(zip(seeds, pool.map(trial, [name] * len(seeds), seeds), strict=True))
            ratios = {seed: ratio for seed, ratio in found.items() if ratio is not None}
            missed = [seed for seed, ratio in ratios.items() if not ratio <= 1]
            median, worst = np.quantile(list(ratios.values()), [0.5, 1])
            figures = f"{len(ratios):5}{len(missed):13}{median:29.2f}{worst:7.2f}"
            print(f"{name:32}{figures}", *missed, flush=True)
