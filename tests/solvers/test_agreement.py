"""On structures drawn at random, the two solvers agree and the stated error holds."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, reject, settings, strategies as st
from scipy import stats

import reliab
from reliab.decisions import Inspection, ProofLoad
from reliab.deterioration import ChlorideCorrosion, DiscreteLoss, FourParameterProcess
from reliab.distributions import pareto, weibull
from reliab.solvers.lattice import refinement

SAMPLES = 100_000


def draw_structure(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def between(low, high):
        return low * (high / low) ** rng.random()

    unit, horizon = pick(1, 1e-3, 1e6), pick(5, 20, 50)
    mean, shape = between(0.05, 0.4), {"at": horizon, "exponent": pick(1, 1, between(0.5, 3))}
    moments = {"mean_loss": mean, "sd_loss": mean * between(0.05, 1), **shape}
    deterioration = pick(
        reliab.GammaProcess.from_moments(**moments),
        reliab.GammaProcess.from_moments(**moments),
        reliab.GammaProcess.from_moments(**moments, initiation=horizon * rng.random() / 2),
        reliab.FullyCorrelated(**moments),
        reliab.ProportionalLoss(loss=reliab.uniform(mean=mean, cov=0.5), **shape),
        None,
    )
    size = {"mean": unit * between(0.6, 1.5), "cov": between(0.15, 0.5)}
    loads = reliab.PoissonLoads(
        pick(
            reliab.gumbel(**size),
            reliab.normal(**size),
            reliab.lognormal(**size),
            reliab.gev(**size, shape=rng.uniform(-0.15, 0.2)),
        ),
        rate=pick(0.1, 1, between(0.1, 250)),
        dead=unit * pick(0, rng.uniform(0, 1.3)),
        intensity_growth=pick(0, 0, rng.uniform(-0.3, 0.6) / horizon),
        rate_growth=pick(0, 0, rng.uniform(-0.5, 2) / horizon),
        intensity_drift=pick(0, 0, 0, unit * rng.uniform(-0.2, 0.4) / horizon),
    )
    law = pick(reliab.lognormal, reliab.normal, reliab.gamma)
    structure = reliab.Structure(
        resistance=law(mean=3.5 * unit, cov=pick(0, 1, 1, 1) * between(0.03, 0.2)),
        deterioration=deterioration,
        loads=loads,
        checked=pick("at_loads", "at_loads", "always"),
    )
    return structure, horizon


def draw_full_structure(seed):
    """The same, with some of the full model's variables, laws of load and models of loss."""
    structure, horizon = draw_structure(seed)
    rng, loads = np.random.default_rng([seed, 1]), structure.loads

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def factor(cov):
        law = pick(reliab.lognormal, reliab.lognormal, reliab.gamma)
        return pick(1.0, 1.1, *[law(mean=rng.uniform(0.9, 1.1), cov=cov * rng.uniform(0.3, 1))] * 2)

    mean, sd = loads.intensity.mean, loads.intensity.sd
    law = pick(
        *[loads.intensity] * 3,
        weibull(mean=mean, sd=sd),
        pareto(threshold=mean - sd, scale=sd, shape=rng.uniform(-0.15, 0.15)),
    )
    loads = replace(
        loads,
        intensity=law,
        **pick({}, {"rate": None, "largest_in": 1 / loads.rate}),
        dead=pick(loads.dead, reliab.normal(mean=loads.dead, sd=0.1 * loads.dead)),
        model_factor=pick(1.0, reliab.lognormal(mean=1, cov=0.1)),
        live_factor=pick(1.0, factor(0.15)),
    )
    moments = {"mean_loss": 0.2, "sd_loss": 0.08, "at": horizon}
    deterioration = pick(
        *[structure.deterioration] * 4,
        FourParameterProcess.from_moments(**moments, m=0.5, step=horizon / 10),
        DiscreteLoss.from_moments(**moments),
        ChlorideCorrosion.from_initiation(
            reliab.lognormal(mean=horizon / 2, cov=0.4),
            current_density=200 / horizon,
            bar_diameter=25,
        ),
    )
    factors = {"model_factor": factor(0.1), "rate_factor": factor(0.4)}
    return replace(structure, deterioration=deterioration, loads=loads, **factors), horizon


def draw_history(structure, horizon, seed):
    """An age, with one or two plausible inspections and perhaps a proof load."""
    rng = np.random.default_rng([seed, 2])
    age, evidence = float(round(horizon * rng.uniform(0.2, 0.6))), []
    if structure.deterioration is not None:
        for time in [age * rng.uniform(0.4, 0.9), age][rng.integers(2) :]:
            sd, mean = rng.uniform(0.01, 0.04), float(structure.deterioration.mean(time))
            evidence.append(Inspection(time, mean * rng.uniform(0.6, 1.5), sd))
    if rng.random() < 0.5:
        time = age if rng.random() < 0.6 else age / 2
        heavy = float(structure.loads.intensity.isf(0.01))
        evidence.append(ProofLoad(time, heavy * rng.uniform(0.8, 1.5)))
    return {"age": age, "evidence": evidence}


