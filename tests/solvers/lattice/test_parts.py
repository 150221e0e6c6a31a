"""The lattice's convolution and its combination of grids, on problems with known answers."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

from reliab.solvers.lattice.combination import Axis, Combination
from reliab.solvers.lattice.convolution import convolve


@given(st.integers(1, 3), st.integers(1, 20), st.integers(8, 70), st.integers(4, 90))
def test_each_mass_moves_by_the_kernel_and_stops_at_the_ends(groups, rows, size, length):
    rng, back = np.random.default_rng(size), 3
    # Masses that span forty orders of magnitude, as those of a lattice do.
    mass = 10 ** rng.uniform(-40, 0, (groups, rows, size))
    kernels = rng.random((groups, length))
    kernels[0, length // 2 :] = 0
    expected = np.zeros_like(mass)
    for j in range(size):
        for k in range(length):
            expected[..., np.clip(j + k - back, 0, size - 1)] += mass[..., j] * kernels[:, k, None]
    assert convolve(mass, kernels, back) == pytest.approx(expected, rel=1e-13, abs=0)


def combined(value, names, tolerance):
    """The result and its error, and the indices that it took."""
    axes = [Axis(name, "smooth", []) for name in names]
    known = Combination(lambda index: np.array([value(*index)]), axes, range(len(axes)))
    while (error := sum((errors := known.errors()).values())) > tolerance:
        known.add(max(errors, key=lambda index: errors[index].max()))
    return known.total[0], error[0], set(known.sizes)


@given(st.floats(0.01, 0.4), st.floats(0.01, 0.4), st.floats(-3, 3))
def test_the_error_covers_a_joint_effect_as_large_as_each_axis_s_own(first, second, joint):
    def value(i, j):
        return 0.01 * (first**i + second**j + joint * (1 - first**i) * (1 - second**j))

    total, error, _ = combined(value, ["loss", "along"], 1e-6)
    assert abs(total - 0.01 * joint) <= error + 1e-14  # the rounding of the sum


def test_an_axis_that_changes_nothing_costs_only_its_first_two_levels():
    total, error, used = combined(lambda i, j: 1 + 0.1 ** (i + 1), ["loss", "along"], 1e-6)
    assert abs(total - 1) <= error <= 1e-6
    assert {index for index in used if index[1]} == {(0, 1), (0, 2)}
