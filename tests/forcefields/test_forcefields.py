import json
import math
from importlib import resources

import pytest
from hypothesis import given, strategies as st

from nanovisc.analysis import InputError
from nanovisc.forcefields import ForceField, load_forcefield

CLAYFF = resources.files("nanovisc.forcefields").joinpath("clayff.toml").read_text("utf-8")
PAIR = '\n[[pairs]]\nsites = ["aluminium", "water_oxygen"]\nepsilon_kcal_mol = 0.1\nsigma_A = 3\n'


def load_text(folder, text, encoding="utf-8"):
    path = folder / "mine.toml"
    path.write_bytes(text.encode(encoding))
    return load_forcefield(path)


@pytest.mark.parametrize(("kind", "d0", "r0"), [(3, 1.3298e-6, 4.7943), (4, 0.1554, 3.5532)])
def test_clayff_minimum_is_where_cygan_puts_it(kind, d0, r0):
    epsilon, sigma = load_forcefield("clayff").lennard_jones(kind, kind)
    assert 4 * epsilon * ((sigma / r0) ** 12 - (sigma / r0) ** 6) == pytest.approx(-d0, rel=1e-9)
    assert 2 * (sigma / r0) ** 6 == pytest.approx(1)


def test_unlike_pairs_mix_by_lorentz_berthelot():
    clayff = load_forcefield("clayff")
    expected = (math.sqrt(0.1553 * 1.3298e-6), (3.166 + 4.7943 / 2 ** (1 / 6)) / 2)
    assert clayff.lennard_jones(1, 3) == clayff.lennard_jones(3, 1) == pytest.approx(expected)
    assert all(clayff.lennard_jones(2, other) == (0, 0) for other in range(1, 5))


def test_huang2023_is_table_1():
    huang = load_forcefield("huang2023")
    assert [site.charge_e for site in huang.sites] == [-0.84, 0.42, 0, 0]
    assert [site.mass_g_mol for site in huang.sites] == [15.999, 1.008, 26.982, 15.999]
    table = {
        (1, 1): (0.155, 3.166),
        (1, 3): (0.078, 3.609),
        (1, 4): (0.188, 3.013),
        (3, 3): (0.040, 4.053),
        (3, 4): (0.096, 3.447),
        (4, 4): (0.228, 2.859),
    }
    assert {pair: huang.lennard_jones(*pair) for pair in table} == table


def test_the_record_that_job_ids_hash_never_changes():
    assert json.dumps(load_forcefield("clayff").to_record()) == (
        '{"mass_g_mol": [15.9994, 1.00794, 26.98154, 15.9994], '
        '"charge_e": [-0.8476, 0.4238, 1.575, -1.05], '
        '"epsilon_kcal_mol": [0.1553, 0.0, 0.0004544424496, 0.155349992, 0.0, 0.0, 0.0, '
        "1.3298e-06, 0.0004545887372, 0.1554], "
        '"sigma_A": [3.166, 0.0, 3.718617862, 3.165770663, 0.0, 0.0, 0.0, '
        "4.271235724, 3.718388525, 3.165541325], "
        '"bond_length_A": 1.0, "angle_degrees": 109.47}'
    )


@given(epsilon=st.floats(1e-6, 5), sigma=st.floats(1, 6))
def test_a_record_survives_json(tmp_path_factory, epsilon, sigma):
    text = CLAYFF.replace("= 0.1553", f"= {epsilon!r}").replace("= 3.166", f"= {sigma!r}")
    mine = load_text(tmp_path_factory.mktemp("forcefield"), text)
    assert mine.lennard_jones(1, 1) == pytest.approx((epsilon, sigma), rel=1e-9)
    assert ForceField.from_record(json.loads(json.dumps(mine.to_record()))) == mine


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("sigma_A = 3.166", "sigma_nm = 0.3166"),
        ("epsilon_kcal_mol = 0.1553", "epsilon_kJ_mol = 0.6497752"),
        ("bond_length_A = 1.0", "bond_length_A = 1"),
        ("epsilon_kcal_mol = 0.0", "epsilon_kcal_mol = -0.0\nsigma_A = 1"),
        ('"clayff"', '"another name"'),
        ("\n", "\r\n"),
    ],
)
def test_the_same_physics_gives_the_same_record(tmp_path, old, new):
    record = load_text(tmp_path, CLAYFF.replace(old, new)).to_record()
    assert json.dumps(record) == json.dumps(load_forcefield("clayff").to_record())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    assert load_text(tmp_path, "# in Å\n" + CLAYFF, encoding) == load_forcefield("clayff")


def test_a_listed_pair_overrides_mixing(tmp_path):
    assert load_text(tmp_path, CLAYFF + PAIR).lennard_jones(1, 3) == (0.1, 3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sigma_A", "sigma_a", "sites.water_oxygen.sigma_a.*Did you mean sigma_A"),
        ("sites.aluminium", "sites.aluminum", "Did you mean aluminium"),
        ("sigma_A = 3.166", "sigma_A = 0.3166", "water_oxygen: sigma_A = 0.3166.*unit"),
        ("sigma_A = 3.166", "sigma_A = nan", "sigma_A: .*finite number, not nan"),
        ("sigma_A = 3.166", 'sigma_A = "3.166"', "Write a bare number"),
        ("sigma_A = 3.166", "sigma_A = 3,166", "not valid TOML"),
        ("sigma_A = 3.166", "sigma_A = 3.166\nr0_A = 3.5", "exactly one of"),
        ("= 0.1553", "= 78.2", "epsilon_kcal_mol = 78.2"),
        ("= 0.1553", "= 0", "overlapping water_oxygen"),
        ("= -1.05", "= -1.0", "particle_oxygen.charge_e` = -1.05"),
        ("= -0.8476", "= -0.84", "H2O is not neutral"),
        ("angle_degrees = 109.47", "", "water.angle_degrees: this key is missing"),
        ("format = 1", "format = 2", "upgrade"),
        ('"clayff"', '"a\\nshell rm x"', "one line"),
        ("r0_A = 3.5532", "r0_A = 3.5532" + PAIR + PAIR, "repeats"),
        ("r0_A = 3.5532", "r0_A = 3.5532" + PAIR.replace("aluminium", "Al"), "must list two of"),
        ("r0_A = 4.7943", "r0_A = 4.7943\n[pairs]", "double brackets"),
    ],
)
def test_a_bad_file_names_the_key_and_the_mend(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        load_text(tmp_path, CLAYFF.replace(old, new))


def test_an_unknown_name_lists_the_shipped_ones():
    with pytest.raises(InputError, match="clayff or huang2023"):
        load_forcefield("clay")


def test_a_file_can_add_a_site_without_changing_the_jobs_that_lack_it(tmp_path):
    sodium = "[sites.sodium]\nmass_g_mol = 22.99\ncharge_e = 1\nepsilon_kcal_mol = 0.1\nsigma_A = 2"
    mine = load_text(tmp_path, f"{CLAYFF}\n{sodium}")
    assert mine == load_forcefield("clayff") and mine.further_sites[-1].label == "sodium"
    salty = mine.including(["sodium"])
    assert salty.type_of("sodium") == 5
    assert salty.lennard_jones(1, 5) == pytest.approx((math.sqrt(0.01553), 2.583))
    assert ForceField.from_record(json.loads(json.dumps(salty.to_record()))) == salty != mine
