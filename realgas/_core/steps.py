"""The arithmetic of the quick path, apart from the generated Newton step.

It is written for floats. With other meanings for `exp`, `index` and the like, the same functions
run on NumPy blocks and under numba. So they branch on the pair of inputs, never on a value.
"""

from collections.abc import Callable, Mapping
from math import exp, log, nan, sqrt
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from .codegen import NUMPY
from .limits import ON_THE_LINE, THINNEST, Value

UNSURE, IN_RANGE, EXTRAPOLATED = range(3)
TEMPERATURE, PRESSURE, DENSITY, ENERGY, ENTROPY, QUALITY = range(6)  # Kinds of input.
DRY, WET, OTHER_DRY = range(3)  # The attempts at a state, in order. Each has its own guesses.
LN_P, LN_V_LIQUID, LN_V_VAPOR, LIQUID, VAPOR, OFFSET, LN_SLOPE = range(7)  # The dome's columns.

COLUMNS, TERMS = 7, 6  # In each cell of the dome's table, and in each of their polynomials.
PER_CELL = 6  # Numbers in each cell of the first guesses: two planes.
BINS = 1024  # Of 1/T, in the table of safe densities.
CONVERGED = 1e-15  # The last relative step, squared: about the error that it leaves.


class Tables(NamedTuple):
    """What the quick path knows of one equation and one pair of inputs. `tables.py` fills it."""

    first: int  # The kinds of the two inputs, x and y.
    second: int
    T_min: float  # The stated range.
    T_max: float
    P_min: float
    P_max: float
    rho_min: float
    rho_max: float
    constants: tuple[Any, ...] = ()  # The argument `c` of the generated code.
    rounds: int = 0  # The most calls of `newton` in one attempt.
    pole: float = 0.0
    R: float = 0.0
    floor: float = 0.0  # The lowest and highest T of an answer.
    ceiling: float = 0.0
    safe: Any = None  # Per bin: the densest vapour, and the thinnest and densest liquid.
    guesses: Any = None  # Per attempt and cell: ln T and ln rho, each as a plane over a and b.
    cells: int = 0  # Along each of a and b.
    x_origin: float = 0.0
    y_origin: float = 0.0
    a_low: float = 0.0
    a_scale: float = 0.0
    b_low: float = 0.0
    b_scale: float = 0.0
    dome_cells: int = 1
    z_scale: float = 0.0
    Tc: float = 0.0
    dome: Any = None  # Per cell and column: a polynomial in z = z_scale sqrt(Tc/T - 1).


def index(z: float, size: int) -> int:
    return (int(z) if z < size else size - 1) if z > 0 else 0


def where(condition: Value, one: Value, other: Value) -> Value:
    return one if condition else other


def retest(passed: Value, test: Value, values: Value, t: Tables) -> Value:
    """A dearer `test` of the `values`, for those that have not `passed` a cheap one."""
    return test(values, t)


everywhere = bool


def locate(x: Value, y: Value, t: Tables) -> Value:
    """The coordinates a and b, in which an ideal gas is nearly linear, and their cell."""
    a = log(x - t.x_origin)
    b = y if t.second >= ENTROPY else log(y - t.y_origin)
    row = index((a - t.a_low) * t.a_scale, t.cells)
    return a, b, PER_CELL * (row * t.cells + index((b - t.b_low) * t.b_scale, t.cells))


def planes(a: Value, b: Value, cell: Value, t: Tables) -> Value:
    """The table's ln T and ln rho, where they are not given."""
    g, ln_T, ln_rho = t.guesses, 0.0, 0.0
    if t.first != TEMPERATURE:
        ln_T = g[cell] + a * g[cell + 1] + b * g[cell + 2]
    if t.first != DENSITY and t.second != DENSITY:
        ln_rho = g[cell + 3] + a * g[cell + 4] + b * g[cell + 5]
    return ln_T, ln_rho


def guess(x: Value, y: Value, logarithms: Value, t: Tables) -> Value:
    """The T and rho from which a search starts."""
    T = x if t.first == TEMPERATURE else exp(logarithms[0])
    return T, x if t.first == DENSITY else y if t.second == DENSITY else exp(logarithms[1])


def on_dome(column: Value, z: Value, t: Tables) -> Value:
    """A column of the dome's table, and its slope in z."""
    cell = index(z, t.dome_cells)
    start, within, dome = TERMS * (COLUMNS * cell + column), z - cell, t.dome
    slope = dome[start]
    value = slope * within + dome[start + 1]
    for term in range(2, TERMS):
        value, slope = value * within + dome[start + term], slope * within + value
    return value, slope


def bin_of(T: Value, floor: float) -> Value:
    """The row of the safe densities."""
    return index(floor * BINS / T, BINS)


def status(sure: Value, T: Value, rho: Value, P: Value, t: Tables) -> Value:
    """UNSURE unless `sure`; otherwise IN_RANGE or EXTRAPOLATED."""
    inside = (t.T_min <= T) & (t.T_max >= T) & (t.P_min <= P) & (t.P_max >= P)
    return sure * (EXTRAPOLATED - (inside & (t.rho_min <= rho) & (t.rho_max >= rho)))


def bare_status(T: Value, rho: Value, P: Value, t: Tables) -> Value:
    """Of the bare pressure, which need only be defined."""
    return status((T > 0) & (rho > 0) & (rho < t.pole) & (abs(P) < 1e300), T, rho, P, t)


def dry(x: Value, y: Value, T: Value, rho: Value, newton: Value, t: Tables) -> Value:
    """T, rho, P, quality and status outside the dome, from a guess. For one state at a time."""
    for _ in range(t.rounds):
        T, rho, P, softness, change = newton(x, y, T, rho, t.constants)
        if not change > CONVERGED:
            break
    return T, rho, P, nan, dry_status(T, rho, P, softness, change, t)


