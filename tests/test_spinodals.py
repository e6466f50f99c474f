"""The ends of the branches, where an isotherm only touches the given pressure."""

import numpy as np
import pytest
from CoolProp import CoolProp

import realgas as rg

pytestmark = pytest.mark.filterwarnings("error", "ignore::realgas.ExtrapolationWarning")

LOOPED = [rg.Kaplun("CO2"), rg.VanDerWaals("N2"), rg.Kuznetsov("H2O")]
LOOPED += [rg.Reference("CO2"), rg.Reference("N2")]


@pytest.mark.parametrize("phase, outwards", [("vapor", 1), ("liquid", -1)])
@pytest.mark.parametrize("model", LOOPED, ids=repr)
def test_a_branch_reaches_its_spinodals_pressure_and_no_further(model, phase, outwards):
    T = model.critical_point().T * (1 - np.geomspace(1e-7, 0.2, 40))
    end = getattr(model.spinodal(T=T), phase)
    np.testing.assert_allclose(model.density(T=T, P=end.P, phase=phase), end.rho, rtol=1e-4)
    beyond = end.P + outwards * 1e-10 * end.rho * model.R * T
    assert np.isnan(model.density(T=T, P=beyond, phase=phase, errors="nan")).all()


def test_a_gas_on_its_spinodal_is_not_taken_for_the_liquid():
    model = rg.Fogelson("D2O", coefficients="refit")
    T = model.critical_point().T * (1 - np.geomspace(1e-7, 0.2, 40))
    gas = model.spinodal(T=T).vapor
    np.testing.assert_allclose(model.density(T=T, P=gas.P), gas.rho, rtol=1e-4)


@pytest.mark.parametrize("fluid", ["CO2", "H2O"])
def test_beside_a_real_critical_point_the_liquids_spinodal_is_where_the_isotherm_turns(fluid):
    model, peer = rg.Reference(fluid), CoolProp.AbstractState("HEOS", fluid)
    peer.specify_phase(CoolProp.iphase_gas)
    for T in model.critical_point().T * (1 - np.geomspace(1e-7, 1e-4, 7)):
        slopes = []
        for rho in model.spinodal(T=T).liquid.rho * np.array([1 - 1e-5, 1 + 1e-5]):
            peer.update(CoolProp.DmassT_INPUTS, rho, T)
            slopes.append(peer.first_partial_deriv(CoolProp.iP, CoolProp.iDmass, CoolProp.iT))
        assert slopes[0] < 0 < slopes[1]


def test_beside_the_critical_point_a_liquid_just_above_the_loop_stays_liquid():
    model, T, rho = rg.Fogelson("Ne"), 44.99999739051722, 398.68778047407625
    assert model.density(T=T, P=model.pressure(T=T, rho=rho)) == pytest.approx(rho, rel=1e-7)
