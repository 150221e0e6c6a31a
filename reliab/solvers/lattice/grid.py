"""A structure made finite: how many nodes each axis has, at each level of detail."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reliab.checks import Array
from reliab.deterioration.base import IndependentIncrements
from reliab.loads.poisson import PoissonLoads
from reliab.solvers.lattice import hazard
from reliab.solvers.lattice.combination import Smoothness
from reliab.solvers.lattice.hazard import Tolls
from reliab.solvers.lattice.increments import IncrementKind
from reliab.solvers.lattice.losses import Columns, Factors, LossKind
from reliab.solvers.lattice.mesh import LEAST_CELLS, Node, time_steps
from reliab.solvers.lattice.paths import PathKind
from reliab.solvers.lattice.rows import Directions, Rows, at_scores, middle_and_spread
from reliab.solvers.lattice.window import Span, Stakes, Window
from reliab.solvers.scores import FARTHEST
from reliab.solvers.structure import Structure, loss_model

# Each level multiplies the nodes of an axis by this.
GROWTH = 1.5
# The most rows along a line on the coarsest grid, over the full range of scores.
_MOST_ROWS = 50
# The coarsest grid's spacing in the score of the rate factor.
_RATE_SPACING = 1.4
# The width of loss over which a load without scatter is taken to act.
_FIXED_LOAD_WIDTH = 0.05
# An edge is smoothed along the lines if a unit step changes the strength by more than this.
_EDGE_SPREAD = 0.02
# The Python of one time step, in nanoseconds.
_STEP_WORK = 2e4
# How many time steps a problem keeps for use again, and how many arrays of tolls a grid does.
_CACHED_NODES, _CACHED_TOLLS = 10**5, 6


class Levels(NamedTuple):
    """The level of detail on each axis, and the scores kept. One of ``time`` halves the steps."""

    along: int = 0
    loss: int = 0
    rate: int = 0
    #: One for each direction across the lines; if empty, all are 0.
    across: tuple[int, ...] = ()
    readings: int = 0
    time: int = 0
    window: Window = Window()


class Needs(NamedTuple):
    """What a calculation will do to the population besides ageing it."""

    #: The least sd of the inspections that weigh it before today, and after today.
    past_sd: float = math.inf
    future_sd: float = math.inf
    #: Whether a proof load cuts it.
    proved: bool = False
    #: Whether it is cut at a threshold of loss.
    cut: bool = False
    #: Whether it is copied for each of several readings, which are then nodes on an axis.
    copied: bool = False


class Grids:
    """The grids of one problem, which share what does not change from level to level.

    ``loads`` are all that will act on the structure, if there are others than its own.
    """

    def __init__(
        self,
        structure: Structure,
        horizon: float,
        needs: Needs = Needs(),  # noqa: B008 (a tuple cannot change)
        loads: Sequence[PoissonLoads] = (),
    ) -> None:
        self.structure, self.horizon, self.needs = structure, horizon, needs
        self.loads = list(dict.fromkeys([structure.loads, *loads]))
        model = loss_model(structure)
        self.kind: LossKind = (
            IncrementKind(model, horizon)
            if isinstance(model, IndependentIncrements)
            else PathKind(model, horizon)
        )
        self.directions = Directions(structure, self.loads, horizon)
        self._columns: dict[tuple[int, int, Span], Columns] = {}
        self._nodes: dict[tuple[bytes, float, int], list[Node]] = {}

        # The coarsest grid has a column to 1.5 standard deviations of the load, and a row to three.
        middle = self.directions.lives(structure.loads, np.zeros((1, 1 + self.directions.across)))
        scatter = middle.live[0] * middle_and_spread(structure.loads.intensity)[1]
        width = (
            scatter / middle.strength[0] if scatter and middle.strength[0] else _FIXED_LOAD_WIDTH
        )
        rows = 2 * FARTHEST * max(self.directions.spread / (3 * width), 0.8)
        self._rows = min(rows, _MOST_ROWS)
        fast = float(at_scores(structure.rate_factor, np.ones(1))[0])
        self._cells, self._past_cells = self.kind.first_count(
            1.5 * min(width, needs.future_sd), needs.past_sd, fast
        )
        self._groups = 2 * FARTHEST / _RATE_SPACING

    @cached_property
    def axes(self) -> list[str]:
        """The axes on which more nodes give a better answer. All across the lines share a name."""
        varied = self.structure.rate_factor.sd > 0 and self.structure.deterioration is not None
        counts = {
            "loss": self.kind.refinable,
            "across": self.directions.across,
            "rate": varied,
            "along": self.directions.spread > 0,
            "readings": self.needs.copied,
            "time": 1,
        }
        return [axis for axis, count in counts.items() for _ in range(count)]

    def levels(self, index: Sequence[int], window: Window = Window()) -> Levels:  # noqa: B008
        """The levels from a number for each of the axes."""
        named = list(zip(self.axes, index, strict=True))
        across = tuple(level for axis, level in named if axis == "across")
        single = {axis: level for axis, level in named if axis != "across"}
        return Levels(**single, across=across, window=window)

    def smoothness(self, axis: str) -> Smoothness:
        """How far the error on an axis can be trusted to fall at the method's full order."""
        if axis == "readings":  # among a few distinct losses, the best choice jumps
            return "edged" if self.kind.refinable else "rough"
        # The edge of a proof load costs no order if it lies across the lines.
        proof_edge = self.needs.proved and self.directions.spread <= _EDGE_SPREAD
        if proof_edge or self.structure.checked == "always":
            return "rough"
        if not all(map(hazard.is_smooth, self.loads)) or (axis == "loss" and not self.kind.smooth):
            return "rough"
        if self.needs.cut and axis in ("loss", "rate"):
            return "edged" if self.kind.flows else "rough"
        return "smooth"

    def _count(self, axis: str, first: float, levels: Levels) -> int:
        return round(first * GROWTH ** getattr(levels, axis)) if axis in self.axes else 1

    def _shape(self, levels: Levels, past: bool) -> tuple[int, tuple[int, ...], int, int]:
        """The groups, the lines in each direction across, the rows of a line and the columns."""
        turns = levels.across or (0,) * self.directions.across
        # Gauss's rule gains two orders with each node, so the first few come one by one.
        across = tuple(max(level + 1, round(1.2 * GROWTH**level)) for level in turns)
        cells = self._count("loss", self._past_cells if past else self._cells, levels)
        groups, along = (
            self._count("rate", self._groups, levels),
            self._count("along", self._rows, levels),
        )
        return groups, across, along, cells

    def _kept(self, levels: Levels, past: bool) -> tuple[int, int, int]:
        """Roughly the groups and the rows within the window, and the columns."""
        groups, across, along, cells = self._shape(levels, past)
        rows = math.prod(across) * levels.window.along.count(along)
        return levels.window.rate.count(groups), rows, cells

    def size(self, levels: Levels) -> int:
        """Roughly the number of states."""
        groups, rows, cells = self._kept(levels, past=True)
        return round(groups * rows * self.kind.size(cells) * GROWTH**levels.readings)

    def work(self, levels: Levels, intervals: int) -> float:
        """Roughly the nanoseconds that one pass takes, from sizes alone, so that limits repeat."""
        loads = self.loads[-1]

        def step(past: bool) -> float:
            groups, rows, cells = self._kept(levels, past)
            each = self.kind.step_work(cells, rows, hazard.work(loads), loads.steady)
            return _STEP_WORK + groups * each

        steps = intervals + LEAST_CELLS + 2 * len(self.kind.jumps[1])
        past = LEAST_CELLS * step(True) if self._past_cells > self._cells else 0
        return (steps * step(False) + past) * 2**levels.time * GROWTH**levels.readings

    def at(self, levels: Levels, past: bool = False) -> "Grid":
        """The grid at these levels; for the ``past``, with losses close enough for the evidence."""
        groups, across, along, cells = self._shape(levels, past)
        key = groups, cells, levels.window.rate
        if key not in self._columns:
            scores, weights = levels.window.rate.nodes(groups)
            factors = Factors(at_scores(self.structure.rate_factor, scores), scores, weights)
            self._columns[key] = self.kind.columns(cells, factors)
        rows = Rows(self.directions, *levels.window.along.nodes(along), across)
        return Grid(self, levels, rows, self._columns[key])

    def nodes(self, ages: Array, since: float, parts: int) -> list[Node]:
        """The time steps through these ages, which all grids with as many ``parts`` share."""
        key = ages.tobytes(), since, parts
        if key not in self._nodes:
            if sum(map(len, self._nodes.values())) > _CACHED_NODES:
                self._nodes.clear()
            self._nodes[key] = time_steps(self.kind, ages, since, self.horizon, parts, self._turns)
        return self._nodes[key]

    @cached_property
    def _turns(self) -> Array:
        """If only the times of the loads are uncertain: the ages between which they turn fatal."""
        loads = self.structure.loads
        if set(self.axes) - {"readings", "time"} or self.kind.random or loads.intensity.sd:
            return np.empty(0)
        grid = self.at(Levels())

        def fatal(age: float) -> bool:
            return bool(grid.chance_of_breaking(loads, age, age).any())

        early, late = 0.0, self.horizon
        if (at_first := fatal(early)) == fatal(late):
            return np.empty(0)
        while late - early > 1e-12 * self.horizon:
            middle = (early + late) / 2
            early, late = (middle, late) if fatal(middle) == at_first else (early, middle)
        return np.array([early, late])


