"""Cooling against exact solutions, mostly in a row of particles that have no time to move."""

import h5py
import numpy as np
import pytest
import reference_cooling as primordial
import yaml
from folders import gas, run, snapshots, statistics, steps, time_of
from reference_cooling import BOLTZMANN, PROTON
from runs import SCHEMES
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

X = 0.752
IONISED, NEUTRAL = 4 / (3 + 5 * X), 4 / (1 + 3 * X)
MASS, LENGTH, SPEED = 2e43, 3e24, 1e5
TIME = LENGTH / SPEED
UNITS = {
    "InternalUnitSystem:UnitMass_in_cgs": MASS,
    "InternalUnitSystem:UnitLength_in_cgs": LENGTH,
    "InternalUnitSystem:UnitVelocity_in_cgs": SPEED,
}
LAMBDA = {"LambdaCooling:lambda_nH2_cgs": 1e-22}
TABLE = {"Cooling:kind": "table", "Cooling:table": "rates.txt"}
PRIMORDIAL = {"Cooling:kind": "primordial", "SPH:H_mass_fraction": primordial.HYDROGEN}
LIT = PRIMORDIAL | {"Cooling:uv_background": "rates.txt"}
CONSTANT = {
    "ConstCooling:cooling_rate": 1,
    "ConstCooling:min_energy": 0.25,
    "ConstCooling:cooling_tstep_mult": 1e9,
}
POINT_MASS = {"position": [5, 5, 0], "useabspos": 1, "mass": 2, "timestep_mult": 1}
RADIATION = np.array([1e-12, 6e-13, 4e-15, 6e-24, 7e-24, 1e-25])
# Matter alone, so that a is (3 H0 t / 2)^(2/3).
HUBBLE = 0.7e7 / 3.08567758149e24
EXPANDING = {
    "Physics:cosmology": 1,
    "Cosmology:h": 0.7,
    "Cosmology:Omega_cdm": 0.9,
    "Cosmology:Omega_b": 0.1,
    "Cosmology:Omega_lambda": 0,
    "Cosmology:a_begin": 0.1,
    "Cosmology:a_end": 0.2,
    "Snapshots:delta_time": 1.3,
    "Statistics:delta_time": 1.1,
    "TimeIntegration:dt_min": 0,
}


def energy_at(kelvin, weight=IONISED, gamma=5 / 3):
    return BOLTZMANN * np.asarray(kelvin) / ((gamma - 1) * weight * PROTON)


def seconds_per_scale(a):
    return np.sqrt(a) / HUBBLE


@pytest.fixture
def row(troupe, write_case, tmp_path):
    """Runs gas of those energies and that n_H, in cgs, and gives its snapshots in cgs too."""

    def cool(energies, seconds, params, *, density=1.0, rows=None, flag="--cooling", status=0):
        energies = np.resize(energies, max(np.size(energies), 16))
        end, spacing = seconds / TIME, 1e4
        hydrogen = params.get("SPH:H_mass_fraction", X)
        write_case(
            spacing * (np.arange(len(energies))[:, None] + 0.5),
            box=spacing * len(energies),
            end=end,
            params=UNITS | {"TimeIntegration:dt_max": 2 * end} | params,
            Masses=spacing * density * PROTON / hydrogen * LENGTH**3 / MASS,
            InternalEnergy=energies / SPEED**2,
        )
        if rows is not None:
            text = rows if isinstance(rows, str) else "\n".join(" ".join(map(str, r)) for r in rows)
            (tmp_path / "rates.txt").write_bytes(text.encode())
        for old in snapshots(tmp_path):
            (tmp_path / old).unlink()
        warnings = troupe(*run(flag), status=status).stderr
        if status != 0:
            assert not snapshots(tmp_path) and not (tmp_path / "statistics.txt").exists()
            return warnings
        # The watch on a comoving run's energy integrates over the steps, and so needs short ones.
        assert warnings == "" or params["TimeIntegration:dt_max"] > 0.01
        return [in_cgs(tmp_path / name, hydrogen) for name in snapshots(tmp_path)]

    return cool


def in_cgs(path, hydrogen):
    state = gas(path)
    with h5py.File(path) as file:
        a = file["Header"].attrs["Scale-factor"].item()
    return state | {
        "a": a,
        "t": time_of(path) * TIME,
        "u": state["InternalEnergies"] * SPEED**2,
        "n": state["Densities"] * MASS / LENGTH**3 * hydrogen / PROTON,
    }


