"""The reference equations: CoolProp gives the residual derivatives and saturation, we the rest."""

import contextlib
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from .._core.dome import refine_critical_point
from .._core.engine import Engine
from .._core.fluids import REFERENCE_FLUIDS, fluid_constants, resolve, triple_floor
from .._core.ideal import reference_part
from .._core.limits import Array, Range
from .._core.model import Model
from .._core.quick import Effort
from .._core.spec import Spec
from .._core.surface import Surface

# The Aij of _core/helmholtz.py from CoolProp's derivatives, in t = Tc/T and d = rho/rho_c.
_DERIVATIVES: dict[str, Callable[[Any, float, float], float]] = {
    "A00": lambda at, t, d: at.alphar(),
    "A01": lambda at, t, d: d * at.dalphar_dDelta(),
    "A02": lambda at, t, d: d * (at.dalphar_dDelta() + d * at.d2alphar_dDelta2()),
    "A03": lambda at, t, d: (
        d * (at.dalphar_dDelta() + d * (3 * at.d2alphar_dDelta2() + d * at.d3alphar_dDelta3()))
    ),
    "A10": lambda at, t, d: -t * at.dalphar_dTau(),
    "A11": lambda at, t, d: -t * d * at.d2alphar_dDelta_dTau(),
    "A20": lambda at, t, d: t * (at.dalphar_dTau() + t * at.d2alphar_dTau2()),
}


class _Backend(threading.local):
    """CoolProp's states of one fluid. Each thread has its own, and keeps it: they are dear."""

    def __init__(self, name: str) -> None:
        from CoolProp import CoolProp

        self.library = CoolProp
        self.bare, self.saturated = (CoolProp.AbstractState("HEOS", name) for _ in range(2))
        self.bare.specify_phase(CoolProp.iphase_gas)  # So it does not search for a phase.
        self.reducing = self.bare.T_reducing(), self.bare.rhomass_reducing()

    def derivatives(self, names: tuple[str, ...], T: Any, rho: Any) -> Any:
        """The named Aij, at one state or at flat arrays of them."""
        state, inputs, (T_r, rho_r) = self.bare, self.library.DmassT_INPUTS, self.reducing
        wanted = [_DERIVATIVES[name] for name in names]

        def at(T: float, rho: float) -> list[float]:
            try:
                state.update(inputs, rho, T)
                t, d = T_r / T, rho / rho_r
                return [derivative(state, t, d) for derivative in wanted]
            except (ValueError, ZeroDivisionError):
                return [np.nan] * len(names)

        if isinstance(T, float):
            return at(T, rho)
        return np.reshape(list(map(at, T.tolist(), rho.tolist())), (T.size, len(names))).T


_backend = cache(_Backend)


@dataclass(frozen=True)
class _CoolPropSurface(Surface):
    fluid: str

    @cached_property
    def _backend(self) -> _Backend:
        return _backend(fluid_constants(self.fluid).coolprop)

    def constants(self, source: str, name: str) -> tuple[Any, ...]:
        return *super().constants(source, name), self._backend.derivatives

    def top(self, T: Array) -> Array:
        temperatures, densities = self._cut_off
        return np.interp(T, temperatures, densities)

    @cached_property
    def _cut_off(self) -> tuple[Array, Array]:
        """Deep in the solid a reference equation turns wild. It is cut off before cv can turn
        negative, and before heating begins to lower the pressure."""
        true = fluid_constants(self.fluid)
        T = true.T_triple * np.append(np.geomspace(1, 8, 45), np.geomspace(10, 5000, 25))
        rho = true.rho_triple * np.geomspace(1, 3, 40)
        values = self(["P_T", "cv_res"], np.repeat(T, rho.size), np.tile(rho, T.size))
        P_T, cv_res = values.reshape(2, T.size, rho.size)
        turned = (P_T < 0) & (np.cumsum(P_T > 0, axis=1) > 0)  # Cold water starts out negative.
        sound = np.cumsum(turned | (cv_res < -1.5 * self.R), axis=1) == 0
        densest = rho[np.maximum(sound.sum(axis=1) - 1, 1)]
        # The solvers count on a liquid staying sound when it is warmed a little.
        return T, np.array([densest[i : i + 8].min() for i in range(T.size)])

    def known_critical_point(self) -> tuple[float, float]:
        state = self._backend.saturated
        point = state.T_critical(), state.rhomass_critical()
        # Air is a mixture; its equation, read as a pure fluid's, has a critical point of its own.
        return refine_critical_point(self, *point) if self.fluid == "air" else point

    def known_coexistence(self) -> Callable[[Array], tuple[Array, Array]] | None:
        def densities(T: Array) -> tuple[Array, Array]:
            library, state = self._backend.library, self._backend.saturated
            sides = np.full((2, T.size), np.nan)
            for i, temperature in enumerate(np.maximum(T, triple_floor(self.fluid).T).tolist()):
                with contextlib.suppress(ValueError):
                    state.update(library.QT_INPUTS, 0, temperature)
                    sides[0, i] = state.saturated_liquid_keyed_output(library.iDmass)
                    sides[1, i] = state.saturated_vapor_keyed_output(library.iDmass)
            return sides[0], sides[1]

        return None if self.fluid == "air" else densities


class _CoolPropEngine(Engine):
    effort = Effort(steps=1, rounds=9, cells=32)  # Each evaluation is a call into CoolProp.

    @cached_property
    def surface(self) -> Surface:
        return _CoolPropSurface(self.spec.surface.form, self.spec.surface.values, self.spec.fluid)

    def second_virial(self, T: Array) -> Array:
        thin = 1e-20  # kg/m3
        values: Array = self.surface(["A01"], T, np.full(T.size, thin))[0] / thin
        return values


class Reference(Model):
    """The most accurate equation of each fluid, as CoolProp has it. Its `expression` is None."""

    citation = (
        "I. H. Bell, J. Wronski, S. Quoilin and V. Lemort, Ind. Eng. Chem. Res. 53, 2498 (2014)"
    )
    fluids = REFERENCE_FLUIDS
    engine_type = _CoolPropEngine

    def __init__(self, fluid: str) -> None:
        true = fluid_constants(resolve(fluid, self.fluids, "Reference"))
        stated = Range(T=(true.T_triple, true.T_max), P=(0, true.P_max))
        super().__init__(
            Spec(
                name="Reference",
                fluid=true.fluid,
                molar_mass=true.molar_mass,
                expression=None,
                R_molar=true.R_molar,
                ideal=reference_part(true.fluid),
                range=stated,
                floor=triple_floor(true.fluid),
            )
        )