class Grid:
    """The states at one level of detail, and what the loads do to each."""

    def __init__(self, family: Grids, levels: Levels, rows: Rows, columns: Columns) -> None:
        self.family, self.levels, self.rows, self.columns = family, levels, rows, columns
        self.structure, self.kind = family.structure, family.kind
        #: The probability of each group and row.
        self.weights = np.outer(columns.factors.weights, rows.weights)
        #: On a first run, this is told what fails where.
        self.stakes: Stakes | None = None
        self._state: object = None  # the loads, age and time that the shares and tolls are for
        self._shares = np.empty(0)
        self._tolls: dict[float, Tolls] = {}
        self._crushed: dict[int, Array] = {}

    def nodes(self, ages: Array, since: float) -> list[Node]:
        """The time steps through these ages, for a curve that began at the age ``since``."""
        nodes = self.family.nodes(ages, since, 2**self.levels.time)
        self.columns.expect(node.increment for node in nodes)
        return nodes

    def tolls(self, loads: PoissonLoads, time: float, age: float, span: float) -> Tolls:
        """The :func:`hazard.tolls` of a span of years under loads like those at this time."""
        count = hazard.loads_a_year(loads, time) * span
        state = id(loads), None if self.columns.constant else age, None if loads.steady else time
        if state != self._state:
            lives, losses = self.rows.under(loads), self.columns.losses(age)
            self._state, self._shares = state, hazard.fatal_share(lives, losses, loads, time)
            self._tolls.clear()
        if count not in self._tolls:
            if len(self._tolls) >= _CACHED_TOLLS:
                self._tolls.clear()
            self._tolls[count] = hazard.tolls(self._shares, count)
        return self._tolls[count]

    def edge_advances(self, loads: PoissonLoads) -> bool:
        """Whether the load is fixed, and a state that it can break will always be one."""
        rise = loads.intensity.mean * loads.intensity_growth + loads.intensity_drift
        return loads.intensity.sd == 0 and self.columns.monotone and rise >= 0

    def chance_of_breaking(self, loads: PoissonLoads, age: float, time: float) -> Array:
        """The probability that one load breaks each state."""
        law = loads.intensity
        if law.sd == 0:
            load = law.mean * (1 + loads.intensity_growth * time) + loads.intensity_drift * time
            return self.weaker(loads, age, live_load=load)
        lives = self.rows.under(loads)
        return law.sf(hazard.fatal_levels(lives, self.columns.losses(age), loads, time))

    def crushed(self, loads: PoissonLoads, age: float) -> Array:
        """Weights that pick out the states that the dead load alone has ever broken."""
        weights = self._crushed.get(id(loads)) if age > self.kind.onset else None
        if weights is None:
            weights = self.weaker(loads, age, ever=True)
            if self.columns.constant and age > self.kind.onset:
                self._crushed[id(loads)] = weights
        return weights

    def weaker(
        self,
        loads: PoissonLoads,
        age: float,
        live_load: float = 0.0,
        test_load: float = 0.0,
        ever: bool = False,
    ) -> Array:
        """Weights that pick out the states too weak for the dead load and these, now or ``ever``.

        The edge is smoothed along whichever axis resolves it, so the weights are right in a sum,
        not one by one.
        """
        rows, columns = self.rows, self.columns
        enough = _EDGE_SPREAD if self.kind.random or "rate" in self.family.axes else 0.0
        if rows.scores.size > 1 and rows.spread(loads, live_load, test_load) > enough:
            losses = columns.losses(age)
            worst = losses.clip(0) if ever and not columns.monotone else losses
            return rows.weaker(worst, loads, live_load, test_load)
        lives = rows.under(loads)
        demand = lives.demand(live_load, test_load)
        with np.errstate(divide="ignore", invalid="ignore"):
            limits = np.where(demand > 0, 1 - demand / lives.strength, np.inf)
        return columns.above(np.where(ever & (limits < 0), -np.inf, limits), age)
