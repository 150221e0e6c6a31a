"""The deterministic solver against closed forms, quadrature and limits."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from reliab import (
    ConvergenceWarning,
    FullyCorrelated,
    GammaProcess,
    InputError,
    ModelWarning,
    PoissonLoads,
    ProportionalLoss,
    Structure,
    failure_probability,
    gumbel,
    instantaneous_failure_probability,
    lognormal,
    normal,
)
from reliab.solvers.lattice import refinement
from reliab.solvers.lattice.grid import Grids

PROCESS = GammaProcess.from_moments(mean_loss=0.3, sd_loss=0.21, at=20)
LOAD = gumbel(mean=0.5, cov=0.4)
GIRDER = Structure(
    resistance=lognormal(mean=3.45, cov=0.15),
    deterioration=PROCESS,
    loads=PoissonLoads(LOAD, dead=1.05),
)


def quad(function, start, end, **options):
    return integrate.quad(function, start, end, epsabs=0, epsrel=1e-10, limit=200, **options)[0]


def assert_right(curve, exact, rtol=1e-4):
    """The last value is within its stated error, and that error within the tolerance."""
    assert curve.converged
    assert abs(curve.failure_probability[-1] - exact) <= curve.error[-1] <= 1.001 * rtol * exact


@pytest.mark.parametrize("rate", [0.1, 1, 250])
@pytest.mark.parametrize("mean", [1.0, 3.0, 6.0])
def test_without_deterioration_from_certain_failure_to_one_in_a_billion(mean, rate):
    resistance = lognormal(mean=mean, cov=0.1)

    def given_score(z):
        return -np.expm1(-rate * 20 * LOAD.sf(resistance.from_normal(z))) * stats.norm.pdf(z)

    curve = failure_probability(
        Structure(resistance=resistance, loads=PoissonLoads(LOAD, rate=rate)), 20
    )
    assert abs(curve.at(20) - (exact := quad(given_score, -9, 9))) <= curve.error[-1]
    assert curve.converged and curve.error[-1] <= 1e-4 * max(exact, 1e-10)


@pytest.mark.parametrize("exponent", [0.5, 1, 3])
def test_a_known_loss_under_growing_loads(exponent):
    loads = PoissonLoads(LOAD, rate=2, dead=0.5, intensity_growth=0.01, rate_growth=0.05)
    loss = ProportionalLoss(loss=0.3, at=40, exponent=exponent)

    def hazard(t):
        spare = 3 * (1 - 0.3 * (t / 40) ** exponent) - 0.5
        return 2 * (1 + 0.05 * t) * LOAD.sf(spare / (1 + 0.01 * t))

    curve = failure_probability(Structure(resistance=3, deterioration=loss, loads=loads), 40)
    assert_right(curve, -np.expm1(-quad(hazard, 0, 40)))


@pytest.mark.parametrize(("exponent", "scale"), [(1, 0.004), (2, 0.004), (0.5, 0.004), (1, 1e-6)])
def test_the_far_tail_under_a_gamma_process(exponent, scale):
    """Pf near 1e-9 is the mean number of exceedances, which a Gumbel tail makes explicit."""
    process = GammaProcess(0.1 / scale / 20**exponent, scale, exponent)
    bar = Structure(resistance=4.5, deterioration=process, loads=PoissonLoads(LOAD))
    tilt = -np.log1p(-4.5 * scale / LOAD.scale)
    exact = LOAD.sf(4.5) * quad(lambda t: np.exp(tilt * process.shape(t)), 0, 20)
    assert 3e-10 < exact < 3e-9
    assert_right(failure_probability(bar, 20), exact)


@pytest.mark.parametrize("mean_loss", [0.1, 0.4])
def test_a_gamma_process_with_hardly_any_scatter_is_a_known_loss(mean_loss):
    narrow = GammaProcess.from_moments(mean_loss=mean_loss, sd_loss=1e-6, at=20)
    bar = Structure(resistance=4.5, deterioration=narrow, loads=PoissonLoads(LOAD))
    exact = -np.expm1(-quad(lambda t: LOAD.sf(4.5 * (1 - mean_loss * t / 20)), 0, 20))
    assert_right(failure_probability(bar, 20, rtol=1e-6), exact, rtol=1e-6)


@pytest.mark.filterwarnings("ignore::reliab.ModelWarning")
@pytest.mark.parametrize("rate", [0.1, 1, 250])
def test_a_fixed_load_strikes_after_the_first_passage_of_the_loss(rate):
    bar = Structure(resistance=2, deterioration=PROCESS, loads=PoissonLoads(1.0, rate=rate))

    def last_load_at(before):
        return (
            rate
            * np.exp(-rate * before)
            * stats.gamma.sf(0.5, PROCESS.shape(20 - before), scale=0.147)
        )

    assert_right(failure_probability(bar, 20), quad(last_load_at, 0, 20, points=[0.02, 0.2]))


def test_checked_always_with_no_live_load_is_the_first_passage_of_the_loss():
    bar = replace(
        GIRDER, resistance=2.1, loads=PoissonLoads(LOAD, rate=0, dead=1.05), checked="always"
    )
    assert_right(failure_probability(bar, 20), stats.gamma.sf(0.5, PROCESS.shape(20), scale=0.147))


def test_a_fully_correlated_loss_against_nested_quadrature():
    twin = FullyCorrelated(mean_loss=0.3, sd_loss=0.1, at=20, exponent=2)

    def given_loss(final):
        def hazard(t):
            return LOAD.sf(3 * max(1 - 0.3 * (t / 20) ** 2 - (final - 0.3) * t / 20, 0))

        return -np.expm1(-quad(hazard, 0, 20)) * stats.gamma.pdf(final, 9, scale=1 / 30)

    bar = Structure(resistance=3, deterioration=twin, loads=PoissonLoads(LOAD))
    assert_right(
        failure_probability(bar, 20),
        integrate.fixed_quad(np.vectorize(given_loss), 0, 1.6, n=80)[0],
    )


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_units_do_not_matter(unit):
    loads = PoissonLoads(gumbel(mean=0.5 * unit, cov=0.4), dead=1.05 * unit)
    scaled = replace(GIRDER, resistance=lognormal(mean=3.45 * unit, cov=0.15), loads=loads)
    expected = failure_probability(GIRDER, 20).failure_probability
    assert failure_probability(scaled, 20).failure_probability == pytest.approx(expected, rel=1e-9)


def test_frozen_scipy_laws_give_the_same_curve():
    resistance = stats.lognorm(GIRDER.resistance.shapes[0], scale=GIRDER.resistance.scale)
    loads = PoissonLoads(stats.gumbel_r(LOAD.location, LOAD.scale), dead=1.05)
    curve = failure_probability(replace(GIRDER, resistance=resistance, loads=loads), 20)
    assert curve.at(20) == pytest.approx(failure_probability(GIRDER, 20).at(20), rel=1e-9)


def test_the_answer_does_not_depend_on_the_times_asked_for():
    few = failure_probability(GIRDER, 20, times=[0.01, 7.3, 7.3], rtol=1e-6)
    assert few.time.tolist() == [0, 0.01, 7.3, 20]
    assert_right(failure_probability(GIRDER, 20), few.at(20))


@pytest.mark.filterwarnings("ignore::reliab.ModelWarning")
def test_a_long_horizon_does_not_blur_an_early_service_life():
    life = failure_probability(GIRDER, 20).service_life(0.01)
    assert failure_probability(GIRDER, 10_000).service_life(0.01) == pytest.approx(life, rel=1e-3)


def test_a_dead_load_above_the_resistance_under_both_conventions():
    bar = Structure(resistance=1, loads=PoissonLoads(LOAD, rate=0.1, dead=5))
    with pytest.warns(ModelWarning, match='checked="always"'):
        curve = failure_probability(bar, 10)
    assert curve.failure_probability == pytest.approx(-np.expm1(-0.1 * curve.time))
    curve = failure_probability(replace(bar, checked="always"), 10)
    assert curve.checked == "always" and curve.failure_probability == pytest.approx(1)


def test_a_gamma_process_too_narrow_for_floating_point_is_its_mean():
    narrow = failure_probability(replace(GIRDER, deterioration=GammaProcess(1e18, 1e-20)), 20)
    known = failure_probability(
        replace(GIRDER, deterioration=ProportionalLoss(loss=0.2, at=20)), 20
    )
    assert abs(narrow.at(20) - known.at(20)) <= narrow.error[-1] + known.error[-1]


def test_a_result_that_is_not_a_number_is_refused():
    with pytest.raises(InputError, match="overflowed"):
        refinement.refine(lambda grid: np.array([np.nan]), Grids(GIRDER, 20), 0.01, 1)


def test_it_says_so_when_it_runs_out_of_work(monkeypatch):
    exact = failure_probability(GIRDER, 20, rtol=1e-8).at(20)
    monkeypatch.setattr(refinement, "MAX_WORK", 1)
    with pytest.warns(ConvergenceWarning, match="limit on work"):
        curve = failure_probability(GIRDER, 20, rtol=1e-8)
    assert not curve.converged and "not converged" in repr(curve)
    assert abs(curve.at(20) - exact) <= curve.error[-1]


def test_the_instantaneous_probability_against_quadrature():
    bar = replace(
        GIRDER,
        resistance=normal(mean=5, sd=0.8),
        loads=PoissonLoads(normal(mean=1, sd=0.6), dead=1),
    )

    def given_loss(x):
        left = max(1 - x, 0)
        chance = stats.norm.cdf((2 - 5 * left) / np.hypot(0.8 * left, 0.6))
        return chance * stats.gamma.pdf(x, PROCESS.shape(20), scale=0.147)

    value, error = instantaneous_failure_probability(bar, [20, 0])
    exact = [quad(given_loss, 0, 8, points=[1]), stats.norm.cdf(-3)]
    assert (np.abs(value - exact) <= error).all() and (error <= 1e-4 * value).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"horizon": -1}, "horizon must be positive"),
        ({"horizon": 1e9}, "horizon must lie between"),
        ({"horizon": 20, "times": [30]}, "times must lie between"),
        ({"horizon": 20, "rtol": 1e-15}, "rtol must lie between"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        failure_probability(GIRDER, **arguments)