def dry_status(T: Value, rho: Value, P: Value, softness: Value, change: Value, t: Tables) -> Value:
    """Sure, if Newton's method has converged on a stable state outside the dome."""
    row = 3 * bin_of(T, t.floor)
    vapor, liquid, densest = t.safe[row], t.safe[row + 1], t.safe[row + 2]
    outside = (rho < vapor) | (rho > liquid)
    if not everywhere(outside):
        outside = retest(outside, beside_dome, (T, rho, vapor, liquid, softness), t)
    sure = (change <= CONVERGED) & (softness < 0) & (t.floor <= T) & (t.ceiling >= T)
    return status(sure & outside & (rho > THINNEST) & (rho < densest), T, rho, P, t)


def beside_dome(values: Value, t: Tables) -> Value:
    """Whether a state is dry after all. The bins are coarse, so this asks the dome itself."""
    T, rho, vapor, liquid, softness = values
    thin = rho * rho < vapor * liquid
    ln_v, _ = on_dome(LN_V_LIQUID + thin, t.z_scale * sqrt(abs(t.Tc / T - 1)), t)
    margin = 10 * ON_THE_LINE * (1 - 10 * t.R * T / softness)  # Wider near the critical point.
    return (1 - 2 * thin) * (ln_v + log(rho)) > margin


def wet(x: Value, y: Value, T: Value, t: Tables) -> Value:
    """T, rho, P, quality and status inside the dome, from a guess at T.

    The wet states at one T lie on a straight line, `level` = offset + slope `lever`. Newton's
    method finds the line through the inputs. It steps in z^2, in which the lines are smooth.
    Given P there is no line to find, only the z at which the table's ln P is the `level`.
    """
    level, lever = (y, 1 / x) if t.first == DENSITY else (x, 1 / y if t.second == DENSITY else y)
    z2, change = t.z_scale**2 * (t.Tc / T - 1), 0.0
    if t.first == PRESSURE:
        level = log(x)
    for _ in range(0 if t.first == TEMPERATURE else 10):
        z = sqrt(abs(z2))
        value, by_z = on_dome(LN_P if t.first == PRESSURE else OFFSET, z, t)
        if t.first != PRESSURE:
            ln_slope, ln_slope_by_z = on_dome(LN_SLOPE, z, t)
            rise = exp(ln_slope) * lever
            value, by_z = value + rise, by_z + rise * ln_slope_by_z
        step = 2 * z * (level - value) / by_z
        z2 = z2 + step
        T, change = t.Tc / (1 + z2 / t.z_scale**2), (step / (z2 + t.z_scale**2)) ** 2
        if everywhere((change <= CONVERGED) | (change != change)):
            break

    z = sqrt(abs(z2))
    P = x if t.first == PRESSURE else exp(on_dome(LN_P, z, t)[0])
    v_liquid, v_vapor = exp(on_dome(LN_V_LIQUID, z, t)[0]), exp(on_dome(LN_V_VAPOR, z, t)[0])
    if t.first == DENSITY or t.second == DENSITY:
        quality, rho = lever_rule(lever, v_liquid, v_vapor, lever), x if t.first == DENSITY else y
    else:
        quality = y
        if t.second != QUALITY:
            scale = t.R * T if t.second == ENERGY else t.R
            quality = lever_rule(y, on_dome(LIQUID, z, t)[0], on_dome(VAPOR, z, t)[0], scale)
        rho = 1 / ((1 - quality) * v_liquid + quality * v_vapor)
    # In the first cell, beside the critical point, the density is too sensitive to T.
    sure = (z2 > 1) & (z <= t.dome_cells + 1e-9) & (v_liquid > 0) & (change <= CONVERGED)
    sure = sure & (quality >= 0) & (quality <= 1) & (t.floor <= T) & (t.ceiling >= T)
    if t.first == ENERGY:  # Where there is hardly any vapour, the lines of (h, s) almost coincide.
        sure = sure & (rho * v_vapor < 1000)
    return T, rho, P, quality, status(sure, T, rho, P, t)


def lever_rule(value: Value, liquid: Value, vapor: Value, scale: Value) -> Value:
    """The vapour's share of the mass. Within rounding of either end, it is that end."""
    near = ON_THE_LINE * scale
    quality = where(abs(value - vapor) <= near, 1.0, (value - liquid) / (vapor - liquid))
    return where(abs(value - liquid) <= near, 0.0, quality)


def rebound(meanings: Mapping[str, Any], wrap: Callable[[Any], Any] = lambda f: f) -> Any:
    """A copy of this module, in which some names have other `meanings`."""
    module = ModuleType(__name__)
    names = vars(module)
    names.update(globals(), **meanings)
    for name, function in globals().items():
        if getattr(function, "__globals__", None) is globals() and name not in meanings:
            names[name] = wrap(FunctionType(function.__code__, names))
    return module


def _retest_arrays(passed: Value, test: Value, values: Value, t: Tables) -> Value:
    rest = np.flatnonzero(~passed)
    passed[rest] = test([column[rest] for column in values], t)
    return passed


on_arrays = rebound(
    NUMPY
    | {"where": np.where, "everywhere": np.all, "retest": _retest_arrays}
    | {"index": lambda z, size: z.astype(np.intp).clip(0, size - 1)}  # NaN, too, gets some cell.
    | {"EXTRAPOLATED": np.int8(EXTRAPOLATED)}  # With a plain int, each status would take 8 bytes.
)