def test_constant_cooling_is_linear_down_to_its_floor_also_within_steps(troupe, write_case):
    times = {"Snapshots:delta_time": 0.3, "Statistics:delta_time": 0.07}
    case = write_case(
        100 * np.arange(16.0)[:, None], box=1600, end=1.5, params=CONSTANT | times, Masses=3.0
    )
    assert troupe(*run("--cooling")).stderr == ""
    assert len(steps(case)) == 5 and len(snapshots(case)) == 6
    for name in snapshots(case):
        state, expected = gas(case / name), max(1.5 - time_of(case / name), 0.25)
        assert state["InternalEnergies"] == pytest.approx(expected, rel=1e-5)
        assert state["RadiatedEnergies"] == pytest.approx(3 * (1.5 - expected), abs=1e-5)
        assert "ElectronAbundance" not in state
    table = statistics(case)
    assert table["radiated"] == pytest.approx(48 * np.minimum(table["time"], 1.25), abs=1e-4)
    assert table["total"] + table["radiated"] == pytest.approx(72, rel=1e-6)


def test_lambda_cooling_falls_towards_zero_and_limits_its_steps(row, tmp_path):
    limited = {"LambdaCooling:cooling_tstep_mult": 0.1, "Snapshots:derivatives": 1}
    floor = {"SPH:minimal_temperature": 1e5, "Snapshots:delta_time": 1e12 / TIME}
    states = row(energy_at(1e6), 5e12, LAMBDA | limited | floor)
    for state in states:
        left = 1 - state["t"] * state["n"] / 4.6542e12
        assert state["Temperatures"] / 1e6 == pytest.approx(np.maximum(left, 0.1), abs=2e-5)
    assert 0.05 < states[0]["TimeSteps"][0] * TIME * states[0]["n"][0] / 4.6542e12 <= 0.1
    assert 20 < len(steps(tmp_path)) < 50


@pytest.mark.parametrize(
    ("gamma", "longest"), [(5 / 3, 1), pytest.param(1.4, 0.005, marks=pytest.mark.slow)]
)
def test_comoving_lambda_cooling(row, tmp_path, gamma, longest):
    params = LAMBDA | EXPANDING | {"SPH:gamma": gamma, "TimeIntegration:dt_max": longest}
    start, power = 1e14, 3 * (gamma - 1)
    states = row(start, 1, params, density=3e-8)
    rate = 1e-22 * states[0]["n"][0] * X / PROTON
    for state in states:
        fall = rate * quad(lambda a: a ** (power - 3) * seconds_per_scale(a), 0.1, state["a"])[0]
        assert state["u"] == pytest.approx(start * 0.1**power - fall, rel=1e-4)
        kelvin = state["u"] / state["a"] ** power / energy_at(1, gamma=gamma)
        assert state["Temperatures"] == pytest.approx(kelvin, rel=1e-6)
    assert fall > 0.1 * start * 0.1**power
    lost = rate * quad(lambda a: a**-3 * seconds_per_scale(a), 0.1, 0.2)[0] / SPEED**2
    assert statistics(tmp_path)["radiated"][-1] == pytest.approx(
        lost * state["Masses"].sum(), rel=1e-3
    )


def pace(state, weight=IONISED):
    """dT/dt over Lambda."""
    return 2 / 3 * weight * X * state["n"] / BOLTZMANN


@pytest.mark.parametrize(("slope", "count"), [(-0.7, 1), (-0.7, 128), (0.5, 1), (1, 1), (6, 128)])
def test_a_power_law_is_exact_in_any_number_of_steps(row, tmp_path, slope, count):
    rows = [(t, 1e-22 * (t / 1e6) ** slope) for t in (10, 1e4, 5e5, 8e5, 9e5)]
    params = {"TimeIntegration:dt_max": 1.01 * 2.5e12 / TIME / count}
    params |= {"Snapshots:delta_time": 1e12 / TIME}
    states = row(energy_at(1e6), 2.5e12, TABLE | params, rows=rows)
    assert len(steps(tmp_path)) == count + 1
    for state in states:
        x = pace(state) * 1e-22 * state["t"] / 1e6
        left = np.exp(-x) if slope == 1 else (1 - (1 - slope) * x) ** (1 / (1 - slope))
        assert state["Temperatures"] == pytest.approx(1e6 * left, rel=1e-5)
        assert state["u"] == pytest.approx(energy_at(1e6 * left), rel=1e-5)


