"""The rows of the lattice: the values that are drawn once for a life, but for its rate factor.

A life fails at the first live load ``S`` with ``strength * (1 - loss) < dead + live * S``, where
``strength`` is the initial resistance times its model factor, over that of the loads. Among the
normal scores of these variables, the chance of failure changes quickly in one direction only: the
one that raises the strength and lowers the loads. So the rows lie on a few *lines* in that
direction, closely spaced along each, and the lines stand at Gauss's nodes *across* it.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from reliab.checks import Array
from reliab.distributions import Law
from reliab.loads.poisson import PoissonLoads
from reliab.solvers.lattice.projection import WIDTH, crossings, smooth_step
from reliab.solvers.structure import Structure

# Whether a higher score makes a life safer, for each variable in the order of `_laws`.
_SAFER = np.array([1.0, 1.0, -1.0, -1.0, -1.0])
_STRENGTH = range(3)  # the variables that multiply or divide the strength
_LIVE = 4
# An edge is located in a table this many times finer than the rows.
_FINER = 4


class Lives(NamedTuple):
    """The strength, the dead load and the factor on the live load, of each of some lives."""

    strength: Array
    dead: Array
    live: Array

    def demand(self, live_load: float, test_load: float) -> Array:
        """The strength that it takes to carry a live load and a test load, with the dead load."""
        return self.dead + self.live * live_load + test_load


def _laws(structure: Structure, loads: PoissonLoads) -> tuple[Law, ...]:
    factors = structure.model_factor, loads.model_factor
    return structure.resistance, *factors, loads.dead_law, loads.live_factor


def at_scores(law: Law, scores: Array) -> Array:
    """The values of a law at normal scores."""
    return law.from_normal(scores) if law.sd else np.full(scores.shape, law.mean)


def middle_and_spread(law: Law) -> tuple[float, float]:
    """A law's median, and half the range of its middle 68 %, which even a heavy tail has."""
    low, middle, high = at_scores(law, np.array([-1.0, 0.0, 1.0])).tolist()
    return middle, (high - low) / 2


def _typical_largest(loads: PoissonLoads, horizon: float) -> float:
    """Roughly the largest live load up to the horizon."""
    count = horizon * (1 / loads.largest_in if loads.largest_in else loads.rate)
    largest = abs(float(loads.intensity.isf(1 / max(count, 2.0))))
    return min(count, 1.0) * largest * (1 + loads.intensity_growth * horizon)


class Directions:
    """The directions of the lines and across them, for a structure under each of some loads.

    ``basis[i, j]`` is the score of the i-th variable for a unit step in the j-th direction, of
    which the first is that of the lines. A life has the same scores under all the loads.
    """

    def __init__(self, structure: Structure, loads: Sequence[PoissonLoads], horizon: float) -> None:
        self.structure = structure
        laws = [_laws(structure, each) for each in loads]
        live = _typical_largest(loads[0], horizon)
        # How far one unit of each score moves log(strength / demand).
        slopes = _SAFER * np.max([self._slopes(each, live) for each in laws], axis=0)
        # A product of lognormal variables is one lognormal variable, and needs one direction.
        merged = [i for i in _STRENGTH if all(_is_lognormal(each[i], laws[0][i]) for each in laws)]
        axes = [np.eye(5)[i] for i in np.flatnonzero(slopes) if i not in merged]
        if merged:
            together = np.zeros(5)
            together[merged] = [_SAFER[i] * laws[0][i].shapes[0] for i in merged]
            axes.append(together / np.linalg.norm(together))
        #: Whether the first direction across is that of the live factor. It takes the most lines,
        #: since after a proof load only a high factor can break a life.
        self.live = bool(slopes[_LIVE]) and len(axes) > 1
        self.basis = np.zeros((5, 1))
        if axes:
            towards = np.transpose([slopes, np.eye(5)[_LIVE]][: 1 + self.live])
            self.basis = np.transpose(axes) @ _turned_towards(np.array(axes) @ towards)
        #: The relative change in strength over demand, for a unit step along a line.
        self.spread = float(self.basis[:, 0] @ slopes)
        self.across = self.basis.shape[1] - 1

    @staticmethod
    def _slopes(laws: tuple[Law, ...], live: float) -> Array:
        middles, spreads = np.array([middle_and_spread(law) for law in laws]).T
        live = max(live, 1e-9 * abs(middles[0]))  # so that no random variable has a slope of zero
        demand = abs(middles[3]) + middles[4] * live
        return spreads / np.array([*np.abs(middles[:3]), demand, demand / live]).clip(1e-300)

    def lives(self, loads: PoissonLoads, steps: Array) -> Lives:
        """The lives at these steps in each direction, which is the last axis."""
        scores = np.moveaxis(steps @ self.basis.T, -1, 0)
        resistance, gain, effect, dead, live = map(at_scores, _laws(self.structure, loads), scores)
        return Lives(np.maximum(resistance, 0.0) * gain / effect, dead, live)


