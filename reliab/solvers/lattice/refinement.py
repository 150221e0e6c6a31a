"""Refine a calculation on a grid until its estimated error meets a tolerance."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import threadpoolctl
from numpy.typing import NDArray

from reliab import checks
from reliab.checks import Array
from reliab.errors import ConvergenceWarning, InputError
from reliab.solvers.lattice.combination import (
    Axis,
    Combination,
    Index,
    enveloped,
    is_calm,
    step,
)
from reliab.solvers.lattice.grid import Grid, Grids, Levels
from reliab.solvers.lattice.window import Span, Stakes, Window

# Below this probability the tolerance stops being relative.
FLOOR = 1e-10
# The probability outside the grids' ranges is below this.
_OUTSIDE = 1e-16
# Rounding changes a result by less than this share of it.
_ROUNDING = 2e-9
# The limit on work, in the units of ``Grids.work``: about ten seconds.
MAX_WORK = 1e10
# No grid is refined beyond the first size, and none is ever built beyond the second.
MAX_STATES, _TOO_MANY_STATES = 2_000_000, 30_000_000
# At this level Gauss's nodes across the lines already reach beyond every score that matters.
_MOST_ACROSS = 8
# Each end of the window is set to cost the first share of the tolerance, and the window is taken if
# it is then found to cost less than the second.
_FOR_AN_END, _FOR_THE_WINDOW = 0.01, 0.1
# The base is the coarsest grid that is combined. It is raised on any axis where the next level
# changes the logarithm of a result by more than this, since it would mislead about the other axes.
_TOO_COARSE = 0.3
# The errors of these axes are noisy, and would spoil the combination. On them the base is raised
# while a change is more than so many tolerances: on one axis, and on several whose noises mix.
_NOISY = "loss", "along", "rate"
_TOLERANCES_IF_CALM, _TOLERANCES_IF_MIXED = 2.5, 0.3
# But it is raised only while so many runs on it would be within the limit on work.
_RUNS_TO_COME = 30
# A run that only prepares the last combination must leave work for so many like it.
_RUNS_IN_RESERVE = 10
# A result within so many errors of zero may be nothing but a ripple of the lattice.
_RIPPLE = 5


class Estimate(NamedTuple):
    value: Array
    error: Array
    converged: bool


@cache
def _thread_pools() -> threadpoolctl.ThreadpoolController:
    return threadpoolctl.ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    """The matrices are small, and threads would spend more time waiting than working."""
    return _thread_pools().limit(limits=1, user_api="blas")


def refine(
    compute: Callable[[Grid], Array], grids: Grids, rtol: float, intervals: int, passes: float = 1
) -> Estimate:
    """The limit of ``compute`` on ever finer grids, to the relative tolerance ``rtol``.

    ``compute`` returns one or more series over time, time on the last axis, for the work of
    ``passes`` passes through ``intervals`` intervals. The grids that promise to remove most of the
    error for their work are run first. A warning says so if the limit on work comes before the
    tolerance is met.
    """
    if not 1e-9 <= checks.positive("rtol", rtol) <= 0.1:
        raise InputError(f"rtol must lie between 1e-9 and 0.1, not {rtol:g}")
    with one_thread():
        value, relative = _Search(compute, grids, intervals, passes).limit(rtol)
    if (worst := float(relative.max())) > rtol:
        warnings.warn(
            f"the deterministic solver reached its limit on work with a relative error of up to "
            f"{worst:.1e}, not the {rtol:g} asked for; the result carries its error, and "
            f"simulation is an alternative",
            ConvergenceWarning,
            stacklevel=3,
        )
    error = relative * _size(value) + _OUTSIDE + _ROUNDING * np.abs(value)
    return Estimate(value, error, worst <= rtol)


def rough_grid(compute: Callable[[Grid], Array], grids: Grids) -> Grid:
    """A grid on which results like that of ``compute`` are right to a few hundredths."""
    search = _Search(compute, grids, intervals=1, passes=1)
    search.settle(rtol=0.01)
    levels = grids.levels(search.base, search.window)
    return grids.at(levels._replace(along=max(levels.along, 1), loss=max(levels.loss, 1)))


class _Search:
    """The runs of one refinement, and the work spent on them.

    It combines the logarithms of their results, since a level changes a small probability by a
    factor. So its changes and errors are all relative.
    """

    def __init__(
        self, compute: Callable[[Grid], Array], grids: Grids, intervals: int, passes: float
    ) -> None:
        self.compute, self.grids, self.intervals, self.passes = compute, grids, intervals, passes
        #: The levels of the coarsest grid that is combined. Indices count from these.
        self.base: Index = (0,) * len(grids.axes)
        self._origin = self.base
        self.axes = [Axis(name, grids.smoothness(name), []) for name in grids.axes]
        self._noisy = [axis for axis, name in enumerate(grids.axes) if name in _NOISY]
        self.window, self._outside = Window(), np.zeros(())  # and the error that it causes
        self.results: dict[Levels, Array] = {}
        self._logarithms: dict[Levels, Array] = {}
        self.spent = 0.0

    def limit(self, rtol: float) -> tuple[Array, Array]:
        """The result and its error."""
        self.settle(rtol)
        # The noisy axes come first, since the others must be run again whenever the base is raised.
        self._combine(self._noisy, rtol, runs=_RUNS_IN_RESERVE)
        value, error = self._combine(range(len(self.axes)), rtol, runs=1)
        # What no level has changed comes back without the rounding of a logarithm.
        first = self._run(self._levels(self._origin))
        return np.where(value == FLOOR * np.sinh(np.arcsinh(first / FLOOR)), first, value), error

    def settle(self, rtol: float) -> None:
        """Choose the first base and window."""
        self.window, self._outside = self._narrowest(self._origin, rtol)
        self._raise_all(range(len(self.axes) - 1), _TOO_COARSE)  # all but the last, which is time
        if any(self.base):  # the window was set for the wrong probabilities
            self.window, self._outside = self._narrowest(self._origin, rtol)
        self._raise_all(self._noisy, min(_TOLERANCES_IF_CALM * rtol, _TOO_COARSE))

    def _combine(self, used: Sequence[int], rtol: float, runs: float) -> tuple[Array, Array]:
        """Add grids on these axes, each only if the work would allow so many ``runs`` of it."""
        known = Combination(self._logarithm, self.axes, used)
        while True:
            errors = known.errors()
            value, error = _unlogged(known.total, sum(errors.values(), self._outside))
            if (error <= rtol).all() or not (index := self._best(errors, error > rtol, runs)):
                return value, error
            known.add(index)
            before = self.base, self.window
            self._reconsider(known, index, rtol)
            if (self.base, self.window) != before:
                known = Combination(self._logarithm, self.axes, used)

    def _reconsider(self, known: Combination, index: Index, rtol: float) -> None:
        """Raise the base or widen the window, if an index's surplus casts doubt on them."""
        names, surplus = known.names(index), known.sizes[index].max()
        if surplus <= rtol * (_TOLERANCES_IF_CALM if is_calm(names) else _TOLERANCES_IF_MIXED):
            return
        # Lines far out matter, and the window was set without them.
        if names == ["across"] and sum(index) > 2 and self._affordable(index, _RUNS_IN_RESERVE):
            window, outside = self._narrowest(index, rtol)
            self.window = self.window.joined(window)
            self._outside = np.maximum(self._outside, outside)
        for axis in self._noisy:
            for _ in range(index[axis]):
                self._raise(axis, beyond=0.0)

    def _narrowest(self, index: Index, rtol: float) -> tuple[Window, Array]:
        """The narrowest window that hardly changes the result of an index, and its error."""
        levels = self._levels(index)._replace(window=Window())
        grid = self.grids.at(levels)
        grid.stakes = Stakes(grid.rows.scores, grid.columns.factors.scores, FLOOR)
        whole = self._run(levels, grid)
        narrowest = grid.stakes.window(_FOR_AN_END * rtol)
        # The safest lives may matter in a way that no curve shows, as under a proof load.
        for window in narrowest, narrowest._replace(along=Span(narrowest.along.low)), Window():
            cost = enveloped((self._run(levels._replace(window=window)) - whole) / _size(whole))
            if cost.max() <= _FOR_THE_WINDOW * rtol:
                break
        # Finer nodes reach less far past the window, so its ends cost them more than was found.
        return window, 2 * cost + (window != Window()) * _FOR_AN_END * rtol

    def _raise_all(self, axes: Sequence[int], beyond: float) -> None:
        before = None
        while before != self.base:
            before = self.base
            for axis in axes:
                self._raise(axis, beyond)

    def _raise(self, axis: int, beyond: float) -> None:
        """Raise the base by a level on an axis, if that changes a result ``beyond`` this."""
        if self._affordable(finer := step(self._origin, axis), _RUNS_TO_COME):
            change = enveloped(self._logarithm(finer) - self._logarithm(self._origin))
            if change.max() > beyond:
                self.base = step(self.base, axis)
                self.axes[axis].passed.append(change)

    def _logarithm(self, index: Index) -> Array:
        """That of a result extrapolated in time by Romberg's method; linear below the floor."""
        levels = self._levels(index)
        if levels not in self._logarithms:
            times = range(max(levels.time - 3, 0), levels.time + 1)
            table = [self._run(levels._replace(time=time)) for time in times]
            for order in range(1, len(table)):
                table = [b + (b - a) / (4**order - 1) for a, b in pairwise(table)]
            self._logarithms[levels] = np.arcsinh(table[0] / FLOOR)
        return self._logarithms[levels]

    def _levels(self, index: Index) -> Levels:
        return self.grids.levels(tuple(map(sum, zip(self.base, index, strict=True))), self.window)

    def _run(self, levels: Levels, grid: Grid | None = None) -> Array:
        if grid or levels not in self.results:
            if self.grids.size(levels) > _TOO_MANY_STATES:
                raise InputError(
                    "this structure has too many random variables for the deterministic solver; "
                    "simulate it, or make the resistance and its factors lognormal, so that they "
                    "count as one"
                )
            self.spent += self._work(levels)
            self.results[levels] = self.compute(grid or self.grids.at(levels))
            if not np.isfinite(self.results[levels]).all():
                raise InputError(
                    "the deterministic solver overflowed on this structure; check the units, and "
                    "whether an input has a scatter that is all but zero"
                )
        return self.results[levels]

    def _work(self, levels: Levels) -> float:
        return self.passes * self.grids.work(levels, self.intervals)

    def _affordable(self, index: Index, runs: float) -> bool:
        levels = self._levels(index)
        return (
            self.grids.size(levels) <= MAX_STATES
            and max(levels.across, default=0) <= _MOST_ACROSS
            and self.spent + runs * self._work(levels) <= MAX_WORK
        )

    def _best(
        self, errors: dict[Index, Array], wanting: NDArray[np.bool], runs: float
    ) -> Index | None:
        """The index to run next; none if the error is mostly with those that cost too much."""
        sizes = {index: float(error[wanting].max()) for index, error in errors.items()}
        affordable = [index for index in sizes if self._affordable(index, runs)]
        stuck = max((sizes[index] for index in sizes if index not in affordable), default=0.0)
        # The square root favours large runs. By error over work, many cheap runs would come before
        # a large one that makes them needless.
        return max(
            (index for index in affordable if sizes[index] > stuck / 4),
            key=lambda index: sizes[index] / math.sqrt(self._work(self._levels(index))),
            default=None,
        )


def _unlogged(logarithm: Array, error: Array) -> tuple[Array, Array]:
    """A result and its relative error, from those of its logarithm."""
    value, size = FLOOR * np.sinh(logarithm), np.abs(logarithm)
    error = np.where(size < _RIPPLE * error, np.maximum(size, error), error)
    return value, np.expm1(np.minimum(error, 100)) * np.hypot(value, FLOOR) / _size(value)


def _size(value: Array) -> Array:
    return np.maximum(np.abs(value), FLOOR)
