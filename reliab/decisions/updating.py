"""The reliability that remains, given what is known of a structure's past."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from reliab import checks
from reliab.checks import Array
from reliab.decisions.posterior import Posterior, posterior_of
from reliab.errors import InputError
from reliab.loads.poisson import PoissonLoads, check_horizon
from reliab.results import FailureCurve
from reliab.solvers.lattice.fixed_load import new_population
from reliab.solvers.lattice.grid import Grid, Grids, Levels, Needs
from reliab.solvers.lattice.mesh import stops_before
from reliab.solvers.lattice.population import Population
from reliab.solvers.lattice.refinement import refine
from reliab.solvers.lattice.solver import Finest, as_curve
from reliab.solvers.structure import Structure, output_times, warn_of_dead_load

MIN_SD = 1e-3
MAX_EVIDENCE = 1000
# The grids leave out about 1e-16 of the probability, which less likely evidence magnifies.
_LEAST_LIKELIHOOD = 1e-9
_CACHE_BYTES = 2**26


def check_sd(sd: float) -> None:
    """Refuse an inspection's error that no lattice could resolve, or that tells nothing."""
    if not MIN_SD <= checks.finite("an inspection's sd", sd) <= 1:
        raise InputError(f"an inspection's sd must lie between {MIN_SD:g} and 1, not {sd:g}")


@dataclass(frozen=True)
class ProofLoad:
    """At the age ``time`` the structure carried the live load effect ``load``, on its dead load."""

    time: float
    load: float

    def __post_init__(self) -> None:
        checks.non_negative("the time of a proof load", self.time)
        checks.positive("a proof load", self.load)

    def _likelihood(self, population: Population) -> Array:
        grid = population.grid
        return 1 - grid.weaker(grid.structure.loads, population.age, test_load=self.load)


@dataclass(frozen=True)
class Inspection:
    """At the age ``time`` the loss was measured as ``loss``, with a normal error of this ``sd``.

    Both are fractions of the initial resistance, and ``sd`` is at least 0.001.
    """

    time: float
    loss: float
    sd: float

    def __post_init__(self) -> None:
        checks.non_negative("the time of an inspection", self.time)
        if abs(checks.finite("an inspection's loss", self.loss)) >= 1:
            raise InputError(
                f"an inspection's loss is a fraction of the resistance, below 1, not {self.loss:g}"
            )
        check_sd(self.sd)

    def _likelihood(self, population: Population) -> Array:
        return np.exp(-(((population.losses - self.loss) / self.sd) ** 2) / 2)


