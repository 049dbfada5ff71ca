"""Gas whose softening follows its smoothing length."""

import matter
import numpy as np
import pytest
import test_cosmology as cosmos
from folders import assert_same_run, run, steps
from gases import cusp, lattice
from reference import SUPPORT_PER_H, length, shape_integral
from reference_adaptive import AdaptiveGas
from reference_gravity import direct, ewald

ADAPTIVE = {"Gravity:adaptive_softening": 1}
FORCE_ERROR = 1e-4
EXACT = ADAPTIVE | {"Gravity:force_error": FORCE_ERROR, "SPH:h_tolerance": 1e-6}


def cold(x, mass=1.0, **more):
    """With unequal masses, and next to no pressure."""
    shares = np.random.default_rng(1).uniform(1, 3, len(x))
    return matter.particles(x, mass * shares / shares.sum(), InternalEnergy=1e-12, **more)


def cloud(count=400):
    """A cusp, with one very close pair."""
    x = cusp(np.random.default_rng(2), count, 0.1)
    x[1] = x[0] + 1e-7
    return x


def expected(state, params, sample, fixed, side=None):
    """Accelerations of the sample, and all potentials and supports. `fixed` is the gas's."""
    x, mass, is_gas = state["Coordinates"], state["Masses"].astype(float), state["Type"] == 0
    kernel = params.get("SPH:kernel", "cubic-spline")
    per_h = SUPPORT_PER_H[kernel][3]
    gas = AdaptiveGas(
        x[is_gas],
        mass[is_gas],
        per_h * state["SmoothingLengths"][is_gas].astype(float),
        kernel=kernel,
        weight=(1.2348 * per_h) ** 3 * shape_integral(kernel, 3),
        fixed=fixed,
        period=side and np.full(3, side),
        h_range=(params.get("SPH:h_min_ratio", 0) * fixed, per_h * params.get("SPH:h_max", np.inf)),
        support_range=[
            3 * params.get(f"Gravity:{end}_adaptive_softening", default)
            for end, default in (("min", 0), ("max", np.inf))
        ],
    )
    supports = np.where(is_gas, fixed, 3 * state["Softenings"])
    pulls, depths = (
        ewald(sample, x, mass, supports, side) if side else direct(sample, x, mass, supports)
    )
    of_gas = is_gas[sample]
    pulls[of_gas] += [gas.acceleration(k) for k in sample[of_gas]]
    depths[of_gas] += gas.potentials()[sample[of_gas]]
    supports[is_gas] = gas.support
    return pulls, depths, supports


def assert_gradient(state, params, fixed, *, side=None, units=(1, 1), count=16):
    sample = np.linspace(0, len(state["Masses"]) - 1, count).astype(int)
    pulls, depths, supports = expected(state, params, sample, fixed, side)
    assert 3 * state["Softenings"] == pytest.approx(supports, rel=1e-5)
    errors = length(state["Accelerations"][sample] / units[0] - pulls) / length(pulls)
    assert errors.max() < FORCE_ERROR
    assert abs(state["Potentials"][sample] / units[1] - depths).max() < 3e-5 * abs(depths).max()


def first_state(troupe, folder, *options):
    troupe(*run("-G", "--steps", 0, *options), cwd=folder)
    return matter.read(folder / "snap_0000.hdf5")


LIMITS = {"Gravity:min_adaptive_softening": 0.04, "Gravity:max_adaptive_softening": 0.2}
CASES = {
    "limits": LIMITS,
    "minimal": {"SPH:scheme": "minimal", "SPH:kernel": "wendland-C2"},
    "sphenix": {"SPH:scheme": "sphenix", "SPH:kernel": "quintic-spline"},
    "reconstructed": {"SPH:scheme": "reconstructed"},
    "limits of h": {"SPH:h_max": 0.3, "SPH:h_min_ratio": 2},
}


@pytest.mark.parametrize(
    "name",
    [name if name == "limits" else pytest.param(name, marks=pytest.mark.slow) for name in CASES],
)
def test_the_force_is_the_gradient_of_the_energy(troupe, tmp_path, name):
    """Pairs with dark matter and with stars keep the wider of their fixed softenings."""
    rng = np.random.default_rng(3)
    types = {
        0: cold(cloud()),
        1: matter.particles(cusp(rng, 60, 0.1), 1 / 300),
        4: matter.particles(cusp(rng, 60, 0.1), 1 / 300),
    }
    params = (
        EXACT | matter.softening(0.03, 0.02) | {"Gravity:softening_type_4": 0.003} | CASES[name]
    )
    matter.write(tmp_path, types, params=params)
    state = first_state(troupe, tmp_path)
    assert_gradient(state, params, 0.06)
    if name == "limits":
        assert all(np.isclose(state["Softenings"], each).sum() > 40 for each in LIMITS.values())
    energy = np.loadtxt(tmp_path / "statistics.txt", ndmin=2)[0, 11]
    assert energy == pytest.approx(state["Masses"] @ state["Potentials"] / 2, rel=1e-5)


@pytest.mark.slow
def test_the_first_forces_do_not_depend_on_the_guess_of_h(troupe, tmp_path):
    """The thin gas beside a dense block has a far smaller H than its spacing suggests. The input
    has entropies, and there is no fixed softening."""
    x = np.r_[lattice(6, 6, 6) / 6, (1, 0.4, 0.4) + lattice(6, 6, 6) / 200]
    x[:36, 0] = 1 - 0.03 * np.random.default_rng(4).random(36)
    gas = cold(x, SmoothingLength=0.4)
    matter.write(tmp_path, {0: gas}, params=EXACT, header={"Flag_Entropy_ICs": 1})
    state = first_state(troupe, tmp_path)
    assert_gradient(state, EXACT, 1e-9, count=60)
    assert state["InternalEnergies"] == pytest.approx(
        1.5e-12 * state["Densities"] ** (2 / 3), rel=1e-5, abs=0
    )


