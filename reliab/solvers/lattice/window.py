"""The range of scores that matters to one problem, found from a first run on a coarse grid.

Most of the full range holds lives that are too rare or too safe to change the answer. Leaving them
out saves half the rows, and after inspections most of the groups.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliab.checks import Array
from reliab.solvers.scores import FARTHEST, even_scores


class Span(NamedTuple):
    """The scores from ``low`` to ``high``."""

    low: float = -FARTHEST
    high: float = FARTHEST

    def nodes(self, count: int) -> tuple[Array, Array]:
        """Those of ``count`` even scores that cover the span, and their probabilities.

        The highest node stands for all above it too. Those below the lowest are left out.
        """
        scores, weights = even_scores(count)
        first = max(int(np.searchsorted(scores, self.low + 1e-9)) - 1, 0)
        last = min(int(np.searchsorted(scores, self.high - 1e-9)), count - 1)
        weights[last] = weights[last:].sum()
        return scores[first : last + 1], weights[first : last + 1]

    def count(self, count: int) -> int:
        """Roughly how many of ``count`` even scores cover the span."""
        return min(round(count * (self.high - self.low) / (2 * FARTHEST)) + 1, count)


class Window(NamedTuple):
    """The scores that are kept along the lines, and for the rate factor."""

    along: Span = Span()
    rate: Span = Span()

    def joined(self, other: "Window") -> "Window":
        """The narrowest window that holds both."""
        pairs = zip(self, other, strict=True)
        return Window(*(Span(min(a.low, b.low), max(a.high, b.high)) for a, b in pairs))


class Stakes:
    """What leaving out nodes would cost: the most, as a share, in any curve that it has seen."""

    def __init__(self, along: Array, rate: Array, floor: float) -> None:
        self.along, self.rate, self.floor = along, rate, floor
        self._weak, self._safe = np.zeros((2, along.size))
        self._slow, self._fast = np.zeros((2, rate.size))

    def see(self, mass: Array, failed: Array) -> None:
        """Take in the mass of each group and row at the start, and that failed by each time."""
        shape = -1, self.rate.size, mass.shape[1] // self.along.size, self.along.size
        mass, failed = np.abs(mass).reshape(shape), np.abs(failed).reshape(shape)
        total = np.maximum(failed.sum(axis=(1, 2, 3), keepdims=True), self.floor)
        shares = np.concatenate([mass / max(mass.sum(), self.floor), failed / total])
        rows, groups = shares.sum(axis=(1, 2)), shares.sum(axis=(2, 3))
        self._weak = np.maximum(self._weak, rows.cumsum(axis=1).max(axis=0))
        self._slow = np.maximum(self._slow, groups.cumsum(axis=1).max(axis=0))
        self._fast = np.maximum(self._fast, _from_the_top(groups).max(axis=0))
        # If a row stands for all that are safer, they are all taken to fail as often as it does.
        stands_for = _from_the_top(rows[0]) / np.maximum(rows[0], 1e-200)
        self._safe = np.maximum(self._safe, (rows[1:] * stands_for).max(axis=0))

    def window(self, share: float) -> Window:
        """The window whose ends each cost less than this share."""
        return Window(
            _span(self.along, self._weak > share, self._safe > share),
            _span(self.rate, self._slow > share, self._fast > share),
        )


def _from_the_top(values: Array) -> Array:
    return values[..., ::-1].cumsum(axis=-1)[..., ::-1]


def _span(scores: Array, costly_low: NDArray[np.bool], costly_high: NDArray[np.bool]) -> Span:
    """From the last node before those that are costly as a low end, to the first after the high."""
    if scores.size == 1 or not (costly_low.any() and costly_high.any()):
        return Span()
    first, last = np.flatnonzero(costly_low)[0] - 1, np.flatnonzero(costly_high)[-1] + 1
    return Span(
        float(scores[max(first, 0)]), float(scores[min(max(last, first + 2), scores.size - 1)])
    )
