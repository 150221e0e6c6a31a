"""Stepped paths of the loss by inversion, through a table of each step's quantile function.

A step's uniform variate is drawn in two parts. Its leading bits, the *cell*, bound the step's loss
at the cost of one look-up, and under the sum of these bounds most lives meet no load that could be
fatal. Only the others get the remaining bits, and the quantiles themselves.

A quantile function is held as polynomial pieces. The exponent and the leading bits of the tail
probability ``min(u, 1 - u)`` number the piece, so pieces narrow towards both ends with no search.
A law's own quantiles are slow, so the pieces are fitted to an interpolant through a few of them,
in the normal score, and then checked against the law between those. A step that fails the check
is left to be drawn from its law.
"""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliab.checks import Array
from reliab.compiled import compiled
from reliab.distributions import Law

# A path may be off by this share of its loss plus the mean loss at the horizon. The sampling error
# of 1e10 lives is some ten thousand times as large.
TOLERANCE = 1e-9
# The check sees only some points, so there it allows only this share of the tolerance.
_MARGIN = 0.25
# With a greater share of the steps refused, the table would not repay the trials.
_MOST_REFUSED = 0.25
# Tail probabilities run from 2**-53, the spacing of floats below 1, to a half: 52 octaves, each
# with 2**_BITS pieces of _TERMS coefficients.
_OCTAVES, _BITS, _TERMS = 52, 3, 8
_LEAST_TAIL, _MOST_TAIL = 2.0 ** -(_OCTAVES + 1), 0.5 - 2.0**-54
# The law is asked at normal scores that lie closest within _WIDTH of _CENTRE, where the quantile of
# a small shape takes off. These spacings are tried there in turn; they serve gamma shapes down to
# about 0.05, 0.005 and 0.0003. Each piece is shaped by the _WINDOW nearest scores.
_SPACINGS, _CENTRE, _WIDTH, _WINDOW = (0.11, 0.07, 0.04), 1.5, 2.0, 16
# One uniform variate of 52 bits holds the cells of five steps. Coarser cells would bound too
# loosely: the last has no useful bound at all, so a life with a step in it is always worked out.
_CELLS_A_DRAW, _CELL_BITS = 5, 10
_CELLS = 2**_CELL_BITS
# A piece interpolates at Chebyshev's points, and this matrix turns its values there into terms.
_PLACES = np.polynomial.chebyshev.chebpts1(_TERMS) / 2
_TO_TERMS = np.linalg.inv(np.vander(_PLACES)).T
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"contract"}, "no_cfunc_wrapper": True}


@compiled(**_OPTIONS)
def invert(pieces: Array, values: Array) -> None:
    """Replace probabilities by their quantiles, from the pieces of one step."""
    starts = np.empty(values.size, np.uint32)
    for i in range(values.size):
        tail = min(max(min(values[i], 1 - values[i]), _LEAST_TAIL), _MOST_TAIL)
        bits = np.float64(tail).view(np.int64)
        piece = (bits >> (52 - _BITS)) - ((1022 - _OCTAVES) << _BITS)
        starts[i] = (2 * piece + (values[i] > 0.5)) * _TERMS
        # The bits that are left place the tail within its piece, from -1/2 to 1/2.
        values[i] = np.int64((bits << _BITS) & (2**52 - 1) | (1023 << 52)).view(np.float64) - 1.5
    for i in range(values.size):
        total = pieces[starts[i]]
        for term in range(1, _TERMS):
            total = total * values[i] + pieces[np.uint64(starts[i]) + np.uint64(term)]
        values[i] = total


@numba.njit(forceinline=True, **_OPTIONS)
def _cell(draw: float, place: int) -> np.int64:
    """The cell at one of the places in a uniform variate's bits."""
    return np.float64(draw + (1 - 2.0**-53)).view(np.int64) >> (place * _CELL_BITS) & (_CELLS - 1)


@compiled(**_OPTIONS)
def _sum_bounds(bounds: NDArray[np.float32], cells: Array) -> NDArray[np.float32]:
    total = np.zeros(cells.shape[1], np.float32)
    for row in range(len(cells)):
        bound, draws = bounds[row], cells[row]
        for i in range(total.size):
            most = total[i]
            for place in range(_CELLS_A_DRAW):
                most += bound[np.uint64(place * _CELLS + _cell(draws[i], place))]
            total[i] = most
    return total


