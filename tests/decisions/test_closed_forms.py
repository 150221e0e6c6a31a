"""Updating and repair where the answer is known, and what they refuse."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from reliab import (
    GammaProcess,
    InputError,
    PoissonLoads,
    ProportionalLoss,
    Structure,
    failure_probability,
    gumbel,
    lognormal,
    normal,
)
from reliab.decisions import (
    Costs,
    Inspection,
    PeriodicRepair,
    ProofLoad,
    ThresholdRepair,
    compare_policies,
    search_policies,
    update,
    value_of_inspection,
)
from reliab.deterioration import DiscreteLoss

PROCESS = GammaProcess.from_moments(mean_loss=0.3, sd_loss=0.1, at=20)
LOADS = PoissonLoads(gumbel(mean=0.5, cov=0.4), dead=1.05)
GIRDER = Structure(resistance=lognormal(mean=3.45, cov=0.15), deterioration=PROCESS, loads=LOADS)
KNOWN = Structure(resistance=3.0, deterioration=PROCESS, loads=LOADS)
COSTS = Costs(repair=1, failure=100, discount_rate=0.03)


def test_survival_alone_is_a_ratio_of_survival_probabilities():
    whole = failure_probability(GIRDER, 20, rtol=1e-6)
    exact = (whole.at(20) - whole.at(8)) / (1 - whole.at(8))
    assert update(GIRDER, 20, age=8).at(20) == pytest.approx(exact, rel=1e-4)


def test_a_greater_proof_load_leaves_less_risk_and_a_trifling_one_changes_nothing():
    none, trifling, heavy = (
        update(GIRDER, 20, age=8, evidence=[ProofLoad(8, load) for load in loads]).at(20)
        for loads in ([], [1e-3], [1.5])
    )
    assert trifling == pytest.approx(none, rel=2e-4)
    assert heavy < 0.7 * none


def test_repairs_of_a_known_resistance_make_independent_cycles():
    cycle = failure_probability(KNOWN, 10, rtol=1e-6)
    outcome = compare_policies(KNOWN, 30, [PeriodicRepair(10)], COSTS).best
    survives = 1 - cycle.at(10)
    weights = (survives * 1.03**-10) ** np.arange(3)
    failures = 100 * np.diff(cycle.at(np.arange(11))) @ 1.03 ** -np.arange(1, 11)
    assert outcome.curve.at(30) == pytest.approx(1 - survives**3, rel=1e-3)
    assert outcome.repairs == pytest.approx(survives + survives**2, rel=1e-3)
    assert outcome.cost == pytest.approx(failures * weights.sum() + weights[1:].sum(), rel=1e-3)


def test_a_policy_under_a_random_live_factor_starts_from_no_risk_however_safe_the_member():
    safe = Structure(
        resistance=lognormal(mean=6, cov=0.1),
        deterioration=GammaProcess.from_moments(mean_loss=0.1, sd_loss=0.03, at=20),
        loads=replace(LOADS, live_factor=lognormal(mean=1, cov=0.1)),
    )
    curve = compare_policies(safe, 20, [PeriodicRepair(10)], COSTS, rtol=0.01).outcomes[0].curve
    assert curve.failure_probability[0] == curve.error[0] == 0 < curve.at(20)


def test_the_best_policy_is_the_cheapest_that_meets_the_constraint():
    policies, cheap = [None, PeriodicRepair(10), PeriodicRepair(5)], Costs(repair=1, failure=1)
    free = compare_policies(KNOWN, 30, policies, cheap)
    risks = [outcome.curve.at(30) for outcome in free.outcomes]
    assert free.best.label == "no repair"
    bound = compare_policies(KNOWN, 30, policies, cheap, max_probability=1.01 * risks[1])
    assert bound.best.label == "repair every 10 years"
    assert compare_policies(KNOWN, 30, policies, cheap, max_probability=risks[2] / 2).best is None


def test_a_normal_rate_read_with_a_normal_error_has_the_conjugate_posterior():
    safe = Structure(
        resistance=30,
        deterioration=ProportionalLoss(loss=0.2, at=10),
        rate_factor=normal(mean=1, sd=0.1),
        loads=LOADS,
    )
    curve = update(safe, 20, age=10, evidence=[Inspection(10, 0.26, 0.02)])
    posterior = pickle.loads(pickle.dumps(curve)).posterior
    rate, forecast, sd = posterior.rate, posterior.forecast, 0.1 / np.sqrt(2)
    assert (rate.mean, rate.sd, rate.upper) == pytest.approx(
        (1.15, sd, 1.15 + 1.64485 * sd), abs=rate.error
    )
    assert (
        abs(forecast.lower - 0.02 * posterior.time * (1.15 - 1.64485 * sd)) <= forecast.error
    ).all()
    assert posterior.to_frame().loc["resistance", "median"] == 30


@pytest.mark.parametrize("sd", [0.03, 0.15, 0.6])
def test_a_proof_load_teaches_of_a_resistance_beside_a_dead_load_as_quadrature_says(sd):
    loads = PoissonLoads(gumbel(mean=0.5, cov=0.4), dead=normal(mean=2, sd=0.2))
    bar = Structure(resistance=normal(mean=4, sd=sd), loads=loads)
    posterior = update(bar, 1, age=0, evidence=[ProofLoad(0, 2)], rtol=0.1).posterior
    values = 4 + sd * np.linspace(-8, 8, 20_001)
    density = stats.norm.pdf(values, 4, sd) * stats.norm.cdf(values - 2, 2, 0.2)
    below = integrate.cumulative_trapezoid(density, values, initial=0)
    exact = np.interp([0.05, 0.5, 0.95], below / below[-1], values)
    found = posterior.resistance
    assert posterior.converged
    assert (found.lower, found.median, found.upper) == pytest.approx(exact, abs=found.error)


def test_the_value_of_telling_two_losses_apart_agrees_with_quadrature():
    losses, weights, sd = np.array([0.1, 0.6]), np.array([0.8, 0.2]), 0.02

    def survival(start, end):
        def fatal(age):
            return LOADS.intensity.sf(3 * (1 - losses * age / 50) - LOADS.dead)

        return np.exp(-integrate.quad_vec(fatal, start, end)[0])

    alive = weights * survival(0, 10) / (weights @ survival(0, 10))
    left, repaired = 100 * (1 - survival(10, 50)), 3 + 100 * weights @ (1 - survival(0, 40))
    readings = np.linspace(-0.2, 0.4, 6001)
    joint = alive * stats.norm.pdf(readings[:, None], losses * 10 / 50, sd)
    informed = np.trapezoid(np.minimum(joint @ left, joint.sum(axis=1) * repaired), readings)
    bar = replace(KNOWN, deterioration=DiscreteLoss(values=losses, weights=weights, at=50))
    value = value_of_inspection(bar, 50, [None], Costs(repair=3, failure=100), sd=sd, age=10)
    assert value.converged
    assert value.saving == pytest.approx(min(alive @ left, repaired) - informed, abs=value.error)


def test_an_inspection_that_tells_nothing_or_changes_nothing_is_worth_nothing():
    def saving(sd, costs=COSTS):
        return value_of_inspection(KNOWN, 20, [None], costs, sd=sd, age=8).saving

    costs = Costs(repair=1, failure=30)
    assert saving(0.01, costs) > saving(0.05, costs) > 100 * saving(1, costs)
    assert saving(0.02, Costs(repair=1e6, failure=1)) == 0


def test_without_an_inspection_the_choice_is_that_of_the_comparison():
    policies, costs = (
        [None, PeriodicRepair(4), ThresholdRepair(3, 0.1, 0.03)],
        replace(COSTS, repair=3),
    )
    value = value_of_inspection(KNOWN, 20, policies, costs, sd=0.02, age=2)
    best = compare_policies(KNOWN, 20, policies, costs, age=2).best
    assert value.cost_without == pytest.approx(best.cost, rel=0.05)  # the default tolerance


@pytest.mark.parametrize("limit", [None, 0.004])
def test_the_search_finds_the_best_of_all_thresholds(limit):
    costs, asked = replace(COSTS, inspection=0.02), {"max_probability": limit}
    found = search_policies(KNOWN, 20, costs, sd=0.03, intervals=[3, 7], **asked)
    every = [ThresholdRepair(years, n / 100, 0.03) for years in (3, 7) for n in range(1, 25)]
    best = compare_policies(KNOWN, 20, every, costs, **asked).best
    assert len(found.outcomes) == 4 and found.best.feasible
    assert found.best.cost <= best.cost + best.cost_error + found.best.cost_error


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: update(GIRDER, 20, age=20), "must come after the age"),
        (lambda: update(GIRDER, 20, age=5, evidence=[ProofLoad(6, 1)]), "after the present age"),
        (lambda: update(GIRDER, 20, age=5, evidence=[ProofLoad(5, 1e3)]), "all but impossible"),
        (lambda: Inspection(5, 12, 0.02), "a fraction of the resistance"),
        (lambda: ThresholdRepair(5, 20), "between 0 and 1"),
        (lambda: ThresholdRepair(5, 0.2, sd=-1), "sd must lie between"),
        (lambda: value_of_inspection(GIRDER, 20, [None], COSTS, sd=0), "sd must lie between"),
        (lambda: search_policies(GIRDER, 20, COSTS, intervals=5), "a list of years"),
        (lambda: search_policies(GIRDER, 20, COSTS, intervals=[0]), "must be positive"),
        (lambda: Costs(repair=1, failure=1, discount_rate=3), "a fraction a year"),
        (lambda: compare_policies(GIRDER, 20, [PeriodicRepair(0.01)], COSTS), "500 visits"),
    ],
)
def test_bad_input_names_its_cause(ask, message):
    with pytest.raises(InputError, match=message):
        ask()
