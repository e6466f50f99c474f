"""Where a failure, which arrives as data, becomes a sentence."""

import numpy as np

from .arguments import Arguments
from .engine import Engine, Failure
from .flash import Fault
from .ideal import IdealPart
from .limits import NO_CEILING, NO_FLOOR, UNITS, Limit, StateError
from .spec import Spec


def label(spec: Spec) -> str:
    """How a model is named to its user."""
    which = "" if spec.coefficients == "printed" else f", coefficients={spec.coefficients!r}"
    return f"{spec.name}({spec.fluid!r}{which})"


def require_ideal(spec: Spec, needed_by: str) -> IdealPart:
    """The ideal part, or an error that says how to give the model one."""
    if spec.ideal is None:
        raise StateError(
            f"{needed_by} needs an ideal-gas part, and {label(spec)} has none. When making the "
            'model, pass ideal="reference" for that of the reference equation, or ideal=cp, with '
            "cp in J/(kg K) as a number or as a SymPy expression in T.",
            reason="no_ideal_part",
        )
    return spec.ideal


def past(spec: Spec, limit: Limit) -> str:
    """A limit of temperature, and how to get past it if it is an end of the handbook's range."""
    ideal = spec.ideal
    ends = {ideal.floor, ideal.ceiling} if ideal and ideal.source == "handbook" else set()
    if limit in ends - {NO_FLOOR, NO_CEILING} and spec.expression != 0:
        return (
            f"{limit}. pressure() and density() work there; for a state, make the model with "
            'ideal="reference".'
        )
    return f"{limit}."


def refusal(engine: Engine, failure: Failure, asked: Arguments, phase: str | None) -> StateError:
    """The error for the one element of the arguments that failed."""
    given, shape = {name: x[failure.element] for name, x in asked.arrays.items()}, asked.shape
    limit = None
    if failure.fault in (Fault.COLD, Fault.HOT):
        cold = failure.fault == Fault.COLD
        limit = engine.solver.floor if cold else engine.solver.ceiling
        subject = "T is" if "T" in given else "the temperature would be"
        cause = f"{subject} {'below' if cold else 'above'} {past(engine.spec, limit)}"
    else:
        cause = _cause(engine, failure, given, phase)
    values = ", ".join(f"{name} = {x:.8g} {UNITS[name]}".rstrip() for name, x in given.items())
    element = tuple(map(int, np.unravel_index(failure.element, shape))) if shape else ()
    place = f" (element {list(element)})" if shape else ""
    masking = ' Pass errors="nan" to get NaN for such elements.' if shape else ""
    return StateError(
        f"{label(engine.spec)} has no answer at {values}{place}: {cause}{masking}",
        reason=failure.fault.name.lower(),
        limit=limit,
        element=element,
    )


def no_dome(engine: Engine) -> str:
    mixed = engine.phases.dome is not None
    return ": a mixture of fixed composition splits no phases" if mixed else ""


def _invalid(given: dict[str, float]) -> str:
    """Which of the given values no fluid can have."""
    for name, value in given.items():
        if name == "quality" and not 0 <= value <= 1:
            return "quality must lie between 0 and 1."
        if np.isinf(value):
            return f"{name} must be finite."
    name = min((n for n in ("T", "rho", "v", "P") if n in given), key=lambda n: given[n] > 0)
    return f"{name} must be above 0 {UNITS[name]}."


def _cause(engine: Engine, failure: Failure, given: dict[str, float], phase: str | None) -> str:
    surface, T = engine.thermal.surface, np.array([failure.T])

    def end(liquid: bool, upwards: bool) -> str:
        rho = engine.phases.edge(T, liquid, upwards)
        if rho[0] > 0.999 * surface.pole(T)[0]:
            return f"rho = {rho[0]:.6g} kg/m3, the equation's pole"
        return f"rho = {rho[0]:.6g} kg/m3 and P = {surface(['P'], T, rho)[0, 0]:.6g} Pa"

    match failure.fault:
        case Fault.INVALID:
            return _invalid(given)
        case Fault.POLE:
            return f"rho must be below {surface.pole(T)[0]:.6g} kg/m3, the equation's pole."
        case Fault.UNDEFINED:
            return "the equation gives no finite pressure there."
        case Fault.UNSATURATED if dome := engine.phases.boiling:
            return (
                f"the saturation curve runs from {dome.T_low:.8g} K and {dome.P_low:.8g} Pa to "
                f"this equation's own critical point at {dome.Tc:.8g} K and {dome.Pc:.8g} Pa."
            )
        case Fault.UNSATURATED:
            return f"this equation has no critical point and no saturation curve{no_dome(engine)}."
        case Fault.DENSE | Fault.UNSTABLE if (dome := engine.phases.dome) and dome.T_low > T[0]:
            gas_end = end(liquid=False, upwards=True)
            return f"at {T[0]:.6g} K there is only the gas branch, which ends at {gas_end}."
        case Fault.DENSE:
            return f"at {T[0]:.6g} K the stable branch ends at {end(liquid=True, upwards=True)}."
        case Fault.UNSTABLE if "T" in given:
            spinodals = (
                f"the {side} branch ends at {end(liquid=side == 'liquid', upwards=side == 'vapor')}"
                for side in ([phase] if phase else ["vapor", "liquid"])
            )
            return f"past the spinodal; {' and '.join(spinodals)}."
        case Fault.UNSTABLE:
            return f"no stable {phase or 'single-phase'} state: the values lie past the spinodal."
    return "no stable state has these values."
