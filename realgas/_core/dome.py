"""An equation's own critical point and saturation curve."""

from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from .limits import THINNEST, Array, StateError
from .roots import Index, find_root
from .surface import Surface

_HALF_WIDTH = 0.025  # Of one piece of the saturation curve, in x = sqrt(Tc/T - 1).
_NODES = chebyshev.chebpts2(11)  # Ends included, so that the pieces meet; the middle one is 0.


def find_critical_point(surface: Surface) -> tuple[float, float] | None:
    """(T, rho) where the last loop of the isotherms closes; None if no isotherm has a loop."""
    if known := surface.known_critical_point():
        return known
    temperatures = np.geomspace(1e4, 1, 160)
    densities = surface.top(temperatures)[:, None] * np.geomspace(1e-4, 1, 240)
    stable = surface.stable(np.repeat(temperatures, 240), densities.ravel()).reshape(160, 240)
    recovers = stable[:, 1:] & ~stable[:, :-1]
    loops = np.flatnonzero(recovers.any(axis=1) & stable[:, 0])
    if not loops.size:
        return None
    # Soave's attraction grows again when very hot, and may open loops that never close.
    row = next((i for i in loops if i and i - 1 not in loops), loops[0])
    edges = densities[row, [stable[row].argmin(), recovers[row].argmax()]]
    return refine_critical_point(surface, temperatures[row], float(np.sqrt(edges.prod())))


def refine_critical_point(surface: Surface, T: float, rho: float) -> tuple[float, float]:
    """Newton's method on dP/drho = d2P/drho2 = 0."""
    point, nudge = np.array([T, rho]), 1e-6
    for _ in range(60):
        trials = point[:, None] * (1 + nudge * np.eye(2, 3, 1))
        values = surface(["P_rho", "P_rho_rho"], *trials)
        if not np.isfinite(values).all():
            break
        step = np.linalg.lstsq((values[:, 1:] - values[:, :1]) / nudge, -values[:, 0])[0]
        point *= 1 + step / max(1, 10 * abs(step).max())
        if abs(step).max() < 1e-12 and abs(values[0, 0]) < 1e-9 * surface.R * point[0]:
            return float(point[0]), float(point[1])
    raise StateError(
        f"the isotherm at {T:.4g} K has a loop near {rho:.4g} kg/m3 that closes at no critical "
        "point, so its phases cannot be told apart; check the equation and its units"
    )


