import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import expit

from iqa_lib import IQAError, IQAWarning
from iqa_lib.evaluation import agreement, fit_logistic, plcc


def noisy(seed, count=42, error=15):
    rng = np.random.default_rng(seed)
    x = rng.uniform(20, 45, count)
    return x, 80 * expit(0.3 * (x - 32)) + rng.normal(0, error, count)


@pytest.mark.parametrize("count", [6, 12, 42, 300])
def test_the_curve_never_turns_within_the_data(count):
    for seed in range(100):
        x, y = noisy(seed, count, error=5 + seed)
        x = [x, -x, np.exp(x / 4), np.where(x > 42, np.inf, x)][seed % 4]
        curve = fit_logistic(x, y, parameters=5)
        placed = np.clip(x, *curve.infinite_at)
        steps = np.diff(curve(np.union1d(placed, np.linspace(placed.min(), placed.max(), 2000))))
        assert min(steps[steps > 0].sum(), -steps[steps < 0].sum()) < 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_where_the_truth_turns_the_fit_is_as_good_as_scipys_under_the_same_constraint(seed):
    rng, grid = np.random.default_rng(seed), np.linspace(-2, 2, 400)
    x = np.r_[-2, 2, rng.uniform(-2, 2, 100)]

    def five(b, x):
        return b[0] * expit(b[1] * (x - b[2])) + b[3] * x + b[4]

    y = five([4, 3, 0.3, -0.4, 0], x) + rng.normal(0, 0.1, len(x))
    rises = {"type": "ineq", "fun": lambda b: 100 * np.diff(five(b, grid))}
    peer = optimize.minimize(lambda b: np.mean((five(b, x) - y) ** 2), [3, 3, 0, 0, 0], constraints=rises, tol=1e-10)
    assert agreement(x, y, parameters=5)["rmse"] == pytest.approx(np.sqrt(peer.fun), rel=1e-3)


@pytest.mark.parametrize("parameters", [4, 5])
@pytest.mark.parametrize("wild", [300, 1e4, 1e9, 3e38, -9999])
@pytest.mark.parametrize("count", [1, 5])
def test_wild_values_spoil_nothing(parameters, wild, count):
    x, y = noisy(0, 60, error=5)
    sane = plcc(x, y, parameters=parameters)
    x[np.argsort(-np.sign(wild) * x)[:count]] = wild
    assert plcc(x, y, parameters=parameters) == pytest.approx(sane, abs=0.003)


def test_with_no_curve_plcc_is_pearsons_and_keeps_its_sign():
    x, y = noisy(0)
    line, found = stats.linregress(-x, y), agreement(-x, y, parameters=None)
    assert found["plcc"] == plcc(-x, y, parameters=None) == pytest.approx(line.rvalue) and line.rvalue < 0
    assert found["rmse"] == pytest.approx(np.std(y + line.slope * x))
    with pytest.warns(IQAWarning, match="infinite"):
        assert plcc([1, 2, 3, np.inf], [1, 2, 3, 4], parameters=None) > 0.99


@pytest.mark.parametrize("parameters", [4, 5, None])
def test_the_largest_float_counts_as_infinite_and_tiny_values_are_refused(parameters):
    rng = np.random.default_rng(0)
    y = np.sort(rng.normal(size=100))
    x = y[:-1] + rng.normal(0, 0.3, 99)
    with pytest.warns(IQAWarning, match="infinite"):
        found = plcc(np.append(x, np.finfo(float).max), y, parameters=parameters)
    assert found == pytest.approx(np.corrcoef(x, y[:-1])[0, 1], abs=0.01)
    with pytest.raises(IQAError, match="logarithm"):
        plcc(x * 1e-200, y[:-1], parameters=parameters)
