"""Failure probabilities without sampling."""

import numpy as np
from numpy.typing import ArrayLike

from reliab import checks
from reliab.checks import Array
from reliab.loads.poisson import PoissonLoads
from reliab.results import FailureCurve
from reliab.solvers.lattice.fixed_load import new_population
from reliab.solvers.lattice.grid import Grid, Grids
from reliab.solvers.lattice.population import Population
from reliab.solvers.lattice.refinement import Estimate, refine
from reliab.solvers.structure import Structure, output_times, warn_of_dead_load


def failure_probability(
    structure: Structure, horizon: float, *, times: ArrayLike | None = None, rtol: float = 1e-4
) -> FailureCurve:
    """``reliab.failure_probability`` for a structure.

    The survivors are carried on a grid, which is refined until the estimated error is below
    ``rtol`` times the probability, or times 1e-10 where the probability is smaller still.
    """
    t = output_times(structure, horizon, times)
    finest = Finest()

    def compute(grid: Grid) -> Array:
        return finest.total_failed(new_population(grid), t, structure.loads)

    estimate = refine(compute, Grids(structure, t[-1]), rtol, t.size - 1)
    curve = as_curve(t, estimate, structure)
    if structure.checked == "at_loads":
        ends = new_population(finest.population.grid), finest.population
        overlooked = max(each.crushed(structure.loads).sum() for each in ends)
        warn_of_dead_load(overlooked, curve.failure_probability[-1])
    return curve


class Finest:
    """Keeps the population of the finest grid that a refinement has used, as it is at the end."""

    population: Population

    def total_failed(self, population: Population, times: Array, loads: PoissonLoads) -> Array:
        """Take a population through the times, and return all the mass failed by each."""
        kept = getattr(self, "population", population)
        self.population = max(population, kept, key=lambda each: each.mass.size)
        return np.array([failed.sum() for failed in population.history(times, loads)])


def as_curve(times: Array, estimate: Estimate, structure: Structure) -> FailureCurve:
    """The curve of an estimate, rid of ripples within its error that no probability can have."""
    value = np.maximum.accumulate(np.clip(estimate.value, 0.0, 1.0))
    error = estimate.error + np.maximum(value - np.maximum(estimate.value, 0.0), 0.0)
    if estimate.value[0] == 0:
        error[0] = 0.0
    return FailureCurve(
        times,
        value,
        np.minimum(error, 1.0),
        "deterministic",
        converged=estimate.converged,
        checked=structure.checked,
    )


def instantaneous_failure_probability(
    structure: Structure, times: ArrayLike, *, rtol: float = 1e-4
) -> tuple[Array, Array]:
    """The probability that one load at each time exceeds the resistance then, and its error.

    This is ``P(R(t) < D + S(t))``: a snapshot that ignores the rate of the loads and all that came
    before. The error is absolute.

    >>> from reliab import PoissonLoads, Structure, normal
    >>> loads = PoissonLoads(normal(mean=2, sd=0.6))
    >>> bar = Structure(resistance=normal(mean=5, sd=0.8), loads=loads)
    >>> print(f"{instantaneous_failure_probability(bar, 0)[0]:.5f}")
    0.00135
    """
    asked = checks.ages("times", times)
    t = output_times(structure, asked.max(initial=0.0) or 1e-3, asked)

    def compute(grid: Grid) -> Array:
        population, values = Population(grid), np.empty(t.size)
        for i, time in enumerate(t.tolist()):
            population.advance(time, None)
            values[i] = np.vdot(
                population.mass, grid.chance_of_breaking(structure.loads, time, time)
            )
        return values

    value, error, _ = refine(compute, Grids(structure, t[-1]), rtol, t.size - 1)
    return np.interp(asked, t, value.clip(0.0, 1.0)), np.interp(asked, t, error)
