"""The compiled path against the default one, and both against the robust solver."""

import os
import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
import sympy as sp

import realgas as rg
from realgas._core.compiled import arrays, elementary

pytestmark = pytest.mark.filterwarnings("ignore::realgas.ExtrapolationWarning")

T, v, R, a, b = sp.symbols("T v R a b")
BERTHELOT = rg.Equation(
    pressure=R * T / (v - b) - a / (T * v**2), parameters={"a": 57000, "b": 9.7e-4}, fluid="CO2"
)
CO2 = rg.Kaplun("CO2")


def states(model, count=3000):
    random = np.random.default_rng(6)
    temperature, density = random.uniform(220, 700, count), random.uniform(0.1, 800, count)
    return model.state(T=temperature, rho=density, errors="nan")


@pytest.mark.parametrize(
    ("model", "pairs"),
    [
        (CO2, [("T", "P"), ("T", "rho"), ("rho", "u"), ("P", "h")]),
        (rg.VanDerWaals("CO2"), [("h", "s"), ("P", "quality")]),
        (rg.Kuznetsov("CO2"), [("T", "P"), ("rho", "u")]),
        (rg.Fogelson("CO2"), [("T", "P"), ("P", "h")]),
        (rg.PengRobinson("CO2"), [("T", "P")]),
        (rg.IdealGas({"N2": 0.8, "O2": 0.2}), [("P", "s")]),
        (BERTHELOT, [("T", "P"), ("rho", "u")]),
    ],
    ids=str,
)
def test_all_three_paths_agree(model, pairs):
    start, compiled = states(model), model.compiled()
    bare = {"T": start.T, "rho": start.rho}
    scale = start.rho * model.R * start.T
    np.testing.assert_allclose(
        compiled.pressure(**bare) / scale, model.pressure(**bare) / scale, atol=1e-12, rtol=1e-10
    )
    for pair in pairs:
        # Inside the dome, (T, P) is on the saturation line; a little more picks the liquid.
        given = {name: getattr(start, name) * (1.001 if name == "P" else 1) for name in pair}
        default, fast = (m.state(**given, errors="nan") for m in (model, compiled))
        robust = model._engine.solver.solve(pair, *given.values(), None)
        for name in ("T", "rho"):
            expected = np.where(robust.fault, np.nan, getattr(robust, name))
            np.testing.assert_allclose(getattr(default, name), expected, rtol=1e-10)
            np.testing.assert_allclose(getattr(fast, name), getattr(default, name), rtol=1e-10)
        # Otherwise this would compare the robust solver with itself.
        _, status = compiled._engine.quick(pair).many(*given.values())
        assert (status[~np.isnan(default.T)] > 0).mean() > 0.6
        np.testing.assert_allclose(fast.quality, default.quality, atol=1e-10)


@pytest.mark.skipif(numba.config.NUMBA_NUM_THREADS < 2, reason="needs two cores")
@pytest.mark.parametrize(("threads", "pools"), [(1, []), (2, [2])])
def test_a_large_array_is_shared_among_numbas_threads(monkeypatch, threads, pools):
    made, before = [], numba.get_num_threads()
    monkeypatch.setattr(
        arrays, "ThreadPoolExecutor", lambda count: made.append(count) or ThreadPoolExecutor(count)
    )
    temperature = np.linspace(320, 1000, 100_003)
    numba.set_num_threads(threads)
    try:
        got = CO2.compiled().density(T=temperature, P=1e7)
    finally:
        numba.set_num_threads(before)
    assert made == pools
    np.testing.assert_allclose(got, CO2.density(T=temperature, P=1e7), rtol=1e-12)


@pytest.mark.parametrize(
    "call",
    [
        lambda m: m.density(T=[300, 100], P=1e5),
        lambda m: m.density(T=300.0, P=-1.0),
        lambda m: m.density(T=[300, 300], P=[1e5, 1e10]),
        lambda m: m.pressure(T=[300, 300], rho=[1, 1800]),
        lambda m: m.density(T=[300, 1200], P=1e5),
        lambda m: m.pressure(T=1200.0, rho=1.0),
        lambda m: m.state(rho=[1, 2], u=1e9),
    ],
)
def test_the_same_errors_and_warnings(call):
    messages = []
    for model in (CO2, CO2.compiled()):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            with pytest.raises((rg.StateError, rg.ExtrapolationWarning)) as caught:
                call(model)
        messages.append(repr(caught.value))
    assert messages[0] == messages[1]


def test_a_compiled_model_pickles():
    compiled = CO2.compiled()
    expected = compiled.density(T=400.0, P=1e7)
    assert pickle.loads(pickle.dumps(compiled)).density(T=400.0, P=1e7) == expected


def test_scalar_kernels_run_inside_a_users_loop():
    kernels = CO2.compiled().kernels
    density, pressure = kernels.density, kernels.pressure
    temperature, energy, sound = kernels.temperature, kernels.u, kernels.w

    @numba.njit
    def loop(T, P):
        out = np.empty((4, T.size))
        for i in range(T.size):
            rho = density(T[i], P[i])
            out[:, i] = (
                rho,
                pressure(T[i], rho),
                temperature(rho, energy(T[i], rho)),
                sound(T[i], rho),
            )
        return out

    # The last state is on the saturation line, so the quick path leaves it.
    at_T, at_P = np.array([400, 250, 280.0]), np.array([1e7, 1e7, CO2.saturation(T=280).P])
    state = CO2.state(T=at_T, P=at_P)
    np.testing.assert_allclose(loop(at_T, at_P), [state.rho, at_P, at_T, state.w], rtol=1e-10)
    with pytest.raises(rg.StateError, match="triple point"):
        loop(np.array([100.0]), np.array([1e5]))


@pytest.mark.parametrize(
    ("ours", "numpys", "x"),
    [
        (elementary.exp, np.exp, np.linspace(-700, 700, 4001)),
        (elementary.log, np.log, np.append(np.geomspace(1e-300, 1e300, 999), np.linspace(0.5, 2))),
        (elementary.atan, np.atan, np.append(np.linspace(-5, 5, 4001), [1e-30, 1e30])),
    ],
)
def test_elementary_functions(ours, numpys, x):
    ours = numba.njit(**elementary.OPTIONS)(ours)
    np.testing.assert_allclose([ours(value) for value in x], numpys(x), rtol=1e-15)
    assert np.isnan(ours(np.nan))


def python(code, **environment):
    command = [sys.executable, "-c", f"import sys, realgas as rg\n{code}"]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_kernels_are_cached_on_disk_and_run_without_a_cache(tmp_path):
    code = """
model = rg.VanDerWaals("N2").compiled()
print(round(model.pressure(T=300.0, rho=1e-3)), end=" ")
print(len(model._engine.quick(("T", "bare")).kernels["one"].stats.cache_hits))
"""
    folder = str(tmp_path / "cache")
    assert [python(code, NUMBA_CACHE_DIR=folder).stdout for _ in range(2)] == ["89 0\n", "89 1\n"]
    (tmp_path / "file").touch()
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path / "file")).stdout == "89 0\n"


def test_without_numba_the_extra_is_named():
    assert (
        '"fast" extra' in python("sys.modules['numba'] = None; rg.Kaplun('Ar').compiled()").stderr
    )


def test_the_reference_cannot_be_compiled():
    with pytest.raises(ValueError, match="no expression"):
        rg.Reference("N2").compiled()
