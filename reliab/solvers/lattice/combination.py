"""The result of a fine grid and its error, put together from grids that are each fine on few axes.

This is the combination technique of sparse grids. An *index* has a level for each axis. Its
*surplus* is what its grid adds to all that are coarser: on one axis the change that the last level
made, on two the change in that change, and so on. The surpluses sum to the result. The error is
what the indices just beyond the known ones, the *frontier*, are expected to add.

The constants were set on random structures; ``tests/benchmarks/bench_errors.py`` checks them.
"""

from collections.abc import Callable, Sequence
from itertools import combinations, product
from typing import Literal, NamedTuple

import numpy as np

from reliab.checks import Array

Index = tuple[int, ...]
Smoothness = Literal["smooth", "edged", "rough"]


class Axis(NamedTuple):
    """An axis, with the size of the change made by each level ``passed`` on the way to index 0."""

    name: str
    smoothness: Smoothness
    passed: list[Array]


# What is still to come on an axis is at least these multiples of its last change and of the one
# before, which guards against two levels that agree by chance. At the eighth order it is a 25th of
# the last change, and at the first order, the worst that a sharp edge leaves, twice that change.
_TO_COME = {"smooth": (1 / 2, 1 / 20), "edged": (2, 1 / 8), "rough": (3, 1)}
# Romberg's rule and Gauss's gain order with each level, so the change before says little.
_TO_COME_BY_AXIS = {
    "time": {"smooth": (1 / 4, 0), "rough": (2, 0)},
    "across": {"smooth": (1 / 4, 0), "rough": (1, 0)},
}
# Where an edge crosses the nodes of two axes, their errors are a noise that depends on both. A
# level of one may then alter the change on the other by several times its size.
_NOISE = 4
# On these pairs the errors are smooth factors, and alter each other by about their product. That is
# taken so many times over, and never as less than this share.
_CALM = [{"time", "along"}, {"time", "across"}, {"time", "rate"}]
_CALM += [{"across", "loss"}, {"across", "rate"}]
_CALM += [{"readings", other} for other in ("loss", "across", "rate", "along", "time")]
_TIMES_THE_PRODUCT, _LEAST_SHARE = 3, 0.1
# A margin on every error. Without it, that of one random structure in 400 was a little too small.
_SAFETY = 1.5
_TINY = 1e-300


class Combination:
    """The surpluses of a growing set of indices, on the axes whose numbers are ``used``.

    ``value`` gives the series of an index's grid.
    """

    def __init__(
        self, value: Callable[[Index], Array], axes: Sequence[Axis], used: Sequence[int]
    ) -> None:
        self.value, self.axes, self.used = value, axes, used
        self.origin = (0,) * len(axes)
        self.total = value(self.origin)
        #: The size of each known surplus.
        self.sizes: dict[Index, Array] = {}
        self._onward: dict[Index, Array] = {}  # the sum of those at an index and beyond it
        self._frontier = {step(self.origin, axis) for axis in used}
        for axis in used:
            for level in (1,) if axes[axis].passed else (1, 2):  # an error takes two changes
                self.add(step(self.origin, axis, level))

    def add(self, index: Index) -> None:
        """Take in an index of the frontier."""
        surplus = np.zeros_like(self.total)
        for back in product(*((0, 1) if level else (0,) for level in index)):
            corner = tuple(level - one for level, one in zip(index, back, strict=True))
            surplus += (-1) ** sum(back) * self.value(corner)
        self.total = self.total + surplus
        self.sizes[index] = size = enveloped(surplus)
        for coarser in product(*(range(level + 1) for level in index)):
            self._onward[coarser] = self._onward.get(coarser, 0.0) + size
        self._frontier.remove(index)
        for finer in (step(index, axis) for axis in self.used):
            if all(step(finer, axis, -1) in self.sizes for axis in _raised(finer)):
                self._frontier.add(finer)

    def errors(self) -> dict[Index, Array]:
        """For each index of the frontier, what it and all beyond it are expected to add."""
        return {index: _SAFETY * self._error(index) for index in sorted(self._frontier)}

    def names(self, index: Index) -> list[str]:
        """Those of the axes on which an index is above the origin."""
        return [self.axes[axis].name for axis in _raised(index)]

    def _own(self, axis: int, level: int) -> Array:
        return self.sizes[step(self.origin, axis, level)]

    def _error(self, index: Index) -> Array:
        raised = _raised(index)
        if len(raised) == 1:
            return self._to_come(raised[0], sum(index))
        error = np.min([self._altered(index, axis) for axis in raised], axis=0)
        if self.names(index) == ["loss", "time"] and index[raised[0]] == 1:
            # Each step shares the mass among the losses anew. If they are too far apart, that adds
            # an error which grows as the steps shrink, and which extrapolation leaves behind.
            # At a sharp edge it may be as large as the error that extrapolation removes.
            time, smooth = raised[1], self.axes[raised[1]].smoothness == "smooth"
            seen = self.sizes.get(step(self.origin, time, index[time] + smooth), 0.0)
            return np.maximum(error, _NOISE * seen)
        return error

    def _to_come(self, axis: int, level: int) -> Array:
        """What an axis alone will add, from this level on."""
        name, smoothness, passed = self.axes[axis]
        of_last, of_earlier = _TO_COME_BY_AXIS.get(name, _TO_COME)[smoothness]
        changes = [*passed, *(self._own(axis, known) for known in range(1, level))]
        earliest, (earlier, last) = changes[-3] if len(changes) > 2 else 1.0, changes[-2:]
        # Where the changes fall slowly, as at the corner of total loss, more is still to come.
        slow, was_slow = _ratio(last, earlier), _ratio(earlier, earliest)
        return np.maximum(
            last * np.maximum(of_last, 3 * slow), earlier * np.maximum(of_earlier, was_slow**2 / 2)
        )

    def _altered(self, index: Index, axis: int) -> Array:
        """What an index on several axes will add, judged by the one with a level less on this."""
        level, name = index[axis], self.axes[axis].name
        known, own = self._onward[step(index, axis, -1)], self._own(axis, level)
        if level > 1:  # twice as much again, unless the changes on this axis alone fall quickly
            slow = float(_ratio(own.max(), self._own(axis, level - 1).max()))
            return known * min(max(3 * slow, 1), 2)
        if all(is_calm([name, other]) for other in self.names(step(index, axis, -1))):
            return known * np.minimum(np.maximum(_TIMES_THE_PRODUCT * own, _LEAST_SHARE), _NOISE)
        return known * _NOISE


def step(index: Index, axis: int, levels: int = 1) -> Index:
    """The index with so many more levels on one axis."""
    return (*index[:axis], index[axis] + levels, *index[axis + 1 :])


def enveloped(change: Array) -> Array:
    """The size of a change, raised to that at neighbouring times: it may pass zero."""
    size = np.abs(change)
    raised = size.copy()
    raised[..., 1:] = np.maximum(raised[..., 1:], size[..., :-1] / 2)
    raised[..., :-1] = np.maximum(raised[..., :-1], size[..., 1:])
    return raised


def is_calm(names: Sequence[str]) -> bool:
    """Whether no two of these axes have errors that are a noise of both."""
    return all(set(pair) in _CALM for pair in combinations(names, 2))


def _raised(index: Index) -> list[int]:
    return [axis for axis, level in enumerate(index) if level]


def _ratio(later: Array, earlier: Array | float) -> Array:
    return np.minimum(later / (earlier + _TINY), 1.0)
