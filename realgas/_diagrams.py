"""Property diagrams of any model, drawn with Matplotlib."""

import math
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from mpl_toolkits.axes_grid1 import axes_size, make_axes_locatable
from numpy.typing import ArrayLike

from ._core import explain
from ._core.arguments import flatten
from ._core.limits import UNITS, Array, ExtrapolationWarning, Range, StateError, warn
from ._core.model import Model, Phase
from ._core.real_fluid import RealFluidWarning
from ._core.state import State

_Span = tuple[float, float]
_POINTS = 100  # Along a line, and along each side of the dome.
# The ticks' units. The data stay in SI, so that a state's P or h can be plotted as it is.
_READABLE = {"P": ("MPa", 1e6), "h": ("kJ/kg", 1e3), "s": ("kJ/(kg K)", 1e3)}
_NAMES = {
    "T": "Temperature", "P": "Pressure", "v": "Specific volume", "h": "Enthalpy", "s": "Entropy",
    "Z": "Compressibility factor",
}  # fmt: skip


class _Kind(NamedTuple):
    y: str
    x: str
    held: str  # What is constant along a line.
    logarithmic: str


_KINDS = {
    "pv": _Kind("P", "v", "T", "xy"),
    "ts": _Kind("T", "s", "P", ""),
    "ph": _Kind("P", "h", "T", "y"),
    "zp": _Kind("Z", "P", "T", ""),
}


def diagram(
    model: Model,
    kind: Literal["P-v", "T-s", "P-h", "Z-P"],
    ax: Axes | None = None,
    *,
    T: Sequence[float] | None = None,
    P: Sequence[float] | None = None,
    lines: ArrayLike | None = None,
) -> Axes:
    """Draw a labelled diagram on `ax`, or on a new figure, and return the axes.

    `T` in K and `P` in Pa are the (lowest, highest) values to cover. `lines` are the isotherms in
    K, or for "T-s" the isobars in Pa. The data are in SI units, so `ax.plot(s.h, s.P)` adds
    states; only the ticks read in MPa and kJ.

    A line is dotted outside the model's stated range, and stops where the model has no state. An
    equation for the gas alone shows its gas branch and no dome. "T-s" and "P-h" need an ideal part.
    """
    if not isinstance(model, Model):
        raise TypeError(f'diagram() takes a model, such as Kaplun("CO2"), not {model!r:.60}')
    layout = _KINDS.get(str(kind).replace("-", "").lower())
    if layout is None:
        raise ValueError(f'kind must be "P-v", "T-s", "P-h" or "Z-P", not {kind!r}')
    if ax is not None and not isinstance(ax, Axes):
        raise TypeError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}")

    # With no stated range the copy gives no warnings; with no ideal part, none of its limits.
    ideal = explain.require_ideal(model.spec, layout.x) if layout.x in ("h", "s") else None
    free = model.with_spec(range=Range(), ideal=ideal)
    # A diagram shows the equation, whatever the real fluid does.
    with warnings.catch_warnings(action="ignore", category=RealFluidWarning):
        spans = _window(free, model.range, T, P)
        values = _round_values(layout.held, spans[layout.held]) if lines is None else _given(lines)
        curves = {}
        for value in values:
            trace = _isotherm if layout.held == "T" else _isobar
            states = trace(free, value, spans["P" if layout.held == "T" else "T"])
            if np.isfinite(states.rho).any():
                curves[value] = states
            elif lines is not None or (value == values[-1] and not curves):
                where: dict[str, Any] = {"T": spans["T"][1], "P": spans["P"][0], layout.held: value}
                free.state(**where, phase=_branch(free))  # This names the cause.
                raise StateError(f"{model!r} has no states to draw at {layout.held} = {value:g}")
        dome = _dome(free, layout.held, spans)

    if ax is None:  # Only now, so that a refusal leaves no empty figure behind.
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    extrapolated = _draw_lines(ax, layout, curves, model.range)
    if dome:
        _draw_dome(ax, layout, dome, free.critical_point())
    _label(ax, layout, repr(model))
    if extrapolated and any(choice is not None for choice in (T, P, lines)):
        warn(ExtrapolationWarning(f"{model!r} is used outside its range: {model.range}"))
    return ax


# What to cover


def _critical_point(model: Model) -> State | None:
    try:
        return model.critical_point()
    except StateError as error:
        if error.reason != "no_critical_point":
            raise
        return None


