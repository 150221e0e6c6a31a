"""A loss with independent increments: the columns are a lattice of losses, and mass moves on it."""

from collections.abc import Iterable

import numpy as np

from reliab.checks import Array
from reliab.deterioration.base import IndependentIncrements
from reliab.distributions import Law
from reliab.solvers.lattice.convolution import convolve
from reliab.solvers.lattice.losses import Columns, Factors, Increment, LossKind, rounded
from reliab.solvers.lattice.projection import BACK, project, share_among, smooth_step

# The least and the most cells of the coarsest lattice, and the most that evidence may ask for.
_LEAST, _MOST, _MOST_FOR_EVIDENCE = 13, 40, 960
# Nodes beyond each end of the lattice. The negative shares send ripples both ways, which must have
# room to die. Jumps of a spacing or more damp them quickly; a steady drift does not.
_PADS_FOR_JUMPS, _PADS_FOR_DRIFT = (12, 6), (28, 40)
# Jumps of at least this part of a spacing damp them too, but need one more node for so many cells.
# With the shorter pads alone, smaller jumps leave an error of 1e-6 that refinement cannot see.
_LEAST_JUMP, _CELLS_A_PAD = 0.35, 8
_CACHE_BYTES = 2**24


class IncrementKind(LossKind):
    """The models of the family ``IndependentIncrements``."""

    refinable = smooth = random = True

    def __init__(self, model: IndependentIncrements, horizon: float) -> None:
        self.model, self.reach = model, model.reach(horizon)
        jumps = model.jumps(horizon)
        self.flows = jumps is None
        self.onset, self.abrupt = model.onset, self.flows and not model.stationary
        if jumps is not None:
            self.jumps = jumps[0], _keyed(jumps[1])

    def first_count(self, width: float, detail: float, factor: float) -> tuple[float, float]:
        span = min(factor * self.reach, 1.0)
        count = min(max(span / width, _LEAST), _MOST)
        return count, max(count, min(span / detail, _MOST_FOR_EVIDENCE))

    def columns(self, count: int, factors: Factors) -> "Lattice":
        return Lattice(self.model, self.reach, count, factors)

    def size(self, count: int) -> int:
        return count + sum(_PADS_FOR_JUMPS)

    def step_work(self, count: int, rows: int, hazard_work: float, steady: bool) -> float:
        size, projecting = self.size(count), 0 if self.model.stationary else 200
        return size * (projecting + rows * (1 + (0 if steady else hazard_work) + size / 25))

    def increments(self, ages: Array) -> list[Increment]:
        if not self.flows:
            return super().increments(ages)
        return _keyed(self.model.increments(ages))


def _keyed(laws: list[Law]) -> list[Increment]:
    moments = rounded(np.array([(law.mean, law.sd) for law in laws])).tolist()
    return [
        ((law.name, mean, sd, law.shapes[1:]), law) if mean else None
        for law, (mean, sd) in zip(laws, moments, strict=True)
    ]


def _pads(jump: float, cells: int) -> tuple[int, int]:
    """The nodes below and above a lattice, for jumps of this many spacings."""
    if jump < _LEAST_JUMP:
        return _PADS_FOR_DRIFT
    below, above = _PADS_FOR_JUMPS
    more = 0 if jump >= 1 else cells // _CELLS_A_PAD
    return below + more, above + more


class Lattice(Columns):
    """Equally spaced losses: in each group, up to the model's reach or to a loss of 1."""

    def __init__(
        self, model: IndependentIncrements, reach: float, cells: int, factors: Factors
    ) -> None:
        super().__init__(factors)
        self.onset = model.onset
        # The spacing of each group, before its rate factor and after it.
        self._bare = np.minimum(reach, 1 / factors.values) / cells
        self._spacing = (self._bare * factors.values)[:, None]
        self._below, above = _pads(model.jump_size / self._bare.max(), cells)
        self._nodes = np.arange(-self._below, cells + above, dtype=float)
        self._losses = self._spacing * self._nodes
        self.weights = np.outer(factors.weights, self._nodes == 0)
        self._kernels: dict[object, Array] = {}

    def losses(self, age: float) -> Array:
        return self._losses

    def above(self, limits: Array, age: float) -> Array:
        if age <= self.onset:  # all the mass is on one node, and no edge can be smoothed
            limits = np.where(limits < 0, -np.inf, np.inf)
        limits = np.where(limits <= 0, -np.inf, limits)
        return smooth_step(self._nodes - (limits / self._spacing)[..., None])

    def take(self, mass: Array, source: Columns) -> Array:
        if source is self:
            return mass
        size = self._nodes.size
        places = np.clip(source.losses(0) / self._spacing + self._below, BACK, size - BACK - 2)
        return mass @ np.array([share_among(group, size) for group in places])

    def expect(self, increments: Iterable[Increment]) -> None:
        new = {key: law for key, law in filter(None, increments) if key not in self._kernels}
        if not new:
            return
        most = max(_CACHE_BYTES // self._losses.nbytes, 1)
        keys = list(new)[:most]
        if len(self._kernels) + len(keys) > 2 * most:
            self._kernels.clear()
        kernels = project([new[key] for key in keys], self._bare, self._nodes.size)
        self._kernels.update(zip(keys, kernels, strict=True))

    def move(self, mass: Array, increment: Increment) -> Array:
        if increment is None:
            return mass
        if increment[0] not in self._kernels:
            self.expect([increment])
        return convolve(mass, self._kernels[increment[0]], BACK)
