"""The shipped layer model of hydroxylated particles, and its way out to real sizes."""

import json

import numpy as np
import pytest

from nanovisc.analysis import RangeWarning
from nanovisc.analysis.correlations import predict

MODEL = "nanovisc-hydroxylated"


def test_the_shipped_rows_that_stayed_dispersed_refit_to_the_shipped_model(cli, tmp_path):
    refit = tmp_path / "layer.json"
    only = ["--only", "surface=hydroxylated", "--only", "aggregated=no"]
    cli("fit", "--results", "surfaces", "--form", "layer", *only, "-o", refit)
    state = {"phi": 0.05, "temperature_K": 330, "diameter_nm": [1.1, 2, 3]}
    ours, shipped = predict(refit, **state), predict(MODEL, **state)
    assert shipped.in_range.all()
    assert shipped.value == pytest.approx(ours.value, rel=1e-4)
    assert np.array(shipped.interval) == pytest.approx(np.array(ours.interval), rel=1e-4)


def test_the_two_surfaces_are_not_mixed_without_a_word(cli):
    fit = ["fit", "--results", "surfaces", "--form", "layer"]
    assert "hydroxylated" in cli(*fit, expect=2).stderr
    assert "aggregated" in cli(*fit, "--only", "surface=hydroxylated").stderr


def test_a_laboratory_size_is_marked_as_an_extrapolation(cli):
    state = ["--phi", "4%", "--temperature", 330, "--diameter", 30]
    done = cli("predict", MODEL, *state, "--json")
    answer = json.loads(done.stdout)
    assert not answer["in_range"]
    assert any("diameter 30 nm" in warning for warning in answer["warnings"])
    assert 1 < answer["interval"][0] < answer["value"] < answer["interval"][1]


def test_it_rises_from_one_with_phi_and_falls_to_einstein_with_size():
    phi, sizes_nm = np.linspace(0, 0.06, 25)[:, None], np.geomspace(1.1, 1e4, 30)
    with pytest.warns(RangeWarning):
        ratio = predict(MODEL, phi=phi, temperature_K=330, diameter_nm=sizes_nm).value
    assert (ratio[0] == 1).all()
    assert (np.diff(ratio, axis=0) > 0).all()
    assert (np.diff(ratio[1:], axis=1) < 0).all()
    assert (ratio[1, -1] - 1) / phi[1, 0] == pytest.approx(2.5, rel=0.01)
