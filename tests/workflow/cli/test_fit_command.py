import itertools
import json
from importlib.resources import files

import pytest

from nanovisc.analysis.regression import load_model


@pytest.fixture
def table(tmp_path):
    """As a German spreadsheet saves it, with a water row, on 1.1 + 0.2 φ − 0.1 φ α."""
    lines = ["temperature_K;phi_percent;sphericity;relative_viscosity", "300;0;;1"]
    for kelvin, phi, alpha in itertools.product((300, 360), (2, 4, 6), (0.7, 0.85, 1)):
        lines.append(f"{kelvin};{phi};{alpha};{1.1 + 0.2 * phi - 0.1 * phi * alpha:.4f}")
    path = tmp_path / "results.csv"
    path.write_text("\r\n".join(lines).replace(".", ","), encoding="utf-8-sig")
    return path


def test_json_and_the_saved_model_hold_the_surface(cli, table):
    saved = table.with_name("model.json")
    found = json.loads(cli("fit", table, "--criterion", "BIC", "-o", saved, "--json").stdout)
    assert (found["n"], found["criterion"]) == (18, "bic")
    expected = {"1": 1.1, "phi": 0.2, "alpha": 0, "phi*alpha": -0.1}
    assert found["coefficients"] == pytest.approx(expected, abs=1e-9)
    assert (found["r2"], found["rmse"]) == pytest.approx((1, 0), abs=1e-9)
    assert found["bic"] == min(step["bic"] for step in found["steps"])
    assert list(found["dropped"]) == ["T^2"]
    assert load_model(saved).coefficients == found["coefficients"]


def test_text_from_a_campaign_directory(cli, table):
    text = cli("fit", table.parent, "--anchored").stdout
    for words in ("from 18 points", "\n  1 + ", "anchored at 1", "Forward steps", "Best subsets"):
        assert words in text


def test_the_table_is_never_overwritten(cli, table):
    before = table.read_bytes()
    assert "overwrite the table" in cli("fit", table, "-o", table, expect=2).stderr
    assert table.read_bytes() == before


def test_a_table_and_shipped_results_exclude_each_other(cli, table):
    assert "not both" in cli("fit", table, "--results", "clayff", expect=2).stderr


@pytest.mark.parametrize(
    ("name", "flags"),
    [("clayff", []), ("huang2023", ["--results", "huang2023", "--baseline", "iapws"])],
)
def test_the_shipped_results_refit_to_the_shipped_models(cli, name, flags):
    found = json.loads(cli("fit", *flags, "--json").stdout)
    shipped = json.loads((files("nanovisc.analysis") / f"reference/{name}.json").read_text())
    assert shipped["forcefield"] == name
    assert (found["n"], found["baseline"]) == (shipped["n"], shipped["baseline"])
    assert found["coefficients"] == pytest.approx(shipped["coefficients"], rel=1e-3)
    where = ["--phi", "5%", "--temperature", "330", "--sphericity", "0.9", "--json"]
    assert json.loads(cli("predict", f"nanovisc-{name}", *where).stdout)["interval"]


@pytest.mark.parametrize(("name", "count"), [("small-clayff", 20), ("small-huang2023", 15)])
def test_the_small_cells_stay_available(cli, name, count):
    found = json.loads(cli("fit", "--results", name, "--resamples", "100", "--json").stdout)
    assert found["n"] == count
    assert min(point["phi_percent"] for point in found["points"]) > 2.5
