"""The calls that all equations of state share: arguments in, and states, warnings or errors out."""

from collections.abc import Mapping
from dataclasses import FrozenInstanceError, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from . import explain
from .arguments import Arguments, flatten
from .engine import Answer, Engine, Failure, shared_engine
from .flash import PAIRS, Fault
from .inputs import as_floats
from .limits import UNITS, ExtrapolationWarning, Limit, Range, StateError, Value, warn
from .quick import BARE
from .real_fluid import RealFluid, RealFluidWarning, real_fluid
from .spec import Spec, checked_values
from .state import Saturation, Spinodal, State
from .steps import EXTRAPOLATED, UNSURE

Errors = Literal["raise", "nan"]
Phase = Literal["liquid", "vapor"] | None

_REFERENCE_STATES: dict[str, dict[str, float]] = {
    "IIR": {"T": 273.15, "quality": 0, "h": 200e3, "s": 1e3},
    "ASHRAE": {"T": 233.15, "quality": 0, "h": 0, "s": 0},
    "NBP": {"P": 101325, "quality": 0, "h": 0, "s": 0},
}
_SCALARS = (float, int, np.float64)
_ONE_STATE = Arguments((), {})


def _from_spec(name: str, doc: str) -> Any:
    return property(attrgetter(f"spec.{name}"), doc=doc)