@compiled(**_OPTIONS)
def _fill_paths(pieces: Array, refused: NDArray[np.bool_], cells: Array, paths: Array) -> None:
    for i in range(cells.shape[1]):
        paths[0, i] = 0.0
    for step in range(len(pieces)):
        draws, before, after = cells[step // _CELLS_A_DRAW], paths[step], paths[step + 1]
        if not refused[step]:
            for i in range(after.size):
                after[i] = (np.int32(_cell(draws[i], step % _CELLS_A_DRAW)) + after[i]) / _CELLS
            invert(pieces[step], after)
        for i in range(after.size):
            after[i] = before[i] + max(after[i], 0.0)


class StepTable:
    """The quantile functions of a path's steps, as made by :func:`tabulate`.

    The lives' ``cells`` are uniform variates from the walk, in ``rows`` rows and a column a life.
    Their ``drawn`` losses, from the laws themselves, have a row for each step that is ``refused``.
    """

    def __init__(self, pieces: Array, refused: NDArray[np.bool_]) -> None:
        self.pieces, self.refused = pieces, refused
        self.rows = -(-len(pieces) // _CELLS_A_DRAW)
        bounds = np.zeros((self.rows * _CELLS_A_DRAW, _CELLS))
        bounds[: len(pieces)] = self.quantiles(np.arange(1, _CELLS + 1) / _CELLS).clip(0)
        # Single floats keep a row in the fastest cache. The factor covers rounding in their sum.
        bounds *= 1 + len(bounds) * 2.0**-23
        self.bounds = bounds.clip(max=1e30).astype(np.float32).reshape(self.rows, -1)

    def quantiles(self, probabilities: Array) -> Array:
        """The table's values at these probabilities, one row a step."""
        values = np.tile(probabilities, (len(self.pieces), 1))
        for pieces, row in zip(self.pieces, values, strict=True):
            invert(pieces, row)
        return values

    def most_loss(self, cells: Array, drawn: Array) -> Array:
        """The greatest loss after the last step that each life's cells allow."""
        return _sum_bounds(self.bounds, cells) + drawn.sum(axis=0)

    def paths(self, cells: Array, drawn: Array, uniforms: Array) -> Array:
        """The loss at the start and after each step, one column a life.

        It is written over ``uniforms``, of the same shape, which place each variate in its cell.
        """
        uniforms[1:][self.refused] = drawn
        _fill_paths(self.pieces, self.refused, cells, uniforms)
        return uniforms


def tabulate(laws: Sequence[Law]) -> StepTable | None:
    """The table of steps with these laws, or ``None`` if too many miss the tolerance."""
    share = sum(law.mean for law in laws) / len(laws)
    pieces = np.empty((len(laws), (2 * _OCTAVES << _BITS) * _TERMS))
    refused, widest = np.zeros(len(laws), np.bool_), _SPACINGS[0]
    # The easiest laws come first, so that a spacing once found too wide need not be tried again.
    for step, law in sorted(enumerate(laws), key=lambda pair: pair[1].cov):
        for spacing in _SPACINGS:
            if spacing <= widest and _fit(law, spacing, share, pieces[step]):
                widest = spacing
                break
        else:
            refused[step], pieces[step] = True, 0.0
            if refused.mean() > _MOST_REFUSED:
                return None
    return StepTable(pieces, refused)


def _fit(law: Law, spacing: float, share: float, pieces: Array) -> bool:
    """Fill in one step's pieces, and say whether they pass the check.

    ``share`` is this step's part of the mean loss, to which its error is compared.
    """
    scores, windows, weights, checked = _stencil(spacing)
    # The logarithm of the excess over the least value is smooth even where that excess plunges.
    excess = replace(law, location=0.0, family=law.scipy_name or law.family)
    known = _quantiles(excess, special.ndtr(scores), special.ndtr(-scores))
    logarithms = (weights @ np.log(np.maximum(known, 1e-300))[windows, None])[:, :, 0]
    with np.errstate(over="ignore", invalid="ignore"):  # such pieces fail the check
        pieces[:] = ((law.location + np.exp(logarithms)) @ _TO_TERMS).ravel()
    found, true = checked.copy(), _quantiles(law, checked, 1 - checked)
    invert(pieces, found)
    close = np.abs(found - true) <= _MARGIN * TOLERANCE * (true + share)
    return bool(close.all() and np.isfinite(pieces).all())


def _quantiles(law: Law, below: Array, above: Array) -> Array:
    """The law's own quantiles at rising probabilities, each given from both ends."""
    # Up to 0.9 the lower tail loses no digit that matters, and is much the quicker for a gamma law.
    return np.concatenate([law.ppf(below[below <= 0.9]), law.isf(above[below > 0.9])])


@functools.cache
def _stencil(spacing: float) -> tuple[Array, NDArray[np.intp], Array, Array]:
    """What is the same for every law at one spacing.

    That is the normal scores to ask it at, those of them that shape each piece, their weights at
    the piece's ``_PLACES``, and the probabilities to check.
    """
    # Lower and upper pieces alternate.
    octave, part = np.divmod(np.arange(_OCTAVES << _BITS)[:, None], 2**_BITS)
    lower = special.ndtri(_LEAST_TAIL * 2.0**octave * (1 + (part + 0.5 + _PLACES) / 2**_BITS))
    wanted = np.stack([lower, -lower], axis=1).reshape(-1, _TERMS)
    # On this scale the scores are at 0, 1, 2 and so on.
    points = np.arcsinh((wanted - _CENTRE) / _WIDTH) * _WIDTH / spacing
    origin = points.min() - 1.5
    points -= origin
    count = int(points.max()) + 3
    halves = _CENTRE + _WIDTH * np.sinh((origin + np.arange(0, count, 0.5)) * spacing / _WIDTH)
    # An interpolant is worst midway between its scores.
    checked = special.ndtr(halves[1::2]).clip(_LEAST_TAIL, 1 - _LEAST_TAIL)

    nodes = np.arange(_WINDOW)
    starts = points.mean(axis=1, keepdims=True).astype(np.intp) - (_WINDOW // 2 - 1)
    windows = starts.clip(0, count - _WINDOW) + nodes
    # Lagrange's weights in their barycentric form.
    signed = (-1.0) ** nodes * special.binom(_WINDOW - 1, nodes)
    weights = signed / (points[:, :, None] - windows[:, None, :])
    return halves[::2], windows, weights / weights.sum(axis=2, keepdims=True), checked
