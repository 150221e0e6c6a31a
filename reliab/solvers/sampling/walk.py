"""The compiled walk through simulated lives.

Each life is walked backwards from the horizon. Its loss there is drawn first; only loads that
could beat the resistance then left are generated, and the loss at each of them is filled in: by a
gamma bridge, or from the life's variables. Going back the resistance only rises, so such loads soon
run out.

Loads are compared with a table of exceedance probabilities that brackets the true ones. The rare
comparison that the table cannot settle is handed back to be settled with the law itself, so the
loads are exact for any law.

A pool of lives takes each step together, in loops without branches that compile to vector
instructions. A call into NumPy's generators or the C library would prevent that, so the generator,
the logarithm and the exponential are written out here, and tested against NumPy's. They share this
file with their callers because numba's cache notices changes to no other.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from reliab.checks import Array
from reliab.compiled import compiled

Index = NDArray[np.integer]
State = NDArray[np.uint64]
# Indices are unsigned, which spares numba the test for a negative one.
_Place = np.uint32
TABLE_SIZE = 4096
GUIDE_SIZE = 2048
_POOL = 1024
LANES = 32
_TINY = 1e-300
# The kinds of loss. The variables of the last three are a life's own factor on a power of time; its
# initiation time and yearly loss of diameter, as a fraction; and its loss after each step.
GAMMA, POWER, CHLORIDE, STEPS = 0.0, 1.0, 2.0, 3.0
_ATANH = tuple(2 / n for n in range(21, 0, -2))
_TAYLOR = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
_inlined = numba.njit(forceinline=True, **_OPTIONS)
_compiled = compiled(nogil=True, **_OPTIONS)


class Model(NamedTuple):
    """The loads, their table and the loss. All are floats, so that one compiled walk serves."""

    rate: float
    rate_growth: float
    growth: float
    drift: float
    table_start: float
    table_density: float
    kind: float
    exponent: float = 1.0
    final_shape: float = 0.0
    scale: float = 1.0
    initiation: float = 0.0
    period: float = 1.0  # the age at which a power is 1, or the length of a step
    rooted_mean: float = 0.0  # if not 0, the mean factor, and the rest goes with the power's root
    block_ratio: float = 0.0


@_inlined
def _spare(initial: float, loss: float, dead: float) -> float:
    return max(initial, 0.0) * max(1 - loss, 0.0) - dead


@_inlined
def _least_spare(initial: float, loss: float, dead: float) -> float:
    """The least so far: a life whose loss dips below zero was weakest when new."""
    return _spare(initial, max(loss, 0.0), dead)


@_inlined
def _level(spare: float, time: float, model: Model) -> float:
    """The load at time zero that is as likely to be exceeded as ``spare`` is at ``time``."""
    return (spare - model.drift * time) / (1 + model.growth * time)


@_inlined
def _cell(level: float, model: Model) -> np.int32:
    """Where the table brackets the probability of exceeding this level: there and one further."""
    place = (level - model.table_start) * model.table_density + 1
    return np.int32(min(max(place, 0.0), float(TABLE_SIZE)))


@_inlined
def _log(x: float) -> float:
    """The logarithm of a positive, normal number, by the series of artanh."""
    bits = np.float64(x).view(np.int64)
    power = (bits - 0x3FE6A09E667F3BCD) >> 52  # leaves a fraction between √½ and √2
    fraction = np.int64(bits - (power << 52)).view(np.float64)
    s, total = (fraction - 1) / (fraction + 1), 0.0
    for coefficient in _ATANH:
        total = total * (s * s) + coefficient
    return s * total + np.int32(power) * math.log(2)


@_inlined
def _exp(x: float) -> float:
    """The exponential of a number below 700, by Taylor's series; zero if it is below 1e-100."""
    inside = max(x, -230.0)
    power = np.rint(inside / math.log(2))
    rest, total = inside - power * math.log(2), 0.0
    for coefficient in _TAYLOR:
        total = total * rest + coefficient
    scale = np.int64((np.int32(power) + 1023) << 52).view(np.float64)
    return total * scale if x > -230 else 0.0


