"""How a continuous law is put on a lattice without losing its moments.

A value between two nodes is shared among the eight nearest by Lagrange interpolation. The shares
reproduce every moment up to the seventh, so a loss much narrower than the lattice moves at the
right speed and does not spread. Some shares are negative: they are quadrature weights, not
probabilities.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliab.checks import Array
from reliab.compiled import compiled
from reliab.distributions import Law
from reliab.errors import InputError

WIDTH = 8
BACK = WIDTH // 2 - 1

_OFFSETS = np.arange(WIDTH) - BACK
# _SHARES[k, j] is the coefficient of fraction**k in the share of the node at _OFFSETS[j].
_SHARES = np.array(
    [
        np.polynomial.polynomial.polyfromroots(np.delete(_OFFSETS, j))
        / np.prod(_OFFSETS[j] - np.delete(_OFFSETS, j))
        for j in range(WIDTH)
    ]
).T.copy()
# _STEP[i, k] is that coefficient in the integral of a node's share, in the i-th cell it reaches.
_STEP = np.polynomial.polynomial.polyint(_SHARES[:, ::-1]).T.copy()
_STEP[1:, 0] = _STEP.sum(axis=1).cumsum()[:-1]
# Gauss's nodes and weights on [0, 1]. Six integrate a share times a slowly changing density.
_GAUSS = np.array(np.polynomial.legendre.leggauss(6)) / 2 + [[0.5], [0.0]]
# So many gamma laws are projected at once. More would no longer fit the processor's cache.
_TOGETHER = 64
# A law with less scatter is taken as its mean: rounding would swamp its density.
_LEAST_COV = 1e-7


def smooth_step(distance: ArrayLike) -> Array:
    """The weight of a node that lies ``distance`` spacings past the start of an integral.

    Summing a smooth function over a lattice with these weights integrates it from that start to
    the eighth order, wherever between two nodes the start lies.
    """
    s = np.asarray(distance, dtype=float)
    return _smooth_step(s.ravel()).reshape(s.shape)


@compiled()
def _smooth_step(distances: Array) -> Array:
    weights = np.zeros(distances.size)
    for i in range(distances.size):
        place = distances[i] + WIDTH // 2
        if place >= WIDTH:
            weights[i] = 1.0
        elif place > 0:
            cell = int(place)
            for k in range(WIDTH, -1, -1):
                weights[i] = weights[i] * (place - cell) + _STEP[cell, k]
    return weights


@compiled()
def crossings(table: Array, values: Array) -> Array:
    """Where a rising table passes each value, as a fractional index; infinite beyond its ends."""
    places = np.empty(values.size)
    for n in range(values.size):
        value, i, after = values[n], -1, table.size
        while after - i > 1:
            middle = (i + after) // 2
            i, after = (middle, after) if table[middle] <= value else (i, middle)
        if i < 0 or after == table.size:
            places[n] = -np.inf if i < 0 else np.inf
            continue
        gap = table[after] - table[i]
        places[n] = i + ((value - table[i]) / gap if math.isfinite(gap) else 0.5)
        if i < 1 or after + 1 == table.size:
            continue
        # A cubic through four entries is better, unless the table turns flat or infinite there.
        left, right = table[i] - table[i - 1], table[after + 1] - table[after]
        if max(left, gap, right) < 4 * min(left, gap, right):
            places[n] = 0.0
            for j in range(i - 1, i + 3):
                term = float(j)
                for k in range(i - 1, i + 3):
                    if k != j:
                        term *= (value - table[k]) / (table[j] - table[k])
                places[n] += term
    return places


def share_among(positions: Array, size: int) -> Array:
    """The shares of ``size`` nodes (columns) in each position, which is in spacings."""
    cells = positions.astype(np.intp)
    shares = np.zeros((positions.size, size))
    weights = np.vander(positions - cells, WIDTH, increasing=True) @ _SHARES
    np.put_along_axis(shares, cells[:, None] + _OFFSETS, weights, axis=1)
    return shares


def project(laws: Sequence[Law], spacings: Array, cells: int) -> Array:
    """For each law, the weights of moving by ``-BACK, -BACK + 1, ...`` nodes: a line a spacing.

    The laws' values are positive. Moves of ``cells`` nodes or more count as moves of ``cells``.
    """
    distinct, each = np.unique(spacings, return_inverse=True)
    kernels = np.zeros((len(laws), distinct.size, cells + WIDTH))
    alike = defaultdict(list)  # gamma laws of one scale and like shapes share a quadrature rule
    for i, law in enumerate(laws):
        if law.scipy_name == "gamma" and law.location == 0 and law.sd > _LEAST_COV * law.mean:
            alike[max(math.ceil(math.sqrt(law.shapes[0])), 2), law.scale].append(i)
        else:
            kernels[i] = [_project(law, spacing, cells) for spacing in distinct.tolist()]
    for (root, scale), places in alike.items():
        for start in range(0, len(places), _TOGETHER):
            some = places[start : start + _TOGETHER]
            shapes = np.array([laws[i].shapes[0] for i in some])
            for k, spacing in enumerate(distinct.tolist()):
                kernels[some, k] = _from_gammas(shapes, root, scale / spacing, cells)
    return np.take(kernels, each, axis=1)


def _project(law: Law, spacing: float, cells: int) -> Array:
    if not math.isfinite(law.mean):
        raise InputError(f"an increment of the loss needs a finite mean, not {law!r}")
    if law.sd <= _LEAST_COV * law.mean:
        return _from_atoms(np.array([law.mean / spacing]), np.ones(1), cells)
    # Panels in the normal score follow a narrow law; those at the nodes follow a wide one.
    cuts = spacing * np.r_[0.25 ** np.arange(1, 12), np.arange(1, cells + 1)]
    edges = np.union1d(np.arange(-7.0, 9.5), np.clip(law.to_normal(cuts), -7, 9))
    scores = edges[:-1, None] + np.diff(edges)[:, None] * _GAUSS[0]
    weights = (np.diff(edges)[:, None] * _GAUSS[1] * np.exp(-(scores**2) / 2)).ravel()
    values = np.maximum(law.from_normal(scores).ravel(), 0.0)
    if np.isnan(values).any():
        raise InputError(f"the increment {law!r} has quantiles that are not numbers")
    return _from_atoms(values / spacing, weights / weights.sum(), cells)


@compiled()
def _from_atoms(positions: Array, weights: Array, cells: int) -> Array:
    kernel = np.zeros(cells + WIDTH)
    for i in range(positions.size):
        position = min(max(positions[i], 0.0), cells)
        cell, term = int(position), weights[i]
        for k in range(WIDTH):
            for j in range(WIDTH):
                kernel[cell + j] += term * _SHARES[k, j]
            term *= position - cell
    return kernel


def _from_gammas(shapes: Array, root: int, scale: float, cells: int) -> Array:
    """Gamma laws whose scale is in spacings, and whose shapes are a little below ``root**2``."""
    first, logs, densities, places, shares = _shared_rule(root, scale, cells)
    weights = np.outer(shapes - root**2, logs)
    weights += densities
    weights += (shapes * math.log(root**2) - root**2 - special.gammaln(shapes))[:, None]
    beyond = special.gammaincc(shapes, cells / scale)
    return _sum_gammas(
        shapes, scale, first, beyond, cells, np.exp(weights, out=weights), places, shares
    )


@lru_cache(maxsize=256)
def _shared_rule(root: int, scale: float, cells: int) -> tuple[float, Array, Array, Array, Array]:
    return _gamma_rule(float(root), scale, cells)


@compiled()
def _gamma_rule(root: float, scale: float, cells: int) -> tuple[float, Array, Array, Array, Array]:
    """Gauss's rule on panels, for the gamma laws of shapes a little below ``root**2``.

    It gives the length of a first panel that it leaves out, and for each node: the logarithm of its
    value over the mean; that of its weight, but for a constant; its cell; and the shares there.
    """
    mean, panel = root**2 * scale, min(1.0, scale * max(1.5, root - 1))
    # Beyond 9 sd, and 42 scales more on the skewed side, lies less than 1e-17 of any of these laws.
    start = max(0.0, mean - 11 * root * scale)
    end = min(float(cells), mean + (9 * root + 42) * scale)
    first = panel if start == 0 else 0.0
    start += first
    nodes = _GAUSS.shape[1] * max(math.ceil((end - start) / panel), 0)
    logs, densities, places = np.empty(nodes), np.empty(nodes), np.empty(nodes)
    shares = np.zeros((nodes, WIDTH))
    for n in range(nodes):
        left, g = start + panel * (n // _GAUSS.shape[1]), n % _GAUSS.shape[1]
        length = max(min(panel, end - left), 1e-300)
        y = left + length * _GAUSS[0, g]
        excess = (y - mean) / mean
        logs[n] = math.log1p(excess)
        densities[n] = root**2 * (logs[n] - excess) + math.log(length * _GAUSS[1, g] / y)
        places[n] = math.floor(y)
        for k in range(WIDTH - 1, -1, -1):
            for j in range(WIDTH):
                shares[n, j] = shares[n, j] * (y - places[n]) + _SHARES[k, j]
    return first, logs, densities, places, shares


@compiled(fastmath={"contract"})
def _sum_gammas(
    shapes: Array,
    scale: float,
    first: float,
    beyond: Array,
    cells: int,
    weights: Array,
    places: Array,
    shares: Array,
) -> Array:
    """Each kernel from the rule's nodes, the first panel, and the chance ``beyond`` the lattice."""
    kernels = np.zeros((shapes.size, cells + WIDTH))
    for i, shape in enumerate(shapes):
        kernel = kernels[i]
        for n in range(places.size):
            reached, weight = kernel[int(places[n]) :], weights[i, n]
            for j in range(WIDTH):
                reached[j] += weight * shares[n, j]
        if first > 0:
            # The density may be infinite at zero, so the first panel's moments come from a series.
            x = first / scale
            front = math.exp(shape * math.log(x) - x - math.lgamma(shape))
            for k in range(WIDTH):
                term = total = 1 / (shape + k)
                n = 0
                while term > 1e-17 * total:
                    n += 1
                    term *= x / (shape + k + n)
                    total += term
                for j in range(WIDTH):
                    kernel[j] += front * first**k * total * _SHARES[k, j]
        inside = kernel.sum()
        if inside > 0:
            kernel *= (1 - beyond[i]) / inside
        last = int(places[-1]) if places.size > 0 and beyond[i] < 1e-17 else cells
        kernel[last + BACK] += beyond[i]
    return kernels
