"""The robust solver: (T, rho) from any pair of properties.

Each pair is reduced to a search along a line on which the given property is monotonic for any
stable fluid, inside a bracket. So a root that exists is found, and it is the only one. Where a
pair has two answers, the more expanded state is returned: the less dense, or else the warmer.

`phase` is None for equilibrium, with two-phase states, or "liquid" or "vapor" to stay on one
branch as far as its spinodal.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from .branches import Branches
from .dome import Dome, find_critical_point
from .helmholtz import with_slopes
from .limits import NO_CEILING, NO_FLOOR, ON_THE_LINE, THINNEST, Array, Limit, Mask, within
from .roots import Index, find_edge, find_root
from .steps import on_arrays
from .surface import Surface

Pair = tuple[str, str]
PAIRS = (
    ("T", "P"), ("T", "rho"), ("T", "s"), ("P", "rho"), ("P", "u"), ("P", "h"), ("P", "s"),
    ("rho", "u"), ("rho", "h"), ("rho", "s"), ("h", "s"), ("T", "quality"), ("P", "quality"),
)  # fmt: skip

_LOWEST_REDUCED_T = 0.2
_ROUNDING = 1e-13  # In a pressure, over rho R T. The reference equations' many terms reach this.


class Fault(IntEnum):
    """Why an element has no answer."""

    NONE = 0
    INVALID = 1  # Not finite, not positive, or a quality outside 0-1.
    COLD = 2
    HOT = 3
    DENSE = 4  # Past the end of the stable branch.
    UNSTABLE = 5  # Past a spinodal.
    UNSATURATED = 6  # Beyond either end of the saturation curve.
    UNSOLVED = 7
    POLE = 8  # Of the bare pressure: at or past the expression's first singularity.
    UNDEFINED = 9  # Of the bare pressure: not a finite number.


Faults = NDArray[np.int8]


@dataclass
class Solution:
    """Flat arrays. `quality` is NaN outside the dome."""

    T: Array
    rho: Array
    quality: Array
    fault: Faults

    @classmethod
    def of(cls, T: Array, rho: Array, fault: Faults | int = Fault.NONE) -> "Solution":
        return cls(T.copy(), rho.copy(), np.full(T.size, np.nan), np.full(T.size, fault, np.int8))

    def take(self, where: Mask) -> "Solution":
        return Solution(*(values[where] for values in vars(self).values()))

    def put(self, where: Mask | Index, other: "Solution") -> None:
        for name, values in vars(other).items():
            getattr(self, name)[where] = values


def _either(
    first: Callable[[Array, Array], Solution],
    second: Callable[[Array, Array], Solution],
    x: Array,
    y: Array,
) -> Solution:
    """The first search's answer, else the second's. Of two faults, the more telling one."""
    found = first(x, y)
    failed = np.flatnonzero(found.fault)
    if failed.size:
        other = second(x[failed], y[failed])
        better = (other.fault == 0) | (found.fault[failed] >= Fault.UNSTABLE)
        found.put(failed[better], other.take(better))
    return found


class Phases:
    """What a surface's isotherms look like: dome, branches, and the lowest usable temperature."""

    def __init__(self, surface: Surface, floor: Limit, splits: bool, boils: bool) -> None:
        self.surface, self.splits = surface, splits
        critical = find_critical_point(surface)
        if floor == NO_FLOOR and critical:
            reason = f"{_LOWEST_REDUCED_T} of the critical temperature and {NO_FLOOR.reason}"
            floor = Limit(_LOWEST_REDUCED_T * critical[0], reason)
        self.dome = Dome(surface, critical, floor.T) if critical else None
        if self.dome and splits and self.dome.T_low > floor.T:
            floor = Limit(self.dome.T_low, "where this equation's saturation curve ends")
        self.floor, self.Tc = floor, self.dome.Tc if self.dome else 0.0
        self.boiling = self.dome if boils else None  # The dome, if it has a physical meaning.

    @cached_property
    def branches(self) -> Branches:
        return Branches(self.surface, self.dome, self.floor.T)

    def edge(self, T: Array, liquid: bool, upwards: bool) -> Array:
        """The density at which a branch ends: a spinodal, or the last maximum of pressure."""
        low, high = self.branches.bounds(T, liquid)
        inside = np.where(liquid & (self.Tc > T), self.branches.anchor(T), 1e-6 * high)
        outside = high if upwards else low
        return find_edge(lambda rho: self.surface(["P_rho"], T, rho)[0] > 0, inside, outside)