@_compiled
def uniforms(state: State, count: int) -> Array:
    """At least ``count`` draws strictly between 0 and 1, from SFC64 generators side by side."""
    # In one array the compiler sees that the words do not overlap, which doubles the speed.
    draws, words = np.empty(count + LANES), state.reshape(-1)
    for start in range(0, count, LANES):
        for j in range(state.shape[1]):
            a, b, c = words[j], words[j + LANES], words[j + 2 * LANES]
            bits = a + b + words[j + 3 * LANES]
            words[j] = b ^ (b >> np.uint64(11))
            words[j + LANES] = c + (c << np.uint64(3))
            words[j + 2 * LANES] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + bits
            words[j + 3 * LANES] += np.uint64(1)
            from_one = np.uint64((bits >> np.uint64(12)) | np.uint64(0x3FF << 52))
            draws[np.uint64(start + j)] = from_one.view(np.float64) - (1 - 2.0**-53)
    return draws


@_compiled
def normals(state: State, count: int) -> Array:
    """Standard normal variates by Marsaglia's polar method."""
    draws, done = np.empty(count + 2 * _POOL), 0
    while done < count:
        u, v = uniforms(state, _POOL), uniforms(state, _POOL)
        for i in range(_POOL):
            x, y = 2 * u[i] - 1, 2 * v[i] - 1
            square = x * x + y * y
            stretch = math.sqrt(max(-2 * _log(square) / square, 0.0))
            u[i], v[i] = x * stretch, y * stretch
        for i in range(_POOL):
            draws[_Place(done)], draws[_Place(done + 1)] = u[i], v[i]
            done += 2 * (u[i] != 0)
    return draws[:count]


@_compiled
def gammas(state: State, shapes: Array) -> Array:
    """Gamma variates by Cheng's rejection from a log-logistic law, scaled for small shapes."""
    size, small = shapes.size, False
    draws, left, pending = np.empty(size), np.empty(size), np.empty(size, _Place)
    for i in range(size):
        left[i], pending[i] = shapes[i] + (shapes[i] < 1), i
        small |= shapes[i] < 1
    while size:
        u, v = uniforms(state, size), uniforms(state, size)
        for i in range(size):
            v[i], u[i] = _log(4 * u[i] * u[i] * v[i]), _log(u[i] / (1 - u[i]))
        for i in range(size):
            y = u[i] / math.sqrt(2 * left[i] - 1)
            ratio = _exp(y)
            u[i] = left[i] * ratio if left[i] * (1 + y - ratio) + u[i] >= v[i] else -1.0
        kept = 0
        for i in range(size):
            draws[pending[i]] = u[i]
            pending[_Place(kept)], left[_Place(kept)] = pending[i], left[i]
            kept += u[i] < 0
        size = kept
    if small:
        u = uniforms(state, shapes.size)
        for i in range(shapes.size):
            draws[i] *= _exp(_log(u[i]) / max(shapes[i], _TINY)) if shapes[i] < 1 else 1.0
    return draws


@_compiled
def _betas(state: State, first: Array, second: Array) -> Array:
    """Beta variates: by Jöhnk's method where it accepts often, or else from two gamma variates."""
    total, size = first.size, 0
    draws, a, b, pending = (
        np.empty(total),
        np.empty(total),
        np.empty(total),
        np.empty(total, _Place),
    )
    for i in range(total):
        # Jöhnk's cases fill the arrays from the front, the others from the back.
        easy = (first[i] * second[i] < 1.5) & (first[i] + second[i] < 50)
        j = _Place(size if easy else total - 1 - (i - size))
        pending[j], a[j], b[j] = i, max(first[i], _TINY), max(second[i], _TINY)
        size += easy
    x, y = gammas(state, a[size:]), gammas(state, b[size:])
    for i in range(total - size):
        draws[pending[size + i]] = x[i] / (x[i] + y[i])
    while size:
        u, v = uniforms(state, size), uniforms(state, size)
        for i in range(size):
            u[i], v[i] = _log(u[i]) / a[i], _log(v[i]) / b[i]  # tiny shapes would underflow
        for i in range(size):
            p, q = u[i], v[i]
            ratio = _exp(-abs(p - q))
            share = (1.0 if p > q else ratio) / (1 + ratio)
            u[i] = share if _exp(max(p, q)) * (1 + ratio) <= 1 else -1.0
        kept = 0
        for i in range(size):
            draws[pending[i]] = u[i]
            pending[_Place(kept)], a[_Place(kept)], b[_Place(kept)] = pending[i], a[i], b[i]
            kept += u[i] < 0
        size = kept
    return draws


