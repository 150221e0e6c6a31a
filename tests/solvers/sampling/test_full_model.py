"""The simulation of the full model, against quadrature, closed forms and outside values."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from reliab import (
    FullyCorrelated,
    GammaProcess,
    InputError,
    PoissonLoads,
    ProportionalLoss,
    Structure,
    System,
    failure_probability,
    gev,
    gumbel,
    lognormal,
    normal,
    simulate,
)
from reliab.deterioration import ChlorideCorrosion, DiscreteLoss, FourParameterProcess
from reliab.distributions import pareto, weibull
from reliab.solvers import (
    ConditionalFailure,
    interval_failure_probability,
    load_schedule,
    simulate_intervals,
)
from reliab.solvers.sampling import simulation
from reliab.solvers.sampling.compiled_lives import CompiledLives
from reliab.solvers.sampling.drawn_lives import DrawnLives

pytestmark = pytest.mark.filterwarnings("ignore::reliab.ModelWarning")
MOMENTS = {"mean_loss": 0.3, "sd_loss": 0.12, "at": 20}
MODELS = {
    "gamma": GammaProcess.from_moments(**MOMENTS, exponent=1.3),
    "correlated": FullyCorrelated(**MOMENTS),
    "stepped": FourParameterProcess.from_moments(**MOMENTS, m=0.5, q=0.2, step=2),
}
FACTORS = {
    "dead": normal(mean=1.05, cov=0.1),
    "model_factor": lognormal(mean=1.05, cov=0.1),
    "live_factor": lognormal(mean=1.1, cov=0.14),
}
LOADS = {
    "weibull": PoissonLoads(weibull(mean=0.5, cov=0.4), rate=2, rate_growth=0.05, **FACTORS),
    "peaks": PoissonLoads(pareto(threshold=0.4, scale=0.1, shape=0.1), rate=0.1, **FACTORS),
    "weekly": PoissonLoads(
        gev(location=0.4, scale=0.05, shape=-0.1), largest_in=0.02, intensity_growth=0.01, **FACTORS
    ),
    "bounded below": PoissonLoads(
        pareto(threshold=0.4, scale=0.1, shape=0.1), largest_in=5, **FACTORS
    ),
    "falling": PoissonLoads(
        gumbel(mean=0.9, cov=0.02), largest_in=1, intensity_growth=-0.03, **FACTORS
    ),
}


class OwnModel(ProportionalLoss):
    """A user's model, which the compiled walk does not know."""


def full(model, loads, checked="at_loads"):
    return Structure(
        resistance=lognormal(mean=2.6, cov=0.15),
        deterioration=model,
        loads=LOADS[loads],
        checked=checked,
        model_factor=lognormal(mean=1.1, cov=0.1),
        rate_factor=lognormal(mean=1.2, cov=0.4),
    )