class Model:
    """An equation of state for one fluid. SI units, per kilogram; inputs broadcast."""

    spec: Spec
    engine_type: type[Engine] = Engine
    citation: ClassVar[str] = ""
    fluids: ClassVar[tuple[str, ...]] = ()

    def __init__(self, spec: Spec) -> None:
        vars(self)["spec"] = spec

    # Describing and varying a model

    name: str = _from_spec("name", "The equation's name.")
    fluid: str = _from_spec("fluid", "The fluid's name.")
    molar_mass: float = _from_spec("molar_mass", "In kg/mol.")
    R: float = _from_spec("R", "The gas constant that this equation uses, J/(kg K).")
    expression = _from_spec("expression", "The residual Helmholtz energy over RT, in SymPy.")
    parameters: Mapping[str, float] = _from_spec("parameters", "In the units of their source.")
    coefficients: str = _from_spec("coefficients", 'The name of the parameters\' set, or "own".')
    ideal = _from_spec("ideal", "The ideal-gas part, or None.")
    range: Range = _from_spec("range", "The states for which the equation is meant.")

    def __repr__(self) -> str:
        return explain.label(self.spec)

    def __setattr__(self, name: str, value: Any) -> None:
        raise FrozenInstanceError(f"a model cannot be changed; see with_parameters ({name})")

    def __getstate__(self) -> dict[str, Any]:
        return {"spec": self.spec, "engine_type": self.engine_type}

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.__getstate__() == self.__getstate__()

    def __hash__(self) -> int:
        return hash(self.spec)

    def _with(self, **changes: Any) -> Self:
        model = object.__new__(type(self))
        vars(model).update(self.__getstate__() | changes)
        return model

    def with_spec(self, **changes: Any) -> Self:
        """A copy with some fields of its `spec` replaced. Nothing is checked."""
        return self._with(spec=replace(self.spec, **changes))

    def with_parameters(
        self, parameters: Mapping[str, float], *, range: Range | None = None
    ) -> Self:
        """A copy with some `parameters` changed, and perhaps with another stated range."""
        values = dict(self.parameters)
        if unknown := [name for name in parameters if name not in values]:
            raise ValueError(f"{self!r} has no parameter {unknown[0]!r}, only: {', '.join(values)}")
        changed = checked_values(values | dict(parameters))
        label = self.coefficients if changed == self.spec.values else "own"
        return self.with_spec(values=changed, range=range or self.range, coefficients=label)

    def with_reference_state(
        self,
        name: str | None = None,
        /,
        *,
        h: float | None = None,
        u: float | None = None,
        s: float = 0.0,
        **where: float,
    ) -> Self:
        """A copy whose h (or u) and s take the given values, by default 0, at the state `where`.

        `where` is two of T, P, rho (or v) and quality. Or `name` is "IIR", "ASHRAE" or "NBP".
        """
        if name is not None:
            if name.upper() not in _REFERENCE_STATES or where or (h, u, s) != (None, None, 0):
                raise ValueError(
                    f"give one of {', '.join(_REFERENCE_STATES)} alone, or a state and values"
                )
            return self.with_reference_state(None, **_REFERENCE_STATES[name.upper()])
        if h is not None and u is not None:
            raise ValueError("give h or u at the reference state, not both")
        ideal, zero = explain.require_ideal(self.spec, "h"), self.state(**dict[str, Any](where))
        energy, value = ("h", 0 if h is None else h) if u is None else ("u", u)
        shifts = [
            as_floats(name, x, UNITS[name]).item() - getattr(zero, name)
            for name, x in [(energy, value), ("s", s)]
        ]
        if zero.shape or not np.isfinite(shifts).all():
            raise ValueError("a reference state is one state, with finite values")
        return self.with_spec(ideal=ideal.shifted(*shifts))

    def compiled(self) -> Self:
        """The same model on numba kernels. Needs the `fast` extra."""
        if self.expression is None:
            raise ValueError(f"{self!r} has no expression to compile: CoolProp evaluates it")
        from .compiled.arrays import CompiledEngine

        return self._with(engine_type=CompiledEngine)

    @cached_property
    def kernels(self) -> Any:
        """Functions of single states that can be called inside a user's own `numba.njit` code."""
        model = self.compiled()
        from .compiled.scalar import Kernels

        return Kernels(model, model._engine)

    # Properties

    def pressure(
        self,
        *,
        T: ArrayLike,
        rho: ArrayLike | None = None,
        v: ArrayLike | None = None,
        errors: Errors = "raise",
    ) -> Value:
        """Pressure in Pa from the bare equation, loops included. Give rho or v."""
        if (rho is None) == (v is None):
            raise TypeError("pressure() takes T, and either rho or v")
        if type(T) in _SCALARS and type(rho) in _SCALARS and errors == "raise":
            _, _, P, _, status = self._engine.quick(BARE).one(float(T), float(rho))  # type: ignore[arg-type]
            if status != UNSURE:
                self._review(status == EXTRAPOLATED)
                return P
        arguments = _flatten({"T": T, "rho": rho} if v is None else {"T": T, "v": v}, errors)
        answer = self._engine.pressure(*_by_density(arguments))
        if answer.failure and errors == "raise":
            raise explain.refusal(self._engine, answer.failure, arguments, None)
        self._review(answer.outside)
        return _shaped(answer.known["P"], arguments.shape)

    def density(
        self, *, T: ArrayLike, P: ArrayLike, phase: Phase = None, errors: Errors = "raise"
    ) -> Value:
        """Density in kg/m3: the stable root, or the one on the branch that `phase` names.

        At exactly the saturation pressure the stable root is the vapour.
        """
        if type(T) in _SCALARS and type(P) in _SCALARS and phase is None and errors == "raise":
            found, rho, pressure, _, status = self._one_density(float(T), float(P))  # type: ignore[arg-type]
            if status != UNSURE:
                real = self._real_fluid
                if status == EXTRAPOLATED or not (real.T_clear < found and pressure < real.P_clear):
                    self._review(status == EXTRAPOLATED, {"T": T, "P": P, "rho": rho}, sharp=True)
                return rho
        arguments, answer = _solve(self._engine.thermal, {"T": T, "P": P}, phase, errors)
        self._review(answer.outside, answer.known, phase, sharp=True)
        return _shaped(answer.known["rho"], arguments.shape)

    def state(
        self,
        *,
        T: ArrayLike | None = None,
        P: ArrayLike | None = None,
        rho: ArrayLike | None = None,
        v: ArrayLike | None = None,
        u: ArrayLike | None = None,
        h: ArrayLike | None = None,
        s: ArrayLike | None = None,
        quality: ArrayLike | None = None,
        phase: Phase = None,
        errors: Errors = "raise",
    ) -> State:
        """The state fixed by one pair of properties. v may stand in for rho.

        The pairs are T with P, rho, s or quality; P with rho, u, h, s or quality; rho with u, h or
        s; and (h, s). Of two answers, the less dense or else the warmer is given. `phase` keeps to
        the "liquid" or the "vapor" branch, metastable states included.
        """
        offered = {"T": T, "P": P, "rho": rho, "v": v, "u": u, "h": h, "s": s, "quality": quality}
        given = {name: value for name, value in offered.items() if value is not None}
        if _pair(given) not in PAIRS:
            pairs = ", ".join(f"({first}, {second})" for first, second in PAIRS)
            raise TypeError(f"state() takes one of the pairs {pairs}; got ({', '.join(given)})")
        if quality is not None and phase is not None:
            raise TypeError("quality already fixes the phases; leave out phase=")
        if self.spec.ideal is None:
            for name in given.keys() & {"u", "h", "s"}:
                explain.require_ideal(self.spec, name)
        arguments, answer = _solve(self._engine, given, phase, errors)
        self._review(answer.outside, answer.known, phase, T is not None and P is not None)
        return self._state(arguments, answer.known, errors)

    def saturation(
        self, *, T: ArrayLike | None = None, P: ArrayLike | None = None, errors: Errors = "raise"
    ) -> Saturation:
        """Liquid and vapour in equilibrium at T in K, or at P in Pa, by Maxwell's construction."""
        if (T is None) == (P is None):
            raise TypeError("saturation() takes either T or P")
        given: dict[str, Any] = {"T": T} if P is None else {"P": P}
        arguments, first = _solve(self._engine.thermal, given | {"quality": 0}, None, errors)
        arguments, second = _solve(self._engine.thermal, given | {"quality": 1}, None, errors)
        self._review(first.outside, first.known)
        liquid, vapor = (self._state(arguments, side.known, errors) for side in (first, second))
        return Saturation(vapor.T, vapor.P, liquid, vapor)

    def spinodal(self, *, T: ArrayLike, errors: Errors = "raise") -> Spinodal:
        """The states at T in K where the liquid's and the vapour's branch end: dP/drho = 0."""
        arguments, saturated = _solve(self._engine.thermal, {"T": T, "quality": 0}, None, errors)
        self._review(saturated.outside)
        flat, phases = np.atleast_1d(saturated.known["T"]), self._engine.phases
        below, states = flat < phases.Tc, []
        for liquid in (True, False):
            rho = np.array(saturated.known["rho"], ndmin=1)
            rho[below] = phases.edge(flat[below], liquid, upwards=not liquid)
            states.append(self._state(arguments, {"T": flat, "rho": rho}, errors))
        return Spinodal(*states)

    def critical_point(self) -> State:
        """The equation's own critical point, which need not be the fluid's."""
        if not (dome := self._engine.phases.boiling):
            why = explain.no_dome(self._engine) or ": none of its isotherms has a loop"
            raise StateError(f"{self!r} has no critical point{why}", reason="no_critical_point")
        return self._state(_ONE_STATE, {"T": dome.Tc, "rho": dome.rho_c, "P": dome.Pc}, "raise")

    def second_virial(self, *, T: ArrayLike, errors: Errors = "raise") -> Value:
        """B in Z = 1 + B rho + ..., in m3/kg."""
        arguments = _flatten({"T": T}, errors)
        flat = arguments.arrays["T"]
        refused = (flat <= 0) | np.isinf(flat)
        if refused.any() and errors == "raise":
            failure = Failure(Fault.INVALID, int(refused.argmax()), 0)
            raise explain.refusal(self._engine, failure, arguments, None)
        flat = np.where(refused, np.nan, flat)
        values = self._engine.second_virial(flat)
        if values is None:
            raise StateError(
                f"{self!r} has no second virial coefficient: (Z - 1)/rho diverges as rho goes to 0",
                reason="no_second_virial",
            )
        self._review(not self.range.contains(T=flat[~np.isnan(flat)]).all())
        return _shaped(np.where(np.isnan(flat), np.nan, values), arguments.shape)

    def temperature_limits(self) -> tuple[Limit, Limit]:
        """The lowest and the highest temperature of a `state`: each a `T` in K and a `reason`."""
        return self._engine.solver.floor, self._engine.solver.ceiling

    # From the arguments to the engine, and back

    @cached_property
    def _engine(self) -> Engine:
        return shared_engine(self.engine_type, self.spec)  # type: ignore[arg-type]

    @cached_property
    def _one_density(self) -> Any:
        return self._engine.thermal.quick(("T", "P")).one

    @cached_property
    def _real_fluid(self) -> RealFluid:
        dome = self._engine.phases.dome
        return real_fluid(self.spec, (dome.Tc, dome.Pc, dome.rho_c) if dome else None)

    def _review(
        self,
        outside: bool,
        known: dict[str, Any] | None = None,
        phase: Phase = None,
        sharp: bool = False,
    ) -> None:
        """Every call's warning, once. `known` holds the states; `sharp` says T and P were given."""
        if known and not phase and (why := self._real_fluid.objection(known, sharp)):
            also = f". It is also used outside its range: {self.range}" if outside else ""
            warn(RealFluidWarning(f"{self!r} is not the real fluid here: {why}{also}"))
        elif outside:
            warn(ExtrapolationWarning(f"{self!r} is used outside its range: {self.range}"))

    def _state(self, arguments: Arguments, known: dict[str, Any], errors: Errors) -> State:
        if arguments.shape:  # The caller may go on to change the arrays that were given.
            theirs = [id(array) for array in arguments.arrays.values()]
            known = {name: x.copy() if id(x) in theirs else x for name, x in known.items()}
        elif type(known["T"]) is not float:
            known = {name: _shaped(x, ()) for name, x in known.items()}
        return State(self, arguments.shape, known, errors, arguments.labels)