@_compiled
def _bridge(state: State, model: Model, end: float, time: Array, shape: Array, loss: Array) -> None:
    """Take each loss, and the shape function with it, back to an earlier time."""
    before, after = np.empty(time.size), np.empty(time.size)
    for i in range(time.size):
        before[i] = max(time[i] - model.initiation, 0.0) / max(end - model.initiation, _TINY)
    if model.exponent != 1:
        for i in range(time.size):
            before[i] = _exp(model.exponent * _log(before[i])) if before[i] > _TINY else 0.0
    for i in range(time.size):
        before[i] *= model.final_shape
        after[i], shape[i] = shape[i] - before[i], before[i]
    share = _betas(state, before, after)
    for i in range(time.size):
        loss[i] *= share[i] if before[i] > 0 else 0.0


@_compiled
def _look_up(model: Model, variables: Array, life: Index, time: Array, loss: Array) -> None:
    """Set the loss of each life at its time, for the kinds that its variables settle."""
    if model.kind == STEPS:
        for i in range(time.size):
            step = min(time[i] / model.period + 0.5, len(variables) - 1)
            loss[i] = variables[_Place(step), life[i]]
    elif model.kind == CHLORIDE:
        for i in range(time.size):
            thinned = max(time[i] - variables[0, life[i]], 0.0) * variables[1, life[i]]
            left = (1 - min(thinned, 1.0)) ** 2
            loss[i] = 1 - left * (2 - model.block_ratio * left) / (2 - model.block_ratio)
    else:
        power, mean = time / model.period, model.rooted_mean
        for i in range(time.size if model.exponent != 1 else 0):
            power[i] = _exp(model.exponent * _log(power[i])) if power[i] > _TINY else 0.0
        for i in range(time.size):
            spread = math.sqrt(power[i]) if mean else power[i]
            loss[i] = mean * power[i] + (variables[0, life[i]] - mean) * spread


@_compiled
def final_cells(initial: Array, loss: Array, dead: Array, end: float, model: Model) -> Index:
    """The cell that bounds each life's loads at the horizon, or -1 if the dead load is too much."""
    cells = np.empty(initial.size, np.int32)
    for i in range(initial.size):
        spare = _least_spare(initial[i], loss[i], dead[i])
        cells[i] = _cell(min(spare, _level(spare, end, model)), model) if spare >= 0 else -1
    return cells


