import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

take_snapshots = runpy.run_path(str(Path(__file__).with_name("snapshots.py")))["take_snapshots"]

STOCK, OURS = "lj/cut/coul/long 9.0", "nanovisc/lj/coul 9.0"
RIGID = "fix bodies particles rigid/nve molecule"
SETTLE = "fix hold water nanovisc/settle 1.0 109.47"
SHAKE = "fix hold water shake 1e-8 200 0 b 1 a 1"
NVE = "fix move water nve"
# The samples start far from equilibrium, so this barostat moves the walls quickly.
NPT = "fix move water npt temp 300 300 50 aniso 1 1 300 dilate water"
# No mesh forces, so that the pair style's own are what is compared.
NO_MESH = "kspace_modify compute no gewald 0.3 mesh 16 16 16\npair_modify table 0"


def relative_error(value, expected):
    return np.linalg.norm(np.subtract(value, expected)) / np.linalg.norm(expected)


def assert_agree(ours, stock):
    assert relative_error(ours.f, stock.f) < 2e-5
    assert ours.pe == pytest.approx(stock.pe, rel=2e-5, abs=1e-4 * len(stock.f))
    error_atm, allowed_atm = ours.pressure - stock.pressure, 3e-5 * abs(stock.pressure).max()
    isotropic_atm = error_atm[:3].mean()
    assert abs(error_atm - np.repeat([isotropic_atm, 0], 3)).max() < allowed_atm
    # On a lattice, whole shells share the fitted force's error: 0.8 atm, against 0.03 in a liquid.
    assert abs(isotropic_atm) < allowed_atm + 1


def compare(setup, ranks=1):
    """`setup(pair)` is the input for either style."""
    (stock,) = take_snapshots([setup(STOCK) + "\nrun 0"])
    (ours,) = take_snapshots([setup(OURS) + "\nrun 0"], ranks=ranks)
    assert_agree(ours, stock)


@pytest.mark.parametrize(
    ("sample", "ranks"),
    [("water", 1), ("nanofluid", 1), ("small", 1), ("water", 2), ("nanofluid", 2), ("small", 3)],
)
def test_agrees_with_stock(deck, sample, ranks):
    compare(lambda pair: deck(sample, pair=pair), ranks)


@pytest.mark.parametrize(
    "change",
    [
        "kspace_style ewald 1e-4",
        "kspace_modify compute no gewald 0.45 mesh 16 16 16",  # as for an accuracy near 1e-8
        "pair_modify mix geometric tail no shift yes",
        "pair_modify mix sixthpower",
        "pair_coeff 1 4 0.3 3.0\npair_coeff 2 3 0.01 1.5",
        "special_bonds lj 0 0.5 0.5 coul 0.2 0.8 1",
        "pair_coeff 2 2 0.04 0.4",  # water is then no longer the simple solvent
        "set atom 5*90 charge 0.1\nset atom 91*176 charge -0.1",
        "bond_style harmonic\nbond_coeff 1 500 0.95",
        "change_box all x delta 500 500 y delta -300 -300 remap",
        "change_box all z delta 0 60",
    ],
)
def test_agrees_under_other_settings(deck, change):
    compare(lambda pair: deck("small", pair=pair) + change)


def chains(pair, *, library, seed, cells, atom_style="full", newton="on"):
    """A jittered lattice of five types with random charges, bonded at random into chains."""
    has_bonds = atom_style == "full"
    room = "bond/types 1 extra/bond/per/atom 6 extra/special/per/atom 70" if has_bonds else ""
    return f"""
        plugin load "{library}"
        units real
        newton {newton}
        atom_style {atom_style}
        lattice sc 3.2
        region box block 0 {cells[0]} 0 {cells[1]} 0 {cells[2]}
        create_box 5 box {room}
        create_atoms 1 box
        mass * 12
        variable noise atom sin({seed}+12.9898*x+78.233*y+37.719*z)
        variable kind atom 1+floor(2.49*(1+sin(1000*v_noise)))
        variable shift atom 0.4*sin(500*v_noise)
        set group all type v_kind
        set group all charge v_noise
        group odd type 1 2
        group even type 3
        displace_atoms all move v_shift v_shift v_shift units box
        {BOND_UP if has_bonds else ""}
        pair_style {pair}
        pair_coeff * * 0.1 2.5
        pair_coeff 2 2*5 0.2 2.8
        pair_coeff 1*4 4 0 1
        pair_coeff 4 5 0 1
        kspace_style pppm 1e-4
        {NO_MESH}
    """


