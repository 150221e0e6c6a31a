"""Repair policies: their failure probability, their discounted cost, and the best of them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from reliab import checks
from reliab.checks import Array
from reliab.decisions.renewal import Plan, renew, stretch
from reliab.decisions.updating import Inspection, Past, ProofLoad, check_sd
from reliab.errors import InputError
from reliab.loads.poisson import PoissonLoads
from reliab.results import Basis, FailureCurve
from reliab.solvers.lattice.grid import Grid, Grids
from reliab.solvers.lattice.refinement import Estimate, refine
from reliab.solvers.lattice.solver import as_curve
from reliab.solvers.structure import Structure, output_times

if TYPE_CHECKING:
    import pandas as pd


MAX_VISITS = 500
MAX_POLICIES = 1000
MAX_YEARS = 1000
# With a random live factor the first years' tiny probabilities would take most of the work, and
# decide nothing. A policy's tolerance is then relative to each plus this share of the last.
_EARLY_SHARE = 0.05


@dataclass(frozen=True)
class PeriodicRepair:
    """Repair every ``interval`` years, whatever the condition."""

    interval: float

    def __post_init__(self) -> None:
        checks.positive("the interval between repairs", self.interval)

    def __str__(self) -> str:
        return f"repair every {_years(self.interval)}"


@dataclass(frozen=True)
class ThresholdRepair:
    """Inspect every ``interval`` years, and repair if the loss exceeds ``threshold``.

    Each inspection reads the loss with a normal error of this ``sd``: 0, or from 0.001 to 1.
    """

    interval: float
    threshold: float
    sd: float = 0.0

    def __post_init__(self) -> None:
        checks.positive("the interval between inspections", self.interval)
        checks.probability("the threshold, a fraction of the resistance,", self.threshold)
        if self.sd != 0:
            check_sd(self.sd)

    def __str__(self) -> str:
        return f"inspect every {_years(self.interval)}, repair above a loss of {self.threshold:g}"


Policy = PeriodicRepair | ThresholdRepair | None


@dataclass(frozen=True, kw_only=True)
class Costs:
    """The cost of one repair, of a failure and of one inspection, in any one currency.

    A cost ``t`` years from today counts ``(1 + discount_rate) ** -t`` times. A failure is paid for
    at the end of the year in which it happens.
    """

    repair: float
    failure: float
    inspection: float = 0.0
    discount_rate: float = 0.0

    def __post_init__(self) -> None:
        for name in ("repair", "failure", "inspection"):
            checks.non_negative(f"the cost of {name}", getattr(self, name))
        if checks.non_negative("discount_rate", self.discount_rate) >= 1:
            raise InputError(
                f"discount_rate is a fraction a year, below 1, not {self.discount_rate:g}"
            )


@dataclass(frozen=True)
class PolicyOutcome:
    """What one policy comes to; the policy ``None`` never repairs.

    ``cost`` is the expected discounted cost and ``cost_error`` its numerical error. ``repairs`` is
    the expected number of repairs. ``feasible`` says whether the reliability constraint is met.
    """

    policy: PeriodicRepair | ThresholdRepair | None
    curve: FailureCurve
    cost: float
    cost_error: float
    repairs: float
    feasible: bool

    @property
    def label(self) -> str:
        """The policy in words."""
        return "no repair" if self.policy is None else str(self.policy)


@dataclass(frozen=True)
class PolicyComparison:
    """The outcomes of several policies, in the order given."""

    outcomes: tuple[PolicyOutcome, ...]

    @property
    def best(self) -> PolicyOutcome | None:
        """The cheapest outcome that meets the constraint; ``None`` if none does."""
        feasible = (outcome for outcome in self.outcomes if outcome.feasible)
        return min(feasible, key=lambda outcome: outcome.cost, default=None)

    def to_frame(self) -> pd.DataFrame:
        """The outcomes as a table, one row a policy."""
        import pandas as pd

        return pd.DataFrame(
            {
                "policy": outcome.label,
                "cost": outcome.cost,
                "cost_error": outcome.cost_error,
                "repairs": outcome.repairs,
                "failure_probability": outcome.curve.failure_probability[-1],
                "highest_annual_probability": outcome.curve.annual_probability.max(),
                "feasible": outcome.feasible,
                "best": outcome is self.best,
            }
            for outcome in self.outcomes
        )


def compare_policies(
    structure: Structure,
    horizon: float,
    policies: Iterable[PeriodicRepair | ThresholdRepair | None],
    costs: Costs,
    *,
    max_probability: float | None = None,
    basis: Basis = "cumulative",
    age: float = 0.0,
    evidence: Iterable[ProofLoad | Inspection] = (),
    future_loads: PoissonLoads | None = None,
    rtol: float = 1e-3,
) -> PolicyComparison:
    """The failure curve and the expected cost of each policy, from today to the horizon.

    A repair restores the member's own initial resistance and starts the deterioration afresh, with
    the same rate factor. The
    first visit is one interval from today, and none is made at the horizon. A failed structure is
    not rebuilt. The policy ``None`` never repairs.

    A policy is feasible if its probability of failure stays within ``max_probability``: up to the
    horizon, or in each year if ``basis="annual"``. ``age``, ``evidence`` and ``future_loads`` are
    as for :func:`update`.

    >>> from reliab import GammaProcess, PoissonLoads, Structure, gumbel
    >>> girder = Structure(
    ...     resistance=3.0,
    ...     deterioration=GammaProcess.from_moments(mean_loss=0.4, sd_loss=0.1, at=50),
    ...     loads=PoissonLoads(gumbel(mean=0.5, cov=0.4), dead=1.05),
    ... )
    >>> policies = [None, PeriodicRepair(10), PeriodicRepair(25)]
    >>> costs = Costs(repair=1, failure=100, discount_rate=0.03)
    >>> compare_policies(girder, 50, policies, costs, max_probability=0.01).best.label
    'repair every 10 years'
    """
    past = Past(structure, horizon, age, evidence, future_loads)
    limit = Limit.checked(max_probability, basis)
    schedules = [Schedule(policy, past, costs) for policy in listed(policies)]
    return PolicyComparison(tuple(schedule.outcome(limit, rtol) for schedule in schedules))


def listed(policies: Iterable[Policy]) -> list[Policy]:
    """The policies as a list, of a checked length."""
    candidates = list(policies)
    checks.whole("the number of policies", len(candidates), most=MAX_POLICIES)
    return candidates


class Limit(NamedTuple):
    """The highest probability of failure that is allowed: in all, or in each year."""

    probability: float
    annual: bool

    @classmethod
    def checked(cls, probability: float | None, basis: Basis) -> Limit:
        annual = checks.one_of("basis", basis, ("cumulative", "annual")) == "annual"
        return cls(
            1 if probability is None else checks.probability("max_probability", probability), annual
        )

    def excess(self, curve: FailureCurve) -> float:
        """By how much a curve passes the limit; 0 if it does not."""
        risk = curve.annual_probability if self.annual else curve.failure_probability
        return max(float(risk.max()) - self.probability, 0.0)


def _years(count: float) -> str:
    return "year" if count == 1 else f"{count:g} years"


def _visits(policy: Policy, past: Past) -> Array:
    if policy is None:
        return np.empty(0)
    if not isinstance(policy, PeriodicRepair | ThresholdRepair):
        raise InputError(f"a policy is PeriodicRepair, ThresholdRepair or None, not {policy!r}")
    count = (past.horizon - past.age) / policy.interval
    if count > MAX_VISITS:
        raise InputError(f"the policy to {policy} makes more than {MAX_VISITS} visits")
    return past.age + policy.interval * np.arange(1, math.ceil(count - 1e-6))


class Schedule:
    """One policy for one structure, from today to the horizon, and what it costs."""

    def __init__(self, policy: Policy, past: Past, costs: Costs) -> None:
        span = past.horizon - past.age
        checks.whole("the years from today to the horizon", math.ceil(span), 1, MAX_YEARS)
        if not isinstance(costs, Costs):
            raise InputError(f"costs must be Costs, not {costs!r}")
        self.policy, self.past, self.costs = policy, past, costs
        visits, years = _visits(policy, past), np.arange(past.age, past.horizon)
        times = output_times(past.structure, past.horizon, np.r_[years, visits], start=past.age)
        self.plan = Plan(times, np.searchsorted(times, visits - 1e-8 * span), past.loads)
        if isinstance(policy, ThresholdRepair):
            self.plan = self.plan._replace(threshold=policy.threshold, sd=policy.sd)
        self._at_visits = (1 + costs.discount_rate) ** -(visits - past.age)
        self._at_year_ends = (1 + costs.discount_rate) ** -np.ceil(times - past.age - 1e-9)

    @property
    def cut(self) -> bool:
        """Whether the policy cuts the population along a sharp edge."""
        return self.plan.threshold is not None and not self.plan.sd

    @property
    def passes(self) -> float:
        """Roughly how many passes from today to the horizon it takes to evaluate."""
        if self.plan.threshold is None:
            return 1
        steady = self.past.loads.steady and not self.past.loads.rate_growth
        return (1 + self.cut) * (2 if steady else 1 + self.plan.visits.size / 2)

    def grids(self) -> Grids:
        return self.past.grids(self.plan.sd or math.inf, self.cut)

    def cost(self, failed: Array, repaired: Array) -> float:
        """The expected cost, from the chances of failure by each time and of each repair."""
        costs, standing = self.costs, 1 - failed[self.plan.visits]
        inspection = 0.0 if self.plan.threshold is None else costs.inspection
        failures = self._at_year_ends @ np.diff(failed, prepend=0.0)
        visits = self._at_visits @ (costs.repair * repaired + inspection * standing)
        return float(costs.failure * failures + visits)

    def series(self, grid: Grid) -> Array:
        """On one grid: the failure probability, the cost, and 1 + the number of repairs."""
        population, gone = self.past.survivors(grid)
        ((failed, repaired),) = renew(grid, self.plan, [stretch(population, self.plan, gone)])
        # With 1 added, the tolerance on the number of repairs is absolute where they are rare.
        return np.stack(
            np.broadcast_arrays(failed, self.cost(failed, repaired), 1 + repaired.sum())
        )

    def outcome(self, limit: Limit, rtol: float) -> PolicyOutcome:
        """What the policy comes to, to this tolerance."""
        grids = self.grids()
        share = _EARLY_SHARE if grids.directions.live else 0.0
        starts = []

        def raised(grid: Grid) -> Array:
            series = self.series(grid)
            starts.append(abs(series[0, 0]))
            series[0] += share * series[0, -1]
            return series

        value, error, converged = refine(raised, grids, rtol, self.plan.times.size + 8, self.passes)
        value[0] -= share / (1 + share) * value[0, -1]
        error[0] += share * error[0, -1]
        if max(starts) < 1e-9 * share * value[0, -1]:  # that subtraction does not leave an exact 0
            value[0, 0] = 0.0
        return self.summed_up(Estimate(value, error, converged), limit)

    def summed_up(self, estimate: Estimate, limit: Limit) -> PolicyOutcome:
        """The outcome that an estimate of :meth:`series` stands for."""
        value, error, converged = estimate
        curve = as_curve(
            self.plan.times, Estimate(value[0], error[0], converged), self.past.structure
        )
        cost, repairs = float(value[1, 0]), max(float(value[2, 0]) - 1, 0.0)
        feasible = limit.excess(curve) == 0
        return PolicyOutcome(self.policy, curve, cost, float(error[1, 0]), repairs, feasible)