class Past:
    """What is known of a structure up to its present age, checked.

    At the age of zero and without evidence, it is known to stand only if ``standing`` says so.
    """

    def __init__(
        self,
        structure: Structure,
        horizon: float,
        age: float,
        evidence: Iterable[ProofLoad | Inspection],
        future_loads: PoissonLoads | None,
        standing: bool = False,
    ) -> None:
        self.structure, self.horizon = structure, horizon
        self.age = checks.non_negative("age", age)
        output_times(structure, horizon, start=self.age)
        items = list(evidence) if isinstance(evidence, Iterable) else [evidence]
        checks.whole("the number of pieces of evidence", len(items), 0, MAX_EVIDENCE)
        for item in items:
            if not isinstance(item, ProofLoad | Inspection):
                raise InputError(f"evidence must be ProofLoad or Inspection, not {item!r}")
            if item.time > self.age:
                raise InputError(f"{item} comes after the present age, {self.age:g}")
        self.evidence = sorted(items, key=lambda item: item.time)
        self.loads = structure.loads if future_loads is None else future_loads
        if not isinstance(self.loads, PoissonLoads):
            raise InputError(f"future_loads must be PoissonLoads, not {self.loads!r}")
        check_horizon(self.loads, horizon)
        self.known = standing or self.age > 0 or bool(items)
        self._grids: dict[Needs, Grids] = {}
        self._today: dict[tuple[Grids, Levels], tuple[Population, Array]] = {}

    def grids(self, future_sd: float = math.inf, cut: bool = False, sd: float = math.inf) -> Grids:
        """Grids fit for this evidence, for one more inspection of this ``sd``, and for a policy."""
        sds = [item.sd for item in self.evidence if isinstance(item, Inspection)]
        proved = len(sds) < len(self.evidence)
        needs = Needs(min([*sds, sd]), future_sd, proved, cut, copied=sd < math.inf)
        if needs not in self._grids:
            self._grids[needs] = Grids(self.structure, self.horizon, needs, [self.loads])
        return self._grids[needs]

    def survivors(self, grid: Grid) -> tuple[Population, Array]:
        """The population today, scaled so that those alive sum to one.

        Also the mass in it, for each group and row, that the dead load had crushed before today.
        """
        key = grid.family, grid.levels
        if key not in self._today:
            if sum(known.mass.nbytes for known, _ in self._today.values()) > _CACHE_BYTES:
                self._today.clear()
            population, gone = self.weighed(grid.family.at(grid.levels, past=True))
            self._today[key] = population.on(grid), gone
        population, gone = self._today[key]
        return population.on(grid), gone

    def weighed(self, grid: Grid) -> tuple[Population, Array]:
        """The same on a grid for the past, with its closer losses."""
        population, loads = new_population(grid), self.structure.loads
        population.since = -math.inf  # no curve begins in the past, to need short first steps
        stops = stops_before(self.age, self.horizon)

        def advance(time: float) -> None:
            population.advance(
                np.r_[stops[(stops > population.time) & (stops < time)], time], loads
            )

        for item in self.evidence:
            advance(item.time)
            population = population.weighed(item._likelihood(population))
        advance(self.age)
        population.since = self.age
        gone = np.zeros(population.mass.shape[:2])
        if self.structure.checked == "always" and self.known:
            if (self.loads.dead, self.loads.model_factor) == (loads.dead, loads.model_factor):
                gone = population.crushed(loads)
            else:
                population = population.weighed(1 - grid.crushed(loads, self.age))
        alive = float(population.mass.sum() - gone.sum())
        # Each further reading costs a factor of order one even where it agrees with the model.
        allowance = 0.3 ** min(max(len(self.evidence) - 1, 0), 200)
        if not alive > _LEAST_LIKELIHOOD * allowance:
            raise InputError(
                f"under this model, survival to the age of {self.age:g}"
                f"{' with this evidence' if self.evidence else ''} is all but impossible "
                f"(likelihood {max(alive, 0.0):.1g}); check the units, and whether the model fits"
            )
        return population.weighed(1 / alive), gone / alive


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UpdatedCurve(FailureCurve):
    """The failure curve from today on, which also tells what the evidence has taught."""

    _known: tuple[Structure, tuple[ProofLoad | Inspection, ...]]

    @cached_property
    def posterior(self) -> Posterior:
        """The resistance, the loss and its rate, given the evidence; computed when first asked."""
        structure, evidence = self._known
        past = Past(structure, self.time[-1], self.time[0], evidence, None, standing=True)
        return posterior_of(past.weighed, past.grids(cut=True), self.time)


def update(
    structure: Structure,
    horizon: float,
    *,
    age: float,
    evidence: Iterable[ProofLoad | Inspection] = (),
    future_loads: PoissonLoads | None = None,
    times: ArrayLike | None = None,
    rtol: float = 1e-4,
) -> UpdatedCurve:
    """``reliab.update`` for a structure: the evidence reweights the lattice, with no sampling."""
    past = Past(structure, horizon, age, evidence, future_loads, standing=True)
    t = output_times(structure, horizon, times, start=past.age)
    finest = Finest()

    def compute(grid: Grid) -> Array:
        population, gone = past.survivors(grid)
        return np.r_[0.0, finest.total_failed(population, t, past.loads)[1:] - gone.sum()]

    intervals = t.size + len(past.evidence) + 8
    curve = as_curve(t, refine(compute, past.grids(), rtol, intervals), structure)
    if structure.checked == "at_loads":
        warn_of_dead_load(
            finest.population.crushed(past.loads).sum(), curve.failure_probability[-1]
        )
    parts = {field.name: getattr(curve, field.name) for field in fields(curve)}
    return UpdatedCurve(**parts, _known=(structure, tuple(past.evidence)))