BOND_UP = """
    pair_style zero 4
    pair_coeff * *
    bond_style zero
    bond_coeff 1
    special_bonds lj 0 0.3 0.5 coul 0 0.4 0.8
    create_bonds many odd even 1 2.0 3.4
"""


@settings(max_examples=10, suppress_health_check=[HealthCheck.too_slow])
@given(
    seed=st.integers(1, 1000),
    cells=st.tuples(*[st.integers(3, 7)] * 3),  # from barely over one cut-off
    atom_style=st.sampled_from(["full", "charge"]),
    newton=st.sampled_from(["on", "off"]),
)
def test_agrees_for_any_types_charges_and_bonds(plugin_library, **system):
    compare(lambda pair: chains(pair, library=plugin_library, **system))


def test_bonds_across_ranks(plugin_library):
    compare(lambda pair: chains(pair, library=plugin_library, seed=3, cells=(5, 6, 9)), ranks=2)


def clear_of_cutoff(positions, box):
    """The atoms with no partner that rounding could put on either side of the cut-off."""
    offsets = positions[:, None] - positions
    distances = np.linalg.norm(offsets - box * np.round(offsets / box), axis=2)
    return abs(distances - 9.0).min(axis=1) > 1e-5


@pytest.mark.parametrize(
    ("constraint", "integrator", "ranks"),
    [(SETTLE, NVE, 1), (SHAKE, NPT, 1), (SETTLE, NPT, 2)],
    ids=["nve", "npt with shake", "npt on two ranks"],
)
def test_steps_of_a_run_agree(deck, start_lammps, tmp_path, constraint, integrator, ranks):
    """The lists are of every age on these steps, and there is no thermo output on them."""
    frames, virials = tmp_path / "frames", tmp_path / "virials"
    virial = "compute virial all pressure NULL pair"
    take_snapshots(
        [
            f"""{deck("small", pair=OURS, before="atom_modify sort 30 3.0")}{NO_MESH}
            fix pair all store/force
            {RIGID}\n{constraint}\n{integrator}\n{virial}
            fix virials all ave/time 14 1 14 c_virial[*] file "{virials}" format " %.12g"
            dump frames all custom 7 "{frames}" id x y z f_pair[*]
            dump_modify frames sort id format float %.15g
            thermo_style custom step
            uncompute thermo_pe  # or LAMMPS would ask for energies on every step that is written
            run 120
            compute thermo_pe all pe
            \nrun 0"""
        ],
        ranks=ranks,
    )
    sampled = {int(row[0]): row[1:] for row in np.loadtxt(virials)}
    stock = start_lammps(f"{deck('small')}{NO_MESH}\n{virial}\nthermo_style custom c_virial[*]")
    for frame in frames.read_text().split("ITEM: TIMESTEP\n")[1:]:
        lines = frame.splitlines()
        step, box = int(lines[0]), np.diff(np.loadtxt(lines[4:7])).ravel()
        _, positions, forces = np.split(np.loadtxt(lines[8:]), [1, 4], axis=1)
        stock.commands_string(f'read_dump "{frames}" {step} x y z box yes\nrun 0 post no')
        expected = np.reshape(stock.gather_atoms("f", 1, 3), (-1, 3))
        assert relative_error(forces, expected) < 2e-5
        # A single pair missing from the lists would be 1.6e-3 or more.
        errors = np.linalg.norm(forces - expected, axis=1)
        # In a close contact, single precision alone can round the force by that much.
        allowed = np.maximum(1.5e-3, 1e-5 * np.linalg.norm(expected, axis=1))
        assert (errors / allowed)[clear_of_cutoff(positions, box)].max() < 1
        if step in sampled:
            expected = stock.numpy.extract_compute("virial", 0, 1)
            assert sampled[step] == pytest.approx(expected, abs=3e-5 * abs(expected).max())
    assert step == 119


