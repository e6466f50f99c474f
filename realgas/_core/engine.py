"""What follows from a `Spec`: numbers in, and T, rho, P, quality and a status out.

The quick path answers first. What it is not sure of goes to the bracketing solver.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from .. import symbols
from .flash import Fault, Pair, Phases, Solution, Solver
from .helmholtz import is_caloric
from .limits import Array
from .quick import BARE, Bare, Effort, Quick, blocks
from .spec import Spec, Values
from .steps import EXTRAPOLATED, UNSURE
from .surface import Surface

_ADDITIVE = ("u", "h", "s", "a", "g", "ln_fugacity")  # The lever rule holds in the dome.
_AT_A_TIME = 65536  # States, where their number would otherwise set the memory.

# Models that differ only in name, range or ideal part share their dome and branches.
_shared_phases = lru_cache(maxsize=256)(Phases)


class Failure(NamedTuple):
    """The first element with no answer, and the temperature in K at which its search stopped."""

    fault: Fault
    element: int
    T: float


class Answer(NamedTuple):
    """States as floats or as flat arrays, NaN where there is none."""

    known: dict[str, Any]  # T, rho and P; and quality, unless all are known to be dry.
    outside: bool  # Whether any state lies outside the stated range.
    failure: Failure | None = None


class Engine:
    """The solvers of one `Spec`. Each table and each piece of code is made on first use."""

    effort = Effort()

    def __init__(self, spec: Spec) -> None:
        self.spec, self.quick = spec, cache(self._quick)

    @cached_property
    def surface(self) -> Surface:
        return self.spec.surface

    @cached_property
    def thermal(self) -> "Engine":
        """For calls that need no ideal part, and so are free of its limits of temperature."""
        return shared_engine(type(self), replace(self.spec, ideal=None))  # type: ignore[arg-type]

    @cached_property
    def phases(self) -> Phases:
        spec = self.spec
        return _shared_phases(self.thermal.surface, spec.floor, spec.splits, spec.boils)

    @cached_property
    def solver(self) -> Solver:
        ends = (ideal.floor, ideal.ceiling) if (ideal := self.spec.ideal) else ()
        return Solver(self.surface, self.phases, *ends)

    def _quick(self, pair: Pair) -> Quick | Bare:
        """The quick path of a pair. `quick` is this, cached."""
        if pair == BARE:
            return Bare(self.thermal.surface, self.spec.range)
        surface = self.surface if any(map(is_caloric, pair)) else self.thermal.surface
        return Quick(surface, self.solver, self.spec.range, pair, self.effort)

    def solve(self, pair: Pair, x: Array, y: Array, phase: str | None, strict: bool) -> Answer:
        """The states at which `pair` is (x, y). `strict` stops at the first failure."""
        given = {n: value for n, value in zip(pair, (x, y), strict=True) if n in ("T", "P", "rho")}
        if phase is None:
            known, status = self.quick(pair).many(x, y)
        else:
            known = {name: np.empty(x.size) for name in ("T", "rho", "P")}
            status = np.full(x.size, UNSURE, np.int8)
        outside = bool(status.max(initial=0) == EXTRAPOLATED)
        if status.all():
            return Answer(known | given, outside)

        known |= {name: values.copy() for name, values in given.items()}
        if "quality" not in known:
            known["quality"] = np.full(x.size, np.nan)
        for block in blocks(status == UNSURE, _AT_A_TIME):
            where = np.r_[block]
            found = self.solver.solve(pair, x[where], y[where], phase)
            if strict and found.fault.any():
                i = np.flatnonzero(found.fault)[0]
                return Answer(known, outside, Failure(Fault(found.fault[i]), where[i], found.T[i]))
            good = (found.fault == Fault.NONE) & ~np.isnan(found.T)
            found, solved = found.take(good), where[good]
            P = given["P"][solved] if "P" in given else self._pressure_of(found)
            for name, values in known.items():
                values[where] = np.nan
                values[solved] = P if name == "P" else getattr(found, name)
            outside |= not self.spec.range.contains(T=found.T, P=P, rho=found.rho).all()
        return Answer(known, outside)

    def _pressure_of(self, found: Solution) -> Array:
        P: Array = self.surface(["P"], found.T, found.rho)[0]
        saturated = ~np.isnan(found.quality)
        if saturated.any() and (dome := self.phases.dome):
            # A saturated liquid's own pressure is a small difference of large terms.
            P[saturated] = dome.pressure(found.T[saturated])[0]
        return P

    def pressure(self, T: Array, rho: Array) -> Answer:
        """The bare equation, wherever it is defined."""
        known, status = self.quick(BARE).many(T, rho)
        outside = bool(status.max(initial=0) == EXTRAPOLATED)
        if status.all():
            return Answer(known, outside)

        hard = np.flatnonzero(status == UNSURE)
        T, rho = T[hard], rho[hard]
        values = np.where(rho == 0, 0 * np.sign(T), self.surface(["P"], T, rho)[0])
        valid = (T > 0) & (np.inf > T) & (rho >= 0) & (rho < np.inf)
        causes = [~valid, rho >= self.surface.pole(T), ~np.isfinite(values)]
        faults = np.select(causes, [Fault.INVALID, Fault.POLE, Fault.UNDEFINED])
        known["P"][hard] = np.where(faults, np.nan, values)
        outside |= not self.spec.range.contains(T=T, P=values, rho=rho)[faults == 0].all()
        for i in np.flatnonzero((faults != 0) & ~np.isnan(T) & ~np.isnan(rho))[:1]:
            return Answer(known, outside, Failure(Fault(faults[i]), hard[i], T[i]))
        return Answer(known, outside)

    def evaluate(self, name: str, T: Any, rho: Any, quality: Any) -> Any:
        """A property of solved states, given as floats or as flat arrays. `quality` may be None."""
        if isinstance(T, float):
            value = self._evaluate_one(name, T, rho, quality)
            if math.isfinite(value):
                return value
            return float(self.evaluate(name, *np.array([[T], [rho], [quality]], float))[0])
        values: Array = self.surface([name], T, rho)[0]
        if quality is not None and (wet := (quality > 0) & (quality < 1)).any():
            values[wet] = np.nan
            if name in _ADDITIVE and (dome := self.phases.dome):
                for part in blocks(wet, _AT_A_TIME):
                    sides = dome.densities(T[part])
                    liquid, vapor = (self.surface([name], T[part], side)[0] for side in sides)
                    values[part] = liquid + quality[part] * (vapor - liquid)
        return values

    def _evaluate_one(self, name: str, T: float, rho: float, quality: float | None) -> float:
        """The same on floats, which is quicker. NaN leaves the last word to the arrays."""
        function = self.surface.function((name,), on_floats=True)
        with suppress(ArithmeticError, ValueError):
            if quality is None or not 0 < quality < 1:
                return float(function(T, rho)[0])
            if name in _ADDITIVE:
                saturated = self.thermal.quick(("T", "quality")).one
                liquid, vapor = (function(T, saturated(T, end)[1])[0] for end in (0.0, 1.0))
                return float(liquid + quality * (vapor - liquid))
        return math.nan

    def second_virial(self, T: Array) -> Array | None:
        """B in m3/kg, or None if (Z - 1)/rho diverges as rho goes to 0."""
        limit = _slope_at_zero_density(self.spec.expression, self.spec.values)
        return None if limit is None else self.surface([limit], T, np.ones(T.size))[0]


@lru_cache(maxsize=128)
def shared_engine(kind: type[Engine], spec: Spec) -> Engine:
    """Equal specs share an engine, so making a model again costs nothing."""
    return kind(spec)


@cache
def _slope_at_zero_density(expression: sp.Expr, values: Values) -> sp.Expr | None:
    """The limit depends on the exponents' values, so the numbers go in first."""
    # Not as fractions: SymPy would take a root such as 5^(512964986683/10^12) digit by digit.
    numbers = {sp.Symbol(name): sp.Float(x, 17) if x % 1 else sp.Integer(x) for name, x in values}
    slope = sp.diff(expression.xreplace(numbers), symbols.rho)
    terms = []
    for term in sp.Add.make_args(slope):
        factor, varying = term.as_independent(symbols.rho, as_Add=False)
        terms.append(factor * varying.xreplace({symbols.rho: sp.S.Zero}))
    limit = sp.Add(*terms)
    if limit.has(sp.nan):
        limit = sp.limit(slope, symbols.rho, 0)
    return None if limit.has(sp.nan, sp.zoo, sp.oo, -sp.oo) else limit