def by_steps(structure, lives=6000, steps=200):
    """Pf(10) and Pf(20) with their standard errors, from whole paths and the loads' rate."""
    rng, loads = np.random.default_rng(2), structure.loads
    laws = structure.resistance, structure.model_factor, structure.rate_factor, loads.dead_law
    initial, resisting, pace, dead, effect, live = (
        law.sample(rng, (lives, 1)) for law in (*laws, loads.model_factor, loads.live_factor)
    )
    t = (np.arange(steps) + 0.5) * 20 / steps
    loss = structure.deterioration.sample_paths(t, lives, seed=3)
    spare = resisting * initial * np.maximum(1 - pace * loss, 0) / effect - dead
    rate = loads.live_only().exceedance_rate(spare / live, t)
    if structure.checked == "always":
        rate[spare < 0] = np.inf
    failed = -np.expm1(-rate.cumsum(axis=1) * 20 / steps)[:, [steps // 2 - 1, -1]]
    return failed.mean(axis=0), failed.std(axis=0) / np.sqrt(lives)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("loads", "checked"), [*((name, "at_loads") for name in LOADS), ("peaks", "always")]
)
def test_every_model_and_load_against_stepping_through_time(model, loads, checked):
    structure = full(MODELS[model], loads, checked)
    curve = simulate(structure, 20, samples=30_000, seed=1, times=[10])
    expected, error = by_steps(structure)
    assert expected[0] > 0.01
    # Four standard errors of the difference.
    allowed = 4 * np.hypot(error, curve.error[1:] / 2)
    assert (np.abs(curve.failure_probability[1:] - expected) < allowed).all()


@pytest.mark.parametrize("loss", [OwnModel(loss=0, at=1), None], ids=["drawn", "compiled"])
@pytest.mark.parametrize("law", [gumbel(mean=1, cov=0.3), weibull(mean=1, cov=0.3)], ids=repr)
def test_the_largest_load_of_a_period_has_its_law(law, loss):
    loads = PoissonLoads(law, largest_in=4, dead=0.2, model_factor=1.25, live_factor=2)
    bar = Structure(resistance=2, deterioration=loss, loads=loads, model_factor=1.5)
    curve = simulate(bar, 8, samples=2e5, seed=1, times=[1, 4])
    exact = 1 - law.cdf((1.5 * 2 / 1.25 - 0.2) / 2) ** (curve.time / 4)
    assert (np.abs(curve.failure_probability - exact) <= 2 * curve.error).all()


@pytest.mark.parametrize("loss", [OwnModel(loss=0, at=1), None], ids=["drawn", "compiled"])
def test_a_random_dead_load_alone_crushes_with_the_normal_probability(loss):
    loads = PoissonLoads(1.0, rate=0, dead=normal(mean=2, sd=0.6))
    bar = Structure(resistance=normal(mean=4, sd=0.8), deterioration=loss, loads=loads)
    curve = simulate(replace(bar, checked="always"), 5, samples=4e5, seed=1)
    assert (np.abs(curve.failure_probability - special.ndtr(-2)) < 2 * curve.error).all()


@pytest.mark.parametrize("tail", ["exact", "exponential"])
def test_conditional_failure_takes_the_largest_load(tail):
    loads = PoissonLoads(gumbel(mean=0.6, sd=0.12), dead=1, largest_in=2, rate_growth=0.02)
    value = ConditionalFailure(resistance=3, loads=loads, at=40, tail=tail)([0.45])[0][0, -1]
    bar = Structure(resistance=3, deterioration=ProportionalLoss(loss=0.45, at=40), loads=loads)
    curve = simulate(bar, 40, samples=10**5, seed=1)
    assert abs(curve.at(40) - value) < 2 * curve.error[-1]


@pytest.mark.parametrize(("loads", "checked"), [("weibull", "at_loads"), ("peaks", "always")])
@pytest.mark.parametrize(
    "model",
    [
        ProportionalLoss(loss=normal(mean=0.2, sd=0.3), at=15, exponent=0.6),
        FullyCorrelated(**MOMENTS, exponent=2),
        DiscreteLoss(values=[0, 0.2, 0.7], weights=[0.3, 0.6, 0.1], at=25),
        ChlorideCorrosion.from_initiation(
            lognormal(mean=8, cov=0.6), current_density=lognormal(mean=20, cov=0.5),
            bar_diameter=25, block_ratio=0.3,
        ),
        FourParameterProcess.from_moments(**MOMENTS, q=0.3, step=3, noise="lognormal"),
    ],
    ids=lambda model: type(model).__name__,
)  # fmt: skip
def test_the_compiled_walk_and_numpys_agree(model, loads, checked, monkeypatch):
    structure, asked = full(model, loads, checked), {"samples": 2e5, "times": [1, 4.5, 12]}
    assert CompiledLives(structure, np.array([0.0, 20])).suitable
    compiled = simulate(structure, 20, seed=1, **asked)
    monkeypatch.setattr(simulation, "_lives", lambda system, times, _: DrawnLives(system, times))
    drawn = simulate(structure, 20, seed=2, **asked)
    gap = np.abs(compiled.failure_probability - drawn.failure_probability)
    assert (gap <= 2 * np.hypot(compiled.error, drawn.error)).all()  # four standard errors


def test_a_dipping_loss_under_countless_loads_is_left_to_numpy():
    for loads in LOADS["weekly"], PoissonLoads(gumbel(mean=2, cov=0.2), rate=1000):
        structure = replace(full(MODELS["correlated"], "weekly"), loads=loads)
        assert not CompiledLives(structure, np.array([0.0, 20])).suitable


@pytest.mark.parametrize(
    ("model", "loads", "members"),
    [("gamma", "weekly", 1), ("correlated", "weibull", 1), ("gamma", "peaks", 3)],
)
def test_intervals_cover_the_truth_as_often_as_they_claim(model, loads, members):
    system = System(full(MODELS[model], loads), members=members, correlation=0.5)
    # The truth is by importance sampling, to a tenth of the intervals' width.
    truth = failure_probability(system, 20, times=[], rtol=0.01).at(20)
    curves = [simulate(system, 20, samples=1000, seed=seed, times=[]) for seed in range(200)]
    covered = sum(curve.lower[-1] <= truth <= curve.upper[-1] for curve in curves)
    assert 180 <= covered <= 198  # the central 99.8 % of a binomial law of 200 and 0.95


@pytest.mark.parametrize("law", [1.2, lognormal(mean=1, cov=0.1)], ids=["fixed", "random"])
@pytest.mark.parametrize(
    ("owner", "key"),
    [
        ("member", "model_factor"),
        ("member", "rate_factor"),
        ("loads", "model_factor"),
        ("loads", "live_factor"),
    ],
)
def test_the_interval_and_moment_methods_refuse_each_factor_by_name(owner, key, law):
    loads = PoissonLoads(gumbel(mean=0.5, cov=0.4), **{key: law} if owner == "loads" else {})
    bar = Structure(resistance=3, loads=loads, **{key: law} if owner == "member" else {})
    for method in (interval_failure_probability, simulate_intervals):
        with pytest.raises(InputError, match=key):
            method(bar, 20)
    if owner == "loads":
        with pytest.raises(InputError, match=key):
            ConditionalFailure(resistance=3, loads=loads, at=40)


def test_they_refuse_the_rest_of_the_full_model_by_name():
    yearly = PoissonLoads(gumbel(mean=0.5, cov=0.4), largest_in=1)
    heavy = PoissonLoads(gumbel(mean=0.5, cov=0.4), dead=FACTORS["dead"])
    with pytest.raises(InputError, match="largest_in"):
        load_schedule(yearly, 20)
    problems = {
        "largest_in": Structure(resistance=3, loads=yearly),
        "a random dead load": Structure(resistance=3, loads=heavy),
        "not a System": System(Structure(resistance=3, loads=PoissonLoads(1.0)), members=2),
    }
    for name, problem in problems.items():
        for method in (interval_failure_probability, simulate_intervals):
            with pytest.raises(InputError, match=name):
                method(problem, 20, intervals=10)
    with pytest.raises(InputError, match="a random dead load"):
        ConditionalFailure(resistance=3, loads=heavy, at=40)