def gap_over_errors(curve, other):
    gap = np.abs(curve.failure_probability - other.failure_probability)
    return (gap / (curve.error + other.error + 1e-300)).max()


def gap_to_sampling(structure, curve, index):
    """The gap at one time to importance sampling, which shares no code with the lattice.

    It is a share of the lattice's error plus five standard errors of the sampling.
    """
    time, alone = curve.time[index], reliab.System(structure, members=1)
    sampled = reliab.failure_probability(alone, time, times=[], rtol=0.005, seed=1, threads=1)
    allowed = curve.error[index] + 5 / 1.96 * sampled.error[-1]
    return abs(curve.failure_probability[index] - sampled.failure_probability[-1]) / allowed


@pytest.mark.filterwarnings("ignore::reliab.ModelWarning")
@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_the_solvers_agree_and_the_stated_error_holds(seed):
    assert check(*draw_structure(seed), seed, rtol=1e-4)


@pytest.mark.filterwarnings("ignore::reliab.ModelWarning")
@pytest.mark.filterwarnings("ignore::reliab.ConvergenceWarning")
@pytest.mark.parametrize("seed", range(12, 28))
def test_the_same_with_the_full_model_even_where_work_runs_out(seed, monkeypatch):
    monkeypatch.setattr(refinement, "MAX_WORK", 5e8)
    check(*draw_full_structure(seed), seed, rtol=1e-3)


@pytest.mark.filterwarnings("ignore::reliab.ModelWarning")
@pytest.mark.parametrize("seed", [19, 112, 123, 175, 307, 371, 91061, 91748])
def test_the_stated_error_holds_where_coarse_rows_or_ripples_could_hide_it(seed):
    structure, horizon = draw_structure(seed)
    times = [] if seed == 112 else None
    *curves, fine = (
        reliab.failure_probability(structure, horizon, times=times, rtol=rtol)
        for rtol in (1e-2, 1e-4, 1e-6)
    )
    assert all(gap_over_errors(curve, fine) <= 1 for curve in curves)


@pytest.mark.filterwarnings("ignore::reliab.ModelWarning")
@pytest.mark.parametrize(("seed", "index"), [(90041, 1), (90160, 19), (90222, 1)])
def test_factors_that_alter_each_other_s_effect_agree_with_sampling(seed, index):
    """Refining each axis by itself misses 4 to 10 % of these, at any tolerance."""
    structure, horizon = draw_full_structure(seed)
    curve = reliab.failure_probability(structure, horizon, rtol=0.01)
    assert curve.converged and gap_to_sampling(structure, curve, index) <= 1


@pytest.mark.filterwarnings("ignore::reliab.ModelWarning")
@pytest.mark.filterwarnings("ignore::reliab.ConvergenceWarning")
@pytest.mark.parametrize("seed", [90135, 90185, 90231, 90257, 90335, 90375, 200113])
def test_the_stated_error_holds_where_it_is_a_noise_of_several_axes(seed, monkeypatch):
    monkeypatch.setattr(refinement, "MAX_WORK", 1e9)
    structure, horizon = draw_full_structure(seed)
    *curves, fine = (
        reliab.failure_probability(structure, horizon, rtol=rtol) for rtol in (0.1, 0.01, 1e-3)
    )
    assert all(gap_over_errors(curve, fine) <= 1 for curve in curves)


@pytest.mark.filterwarnings("ignore::reliab.ModelWarning")
@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_the_stated_error_of_an_update_holds(seed):
    structure, horizon = draw_structure(seed)
    known = draw_history(structure, horizon, seed)
    try:
        rough, fine = (reliab.update(structure, horizon, **known, rtol=r) for r in (0.03, 3e-4))
    except reliab.InputError as error:
        assert "all but impossible" in str(error)
        reject()
    assert gap_over_errors(rough, fine) <= 1


def check(structure, horizon, seed, rtol):
    """Assert that the errors hold, and return whether they met the tolerances."""
    rough = reliab.failure_probability(structure, horizon, rtol=100 * rtol)
    fine = reliab.failure_probability(structure, horizon, rtol=rtol)
    assert gap_over_errors(rough, fine) <= 1

    lives = reliab.simulate(structure, horizon, samples=SAMPLES, seed=seed)
    failures = np.round(lives.failure_probability * SAMPLES)
    # Over 76 structures, 50 times and two tails, chance alone passes this level once in 1,200 runs.
    assert stats.binom.cdf(failures, SAMPLES, fine.lower).min() > 1e-7
    assert stats.binom.sf(failures - 1, SAMPLES, fine.upper).min() > 1e-7
    return rough.converged and fine.converged
