import numpy as np
import pandas as pd
import pytest
from chemicals.iapws import iapws95_rho
from chemicals.viscosity import mu_IAPWS
from hypothesis import given, strategies as st
from pytest import approx

from nanovisc.analysis import InputError, NanoviscWarning, RangeWarning
from nanovisc.analysis.correlations import (
    Fluid,
    Particle,
    convert_fraction,
    get_fluid,
    get_particle,
    list_particles,
    water_viscosity_mPa_s,
)

PARTICLES = {
    "Al2O3": [
        "Al₂O₃",
        "alumina",
        " AL2O3 ",
        '"Al2O3" ',
        "aluminum oxide",
        "γ-Al2O3",
        "Al_{2}O_3",
        "alumina nanoparticles",
    ],
    "TiO2": ["titania", "TiO₂"],
    "TiO2 (anatase)": ["TiO2(-A)", "anatase"],
    "Al2O3-CuO": ["Al₂O₃/CuO"],
    "Sb2O5-SnO2": ["Sb₂O₅:SnO₂"],
}
FLUIDS = {
    "water": ["H2O", "H₂O", "W", '"H2O"', "DI water", "Distilled Water", "0:100 EG/W"],
    "EG": ["ethylene glycol", "MEG", "100:0 EG/W", "ethane-1,2-diol"],
    "PG": ["Propylene-glycol"],
    "PEG": ["PEG-400", "polyethylene glycol"],
    "60:40 EG/W": [
        "EG/W 60:40",
        "40:60 W/EG",
        "EG-H₂O(60:40)",
        "60:40% EG-W",
        "60% EG",
        "60 wt% EG in water",
        "water + 60% ethylene glycol",
        "EG60/W40",
        "3:2 EG:water",
        "60-40 EG/W (w/w)",
    ],
    "12.5:87.5 PG/W": ["12,5% PG"],
}


@pytest.mark.parametrize(("look_up", "names"), [(get_particle, PARTICLES), (get_fluid, FLUIDS)])
def test_names_as_people_write_them(look_up, names):
    for name, spellings in names.items():
        for spelling in [name, *spellings]:
            assert look_up(spelling).name == name, spelling


@pytest.mark.parametrize(
    "name",
    [
        "EG/W",
        "60:40 EG",
        "60:50 EG/W",
        "60 EG",
        "EG 30% water",
        "aqueous EG",
        "150% EG",
        "EG/PG 50:50",
        "oil",
        "",
        "sea water",
        "0:0 EG/W",
        "50% water",
        "w" * 10**6,
    ],
    ids=lambda name: name[:20],
)
def test_unclear_fluids_are_refused(name):
    with pytest.raises(InputError):
        get_fluid(name)


@given(st.text(alphabet="EGPW/:%-., 0126h₂ovl", max_size=12) | st.text(max_size=8))
@pytest.mark.filterwarnings("ignore")
def test_any_text_is_a_material_or_a_clear_error(name):
    for look_up in (get_particle, get_fluid):
        try:
            found = look_up(name)
        except InputError as error:
            assert repr(name) in str(error)
        else:
            assert look_up(found.name).name == found.name


def test_no_spelling_hides_another_particle():
    assert [get_particle(entry.name) for entry in list_particles()] == [*list_particles()]


def test_a_misspelt_particle_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean alumina"):
        get_particle("alumnia")


def test_each_paper_keeps_its_density():
    tables = (None, "kaplan", "coccia", "mozaffari")
    assert [get_particle("CuO", table=t).density_kg_m3 for t in tables] == [6400, 6400, 6480, 6310]
    with pytest.raises(InputError, match="it is in: kaplan"):
        get_particle("MgO", table="coccia")


def test_the_measured_conductivities_are_covered(reference_data):
    table = pd.read_excel(reference_data / "conductivity" / "experimental_data.xlsx")
    for particle in map(get_particle, table["Particle"].unique()):
        assert particle.density_kg_m3 and particle.conductivity_W_m_K and particle.source
    for name, rows in table.groupby("Fluid"):
        assert np.isfinite(get_fluid(name).at("viscosity_mPa_s", rows["T(oC)"] + 273.15)).all()


