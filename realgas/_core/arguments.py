"""From a caller's values to flat arrays of floats in SI units. Plain floats do not come here."""

import re
from typing import Any, NamedTuple

import numpy as np

from .inputs import as_floats, libraries_of
from .limits import UNITS, Array, warn


class Arguments(NamedTuple):
    """The `arrays` may be the caller's own, so nothing may write to them."""

    shape: tuple[int, ...]
    arrays: dict[str, Array]
    labels: Any = None  # The index that `State.to_frame` gives its rows.


def flatten(given: dict[str, Any]) -> Arguments:
    """The common shape of the given values, and each of them as a flat array."""
    arrays = {name: as_floats(name, value, UNITS[name]) for name, value in given.items()}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"the shapes of {shapes} do not broadcast together") from None
    flat = {
        n: (a if a.shape == shape else np.broadcast_to(a, shape)).ravel() for n, a in arrays.items()
    }
    labelled = {name: x for name, x in given.items() if hasattr(x, "to_numpy")}
    index = _shared_index(labelled) if labelled else None
    return Arguments(shape, flat, index if index is not None and shape == index.shape else None)


def _shared_index(labelled: dict[str, Any]) -> Any:
    """The index of the rows, if the values agree on one. Labels that we pass over get a warning."""
    axes = {}
    for name, value in labelled.items():
        if "xarray" in libraries_of(value):
            _check_unit_label(name, value.attrs.get("units", UNITS[name]))
            axes[name] = [(dim, value.get_index(dim)) for dim in value.dims]
        elif "pandas" in libraries_of(value):
            axes[name] = [(None, axis) for axis in getattr(value, "axes", [])]
    first, *others = [found for found in axes.values() if found] or [[]]
    for other in others:  # NumPy pairs the last axes.
        for (dim, index), (its_dim, its_index) in zip(first[::-1], other[::-1], strict=False):
            if not index.equals(its_index) or len({dim, its_dim} - {None}) > 1:
                warn(
                    UserWarning(
                        f"{' and '.join(axes)} have different indexes, and are paired by position; "
                        "align them first, or pass .to_numpy() if that is meant"
                    )
                )
                return None
    return first[0][1] if len(first) == 1 else None


def _check_unit_label(name: str, label: Any) -> None:
    """An xarray attribute is free text that arithmetic leaves stale, so it converts nothing."""
    ours, theirs = (re.sub(r"[\W_1]", "", str(unit)) for unit in (UNITS[name], label))
    if {"kelvin": "K", "pascal": "Pa"}.get(theirs.lower(), theirs) != ours:
        warn(
            UserWarning(
                f"{name} is read in {UNITS[name] or 'plain numbers'}, though its attribute says "
                f"units={label!r}; convert it, or make it a quantity"
            )
        )
