"""Answering the questions of a case."""

import warnings
from dataclasses import asdict, dataclass, replace
from importlib import metadata
from typing import Any

import numpy as np

from reliab.cases import summary
from reliab.cases.answers import Answers
from reliab.cases.collecting import collected
from reliab.cases.doubts import doubts
from reliab.cases.model import Case, Maintenance, Target
from reliab.cases.settings import METHODS, Method, Settings
from reliab.decisions.front import update
from reliab.decisions.inspection_value import InspectionValue, value_of_inspection
from reliab.decisions.maintenance import PolicyComparison, compare_policies
from reliab.decisions.posterior import Posterior
from reliab.decisions.search import search_policies
from reliab.errors import InputError, ModelWarning
from reliab.results import FailureCurve
from reliab.solvers.front import failure_probability
from reliab.solvers.intervals.product import interval_failure_probability
from reliab.solvers.intervals.simulation import simulate_intervals
from reliab.solvers.sampling.simulation import simulate
from reliab.solvers.structure import Structure, output_times
from reliab.solvers.system import System, as_system


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Answers):
    """The answers to a case, as :func:`assess` returns them; ``print`` shows them as a table.

    ``curve`` is the failure probability; for a case with a history it starts at the structure's
    age, and is conditional on that history. ``restricted`` is the same under the load restriction,
    and ``survival_only`` the same without the proof loads and inspections. ``maintenance`` compares
    the policies, after that of no repair, and ``inspection_value`` is what one more inspection
    would save. Each is ``None`` where the case does not ask for it.
    ``warnings`` holds any doubts about the inputs, and the solvers' warnings, as text.
    """

    def __repr__(self) -> str:
        return f"Assessment({self.case.name!r}, {self.curve!r})"

    def __str__(self) -> str:
        return summary.as_text(self)

    def to_dict(self) -> dict[str, Any]:
        """What ``reliab assess --json`` prints, where an infinite number becomes ``null``."""
        case, curve, settings = self.case, self.curve, self._settings
        found = {
            "format": 1,
            "reliab": metadata.version("reliab"),
            "name": case.name,
            "method": settings.method,
            "converged": self.converged,
            **{
                name: getattr(settings, name) if name in METHODS[settings.method] else None
                for name in ("rtol", "samples", "seed", "intervals")
            },
            "checked": curve.checked,
            "target": case.target and {**asdict(case.target), "beta": case.target.beta},
            **_curve_entry(curve, case.target),
        }
        for name in ("restricted", "survival_only"):
            other = getattr(self, name)
            found[name] = other and _curve_entry(other, case.target)
        found["maintenance"] = self.maintenance and _policy_entries(self.maintenance)
        found["inspection_value"] = self.inspection_value and asdict(self.inspection_value)
        found["posterior"] = self.posterior and _posterior_entry(self.posterior)
        found["shares"] = list(map(asdict, self.shares))
        return {**found, "warnings": list(self.warnings), "case": case.inputs}


def assess(
    case: Case,
    *,
    method: Method | None = None,
    rtol: float | None = None,
    samples: int = 10**6,
    seed: int | None = None,
    intervals: int | None = None,
) -> Assessment:
    """Compute all that a case asks for.

    Unless told otherwise, one member is solved by the ``method`` ``"deterministic"``, to a relative
    tolerance ``rtol`` of 1e-4, and a system by ``"sampling"``, to 0.01. ``"simulation"`` counts the
    failures among ``samples`` lives. ``"intervals"`` and ``"interval_simulation"`` redraw the
    resistance and the loss in each of ``intervals`` equal intervals, or at each load.

    A case with a history needs one of the first two. Repair policies always use the first, to ten
    times ``rtol``. The solvers' warnings are passed on, and kept in the result.

    >>> from reliab.io import parse_case
    >>> case = parse_case({
    ...     "horizon": 50,
    ...     "resistance": 1.5,
    ...     "load": {"distribution": "gumbel", "mean": 0.5, "cov": 0.4},
    ...     "target": {"probability": 0.01},
    ... })
    >>> result = assess(case)
    >>> print(f"{result.curve.at(50):.4f} {result.service_life:.1f}")
    0.0450 10.9
    """
    if not isinstance(case, Case):
        raise InputError(f"assess needs a Case from read_case or parse_case, not {case!r:.60}")
    settings = Settings(method, rtol, samples, seed, intervals).for_case(case)
    early = list(doubts(case))
    for doubt in early:  # at once, since a case in mixed units can be slow to solve
        warnings.warn(doubt, ModelWarning, stacklevel=2)
    result, caught = solve(case, settings)
    for warning in caught:
        if str(warning) not in early:
            warnings.warn(warning, stacklevel=2)
    return result


