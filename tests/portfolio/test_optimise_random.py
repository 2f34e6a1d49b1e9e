"""The optimisers against plain versions, on seeded problems made to be awkward."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog

import riskcore as rc


def problem(seed):
    """Ties, shorts, bounds for each asset, duplicates, a riskless asset, more assets than scenarios."""
    rng = np.random.default_rng(seed)
    size, count = rng.choice([3, 8, 40, 150, 600]), rng.choice([2, 3, 5, 12])
    returns = rng.standard_t(4, (size, count)) * rng.uniform(0.005, 0.03, count) + rng.normal(0, 0.003, count)
    if rng.random() < 0.4:
        returns = returns.round(2)
    if rng.random() < 0.3:
        returns[:, -1] = returns[:, 0]
    if rng.random() < 0.3:
        returns[:, 1] = rng.choice([0, 0.001])
    probabilities = None
    if rng.random() < 0.4:
        probabilities = rng.integers(0, 4, size) + np.eye(size)[0]
        probabilities /= probabilities.sum()
    sides = [
        [(0, 1)],
        [(-0.5, 1.5)],
        [(None, None)],
        [(0, 0.6), (-0.3, 1), (0.05, 0.7), (0, None), (None, 1)],
    ]
    choices = sides[rng.choice(4, p=[0.3, 0.2, 0.1, 0.4])]
    bounds = {asset: choices[rng.integers(len(choices))] for asset in range(count)}
    return rc.Scenarios(returns, probabilities), bounds, rng.choice([0.3, 0.5, 0.9, 0.95, 0.99]), rng


def primal(market, bounds, confidence, min_return=None, max_risk=None, risk_aversion=None):
    """Rockafellar and Uryasev's programme as printed, over weights, a threshold and the excesses."""
    size, count = market.matrix.shape
    risk = np.concatenate([np.zeros(count), [1], market.masses / (1 - confidence)])
    mean = np.concatenate([market.mean, np.zeros(size + 1)])
    rows, sides = [np.hstack([-market.matrix, -np.ones((size, 1)), -np.eye(size)])], [np.zeros(size)]
    for row, side in ((-mean, min_return and -min_return), (risk, max_risk)):
        if side is not None:
            rows.append([row])
            sides.append([side])
    cost = -mean if max_risk is not None else risk - mean / (risk_aversion or np.inf)
    budget = [np.arange(risk.size) < count]
    limits = [*bounds.values(), (None, None), *[(0, None)] * size]
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "presolve": False}
    return linprog(cost, np.vstack(rows), np.concatenate(sides), budget, [1], limits, options=tight)


def goals(market, rng, risk):
    return [
        {},
        {"min_return": rng.uniform(market.mean.min(), market.mean.max() + 0.001)},
        {"max_risk": risk * rng.uniform(0.3, 2)},
        {"risk_aversion": 10 ** rng.uniform(-2, 1)},
    ]


def objective(best, goal):
    return -best.mean if "max_risk" in goal else best.risk - best.mean / goal.get("risk_aversion", np.inf)


def check_feasible(best, bounds, goal):
    assert best.weights.sum() == pytest.approx(1, abs=1e-9)
    for weight, (low, high) in zip(best.weights, bounds.values(), strict=True):
        assert (low is None or weight >= low) and (high is None or weight <= high)
    assert best.mean >= goal.get("min_return", -np.inf) - 1e-10
    assert best.risk <= goal.get("max_risk", np.inf) + 1e-10


@pytest.mark.parametrize("seed", range(40))
def test_least_cvar_matches_the_primal_programme(seed):
    market, bounds, confidence, rng = problem(seed)
    for goal in goals(market, rng, 0.02):
        plain = primal(market, bounds, confidence, **goal)
        if plain.status:
            with pytest.raises(rc.InputError, match={2: "infeasible", 3: "unbounded"}[plain.status]):
                rc.optimize(market, confidence=confidence, bounds=bounds, **goal)
            continue
        best = rc.optimize(market, confidence=confidence, bounds=bounds, **goal)
        check_feasible(best, bounds, goal)
        assert objective(best, goal) == pytest.approx(plain.fun, abs=1e-9)
        loss = market.loss(best.weights)
        assert (best.value_at_risk, best.cvar) == pytest.approx(
            (loss.value_at_risk(confidence), loss.cvar(confidence)), abs=1e-12
        )


