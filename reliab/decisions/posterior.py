"""What the evidence has taught about a structure's resistance, its loss and its rate of ageing."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.polynomial.hermite_e import hermeval, hermevander
from scipy import special

from reliab.checks import Array
from reliab.distributions import Law
from reliab.solvers.lattice.grid import Grid, Grids
from reliab.solvers.lattice.population import Population
from reliab.solvers.lattice.projection import smooth_step
from reliab.solvers.lattice.refinement import refine

if TYPE_CHECKING:
    import pandas as pd

_SHARES = np.array([0.05, 0.5, 0.95])
# The tolerance, as a share of 1 + the value: the loss, or a variable over its prior mean.
_TOLERANCE = 2e-3
_MOST_TIMES = 60
# No law has more than 5 % of its probability beyond so many sd on one side (Cantelli's inequality).
_CANTELLI = 4.4
# A quantile's bracket is cut twice into this many parts, and the last is interpolated.
_PARTS = 14
_NORMAL_NODES, _NORMAL_WEIGHTS = special.roots_hermitenorm(9)
_NORMAL_WEIGHTS /= _NORMAL_WEIGHTS.sum()


@dataclass(frozen=True, eq=False)
class Belief:
    """An uncertain quantity: its mean and sd, and its 5 %, 50 % and 95 % quantiles.

    ``error`` estimates the largest numerical error of the five. In a forecast each is an array.
    """

    mean: Any
    sd: Any
    lower: Any
    median: Any
    upper: Any
    error: Any


@dataclass(frozen=True, eq=False)
class Posterior:
    """What is known of a structure today, given its survival and the evidence.

    ``resistance`` is the initial resistance, without its model factor, ``loss`` the loss today and
    ``rate`` the rate factor. ``forecast`` is the loss at each of the ages ``time`` if nothing is
    repaired, whether or not the structure still stands by then. A loss above 1 counts as 1.
    """

    resistance: Belief
    loss: Belief
    rate: Belief
    time: Array
    forecast: Belief
    converged: bool

    def to_frame(self) -> pd.DataFrame:
        """The resistance, the loss and the rate as a table, one row each."""
        import pandas as pd

        rows = {name: asdict(getattr(self, name)) for name in ("resistance", "loss", "rate")}
        return pd.DataFrame.from_dict(rows, orient="index")


def posterior_of(
    weighed: Callable[[Grid], tuple[Population, Array]], grids: Grids, times: Array
) -> Posterior:
    """The posterior from the population today, which ``weighed`` gives on any grid for the past."""
    structure = grids.structure
    times = np.unique(np.r_[times[:: math.ceil(times.size / _MOST_TIMES)], times[-1]])
    units = np.r_[structure.resistance.mean, structure.rate_factor.mean, np.ones(times.size)]

    def compute(grid: Grid) -> Array:
        population, gone = weighed(grids.at(grid.levels, past=True))
        if gone.any():
            crushed = population.grid.crushed(structure.loads, population.age)
            population = population.weighed(1 - crushed)
        by_row = population.mass.sum(axis=2)
        if grid.stakes:
            grid.stakes.see(by_row, by_row[None])
        resistance, rate = _resistance(grid, by_row.sum(axis=0)), _rate(grid, by_row.sum(axis=1))
        return 1 + np.transpose([resistance, rate, *_forecast(population, times)]) / units

    value, error, converged = refine(compute, grids, _TOLERANCE, times.size)
    table = np.vstack([value - 1, error.max(axis=0)]) * units
    resistance, rate, loss = (Belief(*column) for column in table.T[:3].tolist())
    return Posterior(resistance, loss, rate, times, Belief(*table[:, 2:]), converged)


def _moments(values: Array, weights: Array) -> tuple[float, float]:
    mean = float(np.vdot(values, weights) / weights.sum())
    return mean, math.sqrt(max(np.vdot((values - mean) ** 2, weights) / weights.sum(), 0.0))


def quantiles(cdf: Callable[[Array], Array], shares: Array, low: float, high: float) -> Array:
    """Where a distribution function first reaches each share, between two bounds."""
    each, left, width = np.arange(shares.size), np.full(shares.size, low), high - low
    for _ in range(2):
        width /= _PARTS
        points = left[:, None] + width * np.arange(_PARTS + 1)
        below = cdf(points.ravel()).reshape(points.shape)
        part = np.c_[below[:, 1:-1] >= shares[:, None], np.ones(shares.size)].argmax(axis=1)
        left = points[each, part]
    first, last = below[each, part], below[each, part + 1]
    return left + width * np.clip((shares - first) / np.maximum(last - first, 1e-300), 0, 1)


def _band(cdf: Callable[[Array], Array], mean: float, sd: float) -> Array:
    if sd <= 1e-12:
        return np.full(_SHARES.size, mean)
    return quantiles(cdf, _SHARES, mean - _CANTELLI * sd, mean + _CANTELLI * sd)


def _of_score(law: Law, scores: Array, weights: Array, cdf: Callable[[Array], Array]) -> Array:
    """The five figures of a variable, from the nodes and the distribution function of its score."""
    band = _band(cdf, *_moments(scores, weights))
    return np.r_[_moments(law.from_normal(scores), weights), law.from_normal(band)]


def _untouched(law: Law) -> Array:
    return np.r_[law.mean, law.sd, law.from_normal(special.ndtri(_SHARES))]


def _rate(grid: Grid, mass: Array) -> Array:
    law, scores = grid.structure.rate_factor, grid.columns.factors.scores
    if scores.size == 1:
        return _untouched(law)
    spacing = scores[1] - scores[0]
    return _of_score(
        law, scores, mass, lambda z: smooth_step((z[:, None] - scores) / spacing) @ mass
    )


def _resistance(grid: Grid, mass: Array) -> Array:
    law, rows = grid.structure.resistance, grid.rows
    if not law.sd:
        return _untouched(law)
    # A place on the lines settles a part of the resistance's score. The rest is normal before the
    # evidence, and after it a Gram-Charlier series. The few lines alone would give a staircase.
    along, *across = rows.directions.basis[0]
    centres, rest_sd = along * rows.scores, math.sqrt(max(1 - along**2, 1e-12))
    series = mass.reshape(-1, centres.size).T @ _series(rows.lines, np.divide(across, rest_sd))
    scores = (centres[:, None] + rest_sd * _NORMAL_NODES).ravel()
    weights = (hermeval(_NORMAL_NODES, series.T[: _NORMAL_NODES.size]) * _NORMAL_WEIGHTS).ravel()
    spacing = centres[1] - centres[0]

    def cdf(z: Array) -> Array:
        if rest_sd <= spacing:
            return smooth_step((z[:, None] - scores) / spacing) @ weights
        rest = (z[:, None] - centres) / rest_sd
        density = np.exp(-(rest**2) / 2) / math.sqrt(2 * math.pi)
        higher = hermeval(rest, np.c_[series[:, 1:], np.zeros(centres.size)].T, tensor=False)
        return special.ndtr(rest) @ series[:, 0] - (density * higher).sum(axis=1)

    return _of_score(law, scores, weights, cdf)


def _series(lines: Array, slopes: Array) -> Array:
    """What each line adds to the Hermite coefficients of a score with these slopes across them.

    It is the series of the polynomial that interpolates the likelihood between the lines.
    """
    series = np.ones((len(lines), 1))
    for nodes, slope in zip(lines.T, slopes, strict=True):
        orders = np.arange(np.unique(nodes).size)
        terms = hermevander(nodes, orders[-1]) * slope**orders / special.factorial(orders)
        series = np.array([np.convolve(*pair) for pair in zip(series, terms, strict=True)])
    return series


def _forecast(population: Population, times: Array) -> list[Array]:
    """The five figures of the loss at each time. Without loads, the rows need not be told apart."""
    columns, figures = population.grid.columns, []
    mass = population.mass.sum(axis=1, keepdims=True)
    for node in population.grid.nodes(times, times[0]):
        if node.reported:

            def cdf(limits: Array, mass: Array = mass, age: float = node.age) -> Array:
                return 1 - (columns.above(limits, age) @ mass.swapaxes(1, 2)).sum(axis=(0, 2))

            mean, sd = _moments(np.minimum(columns.losses(node.age), 1.0), mass)
            band = _band(cdf, mean, sd).clip(0 if columns.monotone else None, 1)
            figures.append(np.r_[mean, sd, band])
        mass = columns.move(mass, node.increment)
    return figures