def _solve(
    engine: Engine, given: dict[str, Any], phase: Phase, errors: Errors
) -> tuple[Arguments, Answer]:
    """The states that the `given` pair fixes. Two plain numbers try the quick path as they are."""
    pair, (x, y) = _pair(given), given.values()
    plain = type(x) in _SCALARS and type(y) in _SCALARS and errors in ("raise", "nan")
    if plain and phase is None and given.get("v") != 0:
        x, y = (1 / value if name == "v" else float(value) for name, value in given.items())
        T, rho, P, quality, status = engine.quick(pair).one(x, y)
        if status != UNSURE:
            known = {"T": T, "rho": rho, "P": P, "quality": quality}
            return _ONE_STATE, Answer(known, status == EXTRAPOLATED)
    if phase not in (None, "liquid", "vapor"):
        raise ValueError(f'phase must be "liquid", "vapor" or None, not {phase!r}')
    arguments = _flatten(given, errors)
    x, y = _by_density(arguments)
    answer = engine.solve(pair, x, y, phase, strict=errors == "raise")
    if answer.failure:
        raise explain.refusal(engine, answer.failure, arguments, phase)
    return arguments, answer


def _pair(given: dict[str, Any]) -> Any:
    return tuple("rho" if name == "v" else name for name in given) if "v" in given else tuple(given)


def _flatten(given: dict[str, Any], errors: str) -> Arguments:
    if errors not in ("raise", "nan"):
        raise ValueError(f'errors must be "raise" or "nan", not {errors!r}')
    return flatten(given)


@np.errstate(divide="ignore", over="ignore")
def _by_density(arguments: Arguments) -> list[Any]:
    return [1 / x if name == "v" else x for name, x in arguments.arrays.items()]


def _shaped(values: Any, shape: tuple[int, ...]) -> Value:
    return values.reshape(shape) if shape else np.asarray(values).item()