@pytest.mark.parametrize("seed", range(100, 115))
def test_each_point_of_a_frontier_matches_the_primal_programme(seed):
    market, bounds, confidence, _ = problem(seed)
    if primal(market, bounds, confidence).status:
        with pytest.raises(rc.InputError, match="unbounded"):
            rc.frontier(market, confidence=confidence, bounds=bounds)
        return
    optima = rc.frontier(market, confidence=confidence, bounds=bounds, points=5)
    assert np.diff([best.mean for best in optima], 2) == pytest.approx(0, abs=1e-10)
    for best in optima:
        check_feasible(best, bounds, {})
        assert best.cvar == pytest.approx(primal(market, bounds, confidence, best.mean - 1e-15).fun, abs=1e-9)


@pytest.mark.parametrize("measure", ["variance", "cvar"])
@pytest.mark.parametrize("seed", range(200, 216))
def test_elliptical_optima_match_a_cone_solver(seed, measure):
    scenarios, bounds, confidence, rng = problem(seed)
    market = rc.Elliptical(scenarios.mean, scenarios.covariance, "student_t", df=5)
    values, vectors = np.linalg.eigh(market.covariance)
    weights = cp.Variable(len(bounds))
    sd = cp.norm(100 * (vectors * np.sqrt(np.where(values > 1e-18, values, 0))).T @ weights) / 100
    mean = market.mean.to_numpy() @ weights
    risk = (
        cp.square(100 * sd) / 1e4 if measure == "variance" else market.standard.cvar(confidence) * sd - mean
    )
    held = [cp.sum(weights) == 1]
    held += [weights[asset] >= low for asset, (low, _) in bounds.items() if low is not None]
    held += [weights[asset] <= high for asset, (_, high) in bounds.items() if high is not None]
    for goal in goals(market, rng, 3e-4 if measure == "variance" else 0.02):
        asked = [100 * mean >= 100 * goal["min_return"]] if "min_return" in goal else []
        if "max_risk" in goal:
            asked = [sd <= goal["max_risk"] ** 0.5] if measure == "variance" else [risk <= goal["max_risk"]]
        cost = -mean if "max_risk" in goal else risk - mean / goal.get("risk_aversion", np.inf)
        plain = cp.Problem(cp.Minimize(100 * cost), held + asked)
        plain.solve(cp.CLARABEL)
        if not np.isfinite(plain.value):
            with pytest.raises(rc.InputError, match=plain.status.split("_")[0]):
                rc.optimize(market, measure, confidence=confidence, bounds=bounds, **goal)
            continue
        best = rc.optimize(market, measure, confidence=confidence, bounds=bounds, **goal)
        check_feasible(best, bounds, goal)
        assert objective(best, goal) == pytest.approx(plain.value / 100, abs=1e-8, rel=1e-6)


@pytest.mark.parametrize("seed", range(300, 312))
def test_the_search_for_var_is_never_worse_than_least_cvar(seed):
    market, bounds, confidence, rng = problem(seed)
    bounds = {asset: (-1 if low is None else low, high) for asset, (low, high) in bounds.items()}
    for goal in goals(market, rng, 0.02):
        if primal(market, bounds, confidence, **goal).status:
            continue
        by_cvar = rc.optimize(market, confidence=confidence, bounds=bounds, **goal)
        best = rc.optimize(market, "value_at_risk", confidence=confidence, bounds=bounds, **goal)
        check_feasible(best, bounds, goal)
        rival = objective(by_cvar, goal) + (0 if "max_risk" in goal else by_cvar.value_at_risk - by_cvar.cvar)
        assert objective(best, goal) <= rival + 1e-12


@pytest.mark.parametrize("seed", range(6))
def test_the_search_for_var_finds_the_true_minimum_of_a_small_problem(seed):
    """With two of 20 scenarios beyond VaR, write off each pair in turn and minimise the worst of the rest."""
    returns = np.random.default_rng(seed).normal(0, 0.02, (20, 3))
    pairs = itertools.combinations(np.flatnonzero(returns.min(axis=1) < 0), 2)
    rests = (rc.Scenarios(np.delete(returns, pair, axis=0)) for pair in pairs)
    least = min(rc.optimize(rest, confidence=0.99).cvar for rest in rests)
    found = rc.optimize(rc.Scenarios(returns), "value_at_risk", confidence=0.9)
    assert found.value_at_risk == pytest.approx(least, abs=1e-12)