def test_water_follows_iapws():
    assert water_viscosity_mPa_s(293.15) == approx(1.0016, abs=1e-4)  # ISO/TR 3666
    kelvin = np.random.default_rng(0).uniform(253.15, 373, 30)
    direct = [1e3 * mu_IAPWS(t, iapws95_rho(t, 101325)) for t in kelvin]
    assert water_viscosity_mPa_s(kelvin) == approx(direct, rel=1e-5)
    with pytest.raises(InputError, match="liquid water"):
        water_viscosity_mPa_s(25)


def test_shojaeians_water_deviates_from_iapws_by_what_the_manual_says():
    kelvin = np.linspace(283, 345, 63)
    fit = water_viscosity_mPa_s(kelvin, method="shojaeian")
    iapws = water_viscosity_mPa_s(kelvin)
    assert np.abs(fit / iapws - 1).max() == approx(0.042, abs=5e-4)
    assert np.corrcoef(fit, iapws)[0, 1] ** 2 == approx(0.9992, abs=5e-4)  # the paper's R²
    assert get_fluid("water-shojaeian").at("viscosity_mPa_s", kelvin) == approx(fit)
    with pytest.warns(RangeWarning):
        assert np.isnan(water_viscosity_mPa_s(370, method="shojaeian"))


@pytest.mark.parametrize(
    ("name", "celsius", "viscosity_mPa_s", "density_kg_m3"),
    [
        ("EG", 10, 33.5, 1120),
        ("EG", 80, 3.1, 1072),
        ("PG", 25, 40, 1033),
        ("PG", 80, 4.2, 990),
        ("20:80 EG/W", 20, 1.6, 1029.7),
        ("50:50 EG/W", 10, 5.5, 1077.5),
        ("30:70 PG/W", 10, 4.8, 1032.5),
    ],
)
def test_glycols_agree_with_coccias_tables(name, celsius, viscosity_mPa_s, density_kg_m3):
    fluid = get_fluid(name)
    assert fluid.at("viscosity_mPa_s", celsius + 273.15) == approx(viscosity_mPa_s, rel=0.1)
    assert fluid.at("density_kg_m3", celsius + 273.15) == approx(density_kg_m3, rel=0.008)


@pytest.mark.parametrize("glycol", ["EG", "PG"])
def test_glycol_lowers_conductivity_and_heat_capacity_steadily(glycol):
    with pytest.warns(NanoviscWarning, match="estimates"):
        fluids = [get_fluid(f"{percent}% {glycol}") for percent in range(0, 101, 20)]
    for quantity, least in (("conductivity_W_m_K", 0.19), ("heat_capacity_J_kg_K", 2300)):
        values = [float(fluid.at(quantity, 300)) for fluid in fluids]
        assert values == sorted(values, reverse=True)
        assert least < values[-1] < 1.4 * least


def test_a_mixture_by_volume_holds_more_glycol_by_mass():
    assert get_fluid("50 vol% EG").composition["EG"] == approx(1113.5 / (1113.5 + 998.2), abs=5e-4)


def test_a_frozen_fluid_has_no_properties():
    assert np.isnan(get_fluid("20% EG").at("density_kg_m3", [250, 300])).tolist() == [True, False]


def test_corciones_water_molecule():
    assert get_fluid("water").molecule_diameter_nm == approx(0.385, abs=1e-3)


@pytest.mark.parametrize("wrong", [0, -1, np.nan, np.inf, "3970", np.sqrt])
def test_own_properties_are_checked(wrong):
    with pytest.raises(InputError, match="density_kg_m3"):
        Particle("own", density_kg_m3=wrong)


MATERIALS = {
    "particle": Particle("own", density_kg_m3=4000, molar_mass_g_mol=100),
    "fluid": Fluid("own", density_kg_m3=1000, molar_mass_g_mol=20),
}
BASES = st.sampled_from(["volume", "mass", "mole"])


def test_fractions_by_hand():
    assert convert_fraction(0.2, given="volume", to="mass", **MATERIALS) == approx(0.5)
    assert convert_fraction(0.2, given="volume", to="mole", **MATERIALS) == approx(1 / 6)


@given(st.floats(0, 1), BASES, BASES)
def test_fractions_convert_there_and_back(share, given, to):
    there = convert_fraction(share, given=given, to=to, **MATERIALS)
    assert convert_fraction(there, given=to, to=given, **MATERIALS) == approx(share)


def test_a_hybrid_has_no_mole_fraction():
    with pytest.raises(InputError, match=r"particle\.molar_mass_g_mol"):
        convert_fraction(0.1, given="mass", to="mole", particle="Fe-Si", fluid="water")