class Dome:
    """Saturation between `T_low` and the critical point (`Tc`, `Pc`, `rho_c`).

    For an analytic equation, ln rho on both sides of the dome is one smooth function of
    x = +-sqrt(Tc/T - 1). It is solved once, by Maxwell's conditions, at Chebyshev nodes and then
    interpolated. That holds its accuracy up to the critical point, where Maxwell's conditions turn
    singular. Following the curve down from there also keeps it off any false branch.
    """

    def __init__(self, surface: Surface, critical: tuple[float, float], floor: float) -> None:
        self.surface, (self.Tc, self.rho_c), self._floor = surface, critical, floor
        self.Pc = float(surface(["P"], *np.array(critical)[:, None])[0, 0])
        self._known = surface.known_coexistence()

    @np.errstate(all="ignore")
    def _maxwell(self, x: Array, liquid: Array, vapor: Array) -> tuple[Array, Array, bool]:
        """Equal pressure and fugacity, by Newton's method in ln rho from a close guess."""
        T, ln_rho = np.tile(self.Tc / (1 + x * x), 2), np.array([liquid, vapor])
        # Rounding in the conditions is magnified by 1/x^3 near the critical point. Some expressions
        # lose more digits than others, so the later steps ask for less.
        for rounding in np.repeat([1e-13, 1e-10], 10):
            rho = np.exp(ln_rho)
            values = self.surface(["P", "P_rho", "ln_fugacity"], T, rho.ravel())
            P, slope, ln_f = values.reshape(3, 2, -1)
            gap_P, gap_g = P[0] - P[1], (ln_f[0] - ln_f[1]) * self.surface.R * T[: x.size]
            step = (rho[::-1] * gap_g - gap_P) / ((rho[0] - rho[1]) * slope)
            ln_rho = ln_rho + step
            if (abs(step) < 1e-9 + rounding / x**3).all():
                apart = ln_rho[0] - ln_rho[1] > 0.5 * (liquid - vapor)
                inside = (rho[0] < self.surface.top(T[: x.size])) & (rho[1] > THINNEST)
                return ln_rho[0], ln_rho[1], bool((apart & inside & (slope > 0).all(axis=0)).all())
        return liquid, vapor, False

    @cached_property
    def _curve(self) -> tuple[float, Array]:
        """The width of a piece, and each piece's Chebyshev coefficients from vapour to liquid."""
        reach = np.sqrt(self.Tc / self._floor - 1)
        count = max(1, round(reach / _HALF_WIDTH / 2))  # Pieces each side of the central one.
        half = reach / (2 * count + 1)
        centre = np.log(self.rho_c)

        # Landau's expansion starts the curve: (rho - rho_c)^2 = 6 P_rho_T (Tc - T) / P_rho_rho_rho.
        x = half * _NODES[6:]
        T = self.Tc / (1 + x * x)
        slope = self.surface(["P_rho"], T, np.full(x.size, self.rho_c))[0]
        bend = self.surface(["P_rho_rho"], np.array([self.Tc]), np.array([1.0001 * self.rho_c]))
        spread = np.sqrt(-6e-4 * slope / (bend[0] * self.rho_c))
        liquid, vapor, solved = self._maxwell(x, centre + spread, centre - spread)
        if not solved:
            raise StateError(f"no saturation curve leaves the critical point at {self.Tc:.6g} K")
        pieces = [np.concatenate([vapor[::-1], [centre], liquid])]
        for i in range(1, count + 1):
            liquid, vapor = (
                np.polyval(np.polyfit(_NODES, piece, 3), _NODES + 2).astype(float)
                for piece in (pieces[-1], pieces[0][::-1])
            )
            liquid, vapor, solved = self._maxwell(half * (2 * i + _NODES), liquid, vapor)
            # The liquid branch has ended, or its density runs away too fast to interpolate.
            if not solved or abs(chebyshev.chebfit(_NODES, liquid, _NODES.size - 1)[-1]) > 1e-7:
                break
            pieces = [vapor[::-1], *pieces, liquid]
        return 2 * half, chebyshev.chebfit(_NODES, np.transpose(pieces), _NODES.size - 1)

    @cached_property
    def T_low(self) -> float:
        """The lowest temperature of the curve, in K."""
        if self._known or self._floor >= self.Tc:
            return self._floor
        width, coefficients = self._curve
        end = float(self.Tc / (1 + (width * coefficients.shape[1] / 2) ** 2))
        return self._floor if end < self._floor * (1 + 1e-9) else end

    @property
    def halves(self) -> int:
        """Equal steps of x from the critical point to `T_low`, in each of which it is smooth."""
        return 1 if self._known else int(self._curve[1].shape[1])

    @cached_property
    def P_low(self) -> float:
        return float(self.pressure(np.array([self.T_low]))[0][0])

    def densities(self, T: Array) -> tuple[Array, Array]:
        """Of saturated liquid and vapour, in kg/m3; the critical density from Tc upwards."""
        liquid, vapor = np.full((2, T.size), self.rho_c)
        below = self.Tc > T
        if below.any():
            liquid[below], vapor[below] = (self._known or self._interpolate)(T[below])
        return liquid, vapor

    def _interpolate(self, T: Array) -> tuple[Array, Array]:
        width, coefficients = self._curve
        count = coefficients.shape[1] // 2
        x = np.sqrt((self.Tc - T) / T) / width
        piece = np.minimum(np.rint(x), count).astype(int)
        local = 2 * (x - piece)
        liquid = chebyshev.chebval(local, coefficients[:, count + piece], tensor=False)
        vapor = chebyshev.chebval(-local, coefficients[:, count - piece], tensor=False)
        return np.exp(liquid), np.exp(vapor)

    @np.errstate(invalid="ignore")
    def pressure(self, T: Array) -> tuple[Array, Array]:
        """The vapour pressure in Pa, and its slope in Pa/K by Clapeyron's equation."""
        liquid, vapor = self.densities(T)
        P, P_T, u_vapor = self.surface(["P", "P_T", "u_res"], T, vapor)
        _, _, u_liquid = self.surface(["P", "P_T", "u_res"], T, liquid)
        slope = ((u_vapor - u_liquid) / (1 / vapor - 1 / liquid) + P) / T
        return P, np.where(liquid > vapor, slope, P_T)

    def temperature(self, P: Array) -> Array:
        """The boiling temperature in K, for P between `P_low` and `Pc`."""

        def residual(T: Array, which: Index) -> tuple[Array, Array]:
            pressure, slope = self.pressure(T)
            return np.log(pressure / P[which]), slope / pressure

        share = np.log(P / self.Pc) / np.log(self.P_low / self.Pc)
        guess = 1 / (share / self.T_low + (1 - share) / self.Tc)
        return find_root(residual, self.T_low, self.Tc, guess)[0]