def test_a_table_with_a_cliff_and_a_fixed_weight(row):
    rows = np.array([(1e3, 1e-21), (8e3, 1e-50), (2e4, 2e-22), (1e5, 7e-22), (1e7, 2e-23)])
    start = np.array([500, 1.1e3, 3e4, 2e5, 9e5, 1.4e6, 2e6, 9e6])
    params = TABLE | {"SPH:mean_molecular_weight": 0.9}
    *_, end = row(energy_at(start, 0.9), 2e12, params, rows=rows)

    def time_per_log(log_t):
        return np.exp(log_t - np.interp(log_t, *np.log(rows).T))

    assert end["Temperatures"][0] == pytest.approx(500, rel=1e-6)
    assert end["Temperatures"][1] == pytest.approx(1e3, rel=1e-6)
    for k in range(2, 8):
        ends = np.log([end["Temperatures"][k], start[k]])
        time = quad(time_per_log, *ends, points=np.log(rows[:, 0]))[0] / pace(end, 0.9)[k]
        assert time == pytest.approx(2e12, rel=1e-4)


@pytest.mark.parametrize("centre", ["-g", "--sinks"])
def test_beta_cooling_follows_the_orbital_frequency(troupe, write_case, centre):
    radii, turns = np.repeat([1.0, 2.0], 8), np.exp(2j * np.pi * np.arange(16) / 8)
    x, v = radii * turns, 1j * turns / np.sqrt(radii)
    params = {"Cooling:kind": "beta", "Cooling:beta": 0.1, "PhysicalConstants:G": 0.5}
    params |= {f"PointMassPotential:{k}": value for k, value in POINT_MASS.items()}
    params |= {"Snapshots:delta_time": 0.07, "TimeIntegration:dt_max": 0.002}
    case = write_case(
        np.c_[x.real + 5, x.imag + 5],
        box=10,
        end=0.1,
        params=params
        | {"SPH:h_max": 0.01, "Sinks:accretion_radius": 0.1, "InitialConditions:periodic": 0},
        Masses=1e-9,
        Velocities=np.c_[v.real, v.imag, 0 * radii],
        InternalEnergy=1e-3,
    )
    if centre == "--sinks":
        with h5py.File(case / "ic.hdf5", "a") as file:
            for name in ("NumPart_ThisFile", "NumPart_Total"):
                file["Header"].attrs[name] = [16, 0, 0, 1, 0, 0]
            sink = file.create_group("PartType3")
            sink.update(
                Coordinates=[[5.0, 5, 0]], Velocities=[[0.0] * 3], Masses=[2.0], ParticleIDs=[99]
            )
    troupe(*run("--cooling", centre))
    for name in snapshots(case):
        expected = 1e-3 * np.exp(-(radii**-1.5) * time_of(case / name) / 0.1)
        assert gas(case / name)["InternalEnergies"] == pytest.approx(expected, rel=1e-5)


def measured_cooling(state):
    """Over n_H^2, from what a short run has radiated."""
    per_gram = state["RadiatedEnergies"] / state["Masses"] * SPEED**2
    return per_gram / state["t"] / state["n"] * PROTON / primordial.HYDROGEN


