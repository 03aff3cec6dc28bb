import json
import shutil
from importlib import metadata, resources
from pathlib import Path

import ase.io
import numpy as np
import pytest

from nanovisc.analysis import InputError
from nanovisc.analysis.greenkubo import estimate_viscosity
from nanovisc.workflow import create_campaign, open_campaign

V1_WATER = Path(__file__).parents[2] / "formats" / "v1" / "water"
BALL = {"ball": {"kind": "sphere", "size_A": 10.858}}


def test_a_campaign_in_python_names_the_same_jobs_as_its_toml(tmp_path, write_campaign):
    described = create_campaign(
        tmp_path / "python",
        shapes=BALL,
        grid={"temperature_K": np.arange(300, 331, 30), "shape": ("ball",), "phi_percent": 6},
        points=[{"temperature_K": np.float64(350), "method": "flow", "count": None}],
    )
    text = """
        shapes.ball = { kind = "sphere", size_A = 10.858 }
        grid = { temperature_K = [300, 330], shape = "ball", phi_percent = 6 }
        points = [{ temperature_K = 350, method = "flow" }]
    """
    written = open_campaign(write_campaign(tmp_path / "toml", text))
    assert [p.id for p in described.points] == [p.id for p in written.points]
    assert "1 × ball" in str(described.status())


def test_settings_lie_over_a_preset_and_its_comments_stay(tmp_path):
    changes = {"grid": {"temperature_K": 310}, "run": {"target_error_percent": None}}
    campaign = create_campaign(tmp_path, "water", **changes)
    (point,) = campaign.status()["points"]
    assert (point["label"], point["target_error_percent"]) == ("water, 310 K", None)
    assert "# A grid without shapes" in (tmp_path / "campaign.toml").read_text()
    assert create_campaign(tmp_path, "water", **changes).points[0].id == point["point"]
    with pytest.raises(InputError, match="exists already"):
        create_campaign(tmp_path, "water")


def test_an_edit_shows_in_an_open_campaign(tmp_path):
    campaign = create_campaign(tmp_path, grid={"temperature_K": 330})
    path = tmp_path / "campaign.toml"
    path.write_text(path.read_text().replace("330", "[330, 340]"))
    assert campaign.status()["jobs"] == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"preset": "validate"}, "choose from demo"),
        ({"preset": "water", "method": "nemd"}, "green-kubo or flow"),
        ({"preset": "water", "forcefield": "clay"}, "clayff or huang2023"),
        ({"grid": {"temperature": 330}}, "study/campaign.toml: .*temperature_K"),
        ({"grid": {"temperature_K": object()}}, "cannot stand in a campaign"),
        (
            {"shapes": {"b": BALL["ball"] | {"surface": "gold"}}, "grid": {"temperature_K": 330}},
            "no surface 'gold': choose bare",
        ),
    ],
)
def test_a_mistake_is_named_and_leaves_nothing_behind(tmp_path, arguments, words):
    with pytest.raises(InputError, match=words):
        create_campaign(tmp_path / "study", **arguments)
    assert not (tmp_path / "study").exists()


def test_init_takes_a_force_field_file_along(tmp_path, cli):
    own = tmp_path / 'my "own".toml'
    clayff = resources.files("nanovisc.forcefields").joinpath("clayff.toml").read_text()
    own.write_text(clayff.replace("3.166", "3.17"))
    cli("init", tmp_path / "own", "--preset", "water", "--forcefield", own)
    own.unlink()
    usual = {point.id for point in create_campaign(tmp_path / "usual", "water").points}
    assert not usual & {point.id for point in open_campaign(tmp_path / "own").points}


def test_the_version_is_the_installed_one(cli):
    assert cli("--version").stdout == f"nanovisc {metadata.version('nanovisc')}\n"


@pytest.fixture
def old(tmp_path):
    return open_campaign(shutil.copytree(V1_WATER, tmp_path / "water"))


def test_a_campaign_of_format_1_opens_and_its_stress_gives_its_viscosity(old):
    (row,) = old.results().to_dict("records")
    stress = old.point(row["point"]).stress()
    again = estimate_viscosity(
        [stress.pressure_bar],
        interval_ps=stress.interval_ps,
        temperature_K=stress.temperature_K,
        volume_A3=stress.volume_A3,
        slow_tail=False,
    )
    assert again.viscosity_mPa_s == pytest.approx(row["viscosity_mPa_s"], rel=1e-4)
    assert stress.time_ps[-1] == pytest.approx(row["simulated_ps"])
    assert "mPa·s</b></p><p>Not converged" in again._repr_html_()


@pytest.mark.parametrize("ending", [".extxyz", ".xyz", ".traj", ".pdb"])
def test_a_campaign_of_format_1_exports_a_trajectory_that_ase_reads(old, tmp_path, ending):
    atoms = ase.io.read(old.points[0].export(tmp_path / f"water{ending}"))
    assert atoms.get_chemical_formula() == "H534O267"
    assert atoms.get_masses().sum() * 1660.54 / atoms.get_volume() == pytest.approx(981, rel=0.03)
    molecules = atoms.positions.reshape(-1, 3, 3)
    bonds_A = np.linalg.norm(molecules[:, 1:] - molecules[:, :1], axis=2)
    np.testing.assert_allclose(bonds_A, 1, atol=0.005)
    assert 0 <= molecules.mean(axis=1).min() < molecules.mean(axis=1).max() <= atoms.cell[0, 0]


def test_the_exported_stress_is_read_back_by_the_viscosity_command(old, tmp_path, cli):
    cli("export", old.directory, old.points[0].id[:4], "-o", tmp_path / "stress.csv")
    read = json.loads(cli("viscosity", tmp_path / "stress.csv", "--no-slow-tail", "--json").stdout)
    assert read["viscosity_mPa_s"] == pytest.approx(old.results()["viscosity_mPa_s"][0], rel=1e-4)
    assert read["warnings"] == []


def test_what_cannot_be_exported_is_refused_by_name(old, tmp_path):
    (point,) = old.points
    for action, words in [
        (lambda: old.point("p0"), point.id),
        (lambda: point.export(tmp_path / "water.mp4"), "use .extxyz"),
        (lambda: point.export(tmp_path / "absent" / "water.xyz"), "folder that exists"),
        (lambda: point.export(old.directory / "results.csv"), "the campaign's results"),
        (lambda: point.atoms(replica=1), "no replica 1"),
        (lambda: create_campaign(tmp_path / "new").points[0].atoms(), "has not run yet"),
    ]:
        with pytest.raises(InputError, match=words):
            action()