def solve(case: Case, settings: Settings, brief: bool = False) -> tuple[Assessment, list[Warning]]:
    """The assessment and its warnings, which are not shown. A ``brief`` one is enough to rank."""
    settings = settings.for_case(case)
    found: dict[str, Any] = {}
    kept: dict[str, Warning] = {doubt: ModelWarning(doubt) for doubt in doubts(case)}
    with collected() as caught:

        def keep(name: str, value: object, context: str = "") -> None:
            found[name] = value
            for warning in caught:
                kept.setdefault(str(warning), type(warning)(f"{context}{warning}"))
            caught.clear()

        keep("curve", _curve(case, settings))
        settings = replace(settings, seed=found["curve"].seed)
        if case.restriction is not None:
            keep("restricted", _curve(case, settings, case.restriction), "with the restriction: ")
        if case.evidence and not brief:
            alone = _curve(replace(case, evidence=()), settings)
            keep("survival_only", alone, "given survival alone: ")
        if plan := case.maintenance:
            rtol = min(10 * (settings.rtol or 0), 0.1)  # costs need fewer digits, and more work
            keep("maintenance", _policies(case, plan, rtol), "in a repair policy: ")
            if plan.inspection_sd is not None and case.structure.deterioration and not brief:
                value = _inspection_value(case, plan, found["maintenance"])
                keep("inspection_value", value, "in the value of an inspection: ")
    texts = tuple(map(str, kept.values()))
    return Assessment(case, settings, warnings=texts, **found), list(kept.values())


def _curve(case: Case, settings: Settings, factor: float | None = None) -> FailureCurve:
    structure, horizon = case.structure, case.horizon
    loads = structure.loads if factor is None else structure.loads.restricted(factor)
    used = {name: getattr(settings, name) for name in METHODS[settings.method]}
    if settings.redraws:
        solver = interval_failure_probability if "rtol" in used else simulate_intervals
        return solver(replace(structure, loads=loads), horizon, **used)
    used |= {"times": output_times(structure, horizon, start=case.age), "threads": settings.threads}
    if not case.has_history:
        structure = replace(structure, loads=loads)
    problem: Structure | System = structure
    if case.system or settings.method == "sampling":
        problem = replace(case.system or as_system(structure), member=structure)
    if settings.method == "simulation":
        return simulate(problem, horizon, progress=False if settings.threads else None, **used)
    if case.has_history:
        past: dict[str, Any] = {"age": case.age, "evidence": case.evidence}
        return update(problem, horizon, future_loads=loads, **past, **used)
    return failure_probability(problem, horizon, **used)


def _policies(case: Case, plan: Maintenance, rtol: float) -> PolicyComparison:
    asked: dict[str, Any] = {"age": case.age, "evidence": case.evidence, "rtol": rtol}
    if case.target:
        asked |= {"max_probability": case.target.probability, "basis": case.target.basis}
    policies = [None, *plan.policies]
    outcomes = compare_policies(
        case.structure, case.horizon, policies, plan.costs, **asked
    ).outcomes
    if plan.search:
        sd = plan.inspection_sd or 0.0
        best = search_policies(case.structure, case.horizon, plan.costs, sd=sd, **asked).best
        if best is not None and best.policy not in policies:
            outcomes += (best,)
    return PolicyComparison(outcomes)


def _inspection_value(case: Case, plan: Maintenance, compared: PolicyComparison) -> InspectionValue:
    return value_of_inspection(
        case.structure,
        case.horizon,
        [outcome.policy for outcome in compared.outcomes],
        plan.costs,
        sd=plan.inspection_sd or 0.0,
        age=case.age,
        evidence=case.evidence,
    )


def _curve_entry(curve: FailureCurve, target: Target | None) -> dict[str, Any]:
    series = (
        *("time", "failure_probability", "error", "lower", "upper"),
        *("reliability_index", "annual_probability"),
    )
    entry = {name: getattr(curve, name).tolist() for name in series}
    entry["service_life"] = target and target.life(curve)
    entry["service_life_range"] = target and list(target.life_range(curve))
    return entry


def _posterior_entry(posterior: Posterior) -> dict[str, Any]:
    entry = {
        name: {key: np.asarray(x).tolist() for key, x in asdict(getattr(posterior, name)).items()}
        for name in ("resistance", "loss", "rate", "forecast")
    }
    entry["forecast"]["time"] = posterior.time.tolist()
    return entry


def _policy_entries(comparison: PolicyComparison) -> list[dict[str, Any]]:
    return [
        {
            "policy": outcome.label,
            "interval": getattr(outcome.policy, "interval", None),
            "threshold": getattr(outcome.policy, "threshold", None),
            "failure_probability": float(outcome.curve.failure_probability[-1]),
            "error": float(outcome.curve.error[-1]),
            "highest_annual_probability": float(outcome.curve.annual_probability.max()),
            "cost": outcome.cost,
            "cost_error": outcome.cost_error,
            "repairs": outcome.repairs,
            "feasible": outcome.feasible,
            "best": outcome is comparison.best,
        }
        for outcome in comparison.outcomes
    ]
