"""The quick path's first guesses: sample the states, and give each cell the nearest sample."""

from typing import Any, NamedTuple

import numpy as np

from .dome import Dome
from .flash import Pair, Solver
from .helmholtz import is_caloric, with_slopes
from .limits import Array, Mask
from .steps import PER_CELL

_TOP_PRESSURE = 3e8  # Pa: above it a first guess is extrapolated.


class Samples(NamedTuple):
    """States, the pair's two values there, and those values' slopes in ln T and ln rho."""

    T: Array
    rho: Array
    x: Array
    y: Array
    x_slopes: Array
    y_slopes: Array
    wet: Mask


def dry_grid(solver: Solver, fences: Any, count: int) -> tuple[Array, Array]:
    """T and rho over the single-phase states. `fences(T)` gives the rows of the safe densities."""
    coldest, Tc = max(solver.floor.T, 1), solver.Tc
    T = np.geomspace(coldest, min(solver.ceiling.T, max(2500, 3 * coldest, 2 * Tc)), count)
    if coldest < Tc:
        T = np.append(T, Tc - (Tc - coldest) * np.linspace(0.05, 1, count // 4) ** 2)
    vapor, liquid, cap = fences(T).T[:, :, None]
    cap = np.minimum(cap, 4 * solver.dome.rho_c if solver.dome else 1000)
    share = np.logaddexp(0, np.linspace(-10, 8, count)) / 8.001  # Geometric, and then even.
    has_liquid = (Tc > T) & (liquid < cap)[:, 0]
    rho = np.vstack([np.minimum(share * cap, vapor), (liquid + share * (cap - liquid))[has_liquid]])
    return np.repeat(np.append(T, T[has_liquid]), count), rho.ravel()


def dry_samples(solver: Solver, pair: Pair, T: Array, rho: Array) -> Samples:
    """Those of the states that make good starting points."""
    names = [*with_slopes(pair[0]), *with_slopes(pair[1]), "cv" if is_caloric(pair[1]) else "T"]
    x, x_T, x_rho, y, y_T, y_rho, cv, P, P_rho = solver.surface([*names, "P", "P_rho"], T, rho)
    # Near the critical point, a tangent plane over T and P overshoots.
    softest = 0.2 * solver.surface.R * T if pair == ("T", "P") else 0
    good = (P > 0) & (P < _TOP_PRESSURE) & (P_rho > softest) & (cv > 0)
    x_slopes, y_slopes = np.array([[x_T, x_rho], [y_T, y_rho]])[..., good] * [T[good], rho[good]]
    return Samples(T[good], rho[good], x[good], y[good], x_slopes, y_slopes, ~good[good])


def wet_samples(solver: Solver, pair: Pair, dome: Dome, count: int) -> Samples:
    """A grid over the dome, even in quality and in ln rho. Only its temperatures are guesses."""
    coldest = max(solver.floor.T, dome.T_low)
    T = dome.Tc - (dome.Tc - coldest) * np.linspace(0.01, 1, 2 * count) ** 1.5
    (liquid, vapor), even = dome.densities(T), np.linspace(0, 1, count)[:, None]
    quality = np.vstack([even + 0 * T, ((liquid / vapor) ** even - 1) / (liquid / vapor - 1)])
    values = {"quality": quality, "rho": 1 / ((1 - quality) / liquid + quality / vapor)}
    for name in {"T", *pair} - values.keys():
        low, high = (solver.surface([name], T, side)[0] for side in (liquid, vapor))
        values[name] = high + (1 - quality) * (0 if name == "P" else low - high)
    slopes = np.zeros((2, 2, quality.size))
    if pair[0] == "P":  # T follows P by Clapeyron's equation. Otherwise the planes are level.
        slopes[0, 0], slopes[1, 1] = np.resize(T * dome.pressure(T)[1], quality.size), 1
    if pair[0] == "h":  # Near the liquid, a warm start can end on a line's extension.
        values["T"] = T - (1 - quality) * (T - coldest) / 2
    T, rho, x, y = (values[name].ravel() for name in ("T", "rho", *pair))
    return Samples(T, rho, x, y, slopes[0], slopes[1], np.ones(T.size, bool))


def _nearest(points: Array, cells: int) -> tuple[Any, Array]:
    """For each cell, the nearest of some points and its distance; `points` is a + ib, in cells."""
    points = np.append(points, np.inf)
    centres = np.add.outer(np.arange(cells), 1j * np.arange(cells)) + 0.5 + 0.5j
    best = np.full((cells, cells), points.size - 1)
    own = tuple(part[:-1].clip(0, cells - 1).astype(int) for part in (points.real, points.imag))
    order = np.argsort(-abs(points[:-1] - centres[own]))
    best[own[0][order], own[1][order]] = order
    distance = abs(points[best] - centres)
    for jump in (1, 32, 16, 8, 4, 2, 1):  # Each cell hears of the best of its far neighbours.
        for shift, axis in [(jump, 0), (-jump, 0), (jump, 1), (-jump, 1)]:
            other = np.roll(best, shift, axis)
            gap = abs(points[other] - centres)
            best, distance = np.where(gap < distance, other, best), np.minimum(gap, distance)
    return best.ravel(), distance.ravel()


def _attempts(points: Array, dense: Mask, wet: Mask, cells: int) -> Any:
    """For DRY, WET and OTHER_DRY, the sample from which each cell starts; -1 for no attempt."""
    found = []
    for group in (~wet & ~dense, ~wet & dense, wet):
        best, distance = _nearest(points[group], cells)
        found.append((np.append(group.nonzero(), -1)[best], distance))
    (thin, to_thin), (thick, to_thick), (boiling, to_boiling) = found
    near, far = np.where(to_thin < to_thick, [thin, thick], [thick, thin])
    in_dome = (to_boiling < 1) & (np.minimum(to_thin, to_thick) > 0.75)
    other = np.where(np.maximum(to_thin, to_thick) < 4, far, -1)
    first, last = np.where(in_dome, -1, near), np.where(in_dome, near, other)
    return np.array([first, np.where(to_boiling < 3, boiling, -1), last])


@np.errstate(all="ignore")
def guess_table(solver: Solver, pair: Pair, samples: list[Samples], cells: int) -> dict[str, Any]:
    """The fields of `Tables` that `steps.locate` and `steps.planes` read."""
    if not sum(group.T.size for group in samples):
        return {"guesses": np.full(3 * PER_CELL, np.nan), "cells": 1}
    T, rho, x, y, x_slopes, y_slopes, wet = map(np.hstack, zip(*samples, strict=True))

    # An energy is counted from a little below its lowest value, so that it has a logarithm.
    margin = 3 * solver.surface.R * max(solver.floor.T, 1)
    x_origin = x.min() - margin if pair[0] == "h" else 0.0
    y_origin = y.min() - margin if pair[1] in ("u", "h") else 0.0
    a, (a_T, a_rho) = np.log(x - x_origin), x_slopes / (x - x_origin)
    b, (b_T, b_rho) = y, y_slopes
    if pair[1] not in ("s", "quality"):
        b, (b_T, b_rho) = np.log(y - y_origin), y_slopes / (y - y_origin)

    # The tangent planes of ln T and ln rho over a and b.
    by_a, by_b = np.nan_to_num([[b_rho, -b_T], [-a_rho, a_T]] / (a_T * b_rho - a_rho * b_T))
    by_b[:, wet] = 0
    planes = np.stack([np.log([T, rho]) - by_a * a - by_b * b, by_a, by_b], axis=1).reshape(6, -1)
    planes = np.vstack([planes.T, np.full(6, np.nan)])

    a_scale, b_scale = cells / np.ptp(a), cells / np.ptp(b)
    points = (a - a.min()) * a_scale + 1j * (b - b.min()) * b_scale
    dense = rho > (solver.dome.rho_c if solver.dome else np.inf)
    guesses = planes[_attempts(points, dense, wet, cells)].ravel()
    axes = {"x_origin": x_origin, "a_low": a.min(), "a_scale": a_scale}
    axes |= {"y_origin": y_origin, "b_low": b.min(), "b_scale": b_scale}
    return {"guesses": guesses, "cells": cells} | {name: float(n) for name, n in axes.items()}
