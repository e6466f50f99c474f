"""The quick path against the bracketing solver, which is its judge."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import realgas as rg
from realgas._core.flash import PAIRS

pytestmark = pytest.mark.filterwarnings("ignore::realgas.ExtrapolationWarning")

sample = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks" / "roundtrips.py"))["sample"]
CO2 = rg.Kaplun("CO2")


def inputs(model, states, pair):
    if "quality" in pair:
        quality = np.random.default_rng(1).uniform(-0.1, 1.1, states.shape).clip(0, 1)
        return getattr(states, pair[0]), quality
    return [getattr(states, name) for name in pair]


@pytest.mark.parametrize(
    ("model", "count"),
    [
        (CO2, 900),
        (rg.PengRobinson("H2O"), 600),
        (rg.Kuznetsov("H2O", ideal="reference"), 600),
        (rg.IdealGas("air"), 100),
        (rg.Reference("H2O"), 90),
    ],
    ids=str,
)
def test_what_the_quick_path_is_sure_of_is_the_judges_answer(model, count):
    states = sample(model, count)
    for pair in PAIRS:
        x, y = inputs(model, states, pair)
        quick = model._engine.quick(pair)
        found, status = quick.many(x, y)
        sure = status > 0
        assert "quality" in pair or sure.mean() > 0.25, pair
        judged = model._engine.solver.solve(pair, x[sure], y[sure], None)
        assert not judged.fault.any(), pair
        # Where boiling makes almost no vapour, the last digits of the inputs decide the density.
        rtol = np.where((judged.quality > 0) & (judged.quality < 1e-5), 1e-5, 1e-7)
        for name in found.keys() & {"T", "rho"}:
            assert (abs(found[name][sure] / getattr(judged, name) - 1) < rtol).all(), pair
        quality = found.get("quality", x * np.nan)[sure]
        np.testing.assert_allclose(  # A state on the line may count as saturated or as dry.
            np.nan_to_num(quality * (1 - quality)),
            np.nan_to_num(judged.quality * (1 - judged.quality)),
            atol=1e-7,
        )
        singly = np.array(list(map(quick.one, x.tolist(), y.tolist())))
        both = sure & (singly[:, 4] > 0)
        assert both.sum() >= 0.95 * sure.sum(), pair
        for name in found.keys() & {"T", "rho"}:
            column = singly[both, ("T", "rho").index(name)]
            np.testing.assert_allclose(column, found[name][both], rtol=1e-5)


@pytest.mark.parametrize("model", [CO2, rg.Reference("CO2")], ids=str)
@pytest.mark.parametrize("wet", [False, True])
def test_the_states_of_a_cycle_take_the_quick_path(model, wet):
    random = np.random.default_rng(2)
    T, other = random.uniform(225, 295 if wet else 900, 300), random.random(300)
    states = model.state(T=T, quality=other) if wet else model.state(T=T, P=1e5 * 300**other)
    for pair in PAIRS:
        if pair[1] != ("P" if wet else "quality"):
            _, status = model._engine.quick(pair).many(*(getattr(states, n) for n in pair))
            assert (status > 0).mean() > 0.98, pair


@pytest.mark.parametrize("model", [CO2, rg.PengRobinson("H2O"), rg.Reference("H2O")], ids=str)
@pytest.mark.parametrize("pair", [("T", "rho"), ("T", "s"), ("P", "u"), ("P", "h"), ("P", "s")])
@pytest.mark.parametrize("quality", [0, 1])
def test_a_saturated_state_comes_back_saturated(model, pair, quality):
    start = model.state(T=np.linspace(0.75, 0.99, 40) * model.critical_point().T, quality=quality)
    back = model.state(**{name: getattr(start, name) for name in pair})
    assert set(back.quality) == {quality}


@pytest.mark.parametrize("pair", [pair for pair in PAIRS if "rho" in pair])
@pytest.mark.parametrize("at", [{"T": 400, "P": 1e7}, {"T": [250, 280], "quality": 0.3}], ids=str)
def test_v_stands_in_for_rho(pair, at):
    start = CO2.state(**at)
    back = CO2.state(**{name: getattr(start, name) for name in {*pair, "v"} - {"rho"}})
    np.testing.assert_allclose([back.T, back.rho], [start.T, start.rho], rtol=1e-10)
    np.testing.assert_allclose(
        CO2.pressure(T=start.T, v=start.v), CO2.pressure(T=start.T, rho=start.rho), rtol=1e-10
    )


@pytest.mark.parametrize("v", [0, -1.0, [1, 0]])
def test_a_volume_that_is_not_positive_is_refused_by_name(v):
    for call in (CO2.state, CO2.pressure):
        with pytest.raises(rg.StateError, match="v must be above 0") as caught:
            call(T=300, v=v)
        assert caught.value.reason == "invalid"


def test_beside_the_critical_point_the_saturation_pressure_still_gives_the_vapour():
    boiling = CO2.saturation(T=CO2.critical_point().T * (1 - np.geomspace(1e-5, 1e-2, 300)))
    np.testing.assert_allclose(CO2.density(T=boiling.T, P=boiling.P), boiling.vapor.rho, rtol=1e-7)


def test_where_u_has_a_minimum_along_the_isobar_the_warmer_state_is_given():
    helium = rg.Reference("He")
    cold = helium.state(T=[5.0, 5.7], P=65e6)
    back = helium.state(P=65e6, u=cold.u)
    assert (back.T >= cold.T * (1 - 1e-9)).all() and back.T[0] > 6
    np.testing.assert_allclose(helium.state(T=back.T, P=65e6).u, cold.u, rtol=1e-10)


def test_of_two_answers_a_supercooled_gas_yields_to_a_stable_state():
    model = rg.Kuznetsov("H2O", ideal="reference")
    start = model.state(T=663, rho=440)
    given = np.array([[start.h], [start.s]])
    judged = model._engine.solver.solve(("h", "s"), *given, None)
    for back in (model.state(h=start.h, s=start.s), judged):
        np.testing.assert_allclose(np.ravel([back.T, back.rho]), [663, 440], rtol=1e-9)


def test_where_u_rises_falls_and_rises_along_the_isobar_the_warmest_state_is_given():
    helium, T = rg.Reference("He"), np.array([8.6, 9.1, 9.6, 10.5])
    back = helium.state(P=118e6, u=helium.state(T=T, P=118e6).u)
    np.testing.assert_allclose(back.T, T, rtol=1e-7)


def test_a_hot_end_with_a_negative_cv_does_not_hide_a_cold_liquid():
    equations = runpy.run_path(str(Path(__file__).with_name("textbook_equations.py")))["TEXTBOOK"]
    dieterici = rg.Equation(**equations["Dieterici"])
    assert dieterici.state(P=47e6, u=dieterici.state(T=38, P=47e6).u).T == pytest.approx(38)


def test_a_boiling_liquid_is_stable_enough_to_beat_a_supercooled_gas():
    model = rg.Fogelson("C6H6", ideal="reference")
    liquid = model.saturation(T=np.linspace(480, 530, 60)).liquid
    back = model.state(h=liquid.h, s=liquid.s)
    np.testing.assert_allclose([back.T, back.rho], [liquid.T, liquid.rho], rtol=1e-7)


@pytest.mark.parametrize("T, P", [([2.175, 2.24], (29e6, 32e6)), ([4.7, 4.9], (121e6, 129e6))])
def test_helium_on_the_cold_rise_of_its_u_has_an_answer(T, P):
    helium = rg.Reference("He")
    P, T = np.meshgrid(np.linspace(*P, 30), T)
    start = helium.state(T=T, P=P)
    back = helium.state(P=P, u=start.u)
    np.testing.assert_allclose(helium.state(T=back.T, P=P).u, start.u, rtol=1e-10)


def test_a_boiling_liquid_comes_back_where_the_dome_is_too_steep_to_be_exact():
    equations = runpy.run_path(str(Path(__file__).with_name("textbook_equations.py")))["TEXTBOOK"]
    model = rg.Equation(**equations["Beattie-Bridgeman"])
    liquid = model.saturation(T=np.linspace(106.5, 108, 200)).liquid
    np.testing.assert_allclose(model.state(P=liquid.P, rho=liquid.rho).T, liquid.T, rtol=1e-9)
