"""The time steps of the deterministic solver.

Time is cut into cells, and each cell into ``parts`` steps. The cells do not depend on ``parts``, so
the error is a series in ``1 / parts**2`` and can be extrapolated away.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reliab.checks import Array
from reliab.solvers.lattice.losses import Increment, LossKind, rounded

# The horizon holds at least this many cells.
LEAST_CELLS = 16
# Early in a curve one interval holds much of its probability, so no cell is much longer than the
# time since the curve began, over the first of these. A curve that begins later, after evidence,
# starts from almost no risk and rises more steeply, so it takes the second.
_EARLY_CELLS, _EARLY_CELLS_LATER = 5, 16
# The first cell after an onset is this many times shorter than its neighbours would be.
_ONSET_CELLS = 16
# How long before today each stop comes, as a multiple of the longest cell. More stops, or nearer
# ones, gain nothing.
_BEFORE_TODAY = 1.5 ** -np.arange(-1.0, 5)


class Node(NamedTuple):
    """An age, the steps before and after it, and the growth of the loss in the step after it."""

    age: float
    before: float
    after: float
    increment: Increment
    reported: bool


def time_steps(
    kind: LossKind, ages: Array, since: float, horizon: float, parts: int, turns: Array
) -> list[Node]:
    """The nodes through these rising ages, for a curve that began at the age ``since``.

    A jump of the loss is a step of no length. ``turns`` are further ages that must be nodes.
    """
    jump_ages, jump_laws = kind.jumps
    first, last = np.searchsorted(jump_ages, ages[[0, -1]], side="right")
    stops = np.union1d(ages, jump_ages[first:last])
    stops = np.union1d(stops, turns[(turns > ages[0]) & (turns < ages[-1])])
    edges, onset = [], kind.onset if kind.abrupt else math.inf
    per_age = _EARLY_CELLS_LATER if since > 0 else _EARLY_CELLS
    for start, end in pairwise(stops.tolist()):
        early = int(per_age * (end - start) / (end - since) + 1e-6)
        count = max(math.ceil(LEAST_CELLS * (end - start) / horizon - 1e-9), early, 1)
        edges += _cells(start, end, count, onset)
    left, length = np.array(edges), np.diff([*edges, stops[-1]])
    # Steps that grow as a cube make a fractional power of time smooth enough to extrapolate.
    power = np.where(np.abs(left - onset) < 1e-9 * length, 3, 1)
    inner = left[:, None] + length[:, None] * (np.arange(parts) / parts) ** power[:, None]
    nodes = np.sort(np.r_[inner.ravel(), stops[-1], jump_ages[first:last]])
    increments: list[Increment] = [*kind.increments(nodes), None] if nodes.size > 1 else [None]
    before_jumps = np.searchsorted(nodes, jump_ages[first:last]).tolist()
    for i, law in zip(before_jumps, jump_laws[first:last], strict=True):
        increments[i] = law
    reported = np.zeros(nodes.size, dtype=bool)
    reported[np.searchsorted(nodes, ages, side="right") - 1] = True
    steps = rounded(np.diff(nodes)).tolist()  # so that equal steps share their tolls
    return list(
        map(Node, nodes.tolist(), [0.0, *steps], [*steps, 0.0], increments, reported.tolist())
    )


def stops_before(today: float, horizon: float) -> Array:
    """Ages that shorten the last cells of the past.

    Next year's failures are lives that only just survived, and long steps would miscount them.
    """
    return today - _BEFORE_TODAY * horizon / LEAST_CELLS


def _cells(start: float, end: float, count: int, onset: float) -> list[float]:
    """The left ends of ``count`` equal cells, and of more that double in length from an onset."""
    length = (end - start) / count
    edges = [start + length * i for i in range(count)]
    if not start - length < onset < end:
        return edges
    gap = start - onset
    if gap < 1e-9 * length:
        edges.append(max(onset, start))
        gap = min(length, end - onset) / _ONSET_CELLS
    while (gap := 2 * gap) < min(2 * length, 0.75 * (end - onset)):
        edges.append(onset + gap)
    return sorted(set(edges))