@_compiled
def walk_back(
    state: State,
    resistances: Array,
    deads: Array,
    paces: Array,
    variables: Array,
    waits: Array,
    model: Model,
    always: bool,
    times: Array,
    counts: Array,
    guide: Index,
    table: Array,
    first: Index,
    tally: Index,
) -> tuple[Array, int]:
    """Lower ``first`` to each failure's index, and count. Returns doubts and overlooked lives.

    ``deads`` and ``paces``, the factors on the loss, hold one value for all lives or one for each.
    ``waits``, unless empty, are the uniform variates that place each life's latest load.
    """
    never, end, total = times.size, times[-1], resistances.size
    crushed = np.empty(total, np.bool_)
    life, cells, places = np.empty(_POOL, _Place), np.empty(_POOL, _Place), np.empty(_POOL, _Place)
    initial, loss, shape = np.empty(_POOL), np.empty(_POOL), np.empty(_POOL)
    time, count, bound = np.empty(_POOL), np.empty(_POOL), np.empty(_POOL)
    dead, scale, doubts = np.full(_POOL, deads[0]), model.scale * paces[0], []
    size = started = total * 0  # numba would compile each callee again for a literal zero
    while size or started < total:
        # New lives, at the horizon, take the places of those that are done.
        fresh = min(_POOL - size, total - started)
        for i in range(fresh):
            j = _Place(size + i)
            life[j], shape[j], time[j], count[j] = started + i, model.final_shape, end, counts[-1]
        if model.kind == GAMMA:
            draws = gammas(state, shape[size : size + fresh])
        else:
            draws = np.empty(fresh)
            _look_up(model, variables, life[size:], time[size : size + fresh], draws)
        for i in range(fresh):
            j, k = _Place(size + i), _Place(started + i)
            initial[j], loss[j] = resistances[k], scale * draws[i]
        for i in range(fresh if paces.size > 1 else 0):
            loss[_Place(size + i)] = model.scale * paces[_Place(started + i)] * draws[i]
        for i in range(fresh if deads.size > 1 else 0):
            dead[_Place(size + i)] = deads[_Place(started + i)]
        for i in range(fresh):
            j = _Place(size + i)
            crushed[_Place(started + i)] = _least_spare(initial[j], loss[j], dead[j]) < 0
        size, started = size + fresh, started + fresh

        # Each life's latest load that might be fatal; lives that have none drop out.
        wait = uniforms(state, size)
        for i in range(fresh if waits.size else 0):
            wait[_Place(size - fresh + i)] = waits[_Place(started - fresh + i)]
        for i in range(size):
            spare = _least_spare(initial[i], loss[i], dead[i])
            cells[i], wait[i] = (
                _cell(min(spare, _level(spare, time[i], model)), model),
                _log(wait[i]),
            )
        for i in range(size):
            bound[i] = table[cells[i]]
        for i in range(size):
            count[i] += wait[i] / bound[i]
            steady = count[i] / model.rate
            time[i] = 2 * steady / (1 + math.sqrt(1 + 2 * model.rate_growth * steady))
        for i in range(size if always else 0):
            if _least_spare(initial[i], loss[i], dead[i]) < 0:
                # The dead load is too much here: on to the time before, with no load to test.
                first[life[i]] -= 1
                before = np.intp(first[life[i]]) - 1
                time[i], bound[i] = times[before], np.inf
                count[i] = max(counts[before], _TINY) if before >= 0 else 0.0
        kept = 0
        for i in range(size):
            places[_Place(kept)] = i
            kept += count[i] > 0
        size = kept
        for i in range(size):
            j = places[i]
            life[i], initial[i], loss[i], shape[i] = life[j], initial[j], loss[j], shape[j]
            time[i], count[i], bound[i] = time[j], count[j], bound[j]
        for i in range(size if deads.size > 1 else 0):
            dead[i] = dead[places[i]]
        if model.kind == GAMMA:
            _bridge(state, model, end, time[:size], shape, loss)
        else:
            _look_up(model, variables, life, time[:size], loss)
            for i in range(size):
                loss[i] *= paces[life[i] if paces.size > 1 else _Place(0)]

        chance, level = uniforms(state, size), wait
        for i in range(size):
            level[i] = _level(_spare(initial[i], loss[i], dead[i]), time[i], model)
            cells[i], places[i] = _cell(level[i], model), np.int32(time[i] / end * GUIDE_SIZE)
            chance[i] *= bound[i]
        for i in range(size):
            index = guide[places[i]]
            while times[index] < time[i] and index < never - 1:
                index = _Place(index + 1)
            # After a failure, another between the same two times would change nothing.
            failed = chance[i] < table[_Place(cells[i] + 1)]
            first[life[i]] = min(first[life[i]], _Place(index + never * (not failed)))
            count[i] = min(count[i], counts[_Place(index - failed)])
            if (chance[i] < table[cells[i]]) != failed:
                doubts.append((float(life[i]), float(index), level[i], chance[i]))

    overlooked, unsettled = 0, np.empty((len(doubts), 4))
    for i in range(total):
        tally[first[i]] += 1
        overlooked += crushed[i] & (first[i] == never)
    for i in range(len(doubts)):
        unsettled[i, 0], unsettled[i, 1], unsettled[i, 2], unsettled[i, 3] = doubts[i]
    return unsettled, overlooked


@compiled()
def settle(first: Index, tally: Index, lives: Array, indices: Array) -> None:
    """Enter the failures that the table had left in doubt."""
    for i in range(lives.size):
        life = int(lives[i])
        tally[first[life]] -= 1
        first[life] = min(first[life], indices[i])
        tally[first[life]] += 1
