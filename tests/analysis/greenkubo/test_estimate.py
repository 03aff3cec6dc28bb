import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.signal import lfilter

from nanovisc.analysis import InputError
from nanovisc.analysis.greenkubo import estimate_viscosity

STATE = {"interval_ps": 0.04, "temperature_K": 330.0, "volume_A3": 10_000.0}


def estimate(*replicas, **options):
    return estimate_viscosity(replicas, **STATE | options)


def markov(tau_ps, samples, seed, *, interval_ps=0.04, columns=3):
    """Point samples of an exponentially correlated stress of 100 bar."""
    decay = math.exp(-interval_ps / tau_ps)
    noise = np.random.default_rng(seed).normal(0, 100, (samples, columns))
    noise[1:] *= math.sqrt(1 - decay**2)
    return lfilter([1], [1, -decay], noise, axis=0)


def markov_viscosity_mPa_s(tau_ps):
    return 1e-26 / (1.380649e-23 * 330) * (100e5) ** 2 * tau_ps * 1e-12 * 1e3


def scores(estimates, truth=1.0):
    value = np.array([e.viscosity_mPa_s for e in estimates]) / truth
    error = np.array([e.stderr_mPa_s for e in estimates]) / truth
    return value.mean(), np.mean(abs(value - 1) <= 2 * error), error.mean() / value.std()


def test_an_exponential_gives_its_analytic_viscosity():
    result = estimate(markov(0.5, 500_000, 0), slow_tail=False)
    assert result.viscosity_mPa_s == pytest.approx(markov_viscosity_mPa_s(0.5), rel=0.035)
    assert result.converged
    assert result.simulated_ps == pytest.approx(20_000)


@pytest.mark.parametrize("family", ["0.6 ps only", "20% at 20 ps", "water, 330 K"])
def test_errors_cover_the_truth_without_overstating_the_scatter(synthetic, family):
    liquid, rng = (synthetic.NANOFLUIDS | synthetic.WATERS)[family], np.random.default_rng(1)
    slow = family in synthetic.NANOFLUIDS
    results = [estimate(liquid.pressures_bar(2400, rng), slow_tail=slow) for _ in range(80)]
    mean, covered, overstatement = scores(results, liquid.viscosity_mPa_s)
    assert mean == pytest.approx(1, abs=0.06)
    assert covered >= 0.9
    assert overstatement <= 1.5


def test_stopping_at_a_precision_does_not_favour_low_readings(synthetic):
    liquid, rng = synthetic.NANOFLUIDS["20% at 8 ps"], np.random.default_rng(2)
    stopped, fixed = [], []
    for _ in range(60):
        series = liquid.pressures_bar(3000, rng)
        result = estimate(series[:12_500])
        while (required := result.required_ps(0.12)) > result.simulated_ps < 3000:
            hundreds = math.ceil(min(required, 2 * result.simulated_ps) / 100)
            result = estimate(series[: 2500 * hundreds])
        stopped.append(result)
        fixed.append(estimate(series[:50_000]))
    mean, covered, _ = scores(stopped)
    assert mean == pytest.approx(scores(fixed)[0], abs=0.015)
    assert mean == pytest.approx(1, abs=0.05)
    assert covered >= 0.9


def test_a_series_that_shows_no_tail_must_run_as_long_as_one_that_does(synthetic):
    rng = np.random.default_rng(3)
    without, with_tail = (
        estimate(synthetic.NANOFLUIDS[family].pressures_bar(2000, rng)).required_ps(0.1)
        for family in ("0.6 ps only", "20% at 20 ps")
    )
    assert without == pytest.approx(with_tail, rel=0.1)


def test_the_forecast_length_gives_the_target(synthetic):
    series = synthetic.WATERS["water, 330 K"].pressures_bar(3000, np.random.default_rng(4))
    required = estimate(series[:7500], slow_tail=False).required_ps(0.04)
    result = estimate(series[: round(required / 0.04)], slow_tail=False)
    error = result.stderr_mPa_s / result.viscosity_mPa_s
    assert error == pytest.approx(0.04, rel=0.1)
    assert result.required_ps(1.001 * error) <= result.simulated_ps
    assert result.required_ps(0.999 * error) > result.simulated_ps


@pytest.mark.parametrize("slow_tail", [True, False])
@pytest.mark.parametrize("length_ps", [20, 100])
def test_short_series_are_finite_and_not_converged(synthetic, length_ps, slow_tail):
    series = synthetic.WATERS["water, 330 K"].pressures_bar(length_ps, np.random.default_rng(5))
    result = estimate(series, slow_tail=slow_tail)
    assert abs(result.viscosity_mPa_s - 0.45) < 3 * result.stderr_mPa_s < 3
    assert not result.converged
    assert "too short" in result.verdict
    assert result.required_ps(0.05) > 500