@pytest.mark.parametrize(
    ("kelvin", "expected"),
    [(1.92e4, 1.618e-22), (8.56e4, 6.283e-23), (9.66e5, 5.691e-24), (1e8, 2.540e-23)],
)
def test_the_landmarks_of_primordial_cooling(row, kelvin, expected):
    energy = primordial.state(kelvin)[0]
    seconds = 1e-3 * energy * PROTON / (primordial.HYDROGEN * expected)
    *_, end = row(energy, seconds, PRIMORDIAL)
    assert measured_cooling(end) == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lit", "kelvin", "seconds"),
    [
        (False, (9e3, 1.1e4), 1e11),
        (False, (1.2e4, 2e5), 1e8),
        (False, (2e5, 1e11), 3e11),
        (True, (30, 3e3), 1e5),
        (True, (3e4, 3e5), 1e9),
    ],
)
def test_primordial_gas_follows_the_fits(row, lit, kelvin, seconds):
    kelvin, radiation = np.geomspace(*kelvin, 24), RADIATION * lit
    energy, electrons, cooling = np.transpose([primordial.state(t, 1, radiation) for t in kelvin])
    start, end = row(energy, seconds, LIT if lit else PRIMORDIAL, rows=[(0, *RADIATION)])
    assert start["Temperatures"] == pytest.approx(kelvin, rel=1e-3)
    assert start["ElectronAbundance"] == pytest.approx(electrons, rel=3e-3)
    assert measured_cooling(end) == pytest.approx(cooling, rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [1e13, 1.8e13, 2.2e13])
def test_one_long_step_follows_the_curve(row, seconds):
    *_, end = row(primordial.state(7e5)[0], seconds, PRIMORDIAL)
    assert end["u"] == pytest.approx(
        primordial.energy_after(seconds, 7e5, 8e3, end["n"][0]), rel=0.01
    )


@pytest.mark.parametrize("density", [1e-4, 100])
def test_lit_gas_settles_where_heating_balances_cooling(row, density):
    rows = [(-0.1, *RADIATION / 4), (0.1, *RADIATION * 4)]
    *_, end = row([0, 1e10, 1e12, 3e13], 1e17 / density**0.5, LIT, density=density, rows=rows)
    kelvin = brentq(lambda t: primordial.state(t, end["n"][0], RADIATION)[2], 3e3, 1e5)
    assert end["Temperatures"] == pytest.approx(kelvin, rel=1e-3)


@pytest.mark.slow
def test_thin_gas_cools_on_the_microwave_background(row):
    params = PRIMORDIAL | EXPANDING | {"TimeIntegration:dt_max": 0.05}
    *_, end = row(primordial.state(1e7)[0], 1, params, density=1e-14)
    electrons = 1 + 2 * primordial.HELIUM
    share = electrons / (1 + primordial.HELIUM + electrons) / (1.5 * BOLTZMANN)

    def slope(a, t):
        return -2 * t / a - 5.65e-36 * share * (t - 2.73 / a) / a**4 * seconds_per_scale(a)

    expected = solve_ivp(slope, (0.1, 0.2), [1e7], rtol=1e-8).y[0, -1]
    assert expected < 0.8 * 1e7 / 4
    assert end["Temperatures"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_the_background_begins_where_its_table_ends(row):
    rows = [(0.6, *RADIATION), (0.9, *RADIATION / 1e3), (1, *[0] * 6), (0, *[0] * 6)]
    params = LIT | EXPANDING | {"TimeIntegration:dt_max": 0.05}
    first, *later = row(energy_at(100, NEUTRAL), 1, params, density=1e-5, rows=rows)
    assert first["ElectronAbundance"].max() < 1e-20
    for state in later:
        radiation = RADIATION / 1e3 ** ((-np.log10(state["a"]) - 0.6) / 0.3)
        density = state["n"][0] / state["a"] ** 3
        electrons = primordial.state(state["Temperatures"][0], density, radiation)[1]
        assert state["ElectronAbundance"] == pytest.approx(electrons, rel=1e-3)
    assert later[-1]["Temperatures"].min() > 5e3


def test_temperatures_without_cooling(row, tmp_path):
    energies = [energy_at(300, NEUTRAL), energy_at(7e3), energy_at(2e4)]
    *_, end = row(energies, 1, {"Snapshots:UnitTemp_in_cgs": 10}, flag="--temperature")
    assert end["Temperatures"][:3] == pytest.approx([30, 1e3, 2e3], rel=1e-6)
    assert "RadiatedEnergies" not in end and "radiated" not in statistics(tmp_path)
    with h5py.File(tmp_path / "snap_0001.hdf5") as file:
        attributes = file["PartType0/Temperatures"].attrs
        assert attributes["U_T exponent"] == 1
        assert attributes["Conversion factor to CGS (not including cosmological corrections)"] == 10


def test_a_fixed_weight_governs_the_first_and_the_least_temperature(row):
    params = {"SPH:mean_molecular_weight": 2.3, "SPH:initial_temperature": 5e4}
    start, end = row(0, 1e13, LAMBDA | params | {"SPH:minimal_temperature": 10})
    for state, kelvin in ((start, 5e4), (end, 10)):
        assert state["u"] == pytest.approx(energy_at(kelvin, 2.3), rel=1e-6)
        assert state["Temperatures"] == pytest.approx(kelvin, rel=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "\ufeffT [K],Lambda\r\n1e4,1e-24\r\n\r\n1e8, 1e-20,\r\n,\r\n",
        'Rates for Z = 0.1\n"T";"Lambda"\n"10000";"1D-24"\n# hot\n1E+08 ; 1e-20 # last',
        "  1e4\t1e-24\r  1e8\t1e-20",
    ],
)
def test_tables_as_people_save_them(row, text):
    *_, end = row(energy_at(1e6), 1e12, TABLE, rows=text)
    assert end["Temperatures"] == pytest.approx(1e6 * np.exp(-pace(end) * 1e-16), rel=1e-5)


