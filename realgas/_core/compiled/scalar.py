"""`model.kernels`: functions of one state, for a user's own `numba.njit` loops."""

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numba

from ..explain import require_ideal
from ..helmholtz import is_caloric
from ..limits import ExtrapolationWarning
from ..quick import BARE
from ..surface import source_of
from .arrays import jit

Kernel = Callable[[float, float], float]


def _in_python(call: Kernel) -> Kernel:
    """A way back from compiled code to one of the model's own calls."""

    def quietly(x: float, y: float) -> float:
        with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):
            return float(call(x, y))

    @numba.njit
    def kernel(x: float, y: float) -> float:
        with numba.objmode(value="float64"):
            value = quietly(x, y)
        return value

    return kernel


class Kernels:
    """Each takes two floats in SI units and equals the model's own answer, errors included.

    A hard state calls back into the robust solver. No kernel warns about extrapolation.
    """

    def __init__(self, model: Any, engine: Any) -> None:
        self._model, self._engine = model, engine

    def _kernel(self, pair: tuple[str, str], wanted: str, call: Kernel | None = None) -> Kernel:
        """`call` is the model's own way to the answer, if that is not `state`."""
        model, engine = self._model, self._engine.thermal if call else self._engine
        for name in filter(is_caloric, (*pair, wanted)):
            require_ideal(model.spec, name)
        path, source = engine.quick(pair), source_of(engine.surface.form, (wanted,))
        solve, numbers = path.kernels["one"], path.numbers
        evaluate, c = jit(source)["evaluate"], engine.surface.constants(source, "evaluate")
        place = {"T": 0, "rho": 1, "P": 2}.get(wanted, -1)
        hard = _in_python(
            call or (lambda x, y: getattr(model.state(**{pair[0]: x, pair[1]: y}), wanted))
        )

        @numba.njit
        def kernel(x: float, y: float) -> float:
            T, rho, P, quality, status = solve(float(x), float(y), numbers)
            if not status or (place < 0 and 0 < quality < 1):
                return hard(float(x), float(y))
            return evaluate(T, rho, c)[0] if place < 0 else (T, rho, P)[place]

        return kernel

    @cached_property
    def pressure(self) -> Kernel:
        """`pressure(T, rho)`: the bare equation."""
        return self._kernel(BARE, "P", lambda T, rho: self._model.pressure(T=T, rho=rho))

    @cached_property
    def density(self) -> Kernel:
        """`density(T, P)`."""
        return self._kernel(("T", "P"), "rho", lambda T, P: self._model.density(T=T, P=P))

    @cached_property
    def temperature(self) -> Kernel:
        """`temperature(rho, u)`."""
        return self._kernel(("rho", "u"), "T")

    def __getattr__(self, name: str) -> Kernel:
        """`u(T, rho)`, and likewise h, s, cv, cp and w."""
        if name not in ("u", "h", "s", "cv", "cp", "w"):
            raise AttributeError(
                f"no kernel {name!r}, only pressure, density, temperature, u, h, s, cv, cp and w"
            )
        kernel = vars(self)[name] = self._kernel(("T", "rho"), name)
        return kernel
