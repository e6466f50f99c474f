"""Which densities belong to the vapour's and to the liquid's branch of an isotherm.

Pressure rising with density is not enough: an equation may rise again inside the dome, or past
its last maximum. So the isotherms are scanned once, and a fence is set just inside each unstable
stretch that ends a true branch. A state is on the branch if it is within the fences and stable.
"""

import numpy as np

from .dome import Dome
from .limits import THINNEST, Array, Mask
from .surface import Surface

_VAPOR, _LIQUID, _ANCHOR = range(3)  # The rows of the fences.


def _run(flags: Mask, start: int, direction: int) -> int:
    """The last index reached from `start` before the flags change."""
    ahead = flags[start::direction]
    changes = np.flatnonzero(ahead != ahead[0])
    return start + direction * (int(changes[0]) - 1 if changes.size else ahead.size - 1)


class Branches:
    """The fences of a surface, from the temperature `floor` upwards."""

    def __init__(self, surface: Surface, dome: Dome | None, floor: float) -> None:
        self.surface = surface
        self.Tc, centre = (dome.Tc, dome.rho_c) if dome else (0.0, 100.0)
        self._x = np.linspace(0, np.sqrt(max(self.Tc / floor - 1, 0)), 65)
        if dome and floor < dome.T_low < self.Tc:  # A row on each side of the liquid's end.
            astride = dome.T_low * np.array([1, 1 - 2e-9])
            self._x = np.union1d(self._x, np.sqrt(self.Tc / astride - 1))
        cold = self.Tc / (1 + self._x[:0:-1] ** 2) if self.Tc > floor else np.empty(0)
        hot = np.geomspace(self.Tc, 1e5, 40) if dome else np.geomspace(1, 1e5, 200)
        self.temperatures = T = np.concatenate([cold, hot])

        # The grid is finest at the critical density, where the loops are narrowest.
        top = surface.top(T)
        ends = np.arcsinh(20 * np.log(np.array([np.full(T.size, 1e-5), top / centre])))
        grid = centre * np.exp(np.sinh(np.linspace(ends[0], ends[1], 320, axis=1)) / 20)
        grid[:, -1] = top
        stable = surface.stable(np.repeat(T, 320), grid.ravel()).reshape(grid.shape)
        stable[:, 0] = True

        # Each row's dense branch is the one that holds the saturated liquid.
        anchors = np.zeros(T.size)
        if dome and cold.size:
            has_liquid = cold >= dome.T_low * (1 - 1e-9)
            anchors[: cold.size] = np.inf
            anchors[: cold.size][has_liquid] = dome.densities(cold[has_liquid])[0]
        caps, fences = top.copy(), np.full((3, cold.size), centre)
        for row, (rho, good) in enumerate(zip(grid, stable, strict=True)):
            start = min(int(np.searchsorted(rho, anchors[row])), rho.size - 1)
            end = _run(good, start, 1)
            if end < rho.size - 1:
                caps[row] = np.sqrt(rho[end + 1] * rho[_run(good, end + 1, 1)])
            if row < cold.size and not good[:start].all():
                first, last = _run(good, 0, 1) + 1, max(_run(good, start, -1) - 1, 1)
                vapor = min(np.sqrt(rho[first] * rho[_run(good, first, 1)]), 1.25 * rho[first])
                liquid = max(np.sqrt(rho[last] * rho[_run(good, last, -1)]), 0.95 * rho[last])
                exists = anchors[row] < np.inf
                fences[:, row] = vapor, liquid if exists else top[row], rho[start]
        self._caps = np.minimum(caps, np.append(caps[1:], caps[-1]))
        self._fences = np.column_stack([np.full(3, centre), fences[:, ::-1]])
        # A real fluid's dome is flat on top: anchors that closed in on `centre` would enter it.
        anchors = self._fences[_ANCHOR]
        anchors[0] = anchors[:2].max()

    def _fence(self, which: int, T: Array) -> Array:
        x = np.sqrt(np.maximum(self.Tc / T - 1, 0))
        return np.asarray(np.interp(x, self._x[: self._fences.shape[1]], self._fences[which]))

    def cap(self, T: Array) -> Array:
        """The fence above the densest stable states."""
        return self._caps[np.maximum(np.searchsorted(self.temperatures, T, side="right") - 1, 0)]

    def anchor(self, T: Array) -> Array:
        """A density well within the dense branch."""
        return self._fence(_ANCHOR, T)

    def bounds(self, T: Array, liquid: Mask | bool) -> tuple[Array, Array]:
        """The fences on either side of a branch. From Tc upwards there is only one branch."""
        cold, cap = self.Tc > T, self.cap(T)
        low = np.where(cold & liquid, np.minimum(self._fence(_LIQUID, T), cap), THINNEST)
        return low, np.where(cold & np.logical_not(liquid), self._fence(_VAPOR, T), cap)
