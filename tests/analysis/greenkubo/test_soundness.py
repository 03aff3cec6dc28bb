import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.signal import lfilter

from nanovisc.analysis.greenkubo import estimate_viscosity

STATE = {"temperature_K": 300.0, "volume_A3": 27_000.0, "slow_tail": False}
BAR2_PER_GPA = 1.380649e-23 * 300 / 27_000e-30 * 1e9 / 1e10
STEP_PS, MODULUS_GPA, RELAXATION_PS = 0.01, 7.0, 0.1  # 0.7 mPa·s


@pytest.fixture(scope="module")
def dense_bar():
    kept = np.exp(-STEP_PS / RELAXATION_PS)
    noise = np.random.default_rng(1).normal(size=(200_000, 3))
    return lfilter([np.sqrt((1 - kept**2) * MODULUS_GPA * BAR2_PER_GPA)], [1, -kept], noise, axis=0)


@pytest.fixture(scope="module")
def good_bar(dense_bar):
    return dense_bar[:80_000:4]


def estimate(series, interval_ps=0.04, **changes):
    return estimate_viscosity([series], interval_ps=interval_ps, **STATE | changes)


def is_right(result):
    return abs(result.viscosity_mPa_s - 0.7) < 3 * result.stderr_mPa_s


def test_a_resolved_series_converges_and_shows_its_modulus(good_bar):
    result = estimate(good_bar)
    assert result.converged and result.sound and is_right(result)
    assert result.shear_modulus_GPa == pytest.approx(MODULUS_GPA, rel=0.03)


@given(every=st.integers(2, 1000))
def test_instantaneous_rows_are_right_or_refused_at_any_spacing(dense_bar, every):
    result = estimate(dense_bar[::every], every * STEP_PS)
    assert (result.converged and is_right(result)) or "too far apart" in result.verdict


@pytest.mark.parametrize("every", [50, 200, 1000])
def test_block_means_are_right_at_any_spacing_once_they_are_declared(dense_bar, every):
    means = dense_bar.reshape(-1, every, 3).mean(axis=1)
    assert "--block-means" in estimate(means, every * STEP_PS).verdict
    result = estimate(means, every * STEP_PS, block_means=True)
    assert result.converged and is_right(result)


@pytest.mark.parametrize("block_means", [False, True])
@pytest.mark.parametrize(
    ("factor", "volume_A3", "cause"),
    [
        (27_000, 27_000, "stress times volume"),
        (1000, 27_000, "unit is smaller"),
        (1e-3, 27_000, "unit is larger"),
        (1, 27, "not in Å³"),
    ],
)
def test_a_wrong_unit_is_named(good_bar, factor, volume_A3, cause, block_means):
    result = estimate(factor * good_bar, volume_A3=volume_A3, block_means=block_means)
    assert not result.converged and not result.sound
    assert cause in result.verdict


@pytest.mark.parametrize("offset_bar", [5, 15, 25, 35, 50, 140])
def test_a_mean_shear_stress_never_gives_a_confident_wrong_value(good_bar, offset_bar):
    result = estimate(good_bar - [offset_bar, 0, 0])
    assert not result.converged or is_right(result)
    assert offset_bar < 140 or "mean shear stress is not zero (Pxy" in result.verdict


def test_a_drift_is_named(good_bar):
    ramp = np.linspace(-1, 1, len(good_bar))[:, None]
    assert "Pyz drifts" in estimate(good_bar + ramp * [0, 0, 200]).verdict
    tensor = np.hstack([good_bar[::-1], good_bar])
    assert "not at equilibrium" not in estimate(tensor + np.repeat([900, 0], 3)).verdict
    assert "pressure drifts by" in estimate(tensor + ramp * [520, 520, 520, 0, 0, 0]).verdict
