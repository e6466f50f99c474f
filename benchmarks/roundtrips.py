"""Round trips of all thirteen input pairs, for every model and fluid: `make roundtrips`.

States are drawn as (T, rho), their other properties are computed, and each pair must give T and
rho back. docs/solvers.md has the rules and the results.
"""

import argparse
import runpy
import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import sympy as sp

import realgas as rg
from realgas._core.flash import PAIRS
from realgas._core.limits import Array
from realgas._core.substance import substance
from realgas._fitting.refits import RECIPES

FLUIDS = {*rg.Fogelson.fluids, *rg.IdealGas.fluids, "R134a"}  # The papers', and one of the others.
TOLERANCE = 1e-7
# "The critical point itself": within these of Tc and rho_c, a state need only come back to 1e-3.
CRITICAL_T, CRITICAL_RHO = 1e-5, 1e-2


def all_models() -> Iterator[rg.Model]:
    for kind in (rg.Kaplun, rg.IdealGas, rg.VanDerWaals, rg.PengRobinson, rg.Reference):
        yield from (kind(fluid) for fluid in kind.fluids if fluid in FLUIDS)
    for gas_only in (rg.Kuznetsov, rg.Fogelson):
        for model in map(gas_only, gas_only.fluids):
            if model.ideal:
                yield model
            # The handbook's ideal part stops at 200 K, above most domes; this one reaches them.
            if not model.ideal or model.ideal.source == "handbook":
                yield gas_only(model.fluid, ideal=1700 if model.fluid == "C2H2" else "reference")
    for work, (_, fluids) in RECIPES.items():
        for fluid in fluids:
            ideal = None if work == "kaplun" else "reference"
            yield getattr(rg, work.capitalize())(fluid, coefficients="refit", ideal=ideal)
    yield rg.Kuznetsov({"N2": 0.74, "CO2": 0.12, "H2O": 0.14})
    yield rg.IdealGas({"air": 0.7, "CO2": 0.1, "H2O": 0.2})
    T, v, R, a, b = sp.symbols("T v R a b")
    yield rg.Equation(
        pressure=R * T / (v - b) - a / (sp.sqrt(T) * v * (v + b)),
        parameters={"a": 3335, "b": 6.75e-4},
        fluid="CO2",
        name="RedlichKwong",
    )
    textbook = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "textbook_equations.py"))
    yield from (rg.Equation(**given, name="Textbook") for given in textbook["TEXTBOOK"].values())


def sample(model: rg.Model, count: int, seed: int = 2011) -> rg.State:
    """States spread over the whole surface, and crowded where solvers tend to fail."""
    random, solver = np.random.default_rng(seed), model._engine.solver
    n = count // 3  # Per group; some are dropped below.

    def spread(low: float | Array, high: float | Array) -> Array:
        return np.exp(random.uniform(np.log(low), np.log(high), n))

    def near(signed: bool = True) -> Array:
        return spread(1e-8, 0.1) * (random.choice([-1, 1], n) if signed else 1)

    coldest, hottest = solver.floor.T, min(solver.ceiling.T, model.range.T[1], 2500)
    if not (dome := solver.dome):
        T = np.append(spread(max(coldest, 200), hottest), [max(coldest, 200), hottest] * 2)
        T = np.resize(T[::-1], count)
        return model.state(T=T, rho=np.exp(random.uniform(-9, 6, count)))
    if isinstance(model, rg.Reference):
        most = model.range.P[1] / 5  # Beyond, the colder states are deep in the solid.
    else:
        most = 20 * dome.Pc
        hottest = min(hottest, max(10 * dome.Tc, 1000))
        if not isinstance(model, rg.Kaplun):
            coldest = max(coldest, 0.3 * dome.Tc)

    def at_pressure(T: Array, P: Array) -> tuple[Array, Array]:
        return T, model.density(T=T, P=P, errors="nan")

    groups = [
        at_pressure(spread(coldest, hottest), spread(100, most)),
        at_pressure(random.choice([coldest, hottest], n), spread(100, most)),
        at_pressure(dome.Tc * (1 + 3 * near()), dome.Pc * (1 + near())),
        at_pressure(spread(coldest, hottest), np.full(n, dome.Pc)),
        (dome.Tc * (1 + 3 * near()), dome.rho_c * (1 + near())),
        (spread(coldest, hottest), dome.rho_c * random.uniform(0.01, 2, n)),
    ]
    lowest = max(coldest, dome.T_low)
    if lowest < dome.Tc:
        for T in (
            random.uniform(lowest, dome.Tc, n),
            lowest * (1 + near(signed=False) * random.integers(0, 2, n)),
            dome.Tc * (1 - near(signed=False)),
        ):
            liquid, vapor = dome.densities(T)
            side = random.integers(0, 2, n)
            edge = np.where(side, vapor, liquid) * (1 + near() * (random.random(n) < 0.9))
            quality = random.random(n)
            inside = 1 / ((1 - quality) / liquid + quality / vapor)
            groups.append((T, np.where(random.random(n) < 0.7, edge, inside)))
    T, rho = (np.concatenate(column) for column in zip(*groups, strict=True))
    states = model.state(T=T, rho=rho, errors="nan")
    kept = (coldest <= T) & (states.P > 0) & (most >= states.P)
    if isinstance(model, rg.Equation):  # Dieterici's cv turns negative, and that is no state.
        kept &= ~(states.cv <= 0)
    keep = np.flatnonzero(kept)
    keep = random.choice(keep, count, replace=False)
    return model.state(T=T[keep], rho=rho[keep])