def _is_lognormal(law: Law, same_as: Law) -> bool:
    return law.scipy_name == "lognorm" and law.location == 0 and law == same_as


def _turned_towards(directions: Array) -> Array:
    """Orthonormal columns: the first points as the first of these, the next as near the next."""
    turn = np.linalg.qr(directions, mode="complete")[0]
    return turn * math.copysign(1.0, turn[:, 0] @ directions[:, 0])


@cache
def _gauss_points(counts: tuple[int, ...]) -> tuple[Array, Array]:
    """Gauss's rule for independent normal scores, with so many nodes in each."""
    rules = [np.polynomial.hermite_e.hermegauss(count) for count in counts]
    weights = np.array([math.prod(each) for each in product(*(rule[1] for rule in rules))], float)
    return np.array(list(product(*(rule[0] for rule in rules)))), weights / weights.sum()


class Rows:
    """Lives at these scores on each line, with so many lines in each direction ``across``."""

    def __init__(
        self, directions: Directions, scores: Array, weights: Array, across: tuple[int, ...]
    ) -> None:
        self.directions, self.scores = directions, scores
        self.lines, line_weights = _gauss_points(across)
        self.weights = np.outer(line_weights, weights).ravel()
        self._lives: dict[PoissonLoads, Lives] = {}
        self._finer_lives: dict[PoissonLoads, Lives] = {}

    def _steps(self, scores: Array) -> Array:
        steps = np.empty((len(self.lines), scores.size, 1 + self.directions.across))
        steps[..., 0], steps[..., 1:] = scores, self.lines[:, None]
        return steps

    def under(self, loads: PoissonLoads) -> Lives:
        """The life of each row."""
        if loads not in self._lives:
            steps = self._steps(self.scores).reshape(self.weights.size, -1)
            self._lives[loads] = self.directions.lives(loads, steps)
        return self._lives[loads]

    def _log_safety(self, loads: PoissonLoads, live_load: float, test_load: float) -> Array:
        """``log(strength / demand)`` on a fine table along each line, and a little beyond it."""
        if loads not in self._finer_lives:
            places = np.arange(-_FINER * WIDTH // 2, _FINER * (self.scores.size + WIDTH // 2))
            scores = self.scores[0] + places * (self.scores[1] - self.scores[0]) / _FINER
            self._finer_lives[loads] = self.directions.lives(loads, self._steps(scores))
        lives = self._finer_lives[loads]
        demand = lives.demand(live_load, test_load)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(demand > 0, np.log(lives.strength / demand), np.inf)

    def spread(self, loads: PoissonLoads, live_load: float, test_load: float) -> float:
        """The relative change in strength over demand, for a unit step along the middle line."""
        steps = np.zeros((2, 1 + self.directions.across))
        steps[:, 0] = -0.5, 0.5
        lives = self.directions.lives(loads, steps)
        weak, strong = lives.strength * lives.demand(live_load, test_load)[::-1]
        return float(2 * (strong - weak) / (strong + weak)) if min(weak, strong) > 0 else math.inf

    def weaker(
        self, losses: Array, loads: PoissonLoads, live_load: float, test_load: float
    ) -> Array:
        """Weights that pick out the rows that cannot carry the loads, with each of the losses."""
        needed = -np.log(np.maximum(1 - losses, 1e-300)).ravel()
        tables = self._log_safety(loads, live_load, test_load)
        edges = np.array([crossings(table, needed) for table in tables]) / _FINER - WIDTH // 2
        edges = edges.reshape(len(tables), *losses.shape).transpose(1, 0, 2)
        weights = smooth_step(edges[:, :, None] - np.arange(self.scores.size)[:, None])
        return weights.reshape(len(losses), self.weights.size, -1)
