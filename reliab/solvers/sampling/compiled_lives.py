"""Lives of one member by the compiled walk: its table of the loads, and each life's variables."""

from itertools import compress

import numpy as np
from numpy.typing import NDArray

from reliab.checks import Array
from reliab.deterioration.base import IndependentIncrements
from reliab.deterioration.correlated import FullyCorrelated, ProportionalLoss
from reliab.deterioration.corrosion import DIAMETER_LOSS, ChlorideCorrosion
from reliab.deterioration.discrete import DiscreteLoss
from reliab.deterioration.gamma import GammaProcess
from reliab.distributions import Law, gamma
from reliab.solvers.sampling import walk
from reliab.solvers.sampling.arrivals import Arrivals, draw_factors
from reliab.solvers.sampling.step_table import StepTable, tabulate
from reliab.solvers.structure import Structure, loss_model

_CHUNK = 2**16
# A chunk's stepped paths hold at most so many values; with fewer lives than the least, NumPy's
# simulation is as quick.
_PATH_VALUES, _LEAST_CHUNK = 2**19, 2**10
# A table of the steps pays for its making from about so many lives, however many steps there are.
_LEAST_TABULATED = 50_000
# With it fewer paths are worked out. So many lives a chunk keep those in the cache; where steps are
# many, fetching the table costs more, and a chunk may hold so many values.
_TABULATED_CHUNK, _TABULATED_VALUES = 2**14, 2**21
# Where a loss dips below zero, a life that is weak when new may waste all its loads. That is borne
# if there are at most so many a life, and so many wasted in a life on average.
_MOST_LOADS, _MOST_WASTED = 1e5, 4


def _loss_fields(structure: Structure, horizon: float) -> dict[str, float] | None:
    """The walk's fields for a model of the loss, or ``None`` for one that it does not know."""
    model = loss_model(structure)
    if isinstance(model, GammaProcess):
        names = "scale", "exponent", "initiation"
        fields = {name: getattr(model, name) for name in names}
        return fields | {"kind": walk.GAMMA, "final_shape": float(model.shape(horizon))}
    if not type(model).__module__.startswith("reliab."):  # a subclass may have other paths
        return None
    if isinstance(model, ProportionalLoss | FullyCorrelated | DiscreteLoss):
        mean = model.mean_loss if isinstance(model, FullyCorrelated) else 0.0
        fields = {"exponent": model.exponent, "period": model.at, "rooted_mean": mean}
        return fields | {"kind": walk.POWER}
    if isinstance(model, ChlorideCorrosion):
        return {"kind": walk.CHLORIDE, "block_ratio": model.block_ratio}
    step = getattr(model, "step", None)
    if step and (horizon / step + 2) * _LEAST_CHUNK <= _PATH_VALUES:
        return {"kind": walk.STEPS, "period": step}
    return None


def _sample(law: Law, state: walk.State, rng: np.random.Generator, count: int) -> Array:
    """Draws from a law, by the walk's own quicker variates where it has them."""
    if law.scipy_name in ("norm", "lognorm"):
        return law.from_normal(walk.normals(state, count))
    if law.scipy_name == "gamma":
        return law.location + law.scale * walk.gammas(state, np.full(count, float(law.shapes[0])))
    return law.sample(rng, count)


def _uniforms(state: walk.State, rows: int, columns: int) -> Array:
    return walk.uniforms(state, rows * columns)[: rows * columns].reshape(rows, columns)