def _supersaturated(model: rg.Model, state: rg.State) -> Array:
    """Inside the equation's own dome, or colder than it reaches."""
    boiling = model.saturation(T=state.T, errors="nan")
    dry = (state.rho <= boiling.vapor.rho) | (state.rho >= boiling.liquid.rho)
    return np.asarray((model.critical_point().T > state.T) & ~dry)


def _trip(model: rg.Model, start: rg.State, pair: tuple[str, str]) -> Iterator[tuple[str, Array]]:
    """Each outcome, with the states that had it."""
    given = {name: getattr(start, name) for name in pair}
    back = model.state(**given, errors="nan")
    error = np.maximum(abs(back.T / start.T - 1), abs(back.rho / start.rho - 1))
    open_ = ~(error <= TOLERANCE)
    yield "exact", ~open_
    yield "FAILED", np.isnan(error)
    open_ &= ~np.isnan(error)
    if dome := model._engine.phases.dome:
        critical = (abs(start.T / dome.Tc - 1) < CRITICAL_T) & (
            abs(start.rho / dome.rho_c - 1) < CRITICAL_RHO
        )
        yield "critical point", open_ & critical & (error < 1e-3)
        open_ &= ~(critical & (error < 1e-3))
    if not open_.any():
        return

    # The pair may belong to the returned state just as well. Recompute it there, from (T, rho).
    again = model.state(T=back.T, rho=back.rho, errors="nan")
    size = {"u": model.R * start.T, "h": model.R * start.T, "s": model.R, "quality": 1}
    if "P" in pair:  # A liquid's pressure is a small difference of terms of the size rho R T.
        size["P"] = np.where(again.phase == "liquid", again.rho * model.R * again.T, 0)
    gap = np.max(
        [abs(getattr(again, n) - x) / (abs(x) + size.get(n, 0)) for n, x in given.items()], axis=0
    )
    same = open_ & (gap < 1e-10)
    expanded = (back.rho < start.rho * (1 - 1e-6)) | (back.T > start.T * (1 + 1e-6))
    # Cold water shrinks on heating. So it also gains entropy on compression, at first.
    anomalous = np.zeros(error.size, bool)
    if model.spec.splits and dome:
        anomalous = model.saturation(T=start.T, errors="nan").liquid.expansivity < 0
    dense = (start.phase == "liquid") | (start.rho > dome.rho_c if dome else False)
    two_answers = dense & expanded & (
        (not model.spec.splits) | anomalous | (start.expansivity < 0) | (pair == ("T", "P"))
    )  # fmt: skip
    if pair == ("h", "s") and dome and not model.spec.splits:
        # Here the rule is the other way round: a supersaturated gas yields to a stable state.
        was, now = (_supersaturated(model, state) for state in (start, back))
        two_answers = np.where(was == now, two_answers, was)
    yield "second answer", same & two_answers
    # Where boiling makes almost no vapour, the last digits of h or s decide the density.
    vacuum = np.maximum(start.Z, back.Z) < 1e-2
    yield "below rounding", same & ~two_answers & vacuum
    excused = two_answers | vacuum
    if pair == ("P", "u") and model == rg.Reference("He"):  # In the solid, u falls on heating.
        solid = substance("He").melting_temperature(start.P) > back.T
        frozen = ~excused & solid & (back.T > start.T * (1 + 1e-6))
        yield "solid helium", same & frozen
        excused |= frozen
    yield "WRONG", open_ & ~(same & excused)


