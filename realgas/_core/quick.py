"""The quick path: Newton's method from a tabulated first guess, then a test of the answer.

It accepts only a stable state outside the dome, or a wet one inside it. Every other element is
left `UNSURE`, for the bracketing solver.
"""

from collections.abc import Callable, Iterator
from dataclasses import make_dataclass
from functools import cached_property, lru_cache
from math import isnan, nan
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ..symbols import T, rho
from . import steps, tables
from .codegen import OF_RHO, OF_T, fmax
from .flash import Pair, Solver
from .helmholtz import PROPERTIES, is_caloric, named, with_slopes
from .limits import Array, Mask, Range
from .steps import CONVERGED, DRY, OTHER_DRY, PER_CELL, UNSURE, WET, Tables, on_arrays
from .surface import BLOCK, Form, Surface, functions_in, source_of

BARE = ("T", "bare")  # In place of a pair: the pressure at T and rho, with no regard to phases.
_ATTEMPTS = {"quality": (WET,), "P": (DRY, OTHER_DRY)}  # By the second input, if not all three.
_Slots = make_dataclass("_Slots", Tables._fields, slots=True)
_MOVING = np.int8(-1)  # A status between two rounds.

One = Callable[[float, float], tuple[float, float, float, float, int]]


class Effort(NamedTuple):
    """How an engine divides the work between its table of first guesses and Newton's method."""

    steps: int = 2  # Newton steps per round.
    rounds: int = 5  # Later rounds take only the stragglers.
    cells: int = 80  # Along each side of the table.