class CompiledLives:
    """Draws lives of a structure, a chunk at a time, if it is ``suitable``.

    ``samples``, the number of lives to come, decides whether the steps of a loss are tabulated.
    """

    def __init__(self, structure: Structure, times: Array, samples: int = 1) -> None:
        self.structure, self.times, self.arrivals = structure, times, Arrivals(structure.loads)
        self.loss, self.chunk, self.suitable = loss_model(structure), _CHUNK, False
        if (fields := _loss_fields(structure, times[-1])) is None:
            return
        loads = structure.loads
        levels, step = _levels(structure, times[-1])
        self.table = np.r_[1.0, self.arrivals.chance(levels), 0.0]
        fields |= {
            "rate": self.arrivals.rate,
            "rate_growth": loads.rate_growth,
            "growth": loads.intensity_growth,
            "drift": loads.intensity_drift,
            "table_start": levels[0],
            "table_density": 1 / step,
        }
        self.model = walk.Model(**{name: float(value) for name, value in fields.items()})
        self.counts = self.arrivals.count(times)
        # For each level of the table, the chance that no load ever exceeds it; last, 0 for cell -1.
        self.calm = np.r_[np.exp(-self.counts[-1] * self.table), 0.0]
        marks = np.linspace(0, times[-1], walk.GUIDE_SIZE + 1)
        self.guide = np.searchsorted(times, marks, "right").clip(1, times.size - 1)
        self.guide = self.guide.astype(np.uint32)
        self.jumps: list[Law] = []
        if self.model.kind == walk.STEPS and isinstance(self.loss, IndependentIncrements):
            self.jumps = (self.loss.jumps(times[-1]) or (times, []))[1]
        self.suitable = self._table_is_close() and self._dips_are_cheap()
        pays = self.suitable and self.jumps and samples >= _LEAST_TABULATED
        self.steps = tabulate(self.jumps) if pays else None
        most, room = (_TABULATED_CHUNK, _TABULATED_VALUES) if self.steps else (_CHUNK, _PATH_VALUES)
        self.chunk = min(most, room // (len(self.jumps) + 1))

    def _table_is_close(self) -> bool:
        """Whether the bounds on the loads stay close enough to the truth to waste few of them.

        Under a law of the largest load they may not: the rate can soar within one cell of the
        table, or on the way back to the heavier loads of earlier years.
        """
        loads = self.structure.loads
        if loads.largest_in is None:
            return True
        upper, lower = self.table[1:-1], self.table[2:]
        steep = (upper > 2 * lower) & (upper * self.counts[-1] > 1)
        return not steep.any() and min(loads.intensity_growth, loads.intensity_drift) >= 0

    def _dips_are_cheap(self) -> bool:
        loss = self.loss
        signed = isinstance(loss, ProportionalLoss) and loss.loss.support[0] < 0
        if not (signed or isinstance(loss, FullyCorrelated)):
            return True
        rng, count = np.random.default_rng(0), 2**13
        strength, dead, _ = draw_factors(self.structure, lambda law: law.sample(rng, count))
        chance = self.arrivals.chance(
            strength * self.structure.resistance.sample(rng, count) - dead
        )
        return self.counts[-1] <= _MOST_LOADS and self.counts[-1] * chance.mean() <= _MOST_WASTED

    def _variables(self, state: walk.State, rng: np.random.Generator, count: int) -> Array:
        """What settles each life's loss, one column a life."""
        loss = self.loss
        if isinstance(loss, ProportionalLoss):
            return _sample(loss.loss, state, rng, count)[None]
        if isinstance(loss, FullyCorrelated):
            return _sample(gamma(mean=loss.mean_loss, sd=loss.sd_loss), state, rng, count)[None]
        if isinstance(loss, DiscreteLoss):
            # Lives are only counted, and all else is drawn apart, so these may stay in order.
            return np.repeat(loss.values, rng.multinomial(count, loss.weights))[None]
        if isinstance(loss, ChlorideCorrosion):
            scores = walk.normals(state, loss.dimension * count).reshape(loss.dimension, count)
            return np.multiply(loss.variables(scores.T).T, [[1.0], [DIAMETER_LOSS]], order="C")
        totals = np.empty((len(self.jumps) + 1, count if self.model.kind == walk.STEPS else 0))
        totals[0] = 0.0
        for i, law in enumerate(self.jumps):
            np.add(totals[i], _sample(law, state, rng, count), out=totals[i + 1])
        return totals

    def _screen(
        self,
        steps: StepTable,
        state: walk.State,
        rng: np.random.Generator,
        resistances: Array,
        dead: Array,
        pace: Array,
    ) -> tuple[NDArray[np.intp], Array, Array]:
        """The lives that might fail, their paths, and the variates that place their latest loads.

        The walk must go on with those variates, since the lives were chosen by them.
        """
        count, refused = resistances.size, compress(self.jumps, steps.refused)
        cells, waits = _uniforms(state, steps.rows, count), _uniforms(state, 1, count)[0]
        drawn = np.reshape([_sample(law, state, rng, count) for law in refused], (-1, count))
        most = pace * steps.most_loss(cells, drawn)
        deads = dead if dead.size > 1 else np.full(count, dead[0])
        places = walk.final_cells(resistances, most, deads, self.times[-1], self.model)
        lives = np.flatnonzero(waits > self.calm.take(places))
        within = _uniforms(state, len(self.jumps) + 1, lives.size)
        return lives, steps.paths(cells.take(lives, axis=1), drawn[:, lives], within), waits[lives]

    def __call__(self, rng: np.random.Generator, count: int) -> tuple[walk.Index, int]:
        """How many lives fail first by each time and, last, how many survive.

        Also the number of survivors whose resistance is below the dead load.
        """
        structure = self.structure
        state = rng.bit_generator.random_raw((4, walk.LANES))
        resistances = _sample(structure.resistance, state, rng, count)
        strength, dead, pace = draw_factors(structure, lambda law: _sample(law, state, rng, count))
        resistances *= strength
        dead, pace = np.atleast_1d(dead, pace)
        if self.steps:
            lives, variables, waits = self._screen(self.steps, state, rng, resistances, dead, pace)
            resistances = resistances[lives]
            dead, pace = (x[lives] if x.size > 1 and lives.size else x for x in (dead, pace))
        else:
            variables, waits = self._variables(state, rng, count), np.empty(0)
        first = np.full(resistances.size, self.times.size, dtype=np.uint16)
        tally = np.zeros(self.times.size + 1, dtype=np.intp)
        tally[-1] = count - resistances.size
        doubts, overlooked = walk.walk_back(
            state, resistances, dead, pace, variables, waits,
            self.model, structure.checked == "always",
            self.times, self.counts, self.guide, self.table, first, tally,
        )  # fmt: skip
        life, index, level, chance = doubts.T
        failed = chance < self.arrivals.chance(level)
        walk.settle(first, tally, life[failed], index[failed])
        return tally, overlooked


def _levels(structure: Structure, horizon: float) -> tuple[Array, float]:
    """The evenly spaced levels of the table, over the range that lives reach, and their step."""
    loads, law = structure.loads, structure.loads.intensity
    weakest = min(1.0, 1 + loads.intensity_growth * horizon)
    typical = draw_factors(structure, lambda factor: factor.from_normal(0.0))
    # The table leaves the loads on stronger lives in doubt, to be settled by the law itself.
    factors = structure.model_factor, loads.model_factor, loads.live_factor
    strong = typical.strength * (1 + 2 * sum(factor.cov for factor in factors))
    strongest = float(strong * structure.resistance.isf(1e-6) - typical.dead) / weakest
    low, high = law.isf([1 - 1e-4, 1e-15])
    if loads.largest_in is not None:
        # The rate goes on rising below any quantile: down to its limit, or to the least level.
        heaviest = max(float(loads.dead_law.isf(1e-17)), 0.0) / loads.live_factor.ppf(1e-17)
        least = min(-(heaviest + max(loads.intensity_drift, 0.0) * horizon) / weakest, low)
        trial = np.linspace(least, low, walk.TABLE_SIZE)
        low = trial[Arrivals(loads).chance(trial) == 1].max(initial=least)
    high = max(min(high, strongest), low)
    margin = 1e-3 * (high - low) + 1e-9 * (abs(low) + structure.resistance.from_normal(0.0))
    levels, step = np.linspace(low - margin, high + margin, walk.TABLE_SIZE, retstep=True)
    return levels, float(step)
