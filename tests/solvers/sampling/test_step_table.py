"""The table of the steps' quantiles, against the laws themselves and against the lattice."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import special, stats

from reliab import PoissonLoads, Structure, failure_probability, gumbel, lognormal, normal, simulate
from reliab.deterioration import FourParameterProcess
from reliab.distributions import beta, fixed, gamma, uniform
from reliab.solvers.sampling import compiled_lives, step_table, walk
from reliab.solvers.sampling.compiled_lives import CompiledLives
from reliab.solvers.sampling.step_table import TOLERANCE, tabulate

pytestmark = pytest.mark.filterwarnings("error", "ignore::reliab.ModelWarning")
NOISES = ["gamma", "lognormal", "uniform", "beta"]
# Far more points than the table's own check has, with the ends and both sides of the middle.
PROBABILITIES = np.r_[
    special.ndtr(np.linspace(-8, 8, 1500)),
    2.0**-53,
    1 - 2.0**-53,
    0.5 - 2.0**-54,
    0.5,
    0.5 + 2.0**-53,
]


def girder(noise, sd_loss=0.1, step=3):
    moments = {"mean_loss": 0.3, "sd_loss": 0.05 if noise == "uniform" else sd_loss, "at": 20}
    return Structure(
        resistance=lognormal(mean=3.45, cov=0.15),
        deterioration=FourParameterProcess.from_moments(**moments, m=0.5, step=step, noise=noise),
        loads=PoissonLoads(gumbel(mean=0.5, cov=0.4), dead=1.05),
    )


def table_for(structure, samples):
    return CompiledLives(structure, np.array([0.0, 20]), samples).steps


def assert_close(table, law):
    u = PROBABILITIES
    true = np.empty(u.size)
    true[u < 0.5], true[u >= 0.5] = law.ppf(u[u < 0.5]), law.isf(1 - u[u >= 0.5])
    assert (np.abs(table.quantiles(u)[0] - true) <= TOLERANCE * (true + law.mean)).all()


def assert_agrees_with_the_lattice(structure, samples):
    curve, exact = (
        simulate(structure, 20, samples=samples, seed=1),
        failure_probability(structure, 20),
    )
    gap = np.abs(curve.failure_probability - exact.failure_probability)
    # Twice the 95 % interval is four standard errors.
    assert (gap <= 2 * curve.error + exact.error).all()


def powers_of_ten(least, most):
    return st.floats(least, most).map(lambda power: 10**power)


@pytest.mark.parametrize(
    "laws",
    [
        st.builds(gamma, mean=powers_of_ten(-12, 0), cov=powers_of_ten(-2, 1.4)),
        st.builds(lognormal, mean=powers_of_ten(-12, 0), cov=powers_of_ten(-8, 6)),
        st.builds(uniform, mean=powers_of_ten(-12, 0), cov=st.floats(1e-8, 3**-0.5)),
        st.builds(beta, mean=powers_of_ten(-6, -2.5), cov=powers_of_ten(-1, 1)),
        st.builds(fixed, powers_of_ten(-12, 0)),
    ],
    ids=[*NOISES, "fixed"],
)
@given(data=st.data())
def test_usual_laws_are_tabulated_within_the_tolerance(laws, data):
    law = data.draw(laws)
    assert_close(tabulate([law]), law)


@given(powers_of_ten(-9, -0.001), powers_of_ten(-4, -0.001), powers_of_ten(1, 8))
def test_extreme_laws_are_within_the_tolerance_or_refused(mean, share, cov):
    for law in beta(mean=mean, sd=share * np.sqrt(mean * (1 - mean))), gamma(mean=mean, cov=cov):
        if table := tabulate([law]):
            assert_close(table, law)


def test_steps_that_fail_the_check_are_refused_and_too_many_refuse_the_table():
    smooth, two_ended = gamma(mean=0.1, cov=1), beta(mean=0.5, sd=0.499)
    laws = [smooth, two_ended, smooth, smooth]
    assert tabulate(laws).refused.tolist() == [False, True, False, False]
    assert tabulate([*laws, two_ended]) is None


def test_steps_have_their_laws_are_independent_and_stay_within_the_bound():
    laws = [make(mean=0.02, cov=0.5) for make in (gamma, lognormal, uniform, beta)] * 2
    table, state = tabulate(laws), np.random.SFC64(1).random_raw((4, walk.LANES))
    cells, within = (compiled_lives._uniforms(state, n, 20_000) for n in (table.rows, 9))
    drawn = np.empty((0, 20_000))
    paths = table.paths(cells, drawn, within)
    assert not paths[0].any()
    u = np.array([law.cdf(step) for law, step in zip(laws, np.diff(paths, axis=0), strict=True)])
    for row in *u, (u * step_table._CELLS % 1).ravel():  # and evenly within the cells
        assert stats.kstest(row, stats.uniform.cdf).pvalue > 1e-4
    assert np.abs(np.corrcoef(u) - np.eye(8)).max() < 4 / np.sqrt(20_000)  # four standard errors
    slack = table.most_loss(cells, drawn) - paths[-1]
    assert slack.min() > 0 and np.median(slack) < 0.01 * paths[-1].mean()


@pytest.mark.parametrize("noise", NOISES)
def test_every_noise_agrees_with_the_lattice(noise):
    assert table_for(girder(noise), 10**6)
    assert_agrees_with_the_lattice(girder(noise), 2 * 10**6)


@pytest.mark.parametrize(
    "changes",
    [
        {"checked": "always", "loads": PoissonLoads(gumbel(mean=0.5, cov=0.4), rate=0.05, dead=2)},
        {"loads": PoissonLoads(gumbel(mean=0.5, cov=0.3), rate_growth=0.1, intensity_growth=0.03)},
        {"loads": PoissonLoads(gumbel(mean=1.6, cov=0.3), intensity_growth=-0.04)},
        {"rate_factor": lognormal(mean=1.5, cov=0.4)},
        {"loads": PoissonLoads(gumbel(mean=0.5, cov=0.4), dead=normal(mean=1.05, cov=0.2))},
    ],
    ids=["crushed", "growing loads", "falling loads", "rate factor", "random dead load"],
)
def test_no_life_that_could_fail_is_screened_out(changes):
    assert_agrees_with_the_lattice(replace(girder("gamma"), **changes), 10**6)


def test_a_chunk_may_have_no_life_at_risk():
    strong = replace(girder("uniform"), resistance=100, rate_factor=lognormal(mean=1, cov=0.01))
    assert simulate(strong, 20, samples=2**16 + 1, seed=1).at(20) == 0


def test_few_lives_or_a_failed_check_fall_back_on_the_laws():
    wild = girder("gamma", sd_loss=10)
    assert table_for(girder("gamma"), 10**4) is None and table_for(wild, 10**6) is None
    assert_agrees_with_the_lattice(wild, 10**5)


def test_a_refused_step_is_drawn_from_its_law(monkeypatch):
    structure, fit = girder("gamma"), step_table._fit
    fifth = structure.deterioration.jumps(20)[1][4]
    monkeypatch.setattr(step_table, "_fit", lambda law, *rest: fit(law, *rest) and law != fifth)
    assert np.flatnonzero(table_for(structure, 10**6).refused).tolist() == [4]
    assert_agrees_with_the_lattice(structure, 10**6)


def test_a_seed_gives_one_result_on_any_number_of_threads():
    one, three = (simulate(girder("beta"), 20, samples=70_001, seed=1, threads=n) for n in (1, 3))
    assert one.to_frame().equals(three.to_frame())