def round_trips(model: rg.Model, count: int, show: int = 0) -> Counter[str]:
    """How the trips of all pairs ended. Outcomes in capitals are faults."""
    outcomes: Counter[str] = Counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rg.ExtrapolationWarning)
        states = sample(model, count)
        for pair in PAIRS:
            start = states
            if "quality" in pair:
                dome, floor = model._engine.phases.boiling, model._engine.solver.floor.T
                if not dome or floor >= dome.Tc:
                    continue
                T = np.resize(states.T[(dome.Tc > states.T) & (dome.T_low <= states.T)], count)
                quality = np.random.default_rng(7).uniform(-0.1, 1.1, count).clip(0, 1)
                start = model.state(T=T, quality=quality)
            elif pair == ("T", "P"):  # They do not fix a state inside the dome.
                single = states.phase != "two-phase"
                more = sample(model, count, seed=2017)
                T, rho = (
                    np.append(
                        getattr(states, n)[single], getattr(more, n)[more.phase != "two-phase"]
                    )
                    for n in ("T", "rho")
                )
                start = model.state(T=T[:count], rho=rho[:count])
            for outcome, which in _trip(model, start, pair):
                outcomes[outcome] += int(which.sum())
                if outcome.isupper():
                    for i in np.flatnonzero(which)[:show]:
                        where = f"T={float(start.T[i])!r}, rho={float(start.rho[i])!r}"
                        print(
                            f"{outcome}: {model!r} {pair}, {which.sum()} such as {where}",
                            flush=True,
                        )
    return +outcomes


def _run(model: rg.Model, scale: float) -> tuple[str, Counter[str]]:
    count = (
        100_000 if isinstance(model, rg.Kaplun) else 2000 if model.name == "Textbook" else 10_000
    )
    count = round(scale * count)
    ideal = model.ideal.source if model.ideal else "no"
    return f"{model!r}, {ideal} ideal part, {count} states", round_trips(model, count, show=1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="a factor on the number of states")
    parser.add_argument("--only", default="", help="only models whose name holds this text")
    parser.add_argument("--jobs", type=int, help="processes; by default one per core")
    arguments = parser.parse_args()
    models = [model for model in all_models() if arguments.only in repr(model)]
    totals: dict[str, Counter[str]] = {}
    with ProcessPoolExecutor(arguments.jobs) as pool:
        results = pool.map(partial(_run, scale=arguments.scale), models)
        for model, (label, outcomes) in zip(models, results, strict=True):
            print(f"{label}: {dict(outcomes)}", flush=True)
            totals.setdefault(model.name, Counter()).update(outcomes)
    columns = ["exact", "second answer", "critical point", "below rounding", "solid helium"]
    print(f"\n| Model | {' | '.join(map(str.capitalize, columns))} | Failed or wrong |")
    print("|---|" + "--:|" * (len(columns) + 1))
    for name, outcomes in totals.items():
        counts = [*(outcomes[column] for column in columns), outcomes["FAILED"] + outcomes["WRONG"]]
        print(f"| {name} | {' | '.join(f'{count:,}' for count in counts)} |")
    return any(outcome.isupper() for outcomes in totals.values() for outcome in outcomes)


if __name__ == "__main__":
    sys.exit(main())