@pytest.mark.slow
def test_the_same_holds_in_a_comoving_box(troupe, tmp_path):
    x = np.r_[np.random.default_rng(5).random((1600, 3)), cloud(400) / 3] % 1 * cosmos.BOX
    params = EXACT | {"Gravity:min_adaptive_softening": 1}
    universe = cosmos.FLAT | {"Omega_cdm": 0, "Omega_b": 0.3}
    cosmos.write(
        tmp_path, {0: cold(x, cosmos.box_mass(universe))}, universe, first=0.25, params=params
    )
    state = first_state(troupe, tmp_path, "-c")
    units = cosmos.G / 0.25**2, cosmos.G
    assert_gradient(state, params, 0.3, side=cosmos.BOX, units=units, count=12)


def write_collapse(folder, end, params):
    """Evrard's sphere, made lopsided."""
    x = lattice(10, 10, 10) / 5 - 1
    x = x[length(x - 0.02) < 1]
    x *= np.sqrt(length(x))[:, None] * (1, 0.9, 0.8)
    gas = matter.particles(x, InternalEnergy=0.05)
    return matter.write(folder, {0: gas}, end, ADAPTIVE | params)


def test_a_collapse_keeps_its_energy(troupe, tmp_path):
    """Without the terms z it would be off by 6%."""
    keys = {"TimeIntegration:individual_steps": 0, "TimeIntegration:dt_max": 1 / 128}
    write_collapse(tmp_path, 1, keys | {"Statistics:delta_time": 1 / 8})
    troupe(*run("-G"))
    table = np.loadtxt(tmp_path / "statistics.txt")
    assert table[:, 11].min() < 1.5 * table[0, 11]
    assert abs(table[:, 4] - table[0, 4]).max() < 1e-3 * abs(table[0, 11])


@pytest.mark.slow
def test_a_snapshot_within_steps_has_the_potentials_of_its_positions(troupe, tmp_path):
    """Only what the loops add dates from the start of each particle's step."""
    params = EXACT | {"Snapshots:time_first": 0.61, "TimeIntegration:dt_max": 0.04}
    write_collapse(tmp_path, 0.64, params)
    troupe(*run("-G"))
    state = matter.read(tmp_path / "snap_0000.hdf5")
    _, depths, _ = expected(state, params, np.arange(0, len(state["Masses"]), 40), 1e-9)
    assert state["Potentials"][::40] == pytest.approx(depths, rel=2e-4)


@pytest.mark.slow
@pytest.mark.parametrize("constant", [6.7e-8, 1e-40])
def test_units_and_a_pair_at_one_place_make_no_difference(troupe, tmp_path, constant):
    x, mass = cloud() * 1e17, 2e33
    x[1] = x[0]
    params = EXACT | {"PhysicalConstants:G": constant}
    matter.write(tmp_path, {0: cold(x, mass) | {"InternalEnergy": np.zeros(len(x))}}, params=params)
    assert_gradient(first_state(troupe, tmp_path), params, 1e15, units=(constant, constant))


def test_the_step_follows_the_softening(troupe, tmp_path):
    eta = 1e-3
    params = ADAPTIVE | matter.softening(1e-6, 1e-6) | {"Gravity:eta": eta}
    matter.write(tmp_path, {0: cold(cloud())}, 1, params | {"TimeIntegration:individual_steps": 0})
    state = first_state(troupe, tmp_path)
    limit = np.sqrt(2 * eta * state["Softenings"] / length(state["Accelerations"])).min()
    assert limit / 2 < state["TimeSteps"].min() <= limit


@pytest.mark.sanitize
@pytest.mark.parametrize(
    "scheme", ["gonnet", pytest.param("reconstructed", marks=pytest.mark.slow)]
)
def test_the_bits_depend_on_nothing_else(troupe, tmp_path, scheme):
    """With individual steps, and a snapshot within them."""
    types, params = matter.galaxy(600)
    params |= ADAPTIVE | {"SPH:scheme": scheme, "Scheduler:cell_particles": 64}
    params |= {"Snapshots:delta_time": 0.0019, "Gravity:min_adaptive_softening": 0.01}
    whole, broken = (matter.write(tmp_path / name, types, 0.005, params) for name in "ab")
    troupe(*run("-G"), cwd=whole)
    troupe(*run("-G", "--steps", 9, "--simd", "portable", threads=2), cwd=broken)
    troupe(*run("-G", "--restart", "--check", nodes=2), cwd=broken)
    assert len({row[3] for row in steps(whole)}) > 3
    assert_same_run(broken, whole)


@pytest.mark.parametrize(
    ("least", "most", "words"),
    [
        (0.2, 0.1, "min_adaptive_softening, 0.2, is above max_adaptive_softening"),
        (1e20, None, "min_adaptive_softening is out of all proportion"),
        (None, 1e-20, "max_adaptive_softening is out of all proportion"),
    ],
)
def test_bad_limits_are_refused(troupe, tmp_path, least, most, words):
    write_collapse(tmp_path, 1, dict(zip(LIMITS, (least, most), strict=True)))
    assert words in troupe(*run("-G"), status=2).stderr
    assert not (tmp_path / "statistics.txt").exists()
