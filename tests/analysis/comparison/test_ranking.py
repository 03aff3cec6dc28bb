import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

from nanovisc.analysis import InputError
from nanovisc.analysis.comparison import compare, parity_plot, refit, residual_plot
from nanovisc.analysis.correlations import Fluid, Particle, get_particle
from nanovisc.analysis.readers import read_table

# IAPWS values at 25 °C and 1 atm.
WATER_VISCOSITY, WATER_DENSITY = 0.8900, 997.05


def standings(ranking):
    return {standing.model: standing for standing in ranking.standings}


def test_scores_against_hand_values(table_of):
    deviations = np.array([0.02, -0.05, 0.08, -0.25])
    table = table_of(
        phi_percent=[1, 1, 4, 4], mu_r=np.array([1.025, 1.025, 1.1, 1.1]) / (1 + deviations)
    )
    (standing,) = compare(table, models=["einstein"]).overall.standings
    score = standing.score
    assert (score.aard_percent, score.bias_percent) == pytest.approx((10, -5))
    assert (score.n, score.within_5_percent, score.within_10_percent) == (4, 50, 75)
    assert (standing.in_range.n, standing.in_range.aard_percent) == pytest.approx((2, 3.5))


def test_each_nanofluid_finds_the_model_that_made_it(table_of):
    phi = np.tile([0.02, 0.04, 0.06], 2)
    ratio = np.where(np.arange(6) < 3, 1 + 2.5 * phi, 1 + 7.3 * phi + 123 * phi**2)
    table = table_of(
        phi_percent=100 * phi, mu_r=ratio, particle=["CuO"] * 3 + ["ZnO"] * 3, fluid="EG"
    )
    result = compare(table)
    best = {name: ranking.standings[0].model for name, ranking in result.by_nanofluid.items()}
    assert best == {"CuO in EG": "einstein", "ZnO in EG": "maiga"}
    assert "diameter_nm" in result.not_applicable["corcione"]


def test_a_model_with_inputs_for_few_rows_is_set_beside_the_leader(table_of):
    table = table_of(phi_percent=[0.01, 5, 5], mu_r=[1.01, 2, 2], diameter_nm=[30, None, None])
    found = standings(compare(table, models=["einstein", "guo"]).overall)
    assert (found["einstein"].rank, found["guo"].rank, found["guo"].score.n) == (1, None, 1)
    assert found["guo"].score.aard_percent < found["einstein"].score.aard_percent
    assert found["guo"].leader_aard_percent == pytest.approx(100 * (1 - 1.00025 / 1.01))


def test_one_gap_shrinks_the_shared_rows_for_every_model(table_of):
    table = table_of(phi_percent=1, mu_r=[1.025] * 19 + [9], diameter_nm=[30] * 19 + [None])
    ranking = compare(table, models=["einstein", "guo"]).overall
    assert (ranking.n, ranking.n_ranked) == (20, 19)
    assert [(s.rank, s.score.n) for s in ranking.standings] == [(1, 19), (2, 19)]
    assert ranking.standings[0].score.aard_percent == pytest.approx(0, abs=1e-9)


def test_a_pole_does_not_excuse_a_model_from_hard_rows(table_of):
    table = table_of(phi_percent=[10] * 19 + [45], mu_r=[1 / 0.75] * 19 + [9])
    ranking = compare(table, models=["einstein", "lundgren"]).overall
    assert ranking.n_ranked == 20
    assert [(s.model, s.rank, s.failed) for s in ranking.standings] == [
        ("einstein", 1, 0),
        ("lundgren", None, 1),
    ]


@given(st.lists(st.tuples(st.floats(0.1, 60), st.floats(1, 5), st.booleans()), min_size=1))
def test_ranked_models_share_their_rows_and_are_in_order(table_of, rows):
    phi, ratio, sized = zip(*rows, strict=True)
    table = table_of(phi_percent=phi, mu_r=ratio, diameter_nm=np.where(sized, 30, np.nan))
    ranking = compare(table, models=["einstein", "lundgren", "guo", "maiga"]).overall
    scores = [standing.score for standing in ranking.standings if standing.rank]
    assert {score.n for score in scores} == {ranking.n_ranked}
    assert ranking.n_ranked >= 0.9 * len(rows)
    assert (np.diff([score.aard_percent for score in scores]) > -1e-9).all()


def test_absolute_viscosity_is_divided_by_that_of_water(table_of):
    columns = {"phi_percent": [2], "viscosity_mPa_s": 1.05 * WATER_VISCOSITY, "T": 25}
    result = compare(table_of(**columns, fluid="H2O"))
    assert result.measured.tolist() == pytest.approx([1.05], rel=1e-4)
    assert any("reference data" in note for note in result.notes)
    with pytest.raises(InputError, match="--fluid"):
        compare(table_of(**columns))