@pytest.mark.parametrize(
    ("params", "text", "words"),
    [
        (TABLE, "T L\n2 1\n1 1\n", "rates.txt, line 3: temperatures must rise"),
        (TABLE, "1 1\n1 2\n", "line 2: temperatures must rise"),
        (TABLE, "1 1\n\n2\n", "line 3: a row needs 2 columns"),
        (TABLE, "1 1 1\n2 1 1\n", "line 1: a row needs 2 columns"),
        (TABLE, "1 1\n2 0\n", "line 2: the cooling rate must be positive"),
        (TABLE, "-1 1\n2 1\n", "line 1: the temperature must be positive"),
        (TABLE, "nan 1\n2 1\n3 1\n", "line 1: 'nan' is not a finite number"),
        (TABLE, "about 1,1\n2,1\n3,1\n", "line 1: a row needs 2 columns"),
        (TABLE, "1,1\n#N/A,1\n3,1\n", "line 2: '#N/A' is not a finite number"),
        (TABLE, "1,5;1\n2;1\n", "line 1: '1,5' has a comma"),
        (TABLE, "1 1\n", "a slope needs two"),
        (TABLE, "# nothing\n", "has no rows"),
        (TABLE, None, "Cooling:table: cannot open rates.txt"),
        (LIT, "0 1 1 1 1 1\n", "line 1: a row needs 7 columns"),
        (LIT, "1 1 1 1 1 1 1\n0 1 1 1 1 1 1\n", "line 2: log10(1 + z) must rise"),
        (LIT, "0 1 1 1 1 -1 1\n", "line 1: a rate must be from 0"),
        ({}, None, "--cooling needs the section LambdaCooling or ConstCooling, or else give"),
        ({"EAGLECooling:dir_name": "."}, None, "EAGLECooling needs tables for metals"),
        ({"GrackleCooling:redshift": 0}, None, "give Cooling:kind"),
        (LAMBDA | dict.fromkeys(UNITS), None, "lambda needs the section InternalUnitSystem"),
        (LAMBDA | {"EoS:kind": "isothermal", "EoS:isothermal_internal_energy": 1}, None, "ideal"),
        ({"Cooling:kind": "beta", "Cooling:beta": 3}, None, "beta needs a centre"),
        (PRIMORDIAL | {"SPH:mean_molecular_weight": 1}, None, "weight cannot be fixed"),
    ],
)
def test_refusals(row, params, text, words):
    assert words in row(1, 1, params, rows=text, status=2)


def test_sections_that_are_not_used_get_one_warning_each(troupe, write_case):
    write_case(params=LAMBDA | CONSTANT | TABLE | {"Cooling:beta": "nonsense"})
    lines = troupe(*run("--dry-run")).stderr.splitlines()
    assert len(lines) == 3 and all("it needs the flag --cooling" in line for line in lines)
    warnings = troupe(*run("--dry-run", "-C", "-P", "Cooling:kind:constant")).stderr
    assert len(warnings.splitlines()) == 3
    assert "LambdaCooling:lambda_nH2_cgs is not used: it needs Cooling:kind: lambda" in warnings