def newton_step(pair: Pair, x: sp.Expr, y: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The changes of T and rho that bring the `pair` of properties towards the values x and y."""
    (f, f_T, f_rho), (g, g_T, g_rho) = (
        [PROPERTIES[n] if name in ("T", "rho") else named(n) for n in with_slopes(name)]
        for name in pair
    )
    gap_f, gap_g = (0 if f in (T, rho) else x - f), (0 if g == rho else y - g)
    jacobian = f_T * g_rho - f_rho * g_T
    return (gap_f * g_rho - gap_g * f_rho) / jacobian, (gap_g * f_T - gap_f * g_T) / jacobian


@lru_cache(maxsize=256)
def newton_source(form: Form, pair: Pair, count: int) -> str:
    """`newton(x, y, T, rho, c)`, which takes `count` steps and gives what `dry_status` asks for."""
    code, x, y = form.code(), named("x"), named("y")
    given = {x: code.input("x", OF_T), y: code.input("y", OF_T)}
    at = {T: code.input("T", OF_T), rho: code.input("rho", OF_RHO)}
    dT, drho = newton_step(pair, x, y)
    for _ in range(count):
        scope = given | at
        at = {T: code.emit(T + dT, scope), rho: code.emit(rho + drho, scope)}
    P = named("P") + named("P_T") * dT + named("P_rho") * drho
    softness = -named("P_rho")  # Negative where the state is stable.
    if pair in tables.FOLDED:
        softness = fmax(softness, -named("P_T"))
    elif any(map(is_caloric, pair)):
        softness = fmax(softness, -named("cv"))
    if pair == ("P", "u"):  # Under great pressure, u can fall on heating.
        softness = fmax(softness, named("u_rho") * named("P_T") / named("P_rho") - named("cv"))
    checks = [P, softness, (dT / T) ** 2 + (drho / rho) ** 2]
    if "P" in pair:
        checks[0] = (x, y)[pair.index("P")]
    outputs = [at[T], at[rho], *(code.emit(check, scope) for check in checks)]
    return code.python("newton", ["x", "y", "T", "rho"], outputs)


class Quick:
    """One pair of inputs on one surface: `one` takes floats, and `many` takes arrays."""

    def __init__(
        self, surface: Surface, solver: Solver, stated: Range, pair: Pair, effort: Effort
    ) -> None:
        self.pair, self.attempts = pair, _ATTEMPTS.get(pair[1], (DRY, WET, OTHER_DRY))
        self.source = (
            newton_source(surface.form, pair, effort.steps) if DRY in self.attempts else ""
        )
        self.tables = tables.search_tables(solver, pair, stated, effort.cells)._replace(
            constants=surface.constants(self.source, "newton") if self.source else (),
            rounds=effort.rounds,
        )

    @cached_property
    def one(self) -> One:
        """A function from the pair's values to T, rho, P, quality and a status."""
        t, newton = _for_floats(self.tables), functions_in(self.source, True).get("newton")
        attempts = [(attempt == WET, PER_CELL * t.cells**2 * attempt) for attempt in self.attempts]

        def solve(x: float, y: float) -> Any:
            for wet, start in attempts:
                try:
                    a, b, cell = steps.locate(x, y, t)
                    if isnan(t.guesses[start + cell]):  # This cell skips this attempt.
                        continue
                    T, rho = steps.guess(x, y, steps.planes(a, b, start + cell, t), t)
                    found = steps.wet(x, y, T, t) if wet else steps.dry(x, y, T, rho, newton, t)
                except (ArithmeticError, ValueError):  # Python raises where NumPy gives NaN.
                    continue
                if found[-1] != UNSURE:
                    return found
            return nan, nan, nan, nan, UNSURE

        return solve

    @np.errstate(all="ignore")
    def many(self, x: Array, y: Array) -> tuple[dict[str, Array], Any]:
        """T, rho and P where they are not given, quality if any is wet, and each one's status."""
        t, status = self.tables, np.zeros(x.size, np.int8)
        newton: Any = functions_in(self.source, False).get("newton")
        found = {name: np.empty(x.size) for name in ("T", "rho", "P") if name not in self.pair}
        latest = found | dict(zip(self.pair, (x, y), strict=True))

        def start(where: Any, attempt: int) -> tuple[Any, Array, Array]:
            """Those of the states that have a guess for this attempt, and their guesses."""
            a, b, cell = on_arrays.locate(x[where], y[where], t)
            cell += PER_CELL * t.cells**2 * attempt
            if not (has := ~np.isnan(t.guesses[cell])).all():
                where, a, b, cell = np.r_[where][has], a[has], b[has], cell[has]
            return where, *on_arrays.guess(x[where], y[where], on_arrays.planes(a, b, cell, t), t)

        def advance(attempt: int, where: Any, T: Array, rho: Array) -> None:
            if attempt == WET:
                T, rho, P, quality, codes = on_arrays.wet(x[where], y[where], T, t)
                if codes.any():
                    if "quality" not in found:
                        found["quality"] = np.full(x.size, nan)
                    found["quality"][where] = np.where(codes, quality, nan)
            else:
                T, rho, P, softness, change = newton(x[where], y[where], T, rho, t.constants)
                codes = on_arrays.dry_status(T, rho, P, softness, change, t)
                codes += _MOVING * (change > CONVERGED)
            status[where] = codes
            for name, values in [("T", T), ("rho", rho), ("P", P)]:
                if name in found:
                    found[name][where] = values

        for attempt in self.attempts:
            for where in blocks(status == UNSURE):
                advance(attempt, *start(where, attempt))
            for _ in range(t.rounds - 1):
                for where in blocks(status == _MOVING):
                    advance(attempt, where, latest["T"][where], latest["rho"][where])
            status[status == _MOVING] = UNSURE
        return found, status


class Bare:
    """The same two calls for the bare pressure, which needs no search."""

    pair = ("T", "rho")

    def __init__(self, surface: Surface, stated: Range) -> None:
        self.source = source_of(surface.form, ("P",))
        c, pole = surface.constants(self.source, "evaluate"), surface.fixed_pole or 0.0
        self.tables = tables.range_tables(self.pair, stated, constants=c, pole=pole)

    @cached_property
    def one(self) -> One:
        t, evaluate = _for_floats(self.tables), functions_in(self.source, True)["evaluate"]

        def solve(T: float, rho: float) -> Any:
            try:
                (P,) = evaluate(T, rho, t.constants)
            except (ArithmeticError, ValueError):
                P = nan
            return T, rho, P, nan, steps.bare_status(T, rho, P, t)

        return solve

    @np.errstate(all="ignore")
    def many(self, T: Array, rho: Array) -> tuple[dict[str, Array], Any]:
        t, evaluate = self.tables, functions_in(self.source, False)["evaluate"]
        P, status = np.empty(T.size), np.empty(T.size, np.int8)
        for block in blocks(np.ones(T.size, bool)):
            (P[block],) = evaluate(T[block], rho[block], t.constants)
            status[block] = on_arrays.bare_status(T[block], rho[block], P[block], t)
        return {"P": P}, status


def blocks(chosen: Mask, size: int = 2 * BLOCK) -> Iterator[Any]:
    """The chosen elements, a few thousand at a time: as slices if they are all, else as indices."""
    if chosen.all():
        return (slice(i, min(i + size, chosen.size)) for i in range(0, chosen.size, size))
    indices = np.flatnonzero(chosen)
    return (indices[i : i + size] for i in range(0, indices.size, size))


def _for_floats(t: Tables) -> Any:
    """The same fields in the forms that Python reads most quickly."""
    return _Slots(*(x.data if isinstance(x, np.ndarray) else x for x in t))