def test_simulated_viscosity_is_never_divided_by_that_of_real_water(table_of):
    table = table_of(
        phi_percent=[0, 2, 2],
        sphericity=[None, 1, 1],
        temperature_K=[300, 300, 320],
        viscosity_mPa_s=[0.7, 0.77, 0.6],
        relative_viscosity=[1, 1.1, None],
        fluid="water",
        converged=[True, False, True],
    )
    result = compare(table)
    assert result.measured.to_dict() == {3: 1.1}
    for words in ("line 2: the base fluid", "skipped line 4", "line 3, marked not converged"):
        assert any(words in note for note in result.notes)


def test_density_by_mass_fraction(table_of):
    share = np.array([0.01, 0.05])
    density = 1 / (share / get_particle("CuO").density_kg_m3 + (1 - share) / WATER_DENSITY)
    table = table_of(mass_percent=100 * share, density=density, T=25, particle="CuO", fluid="water")
    result = compare(table)
    assert result.property == "density"
    assert result.predicted["pak-cho"].to_numpy() == pytest.approx(density, rel=1e-5)
    assert standings(result.overall)["phsc"].score.aard_percent < 3


def test_own_materials(table_of):
    table = table_of(phi_percent=[10], k_ratio=1.25, particle="Mine", fluid="oil")
    with pytest.raises(InputError, match="maxwell needs particle"):
        compare(table, models=["maxwell"])
    materials = [Particle("mine", conductivity_W_m_K=1), Fluid("Oil", conductivity_W_m_K=0.1)]
    result = compare(table, models=["maxwell"], materials=materials)
    assert result.predicted["maxwell"].tolist() == pytest.approx([(1.2 + 0.18) / (1.2 - 0.09)])


def test_effect_sizes_split_at_the_middle_of_the_range(table_of):
    table = table_of(phi_percent=[1, 2, 3, 5, 9], mu_r=[1.1, 1.2, 1.3, 7, 2], T=25, fluid="water")
    (effect,) = compare(table).effect_sizes
    assert (effect.variable, effect.n_low, effect.n_high) == ("phi", 3, 1)
    assert (effect.on_ratio, effect.on_value) == pytest.approx((0.8, 0.8 * WATER_VISCOSITY), 1e-4)


def test_plots_show_the_points_and_keep_names_as_text(table_of):
    phi = np.array([1.0, 2, 3, 4])
    table = table_of(phi_percent=phi, mu_r=1 + 0.05 * phi, particle=r"_$\bad{$")
    result = compare(table, models=["einstein"])
    parity = parity_plot(result, refits=[refit(result, "einstein")])
    assert parity.axes[0].lines[-1].get_ydata() == pytest.approx(1 + 0.025 * phi)
    assert parity.axes[1].lines[-1].get_ydata() == pytest.approx(1 + 0.05 * phi)
    assert r"_$\bad{$" in parity.legends[0].get_texts()[0].get_text()
    parity.savefig(io.BytesIO(), dpi=30)
    points = residual_plot(result).axes[0].lines[-1]
    assert points.get_xdata() == pytest.approx(phi)
    assert points.get_ydata() == pytest.approx(-2.5 * phi / (1 + 0.05 * phi))


def test_collected_conductivities_against_a_direct_calculation(reference_data):
    from chemicals.iapws import iapws95_rho
    from chemicals.thermal_conductivity import k_IAPWS

    path = reference_data / "conductivity" / "exp_data_csv.csv"
    result = compare(read_table(path))
    rows = pd.read_csv(path).query("particle == 'TiO2' and fluid == 'H2O'")
    liquid = np.array([k_IAPWS(t, iapws95_rho(t, 101325)) for t in rows["T"] + 273.15])
    solid, phi = get_particle("TiO2").conductivity_W_m_K, rows["phi "]
    maxwell = 1 + 3 * phi * (solid - liquid) / (solid + 2 * liquid - phi * (solid - liquid))
    score = standings(result.by_nanofluid["TiO2 in water"])["maxwell"].score
    assert (result.overall.n, len(result.by_nanofluid)) == (1015, 16)
    assert score.aard_percent == pytest.approx(
        100 * abs(maxwell / rows["k_ratio"] - 1).mean(), 1e-4
    )


def test_an_unclear_input_is_asked_for_and_an_unknown_column_is_named(table_of):
    with pytest.raises(InputError, match=r"--unit diameter=.*--column diameter=none"):
        compare(table_of(phi_percent=[1], mu_r=1.1, size=0.03))
    assert "did not use 'Korn'" in compare(table_of(phi_percent=[1], mu_r=1.1, Korn=30)).notes[0]


def test_effect_sizes_use_the_papers_critical_constants(table_of):
    result = compare(table_of(phi_percent=1, mu_r=[1.1, 1.4], fluid=["water", "EG"]))
    effects = {effect.variable: effect.on_ratio for effect in result.effect_sizes}
    assert effects["fluid.critical_temperature_K"] == pytest.approx(0.3)
    assert effects["fluid.critical_density_kg_m3"] == pytest.approx(-0.3)


def test_a_campaign_of_water_alone_has_nothing_to_rank(table_of):
    table = table_of(phi_percent=[0], particle_count=0, sphericity=None, relative_viscosity=1)
    with pytest.raises(InputError, match="no row with both particles"):
        compare(table)
