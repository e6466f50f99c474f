"""An equation with its numbers filled in: any property at any (T, rho), with no phase logic."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp

from ..symbols import R, T, rho
from .codegen import CONSTANT, MATH, NUMPY, OF_RHO, OF_T, Code, Node, execute
from .helmholtz import PROPERTIES, is_caloric, log_derivative, named
from .limits import DENSEST, Array
from .poles import first_singularity, singular_parts

BLOCK = 4096  # States worked at a time, so that the intermediate arrays stay in the cache.


@dataclass(frozen=True)
class Form:
    """The expressions without their numbers. Code is generated once per form."""

    residual: sp.Expr | None  # None where the derivatives Aij come from elsewhere.
    ideal: sp.Expr | None  # Its parameters carry the prefix "_ideal_".
    constants: tuple[sp.Symbol, ...]  # In the order of the values in a kernel's argument `p`.

    def code(self) -> Code:
        """An empty program that knows what each property's name means in this form."""

        def define(symbol: sp.Symbol) -> sp.Expr | Node:
            name = symbol.name[1:]
            if symbol in self.constants:
                return code.input(f"p[{self.constants.index(symbol)}]", CONSTANT)
            if name in PROPERTIES:
                return PROPERTIES[name]
            if name[0] == "G":
                return log_derivative(self.ideal, int(name[1]))
            if self.residual is None:
                return code.input(name, OF_RHO)
            return log_derivative(self.residual, int(name[1]), int(name[2]))

        code = Code(define)
        return code

    def program(self, outputs: Sequence[sp.Expr]) -> tuple[Code, list[Node]]:
        """The operations that compute `outputs` from T and rho, and where each output is."""
        code = self.code()
        scope = {T: code.input("T", OF_T), rho: code.input("rho", OF_RHO)}
        return code, [code.emit(output, scope) for output in outputs]

    def source(self, names: Sequence[str | sp.Expr]) -> str:
        """Python source of `evaluate(T, rho, c)`, which gives the named properties."""
        code, nodes = self.program([named(n) if isinstance(n, str) else n for n in names])
        return code.python("evaluate", ["T", "rho"], nodes)


source_of = lru_cache(maxsize=1024)(Form.source)


@lru_cache(maxsize=1024)
def functions_in(source: str, on_floats: bool) -> dict[str, Any]:
    return execute(source, MATH if on_floats else NUMPY)


@dataclass(frozen=True)
class Surface:
    """A form and the values of its constants. Fits make these complex, to take derivatives."""

    form: Form
    values: tuple[float, ...]

    @cached_property
    def R(self) -> float:
        return self.values[self.form.constants.index(R)]

    @cached_property
    def _number_type(self) -> Any:
        return np.result_type(float, *self.values)

    @cached_property
    def _bound(self) -> dict[Any, Callable[..., Any]]:
        return {}

    def constants(self, source: str, name: str) -> tuple[Any, ...]:
        """The argument `c` of a generated function."""
        make = functions_in(source, False)[f"{name}_constants"]
        with np.errstate(all="ignore"):
            return tuple(np.array(make(np.array(self.values))).tolist())

    def function(self, names: tuple[Any, ...], on_floats: bool = False) -> Callable[..., Any]:
        """From T and rho to a tuple of properties. On floats it raises where arrays give NaN."""
        if (names, on_floats) not in self._bound:
            source = source_of(self.form, names)
            evaluate = functions_in(source, on_floats)["evaluate"]
            c = self.constants(source, "evaluate")
            self._bound[names, on_floats] = lambda T, rho: evaluate(T, rho, c)
        return self._bound[names, on_floats]

    def __call__(self, names: Sequence[str | sp.Expr], T: Array, rho: Array) -> Array:
        """One row per property, at the states of the flat arrays T (K) and rho (kg/m3)."""
        function = self.function(tuple(names))
        rows = np.empty((len(names), T.size), np.result_type(rho, self._number_type))
        with np.errstate(all="ignore"):
            for start in range(0, T.size, BLOCK):
                block = slice(start, start + BLOCK)
                for row, value in zip(rows, function(T[block], rho[block]), strict=True):
                    row[block] = value
        return rows

    def has(self, name: str) -> bool:
        return self.form.ideal is not None or not is_caloric(name)

    def rises(self, P_rho: Array, T: Array) -> Any:
        """Whether a slope dP/drho is a stable state's. The margin admits the critical point."""
        return P_rho > -1e-9 * self.R * T

    def stable(self, T: Array, rho: Array) -> Any:
        return self.rises(self(["P_rho"], T, rho)[0], T)

    @cached_property
    def singular(self) -> tuple[sp.Expr, ...]:
        """The parts of the expression that vanish where it is singular."""
        return singular_parts(self.form.residual or sp.S.Zero)

    @cached_property
    def fixed_pole(self) -> float | None:
        """The pole, unless it moves with temperature."""
        if any(base.has(T) for base in self.singular):
            return None
        return float(self._find_pole(np.ones(1))[0]) if self.singular else np.inf

    def pole(self, T: Array) -> Array:
        """The lowest singular density of the expression (1/b for van der Waals), or inf."""
        return self._find_pole(T) if self.fixed_pole is None else np.full(T.size, self.fixed_pole)

    def _find_pole(self, T: Array) -> Array:
        return first_singularity(partial(self, self.singular), T)

    def top(self, T: Array) -> Array:
        """The highest density that the solvers try."""
        return np.minimum(self.pole(T) * (1 - 1e-9), DENSEST)

    def known_critical_point(self) -> tuple[float, float] | None:
        """(T, rho), where the surface's source supplies it."""
        return None

    def known_coexistence(self) -> Callable[[Array], tuple[Array, Array]] | None:
        """A function from T to the liquid's and vapour's density, where the source supplies one."""
        return None