def test_relaxation_beyond_the_horizon_is_followed():
    result = estimate(markov(200, 100_000, 6, interval_ps=1), interval_ps=1)
    assert abs(result.viscosity_mPa_s - markov_viscosity_mPa_s(200)) < 2 * result.stderr_mPa_s
    assert result.stderr_mPa_s < 0.15 * result.viscosity_mPa_s
    assert result.converged


def test_a_stress_that_never_relaxes_is_not_converged():
    result = estimate(markov(0.5, 100_000, 7) + 30)
    assert not result.converged
    assert "not at equilibrium" in result.verdict


def test_replicas_of_different_systems_are_not_converged():
    result = estimate(markov(0.5, 50_000, 8), 2 * markov(0.5, 50_000, 9))
    assert not result.converged
    assert "same system" in result.verdict


def test_many_short_replicas_do_not_show_a_plateau():
    result = estimate(*np.split(markov(0.5, 50_000, 10), 100))
    assert not result.converged
    assert "longest unbroken" in result.verdict


def test_replicas_of_any_length_pool_like_one_series():
    series = markov(1.0, 150_000, 11)
    whole, parts = estimate(series), estimate(*np.split(series, [20_000, 90_001]))
    assert parts.simulated_ps == pytest.approx(whole.simulated_ps)
    assert parts.viscosity_mPa_s == pytest.approx(whole.viscosity_mPa_s, rel=0.04)
    assert parts.stderr_mPa_s == pytest.approx(whole.stderr_mPa_s, rel=0.1)


def test_each_replica_has_its_own_temperature_and_volume():
    one, other = markov(0.5, 5000, 12), markov(0.5, 7000, 13)
    own = estimate(one, other / 2, temperature_K=[330, 165], volume_A3=[1e4, 2e4])
    assert own.viscosity_mPa_s == pytest.approx(estimate(one, other).viscosity_mPa_s)


@given(seed=st.integers(0, 1000), samples=st.integers(32, 3000), scale=st.floats(1e-3, 1e3))
def test_the_estimate_ignores_the_axes_and_the_hydrostatic_pressure(seed, samples, scale):
    tensor = markov(0.3, samples, seed, columns=6)
    turned = scale * tensor[:, [1, 2, 0, 5, 3, 4]]
    turned[:, :3] += 1000 + markov(5, samples, seed + 1, columns=1)
    plain, other = estimate(tensor), estimate(turned)
    assert plain.viscosity_mPa_s > 0
    assert other.viscosity_mPa_s == pytest.approx(scale**2 * plain.viscosity_mPa_s, rel=1e-4)
    assert other.stderr_mPa_s == pytest.approx(scale**2 * plain.stderr_mPa_s, rel=1e-4)


@given(
    samples=st.integers(32, 3000),
    interval_ps=st.sampled_from([0.0005, 0.04, 1.0, 100.0]),
    memory=st.sampled_from([0.01, 3, 1e4]),
    slow_tail=st.booleans(),
)
def test_a_finer_target_never_needs_a_shorter_run(samples, interval_ps, memory, slow_tail):
    series = markov(memory, samples, samples, interval_ps=1)
    result = estimate(series, interval_ps=interval_ps, slow_tail=slow_tail)
    lengths = [result.required_ps(target) for target in (0.9, 0.2, 0.1, 0.01)]
    assert 0 < result.stderr_mPa_s < math.inf
    assert lengths == sorted(lengths)
    assert lengths[0] > 0 and math.isfinite(lengths[-1])


@pytest.mark.parametrize(
    ("replicas", "options", "message"),
    [
        ([], {}, "at least one replica"),
        ([np.ones((100, 4))], {}, "shape"),
        ([markov(1, 10, 0)], {}, "10 samples"),
        ([np.r_[markov(1, 50, 0), [[np.nan] * 3]]], {}, "sample 51"),
        ([np.zeros((100, 3))], {}, "never changes"),
        ([markov(1, 50, 0)], {"temperature_K": -1}, "temperature_K"),
        ([markov(1, 50, 0)], {"volume_A3": [1, 2]}, "2 values for 1"),
        ([markov(1, 50, 0)], {"interval_ps": 0}, "interval_ps"),
    ],
)
def test_bad_input_is_named(replicas, options, message):
    with pytest.raises(InputError, match=message):
        estimate(*replicas, **options)


@pytest.mark.parametrize(
    ("system", "slow_tail", "expected", "uncertainty"),
    [("water", False, 0.447, 0.013), ("alumina", True, 1.05, 0.06)],
)
def test_real_series(reference_data, system, slow_tail, expected, uncertainty):
    data = np.load(reference_data / "stress" / f"{system}_330K.npz")
    result = estimate(data["pressure_bar"], volume_A3=float(data["volume_A3"]), slow_tail=slow_tail)
    assert result.viscosity_mPa_s == pytest.approx(expected, abs=2 * uncertainty)
    assert result.converged