def _window(model: Model, stated: Range, T: Any, P: Any) -> dict[str, _Span]:
    """The spans of T and P: the caller's, or else the dome and its surroundings, or the gas."""
    floor, ceiling = model.temperature_limits()
    critical, limits = _critical_point(model), (floor.T, ceiling.T)
    if T is None:
        low, high = (0.65, 1.4) if model.spec.splits else (1.05, 3)
        usual = (low * critical.T, high * critical.T) if critical else (250, 1500)
        T = _moved_into(_moved_into(usual, stated.T), limits)
    else:
        low, high = _span("T", T)
        T = max(low, limits[0]), min(high, limits[1])
        if T[0] >= T[1]:
            cold = high <= floor.T
            limit = floor if cold else ceiling
            end = f"{'below' if cold else 'above'} {explain.past(model.spec, limit)}"
            raise StateError(
                f"{model!r} has no states at {low:g}-{high:g} K: {end}",
                reason="cold" if cold else "hot",
                limit=limit,
            )
    if P is not None:
        low, high = _span("P", P)
        return {"T": T, "P": (low or high / 1e4, high)}
    if not critical:
        P = 1e4, 1e7
    elif model.spec.splits and T[0] < critical.T:
        P = min(model.saturation(T=T[0]).P / 2, critical.P / 20), 4 * critical.P
    else:
        warm = max(math.sqrt(T[0] * T[1]), critical.T)
        high = model.pressure(T=warm, rho=min(critical.rho, stated.rho[1]))
        P = high / 200, high
    return {"T": T, "P": _moved_into(P, stated.P)}


def _moved_into(span: _Span, bounds: _Span) -> _Span:
    """Keeps the ratio of the ends, if there is room."""
    ratio = span[1] / span[0]
    low = max(bounds[0], min(span[0], bounds[1] / ratio))
    return low, min(low * ratio, bounds[1])


def _span(name: str, given: Any) -> _Span:
    read = flatten({name: given})
    ends = read.arrays[name]
    if read.shape != (2,) or not 0 <= ends[0] < ends[1] < math.inf:
        raise ValueError(
            f"{name} must be (lowest, highest) in {UNITS[name]}, with 0 <= lowest < highest, not "
            f"{given!r:.60}; to choose single lines, pass lines="
        )
    return float(ends[0]), float(ends[1])


def _given(lines: Any) -> list[float]:
    try:
        values = np.unique(flatten({"Z": lines}).arrays["Z"])
    except TypeError:
        raise TypeError(f"lines must be plain numbers in K or Pa, not {lines!r:.60}") from None
    if not ((values > 0) & (values < math.inf)).all():
        raise ValueError(f"lines must be positive and finite, in K or Pa, not {lines!r:.60}")
    return list(map(float, values))


def _round_values(name: str, span: _Span) -> list[float]:
    low, high = span
    if name == "P" and high > 20 * low:
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        steps = (1, 2, 5) if high < 1e3 * low else (1, 3) if high < 1e4 * low else (1,)
        values = [step * 10.0**decade for decade in decades for step in steps]
    else:
        values = list(ticker.MaxNLocator(10, steps=[1, 2, 2.5, 4, 5, 10]).tick_values(low, high))
    return [float(value) for value in values if low <= value <= high] or [low, high]


# The states along each line


def _branch(model: Model) -> Phase:
    return None if model.spec.splits else "vapor"


def _isotherm(model: Model, T: float, span: _Span) -> State:
    # Steps in pressure resolve the liquid; steps in density resolve the flat critical region.
    rho = model.density(T=T, P=np.geomspace(*span, _POINTS), phase=_branch(model), errors="nan")
    rho = rho[np.isfinite(rho)]
    if rho.size:
        corners = []
        if model.spec.splits:
            boiling = model.saturation(T=T, errors="nan")
            if rho[0] <= boiling.vapor.rho <= boiling.liquid.rho <= rho[-1]:
                corners = [boiling.vapor.rho, boiling.liquid.rho]
        rho = np.unique([*rho, *np.geomspace(rho[0], rho[-1], _POINTS), *corners])
    return model.state(T=T, rho=rho, phase=_branch(model), errors="nan")


def _isobar(model: Model, P: float, span: _Span) -> State:
    T = np.linspace(*span, 2 * _POINTS)
    rho = model.density(T=T, P=P, phase=_branch(model), errors="nan")
    if model.spec.splits and span[0] < (boiling := model.saturation(P=P, errors="nan")).T < span[1]:
        place = np.searchsorted(T, boiling.T)
        T = np.insert(T, place, [boiling.T, boiling.T])
        rho = np.insert(rho, place, [boiling.liquid.rho, boiling.vapor.rho])
    return model.state(T=T, rho=rho, phase=_branch(model), errors="nan")