class Solver:
    """Flashes on one surface, between two temperatures."""

    def __init__(
        self, surface: Surface, phases: Phases, floor: Limit = NO_FLOOR, ceiling: Limit = NO_CEILING
    ) -> None:
        self.surface, self.phases, self.dome, self.Tc = surface, phases, phases.dome, phases.Tc
        self.floor, self.ceiling = max(floor, phases.floor, key=lambda end: end.T), ceiling
        self._warm = max(1.2 * self.Tc, 300)  # K: where a search starts, with no better guess.

    def solve(self, pair: Pair, x: Array, y: Array, phase: str | None) -> Solution:
        """The states at which the `pair` of properties has the values x and y."""
        result = Solution.of(*np.full((2, x.size), np.nan))
        for name, value in zip(pair, (x, y), strict=True):
            invalid = np.isinf(value)
            if name == "quality":
                invalid |= (value < 0) | (value > 1)
            elif name in ("T", "rho") or (name == "P" and phase != "liquid"):
                invalid |= value <= 0
            result.fault[invalid] = Fault.INVALID
        if pair[0] == "T":
            outside = (result.fault == 0) & ~within(x, self.floor.T, self.ceiling.T) & ~np.isnan(x)
            result.fault[outside] = np.where(x[outside] < self.floor.T, Fault.COLD, Fault.HOT)
        todo = np.flatnonzero((result.fault == 0) & ~np.isnan(x + y))

        with np.errstate(all="ignore"):
            if pair[1] == "quality":
                result.put(todo, self._saturated(pair[0], x[todo], y[todo]))
            elif phase or (self.phases.splits and self.dome):
                result.put(todo, self._flash(pair, x[todo], y[todo], phase))
            else:  # An equation for the gas alone: the gas where there is one.
                gas = partial(self._flash, pair, phase="vapor")
                liquid = partial(self._flash, pair, phase="liquid")
                result.put(todo, _either(gas, liquid, x[todo], y[todo]))
                if pair == ("h", "s") and self.dome:
                    self._prefer_stable(result, x, y)
        return result

    def _prefer_stable(self, found: Solution, h: Array, s: Array) -> None:
        """An isentrope can pass through the loops, and meet its h again in a supercooled gas."""
        assert self.dome
        frozen = (self.dome.T_low > found.T) & (found.fault == 0)
        doubtful = np.flatnonzero(frozen | (self._quality(found.T, found.rho) > 0))
        if doubtful.size:
            other = self._flash(("h", "s"), h[doubtful], s[doubtful], None)
            liquid = other.rho > (1 - 1e-10) * self.dome.densities(other.T)[0]  # Boiling, at most.
            dry = np.isnan(other.quality) | liquid
            stable = (other.fault == 0) & dry & (self.dome.T_low <= other.T)
            other.quality[:] = np.nan
            found.put(doubtful[stable], other.take(stable))

    def _flash(self, pair: Pair, x: Array, y: Array, phase: str | None) -> Solution:
        match pair:
            case ("T", "rho"):
                found = Solution.of(x, y, self._properties([], x, y, phase)[1])
            case ("T", "P"):
                return self._at_pressure(x, y, phase)
            case ("T", "s"):
                found = self._along_isotherm(x, y, phase)
            case ("P", "rho"):
                found = self._along_isochore(y, "P", x, phase)
                if phase is None:
                    self._prefer_boiling(found, x, y)
            case ("rho", name):
                found = self._along_isochore(x, name, y, phase)
            case ("P", name):
                found = self._along_isobar(x, name, y, phase)
            case _:  # An isentrope may leave the stable states before the answer or after it.
                search = partial(self._along_isentrope, phase=phase)
                found = _either(partial(search, gap=np.inf), partial(search, gap=-np.inf), x, y)
        if pair != ("T", "rho"):
            self._verify(found, dict(zip(pair, (x, y), strict=True)), phase)
        if phase is None:
            unknown = np.isnan(found.quality) & (found.fault == 0)
            found.quality[unknown] = self._quality(found.T[unknown], found.rho[unknown])
        return found

    def _verify(self, found: Solution, given: dict[str, Array], phase: str | None) -> None:
        """Test each answer: a search can close on a jump, or just miss a root on a limit."""
        doubtful = np.isin(found.fault, [Fault.NONE, Fault.UNSTABLE, Fault.COLD, Fault.HOT])
        which = np.flatnonzero(doubtful & np.isnan(found.quality))
        T, rho, fault = found.T[which], found.rho[which], found.fault[which]
        names = [name for name in given if name not in ("T", "rho")]
        rows, off_branch = self._properties(names, T, rho, phase)
        good = (fault == 0) | (off_branch == 0)
        for name, (value, by_T, by_rho) in zip(names, rows, strict=True):
            scale = abs(by_T * T) + abs(by_rho * rho) + abs(value)
            good &= abs(value - given[name][which]) <= 1e-9 * scale
        found.fault[which] = np.where(good, Fault.NONE, np.where(fault, fault, Fault.UNSOLVED))

    # The fluid at a given (T, rho)

    def _quality(self, T: Array, rho: Array) -> Array:
        assert self.dome
        liquid, vapor = self.dome.densities(T)
        inside = (self.Tc > T) & (vapor <= rho) & (rho <= liquid)
        return np.where(inside, (1 / rho - 1 / liquid) / (1 / vapor - 1 / liquid), np.nan)

    def _properties(
        self, names: Sequence[str], T: Array, rho: Array, phase: str | None
    ) -> tuple[Array, Faults]:
        """For each name its value and its slopes in T and rho; and what is wrong with the state."""
        wanted = [row for name in ("P", *names) for row in with_slopes(name)]
        rows, wet = np.empty((len(wanted), T.size)), np.zeros(T.size, bool)
        if phase is None and self.dome:
            sides = np.array(self.dome.densities(T))
            wet = (sides[1] < rho) & (rho < sides[0])
            if wet.any():
                rows[:, wet] = self._two_phase(wanted, T[wet], rho[wet], sides[:, wet])
        rows[:, ~wet] = self.surface(wanted, T[~wet], rho[~wet])

        branches = self.phases.branches
        low, high = branches.bounds(T, phase != "vapor")
        off = ~((low <= rho) & (rho <= high) & self.surface.rises(rows[2], T))
        thin = (self.Tc > T) & ((phase == "vapor") | (rho < branches.anchor(T)))
        inner = Fault.NONE if phase is None else Fault.UNSTABLE  # Equilibrium fills the dome.
        fault = np.where(off, np.where(thin, inner, Fault.DENSE), Fault.NONE).astype(np.int8)
        fault[rho < THINNEST] = Fault.UNSOLVED
        return rows[3:].reshape(len(names), 3, T.size), fault

    def _two_phase(self, wanted: list[str], T: Array, rho: Array, sides: Array) -> Array:
        """The lever rule and its derivatives. `wanted` is P, then others, each with its slopes."""
        values = self.surface([*wanted, "u_res"], np.tile(T, 2), sides.ravel()).reshape(
            -1, 2, T.size
        )
        (P, P_T, P_rho), u, swell = values[:3], values[-1], 1 / sides[1] - 1 / sides[0]
        quality = (1 / rho - 1 / sides[0]) / swell
        boiling_slope = ((u[1] - u[0]) / swell + P[1]) / T
        drift = (boiling_slope - P_T) / P_rho  # drho/dT along each side of the dome
        rows = []
        for name, (x, x_T, x_rho) in zip(
            wanted[::3], values[:-1].reshape(-1, 3, 2, T.size), strict=True
        ):
            if name == "P":
                rows += [P[1], boiling_slope, np.zeros(T.size)]
                continue
            by_volume = (x[1] - x[0]) / swell
            by_T = x_T + drift * (x_rho + by_volume / sides**2)
            rows += [pair[0] + quality * (pair[1] - pair[0]) for pair in (x, by_T)]
            rows.append(-by_volume / rho**2)
        return np.array(rows)

    # Searches at constant T

    def _search_density(
        self, T: Array, name: str, target: Array, liquid: Mask, phase: str | None
    ) -> Solution:
        """On one branch of each isotherm, where P (which rises) or s (which falls) is `target`."""
        branches, sign = self.phases.branches, 1 if name == "P" else -1
        low, high = branches.bounds(T, liquid)
        cold, anchor = self.Tc > T, branches.anchor(T)
        if phase is None and self.dome:
            saturated_liquid, saturated_vapor = self.dome.densities(T)
            low = np.where(cold & liquid, saturated_liquid, low)
            high = np.where(cold & ~liquid, saturated_vapor, high)
        dense_from = np.where(cold & liquid, anchor, 0)

        def residual(rho: Array, i: Index) -> tuple[Array, Array]:
            value, slope, P_rho = self.surface([name, f"{name}_rho", "P_rho"], T[i], rho)
            beyond = np.where(rho < dense_from[i], -np.inf, np.inf)
            stable = self.surface.rises(P_rho, T[i])
            return np.where(stable, sign * (value - target[i]), beyond), sign * slope

        gas = target / (self.surface.R * T) if name == "P" else np.ones(T.size)
        guess = np.where(
            cold & liquid, anchor, np.minimum(gas, np.minimum(1.5 * anchor, high / 1.5))
        )
        rho, miss = find_root(residual, low, high, guess, log=name == "s")
        towards_dome = cold & (miss == np.where(liquid, -1, 1))
        fault = np.select([miss > 0, miss < 0], [Fault.DENSE, Fault.UNSOLVED]).astype(np.int8)
        # In equilibrium the side was chosen by saturation, so such a miss is only rounding.
        fault[towards_dome] = Fault.NONE if phase is None else Fault.UNSTABLE
        return Solution.of(T, rho, fault)

    def _at_pressure(self, T: Array, P: Array, phase: str | None) -> Solution:
        liquid = np.full(T.size, phase == "liquid")
        cold = self.Tc > T
        if phase is None and self.dome and cold.any():
            liquid[cold] = P[cold] > self.dome.pressure(T[cold])[0] * (1 + ON_THE_LINE)
        found = self._search_density(T, "P", P, liquid, phase)
        # At a spinodal the isotherm only touches P, so rounding alone can hide the root.
        ends = np.flatnonzero(found.fault == Fault.UNSTABLE)
        T, rho = T[ends], found.rho[ends]
        gap = abs(self.surface(["P"], T, rho)[0] - P[ends]) / (rho * self.surface.R * T)
        if (touch := gap <= _ROUNDING).any():
            spinodal = self.phases.edge(T[touch], phase == "liquid", upwards=phase != "liquid")
            found.put(ends[touch], Solution.of(T[touch], spinodal))
        return found

    def _split(self, T: Array, name: str, target: Array) -> Solution:
        """Saturated states that have `target`, with a quality that may fall outside 0-1."""
        assert self.dome
        liquid, vapor = self.dome.densities(T)
        in_liquid, in_vapor = (self.surface([name], T, side)[0] for side in (liquid, vapor))
        scale = self.surface.R * (np.ones(T.size) if name == "s" else T)
        return self._mixed(T, on_arrays.lever_rule(target, in_liquid, in_vapor, scale))

    def _mixed(self, T: Array, quality: Array) -> Solution:
        assert self.dome
        liquid, vapor = self.dome.densities(T)
        rho = 1 / ((1 - quality) / liquid + quality / vapor)
        rho = np.select([quality == 0, quality == 1], [liquid, vapor], rho)
        return Solution(T.copy(), rho, quality.copy(), np.zeros(T.size, np.int8))

    def _along_isotherm(self, T: Array, s: Array, phase: str | None) -> Solution:
        found = Solution.of(T, T)
        cold = (self.Tc > T) & (phase is None)
        if cold.any():
            found.put(cold, self._split(T[cold], "s", s[cold]))
        liquid = (found.quality < 0) | (phase == "liquid")
        dry = ~((found.quality >= 0) & (found.quality <= 1))
        found.put(dry, self._search_density(T[dry], "s", s[dry], liquid[dry], phase))
        return found

    def _saturated(self, name: str, value: Array, quality: Array) -> Solution:
        found, dome = Solution.of(value, value, Fault.UNSATURATED), self.phases.boiling
        if dome:
            ends = (dome.T_low, dome.Tc) if name == "T" else (dome.P_low, dome.Pc)
            on = within(value, *ends)
            T = value[on] if name == "T" else dome.temperature(value[on])
            found.put(on, self._mixed(T, quality[on]))
            found.fault[on & ~within(found.T, self.floor.T, np.inf)] = Fault.COLD
            if dome.T_low == self.phases.floor.T:
                found.fault[~on & (value < ends[0])] = Fault.COLD
        return found

    # Searches in T

    @cached_property
    def _boiling_liquid(self) -> tuple[Array, Array]:
        """T and rho along the liquid side of the dome, from cold to critical.

        Searches in a liquid start here. From far off they overshoot to pressures at which a fitted
        equation is nonsense, and may have a second root.
        """
        assert self.dome
        T = np.linspace(min(self.floor.T, self.Tc), self.Tc, 50)
        return T, self.dome.densities(T)[0]

    def _blame(self, T: Array, miss: Faults, inner: Faults) -> Faults:
        """Why a search in T stopped where it did."""
        causes: list[Mask] = [inner != 0, miss == 0, T <= self.floor.T, T >= self.ceiling.T]
        faults: list[Faults | int] = [inner, Fault.NONE, Fault.COLD, Fault.HOT]
        return np.asarray(np.select(causes, faults, Fault.UNSTABLE), np.int8)

    def _along_isochore(
        self, rho: Array, name: str, target: Array, phase: str | None, guess: Array | None = None
    ) -> Solution:
        def residual(T: Array, i: Index) -> tuple[Array, Array]:
            ((value, slope, _),), fault = self._properties([name], T, rho[i], phase)
            # Branches widen on heating. A falling slope is water below its density maximum.
            too_cold = (fault != 0) | ((slope < 0) & (name == "P"))
            # Past a maximum of u or s, cv is negative: the equation has run out.
            return np.select([too_cold, slope < 0], [-np.inf, np.inf], value - target[i]), slope

        if guess is None:
            guess = np.full(rho.size, self._warm)
            if phase is None:
                line_T, line_rho = self._boiling_liquid
                guess = np.interp(-rho, -line_rho, 1.01 * line_T, right=self._warm)
        T, miss = find_root(residual, self.floor.T, self.ceiling.T, guess)
        return Solution.of(T, rho, self._blame(T, miss, self._properties([], T, rho, phase)[1]))

    def _prefer_boiling(self, found: Solution, P: Array, rho: Array) -> None:
        """A search on the steep liquid side can stop at the dome's edge, short of a wet root."""
        assert self.dome
        boiling = self._saturated("P", P, np.zeros(P.size))
        liquid, vapor = self.dome.densities(boiling.T)
        boiling.quality = on_arrays.lever_rule(1 / rho, 1 / liquid, 1 / vapor, 1 / rho)
        boiling.rho = rho
        wet = (boiling.fault == 0) & (boiling.quality >= 0) & (boiling.quality <= 1)
        found.put(wet, boiling.take(wet))

    def _along_isobar(self, P: Array, name: str, target: Array, phase: str | None) -> Solution:
        found, dome = Solution.of(P, P), self.dome
        low, high = np.full(P.size, self.floor.T), np.full(P.size, self.ceiling.T)
        liquid: Mask = np.full(P.size, phase == "liquid")
        if dome and phase is None:
            liquid = dome.Pc <= P
            boils = ~liquid & within(P, dome.P_low, np.inf)
            if boils.any():
                found.put(boils, self._split(dome.temperature(P[boils]), name, target[boils]))
                found.quality[boils & ~within(found.T, self.floor.T, np.inf)] = np.inf
                liquid |= found.quality < 0
                high = np.where(found.quality < 0, found.T, high)
                low = np.where(found.quality > 1, np.maximum(found.T, low), low)
        elif dome and phase == "liquid":
            low[:] = max(dome.T_low, self.floor.T)
            high[dome.Pc > P] = max(dome.Tc, self.floor.T)
        dry = ~((found.quality >= 0) & (found.quality <= 1))
        P, target, low, high, liquid = P[dry], target[dry], low[dry], high[dry], liquid[dry]

        def residual(T: Array, i: Index, fall: float = -np.inf) -> tuple[Array, Array]:
            at = self._search_density(T, "P", P[i], liquid[i], phase)
            x, x_T, x_rho, _, P_T, P_rho = self.surface(names, T, at.rho)
            too_hot = (liquid[i] & (at.fault == Fault.UNSTABLE)) | (at.fault == Fault.UNSOLVED)
            beyond = np.where(too_hot, np.inf, -np.inf)
            # At the critical point cp is infinite, and a zero step would pass for convergence.
            slope = np.fmin(x_T - x_rho * P_T / abs(P_rho), 1e6 * x_T)
            # Under great pressure u falls when cold; but a negative cv is the equation's hot end.
            falling = (slope < 0) & (x_T > 0) & (name == "u")
            return np.select([at.fault != 0, falling], [beyond, fall], x - target[i]), slope

        names = [*with_slopes(name), *with_slopes("P")]
        guess = np.where(liquid, 0.9 * np.minimum(high, self.Tc), np.maximum(1.2 * low, 300))
        # Under great pressure helium's u rises, falls and rises again. Search above all that is
        # too cold; and if the value lies below that trough, on the first rise.
        deep = np.flatnonzero((name == "u") & ((50 * dome.Pc if dome else np.inf) < P))
        fold = low.copy()
        if deep.size:
            probes = self.floor.T * np.geomspace(1, 8, 24)
            for probe in probes[probes < self.ceiling.T]:
                cold = deep[residual(np.full(deep.size, probe), deep)[0] == -np.inf]
                fold[cold] = np.maximum(fold[cold], probe)
        T, miss = find_root(residual, fold, high, guess)
        if (i := deep[miss[deep] < 0]).size:
            T[i], miss[i] = find_root(lambda T, j: residual(T, i[j], np.inf), low[i], T[i], low[i])
        if phase is None:  # A miss at the boiling point is only rounding.
            miss[(T > self.floor.T) & (np.where(liquid, high, low) == T) & (self.Tc >= T)] = 0
        single = self._search_density(T, "P", P, liquid, phase)
        single.fault = self._blame(T, miss, single.fault)

        # Near the critical point (T, P) fixes the density poorly, while (P, h) and (P, s) do not.
        for _ in range(3):
            x, x_T, x_rho, pressure, P_T, P_rho = self.surface(names, single.T, single.rho)
            jacobian = x_T * P_rho - x_rho * P_T
            dT = ((target - x) * P_rho - (P - pressure) * x_rho) / jacobian
            drho = ((P - pressure) * x_T - (target - x) * P_T) / jacobian
            near = (abs(dT) < 1e-6 * single.T) & (abs(drho) < 1e-2 * single.rho)
            single.T[near] += dT[near]
            single.rho[near] += drho[near]
        found.put(dry, single)
        return found

    # Search at constant s, where dh = dP/rho

    def _along_isentrope(self, h: Array, s: Array, phase: str | None, gap: float) -> Solution:
        """`gap` is the residual where the line leaves the stable states: +inf or -inf."""
        latest_T = np.full(h.size, self._warm)

        def residual(rho: Array, i: Index) -> tuple[Array, Array]:
            at = self._along_isochore(rho, "s", s[i], phase, latest_T[i])
            rows, _ = self._properties(["h", "s"], at.T, rho, phase)
            (enthalpy, h_T, h_rho), (entropy, s_T, s_rho) = rows
            # Below the floor this continues the isentrope in a straight line.
            excess = enthalpy + h_T / s_T * (s[i] - entropy) - h[i]
            excess[np.isin(at.fault, [Fault.DENSE, Fault.HOT, Fault.UNSTABLE])] = np.inf
            excess[at.fault == (Fault.UNSTABLE if phase else Fault.DENSE)] = gap
            latest_T[i] = np.where(excess < 0, at.T, np.minimum(at.T, latest_T[i]))
            return excess, h_rho - h_T / s_T * s_rho

        start = np.full(
            h.size, (0.02 if phase == "vapor" else 0.5) * self.dome.rho_c if self.dome else 1.0
        )
        if phase is None:
            line_T, line_rho = self._boiling_liquid
            line_s = self.surface(["s"], line_T, line_rho)[0]
            dense = s < line_s[-1]
            start[dense] = 1.01 * np.interp(s[dense], line_s, line_rho)
            latest_T[dense] = np.interp(s[dense], line_s, line_T)
        densest = self.phases.branches.cap(np.geomspace(self.floor.T, self.ceiling.T)).max()
        rho, miss = find_root(residual, THINNEST, densest, start, log=True)
        found = self._along_isochore(rho, "s", s, phase, latest_T)
        found.fault[(miss != 0) & (found.fault == 0)] = Fault.UNSOLVED
        # At the dome's very top its slopes are noise. `_verify` judges Tc itself instead.
        lost = (found.fault != 0) & (abs(found.T - self.Tc) < 1e-9 * self.Tc) & (phase is None)
        found.T[lost], found.fault[lost] = self.Tc, Fault.UNSTABLE

        # Wet states on the floor cannot be bracketed: just beyond them the isentrope is too cold.
        edge = np.flatnonzero((found.T <= self.floor.T) & (self.Tc > found.T) & (phase is None))
        if edge.size:
            T = found.T[edge]
            wet = self._mixed(T, self._split(T, "s", s[edge]).quality.clip(0, 1))
            rows, _ = self._properties(["h", "s"], T, wet.rho, None)
            gaps = abs(rows[:, 0] - [h[edge], s[edge]]) / [T, np.ones(T.size)]
            fits = (gaps < 1e-10 * self.surface.R).all(axis=0)
            found.put(edge[fits], wet.take(fits))
        return found
