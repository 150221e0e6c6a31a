"""Moving the mass along a lattice of losses, where the deterministic solver spends most time.

The sums are taken term by term. Unlike an FFT, that keeps the relative accuracy of the smallest
masses; unlike a product of matrices, it skips the half of the terms that are zero.
"""

import numpy as np

from reliab.checks import Array
from reliab.compiled import compiled

# So many rows are interleaved, and so many weights applied in one sweep over them. A sweep is then
# one long loop of vector instructions, on data that stay in the processor's nearest cache.
_ROWS, _WEIGHTS = 8, 8
# An unsigned index spares numba the test for a negative one, which would prevent such a loop.
_Place = np.uint64


@compiled(fastmath={"contract", "reassoc"})
def convolve(mass: Array, kernels: Array, back: int) -> Array:
    """The mass after each group has moved by its kernel, whose first weight is for ``-back`` nodes.

    Mass that would leave the lattice stays on its end node.
    """
    groups, rows, size = mass.shape
    moved, most = np.empty_like(mass), min(kernels.shape[1], size + back)
    before, after = _aligned((_WEIGHTS + size + back) * _ROWS), _aligned(size * _ROWS)
    kernel, to_the_end = np.zeros(most + _WEIGHTS), np.zeros(size)
    block = before[_WEIGHTS * _ROWS :]
    for group in range(groups):
        tail, count = 0.0, 0
        for k in range(kernels.shape[1] - 1, back - 1, -1):
            tail += kernels[group, k]
            to_the_end[max(size - 1 + back - k, 0)] = tail
        for k in range(most):
            kernel[k] = kernels[group, k]
            count = k + 1 if kernel[k] else count
        for first in range(0, rows, _ROWS):
            old, new = mass[group, first : first + _ROWS], moved[group, first : first + _ROWS]
            last = len(old) - 1
            for j in range(size):
                for i in range(_ROWS):
                    block[_Place(j * _ROWS + i)] = old[_Place(min(i, last)), j]
            after[:] = 0.0
            for k in range(0, count, _WEIGHTS):
                start, weights = max(k - back, 0), kernel[k:]
                source, target = before[(start + back - k + 1) * _ROWS :], after[start * _ROWS :]
                for n in range(target.size):
                    total = target[n]
                    for w in range(_WEIGHTS):
                        total += weights[_WEIGHTS - 1 - w] * source[_Place(n + w * _ROWS)]
                    target[n] = total
            for j in range(size):
                for i in range(_ROWS):
                    new[_Place(min(i, last)), j] = after[_Place(j * _ROWS + i)]
            for i in range(len(old)):
                bottom, top, head = 0.0, 0.0, 0.0
                for j in range(size):
                    top += old[i, j] * to_the_end[j]
                for k in range(back + 1):
                    head += kernel[k]
                    bottom += old[i, back - k] * head
                new[i, 0], new[i, size - 1] = bottom, top
    return moved


@compiled()
def _aligned(size: int) -> Array:
    """Zeros that begin on a line of the cache, so that no vector of them straddles two."""
    spare = np.zeros(size + 8)
    return spare[(-spare.ctypes.data % 64) // 8 :][:size]