def write_collision(write_case, params, folder="."):
    """A wave that steepens into a shock, whose heat is radiated about as fast as it is made."""
    x = (np.arange(400)[:, None] + 0.5) / 400 * 1e-3
    case = write_case(
        x,
        box=1e-3,
        end=2e-6,
        params=UNITS | params,
        folder=folder,
        Masses=2.5e-6 * 0.02 * PROTON * LENGTH**3 / MASS,
        Velocities=100 * np.sin(2e3 * np.pi * x) * [1, 0, 0],
        InternalEnergy=2000.0,
    )
    (case / "rates.txt").write_text(
        "1e4 1e-24\n1e5 1e-22\n1e7 1e-23\n"
        if "Cooling:table" in params
        else "0 " + " ".join(map(str, RADIATION))
    )
    return case


@pytest.mark.slow
@pytest.mark.parametrize("scheme", SCHEMES)
def test_what_shocks_radiate_is_booked(troupe, write_case, scheme):
    case = write_collision(write_case, PRIMORDIAL | {"SPH:scheme": scheme})
    assert troupe(*run("-C")).stderr == ""
    table = statistics(case)
    assert table["radiated"][-1] > 0.3 * table["total"][0]
    assert table["total"] + table["radiated"] == pytest.approx(table["total"][0], rel=2e-3)
    assert gas(case / "snap_0001.hdf5")["RadiatedEnergies"].sum() == pytest.approx(
        table["radiated"][-1], rel=1e-6
    )


@pytest.mark.slow
@pytest.mark.sanitize
@pytest.mark.parametrize("params", [LIT, TABLE, LAMBDA | {"LambdaCooling:cooling_tstep_mult": 0.3}])
def test_the_same_bits_on_any_nodes_and_after_a_restart(troupe, write_case, params):
    params = params | {"Physics:cooling": 1, "Snapshots:delta_time": 7e-7}
    params |= {"SPH:minimal_temperature": 5e3, "TimeIntegration:time_end": 1e-6}
    one, two = (write_collision(write_case, params, name) for name in ("one", "two"))
    troupe(*run(), cwd="one")
    troupe(*run("--steps", 20, "--simd", "portable", nodes=2), cwd="two")
    troupe(*run("--restart", threads=2), cwd="two")
    assert len(snapshots(one)) == 3
    for name in snapshots(one):
        expected, found = gas(one / name), gas(two / name)
        assert all(np.array_equal(found[key], expected[key]) for key in expected)
    assert np.array_equal(statistics(one)["radiated"], statistics(two)["radiated"])


def test_a_restart_may_move_its_table_but_not_change_it(troupe, write_case):
    case = write_collision(write_case, TABLE)
    troupe(*run("-C", "--steps", 2))
    used = yaml.safe_load((case / "used_parameters.yml").read_text())
    assert list(used["Cooling"]) == ["kind", "table", "table_checksum"]
    text = (case / "rates.txt").read_text()
    (case / "moved.csv").write_text("T,Lambda\n" + text.replace(" ", ","))
    (case / "rates.txt").write_text(text.replace("1e-23", "2e-23"))
    again = run("-C", "--restart", "--steps", 1)
    assert "may not change Cooling:table_checksum" in troupe(*again, status=2).stderr
    other = troupe(*again, "-P", "Cooling:kind:primordial", status=2).stderr
    assert "Cooling:kind (from table to primordial)" in other
    troupe(*again, "-P", "Cooling:table:moved.csv")


def test_a_plot_takes_the_temperatures(row, troupe, tmp_path):
    row(energy_at(1e6), 1e12, LAMBDA)
    troupe("plot", "snap_0001.hdf5", "--field", "Temperatures", "-o", "t.png")
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")


def test_python_reads_and_changes_gas_that_is_cooling(package, write_case):
    params = CONSTANT | {"Physics:cooling": 1}
    write_case(100 * np.arange(16.0)[:, None], box=1600, end=1, params=params, Masses=1.0)
    with package.Simulation("params.yml", threads=1) as sim:
        sim.advance(0.3)
        assert sim.gas["Temperatures"] == pytest.approx(1.2 / energy_at(1, NEUTRAL), rel=1e-5)
        sim.gas["Velocities"] = 0 * sim.gas["Velocities"]
        sim.advance()
        assert sim.gas["InternalEnergies"] == pytest.approx(0.5, rel=1e-5)
        assert sim.statistics["radiated"] == pytest.approx(16, rel=1e-5)