@np.errstate(invalid="ignore")
def _dome(model: Model, held: str, spans: dict[str, _Span]) -> tuple[State, State] | None:
    """Saturated liquid and vapour, as far as the lines reach."""
    floor, ceiling = model.temperature_limits()
    if not (model.spec.splits and (critical := _critical_point(model)) and floor.T < critical.T):
        return None
    low, high = spans["T"]
    if held == "T":
        ends: Array = np.clip(spans["P"], model.saturation(T=floor.T).P, critical.P)
        boils_at = np.where(ends < float(critical.P), model.saturation(P=ends).T, critical.T)
        low, high = map(float, boils_at)
    low, high = max(low, floor.T), min(high, critical.T, ceiling.T)
    if low >= high:
        return None
    # The dome's width grows as the square root of the distance from its top.
    boiling = model.saturation(T=high - (high - low) * np.linspace(1, 0, _POINTS) ** 2)
    return boiling.liquid, boiling.vapor


# Drawing


@np.errstate(invalid="ignore")
def _points(layout: _Kind, states: State) -> Array:
    return np.array([getattr(states, layout.x), getattr(states, layout.y)])


def _draw_lines(ax: Axes, layout: _Kind, curves: dict[float, State], stated: Range) -> bool:
    """Returns whether any state lies outside the stated range."""
    colors, extrapolated = colormaps["plasma"](np.linspace(0, 0.82, len(curves))), False
    for (value, states), color in zip(curves.items(), colors, strict=True):
        label = f"{value:g} K" if layout.held == "T" else f"{value / 1e6:g} MPa"
        points = _points(layout, states)
        inside = stated.contains(T=states.T, P=states.P, rho=states.rho)
        style = {"color": color, "linewidth": 1.2}
        ax.plot(*np.where(inside, points, np.nan), "-", label=label, **style)
        if (outside := ~inside & np.isfinite(states.rho)).any():
            joined = np.convolve(outside, [1, 1, 1])[1:-1] > 0  # Meets the solid part.
            ax.plot(*np.where(joined, points, np.nan), ":", label=f"_{label}", **style)
            extrapolated = True
    if extrapolated:
        ax.plot([], [], ":", color="gray", label="extrapolated")
    return extrapolated


def _draw_dome(ax: Axes, layout: _Kind, sides: tuple[State, State], critical: State) -> None:
    for side, label in zip(sides, ["saturation", "_saturation"], strict=True):
        ax.plot(*_points(layout, side), "-", color="black", linewidth=1.5, label=label)
    if math.isclose(sides[0].T[-1], critical.T):
        ax.plot(*_points(layout, critical), "o", color="black", ms=4, label="critical point")


def _tick(size: float, value: float, _position: int) -> str:
    return ticker.Formatter.fix_minus(f"{value / size:g}")


def _label(ax: Axes, layout: _Kind, title: str) -> None:
    ax.set(**{f"{letter}scale": "log" for letter in layout.logarithmic})
    ax.set_title(title, parse_math=False)
    for axis, name in [(ax.xaxis, layout.x), (ax.yaxis, layout.y)]:
        unit, size = _READABLE.get(name, (UNITS[name].replace("3", "³"), 1))
        axis.set_label_text(f"{_NAMES[name]} {name}, {unit}".removesuffix(", "))
        if axis.get_scale() == "log":
            low, high = axis.get_view_interval()
            crowding = high / low * (1 if axis is ax.yaxis else 30)  # Labels are wider than high.
            steps = (1, 2, 5) if crowding < 1e3 else (1, 3) if crowding < 1e4 else (1,)
            axis.set_major_locator(ticker.LogLocator(subs=steps))
            axis.set_minor_locator(ticker.NullLocator())
        if size > 1 or axis.get_scale() == "log":
            axis.set_major_formatter(partial(_tick, size))
    if ax.get_legend_handles_labels()[0]:
        _place_legend(ax)


def _place_legend(ax: Axes) -> None:
    """Beside the axes, because the lines fill every corner of them."""
    has_room = ax.get_legend() or ax.figure.get_layout_engine()
    legend = ax.legend(
        loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False,
        labelspacing=0.25, handlelength=1.2, handletextpad=0.5, borderaxespad=0.2,
    )  # fmt: skip
    if not has_room:  # Take it from the axes, as a colour bar does.
        room = make_axes_locatable(ax)  # Unlike a new position, this outlasts tight_layout().
        width = min(legend.get_window_extent().width, ax.get_window_extent().width / 2)
        room.append_size("right", axes_size.Fixed(width / ax.figure.dpi))
        ax.set_axes_locator(room.new_locator(nx=0, ny=0))