def test_conserves_energy_as_stock_does(deck):
    def energy_changes(pair):
        setup = deck("small", pair=pair, kspace="nanovisc/pme 1e-4") + f"{RIGID}\n{SETTLE}\n{NVE}"
        states = take_snapshots([setup + "\nrun 10", "run 30", "run 30"])
        return np.diff([state.pe + state.ke for state in states])

    assert energy_changes(OURS) == pytest.approx(energy_changes(STOCK), abs=0.1)


def test_follows_changes_between_runs(deck):
    changes = [
        "",
        "pair_coeff 1 1 0.2 3.1",
        "set type 3 charge 1.2\nset type 4 charge -0.8",
        "delete_atoms group particles compress no",
        "replicate 1 1 2",
    ]
    ours, stock = (
        take_snapshots([deck("small", pair=pair) + "\nrun 0", *(f"{c}\nrun 0" for c in changes)])
        for pair in (OURS, STOCK)
    )
    for pair in zip(ours, stock, strict=True):
        assert_agree(*pair)


def test_restart_file_needs_no_plugin(deck, start_lammps, tmp_path):
    restart = tmp_path / "restart"
    start_lammps(deck("small", pair=OURS) + f'write_restart "{restart}"')
    assert start_lammps(f'read_restart "{restart}"').extract_global("pair_style") == "none"


def test_computes_that_need_a_neighbour_list(deck, start_lammps):
    between = "compute between water group/group particles\nthermo_style custom c_between\nrun 0"
    with pytest.raises(Exception, match="add `comm_modify cutoff 11"):
        start_lammps(deck("small", pair=OURS) + between)
    ours, stock = (
        start_lammps(f"{deck('small', pair=pair)}comm_modify cutoff 11\n{between}")
        for pair in (OURS, STOCK)
    )
    assert ours.extract_compute("between", 0, 0) == pytest.approx(
        stock.extract_compute("between", 0, 0), rel=1e-4
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("change_box all triclinic\nkspace_style pppm 1e-4", "triclinic"),
        ("change_box all boundary p p f\nkspace_modify slab 3", "not periodic"),
        ("neigh_modify exclude molecule/intra particles", "exclude"),
        ("pair_style nanovisc/lj/coul 9 10", "different Lennard-Jones and Coulomb cut-offs"),
        ("pair_style nanovisc/lj/coul -1", "positive cut-off"),
        ("pair_coeff 1 1 0.1 3.0 8.0", "a cut-off for each pair"),
        ("kspace_style none", "needs a kspace_style"),
        ("kspace_modify gewald 0.9", "cannot reach this Ewald accuracy"),
        ("change_box all x final 0 3 remap", "box at least as wide"),
        ("change_box all x final 0 1000\nkspace_modify gewald 0.3 mesh 8 8 8", "100 cut-offs"),
        (
            "compute e all pe/atom\ncompute sum all reduce sum c_e\nthermo_style custom c_sum",
            "per-atom energy",
        ),
    ],
)
def test_refuses_what_it_does_not_support(deck, start_lammps, change, message):
    with pytest.raises(Exception, match=f"Pair style nanovisc/lj/coul .*{message}"):
        start_lammps(f"{deck('small', pair=OURS)}{change}\nrun 0")
