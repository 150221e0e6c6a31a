"""What one more inspection is worth, before its reading is known: preposterior analysis."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy import special

from reliab.checks import Array
from reliab.decisions.maintenance import Costs, PeriodicRepair, Schedule, ThresholdRepair, listed
from reliab.decisions.posterior import quantiles
from reliab.decisions.renewal import Stretch, renew, renewed, stretch
from reliab.decisions.updating import Inspection, Past, ProofLoad, check_sd
from reliab.loads.poisson import PoissonLoads
from reliab.solvers.lattice.grid import GROWTH, Grid, Levels
from reliab.solvers.lattice.population import Population
from reliab.solvers.lattice.refinement import one_thread, refine
from reliab.solvers.scores import even_scores
from reliab.solvers.structure import Structure

# The costs are computed for readings between these normal scores, and interpolated. High readings
# are the costly ones.
_LOWEST, _HIGHEST = -3.0, 4.5
_FIRST_READINGS = 5
_FINE_SCORES, _FINE_WEIGHTS = even_scores(4001)
# A policy is dropped if the coarsest grid finds it this many times the cheapest, whatever is read.
_CONTENDING = 1.1
# The saving may be zero, so its tolerance is relative to itself plus this share of the cost.
_SHARE_OF_COST = 0.1


@dataclass(frozen=True)
class InspectionValue:
    """The expected ``saving`` from an inspection, before paying for it, and its numerical error.

    ``cost_without`` is the expected cost of the best choice without the inspection.
    """

    saving: float
    error: float
    cost_without: float
    converged: bool

    @property
    def cost_with(self) -> float:
        """The expected cost if the choice is made after the reading."""
        return self.cost_without - self.saving


def value_of_inspection(
    structure: Structure,
    horizon: float,
    policies: Iterable[PeriodicRepair | ThresholdRepair | None],
    costs: Costs,
    *,
    sd: float,
    age: float = 0.0,
    evidence: Iterable[ProofLoad | Inspection] = (),
    future_loads: PoissonLoads | None = None,
    rtol: float = 0.05,
) -> InspectionValue:
    """The expected saving from one inspection today, which reads the loss with this ``sd``.

    The owner chooses the cheapest of the ``policies``, each with or without a repair today. An
    inspection saves something only if some reading would change that choice, and it is worth making
    if it saves more than it costs. No limit on the probability of failure is imposed. ``rtol`` is
    relative to the saving plus a tenth of the cost. The rest is as for :func:`compare_policies`.

    >>> from reliab import GammaProcess, PoissonLoads, Structure, gumbel
    >>> girder = Structure(
    ...     resistance=3.0,
    ...     deterioration=GammaProcess.from_moments(mean_loss=0.3, sd_loss=0.1, at=50),
    ...     loads=PoissonLoads(gumbel(mean=0.5, cov=0.4), dead=1.05),
    ... )
    >>> costs = Costs(repair=1, failure=40, discount_rate=0.03)
    >>> value = value_of_inspection(girder, 50, [None], costs, sd=0.02, age=25)
    >>> print(f"{value.saving:.2f} of {value.cost_without:.2f}")
    0.02 of 1.44
    """
    check_sd(sd)
    past = Past(structure, horizon, age, evidence, future_loads, standing=True)
    schedules = [Schedule(policy, past, costs) for policy in listed(policies)]
    future_sd = min(schedule.plan.sd or math.inf for schedule in schedules)
    grids = past.grids(future_sd, any(schedule.cut for schedule in schedules), sd)

    def costs_on(grid: Grid) -> tuple[Array, Array]:
        """The readings' scores, and the costs of each choice: before a reading, and after each."""
        count = round(_FIRST_READINGS * GROWTH**grid.levels.readings)
        scores = np.linspace(_LOWEST, _HIGHEST, count)
        today, gone = past.weighed(grids.at(grid.levels, past=True))
        if gone.any():
            today = today.weighed(1 - today.grid.crushed(past.loads, today.age))
        today.since = -math.inf  # a cost does not need the short steps that begin a curve
        populations = [each.on(grid) for each in (today, *_after_readings(today, sd, scores))]
        return scores, np.vstack([_costs(schedule, grid, populations) for schedule in schedules])

    with one_thread():
        _, rough = costs_on(grids.at(Levels()))
    contends = (rough <= _CONTENDING * rough.min(axis=0)).reshape(len(schedules), -1).any(axis=1)
    schedules = list(compress(schedules, contends)) or schedules

    def compute(grid: Grid) -> Array:
        scores, table = costs_on(grid)
        best = int(table[:, 0].argmin())
        given_reading = _interpolated(scores, table[:, 1:])
        saving = (given_reading[best] - given_reading.min(axis=0)) @ _FINE_WEIGHTS
        return np.array([[saving + _SHARE_OF_COST * table[best, 0]], [table[best, 0]]])

    passes = _FIRST_READINGS * sum(schedule.passes for schedule in schedules)
    value, errors, converged = refine(compute, grids, rtol, schedules[0].plan.times.size, passes)
    (padded, cost), (padded_error, cost_error) = value[:, 0].tolist(), errors[:, 0].tolist()
    saving, error = padded - _SHARE_OF_COST * cost, padded_error + _SHARE_OF_COST * cost_error
    return InspectionValue(saving if saving > 1e-12 * cost else 0.0, error, cost, converged)


def _after_readings(today: Population, sd: float, scores: Array) -> list[Population]:
    """The population after each reading, which is given by its normal score among all readings."""
    losses, mass = today.losses.ravel(), today.mass.sum(axis=1).ravel()
    mean = mass @ losses
    reach = 12 * math.sqrt(max(mass @ (losses - mean) ** 2, 0.0) + sd**2)  # for a skewed law too

    def cdf(readings: Array) -> Array:
        return special.ndtr((readings[:, None] - losses) / sd) @ mass

    populations = []
    for reading in quantiles(cdf, special.ndtr(scores), mean - reach, mean + reach):
        weighed = today.weighed(np.exp(-(((today.losses - reading) / sd) ** 2) / 2))
        likelihood = weighed.mass.sum()  # which a coarse grid may miss, far in the tail
        populations.append(weighed.weighed(1 / likelihood) if likelihood > 1e-100 else today)
    return populations


def _costs(schedule: Schedule, grid: Grid, populations: list[Population]) -> Array:
    """The cost of a policy for each population (columns): as it is, and with a repair today."""
    plan = schedule.plan
    new = stretch(renewed(grid, populations[0].time), plan)
    shares = [each.mass.sum(axis=2) / grid.weights for each in populations]
    firsts = [stretch(each.weighed(1.0), plan) for each in populations]
    firsts += [Stretch(share * new.failed, share * new.repaired) for share in shares]
    table = np.reshape([schedule.cost(*life) for life in renew(grid, plan, firsts)], (2, -1))
    return table + [[0.0], [schedule.costs.repair]]


def _interpolated(scores: Array, costs: Array) -> Array:
    """Each line of costs at the fine scores. Its logarithm is nearly straight."""
    from scipy.interpolate import CubicSpline

    least = max(1e-9 * costs.max(), 1e-300)
    spline = CubicSpline(scores, np.log(np.maximum(costs, least)), axis=1)
    return np.exp(spline(_FINE_SCORES.clip(scores[0], scores[-1])))
