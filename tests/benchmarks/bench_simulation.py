"""A million simulated lives under each model of the loss, beside the gamma process.

The target is that none takes more than twice as long. All have the same mean and sd of the loss at
the horizon, or nearly, since the work grows with the number of loads that come close to failure.

Then five girders in series by importance sampling, beside counting lives to the same error.
"""

import time
import timeit
import warnings
from dataclasses import replace

from threadpoolctl import threadpool_limits

from reliab import (
    FullyCorrelated,
    GammaProcess,
    ModelWarning,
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

TARGET, HORIZON = 2.0, 40
MOMENTS = {"mean_loss": 0.3, "sd_loss": 0.14, "at": HORIZON}
MODELS = {
    "gamma process": GammaProcess.from_moments(**MOMENTS),
    "none": None,
    "proportional": ProportionalLoss(loss=lognormal(mean=0.3, sd=0.14), at=HORIZON),
    "fully correlated": FullyCorrelated(**MOMENTS),
    "discrete": DiscreteLoss.from_moments(**MOMENTS),
    "chloride": ChlorideCorrosion(
        lognormal(mean=5.08, cov=0.2), 1.29, 0.10, 0.04,
        current_density=lognormal(mean=9.3, cov=0.3), bar_diameter=32,
    ),
    "40 gamma steps": FourParameterProcess.from_moments(**MOMENTS, m=0.5, q=0.5, step=1),
    "40 lognormal steps": FourParameterProcess.from_moments(
        **MOMENTS, m=0.5, q=0.5, step=1, noise="lognormal"
    ),
    "400 gamma steps": FourParameterProcess.from_moments(**MOMENTS, m=0.5, q=0.5, step=0.1),
}  # fmt: skip
YEARLY = Structure(
    resistance=lognormal(mean=3.45, cov=0.15),
    loads=PoissonLoads(gumbel(mean=0.5, cov=0.4), dead=1.05),
)
FULL = Structure(
    resistance=lognormal(mean=7600, cov=0.12),
    model_factor=lognormal(mean=1, cov=0.05),
    rate_factor=lognormal(mean=1, cov=0.2),
    loads=PoissonLoads(
        gev(location=1500, scale=120, shape=-0.1),
        rate=52,
        dead=normal(mean=1900, cov=0.1),
        model_factor=lognormal(mean=1, cov=0.1),
    ),
)


def seconds(structure):
    def job():
        return simulate(structure, HORIZON, seed=1, threads=1, progress=False)

    return job().at(HORIZON), min(timeit.repeat(job, timer=time.process_time, number=1, repeat=3))


def main():
    print(f"A million lives on one thread; the target is a ratio of at most {TARGET:g}")
    for title, bare in ("one load a year", YEARLY), ("the full model, weekly loads", FULL):
        found = {name: seconds(replace(bare, deterioration=loss)) for name, loss in MODELS.items()}
        print(title)
        for name, (probability, spent) in found.items():
            ratio = spent / found["gamma process"][1]
            missed = "" if ratio <= TARGET else "  missed"
            print(f"  {name:20} Pf {probability:.4f}  {spent:.3f} s  ratio {ratio:.1f}{missed}")


def systems():
    print("Five girders in series, to 1 % at the horizon")
    for mean in 7600, 10_000:
        girder = replace(
            FULL,
            resistance=lognormal(mean=mean, cov=0.12),
            deterioration=GammaProcess.from_moments(mean_loss=0.12, sd_loss=0.04, at=HORIZON),
        )
        deck, start = System(girder, members=5, correlation=0.5), time.process_time()
        curve = failure_probability(deck, HORIZON, threads=1)
        spent = time.process_time() - start
        values, errors = curve.failure_probability[1:], curve.error[1:]
        worst = max((errors / values).max(), 0.01)
        # So many counted lives give the first year that error, at 95 % confidence.
        lives = (1.96 / worst) ** 2 / values[0]
        ratio = lives * seconds(deck)[1] / 1e6 / spent
        print(
            f"  Pf {values[0]:.1e} to {values[-1]:.1e}, to {worst:.1%}  {spent:.1f} s; counting "
            f"would take {ratio:,.0f} times as long{'' if curve.converged else '  missed'}"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ModelWarning)
    with threadpool_limits(1):
        main()
        systems()
