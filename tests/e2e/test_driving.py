"""Driven turbulence: the force against its definition, its statistics, and its books."""

import itertools

import gases
import matter
import numpy as np
import pytest
import test_cosmology as cosmic
from folders import assert_same_run, contents, gas, run, snapshots, statistics, steps

DRIVING = {"Driving:acceleration": 3, "Driving:correlation_time": 0.2}
SPECTRA = {
    "parabola": lambda k, low, high: 1 - ((2 * k - low - high) / (high - low)) ** 2,
    "band": lambda *_: 1,
    "power": lambda k, *_: k ** (-5 / 3),
}


def normals(seed, harmonics, axis, interval):
    """From NumPy's Philox, which counts up once before its first numbers."""
    words = sum(n % 2**32 << 32 * k for k, n in enumerate(harmonics))
    counter = words + (axis << 128) + (interval << 192) - 1
    bits = np.random.Philox(counter=counter, key=seed + 2**64).random_raw(2)
    size, turns = ((bits >> np.uint64(12)) + 0.5) / 2**52
    return np.sqrt(-2 * np.log(size)) * np.exp(2j * np.pi * turns)


def exact_force(x, box, intervals, keys):
    """The manual's sum for an rms of 1, after so many intervals of T / 20."""
    low, high, weight = keys["k_min"], keys["k_max"], keys["solenoidal_weight"]
    dimension, memory = len(box), np.exp(-1 / 20)
    force, squares = np.zeros_like(x), 0
    for n in itertools.product(range(-int(high), int(high) + 1), repeat=dimension):
        k = np.array(n) * max(box) / box
        length = np.linalg.norm(k)
        if n <= (0,) * dimension or not low <= length <= high:
            continue
        draws = [
            np.array([normals(keys["seed"], n, axis, interval) for axis in range(dimension)])
            for interval in range(intervals + 1)
        ]
        pq = draws[0]
        for fresh in draws[1:]:
            pq = memory * pq + np.sqrt(1 - memory**2) * fresh
        w = SPECTRA[keys["spectrum"]](length, low, high)
        projection = weight * np.eye(dimension) + (1 - 2 * weight) * np.outer(k, k) / length**2
        force += w * np.outer(np.exp(-2j * np.pi * (x / box) @ n), projection @ pq).real
        squares += w * w
    return force / np.sqrt((1 - 2 * weight + dimension * weight**2) * squares)


def dust(positions, box, end, params):
    """Gas without pressure or viscosity, so that its acceleration is the driving's."""
    quiet = {"SPH:viscosity_alpha": 0, "Snapshots:derivatives": 1}
    return {
        "positions": positions,
        "box": [*box, *box[:1] * (3 - len(box))],
        "end": end,
        "InternalEnergy": 0,
        "params": quiet | params,
    }


@pytest.mark.parametrize(
    ("box", "changes"),
    [
        ([1, 1, 1], {}),
        ([2e18, 3e18, 1.5e18], {"spectrum": "power", "solenoidal_weight": 0.3, "seed": 7}),
        ([1, 4], {"spectrum": "band", "k_min": 4, "k_max": 9}),
        ([5], {"solenoidal_weight": 0, "k_min": 0, "k_max": 256}),
    ],
)
def test_the_force_is_the_sum_of_its_modes(troupe, write_case, box, changes):
    keys = {"k_min": 1, "k_max": 3, "spectrum": "parabola", "solenoidal_weight": 1, "seed": 0}
    time, dimension = 1e-5 * box[0], len(box)
    rms = box[0] / time**2
    params = {f"Driving:{key}": value for key, value in changes.items()}
    params |= {"Driving:acceleration": rms, "Driving:correlation_time": time / 10}
    positions = gases.uniform(round(200 ** (1 / dimension)), dimension)["positions"] * box
    case = write_case(**dust(positions, box, 0.017 * time, params))
    troupe(*run())
    assert len(steps(case)) == 5
    for name, intervals in (("snap_0000.hdf5", 0), ("snap_0001.hdf5", 3)):
        state = gas(case / name)
        x = state["Coordinates"][:, :dimension]
        exact = exact_force(x, np.array(box), intervals, keys | changes)
        allowed = 2e-6 * (keys | changes)["k_max"]
        assert abs(state["Accelerations"][:, :dimension] / rms - exact).max() < allowed


def assert_mean(samples, expected):
    """Within 4 sigma, by the scatter of 20 stretches that are each many correlation times long."""
    means = np.array([stretch.mean() for stretch in np.array_split(samples, 20)])
    sigma = means.std(ddof=1) / np.sqrt(len(means))
    assert abs(means.mean() - expected) <= 4 * sigma + 1e-6
    assert sigma < 0.02


@pytest.mark.slow
@pytest.mark.parametrize(("dimension", "weight"), [(3, 1), (3, 0.3), (2, 0)])
def test_the_statistics_of_the_force(troupe, write_case, dimension, weight):
    """The force is too weak to move the lattice, on which no two modes look alike."""
    rms, count, side = 1e-12, 256, 6
    params = {
        "Driving:acceleration": rms,
        "Driving:correlation_time": 1,
        "Driving:interval": 1,
        "Driving:solenoidal_weight": weight,
        "Snapshots:delta_time": 1,
    }
    positions = gases.lattice(*[side] * dimension) / side
    case = write_case(**dust(positions, [1] * dimension, count, params))
    troupe(*run())
    force = np.array([gas(case / name)["Accelerations"][:, :dimension] for name in snapshots(case)])
    force /= rms
    for delay in (0, 1, 2):
        products = (force[delay:] * force[: len(force) - delay]).sum(2).mean(1)
        assert_mean(products, np.exp(-delay))

    grids = force.reshape(-1, *[side] * dimension, dimension)
    modes = np.fft.fftn(grids, axes=range(1, dimension + 1), norm="forward").reshape(force.shape)
    k = (positions * side - 0.5 + side / 2) % side - side / 2
    along = (modes * k).sum(2)[:, 1:] / np.linalg.norm(k[1:], axis=1)
    share = (1 - weight) ** 2 / (1 - 2 * weight + dimension * weight**2)
    assert_mean((abs(along) ** 2).sum(1), share)


def test_the_books_balance_to_second_order(troupe, write_case):
    """Most rows fall within a step, and the force jumps at every fourth or eighth."""
    errors = []
    for step in (2**-10, 2**-11):
        params = DRIVING | {
            "Driving:acceleration": 10,
            "Driving:interval": 2**-8,
            "TimeIntegration:dt_max": step,
            "Statistics:delta_time": 0.0071,
            "Snapshots:delta_time": 0.071,
        }
        case = write_case(
            **gases.uniform(12, 2, speed=0, end=0.25, params=params), folder=str(step)
        )
        assert troupe(*run(), cwd=case).stderr == ""
        table = statistics(case)
        driven = table["driven"][-1]
        assert driven > 0.2 * table["total"][0]
        each = gas(case / "snap_0001.hdf5")["DrivenEnergies"]
        assert each.sum() == pytest.approx(table["driven"][10])
        errors.append(np.ptp(table["total"] - table["driven"]) / driven)
    assert errors[1] < min(errors[0] / 3, 1e-4)


def test_the_warning_about_energy_still_watches(troupe, write_case):
    params = DRIVING | {"SPH:CFL_condition": 1, "SPH:max_volume_change": 100}
    write_case(**gases.uniform(12, 2, end=0.5, params=params | {"Driving:interval": 1}))
    assert "allowing for the losses and gains" in troupe(*run()).stderr


@pytest.mark.sanitize
def test_the_same_bits_on_any_nodes_and_path_and_over_a_restart(troupe, write_case):
    params = DRIVING | {"Driving:correlation_time": 0.01, "Scheduler:cell_particles": 100}
    one, two = (write_case(**gases.sedov(8, end=0.01, params=params), folder=name) for name in "ab")
    troupe(*run(), cwd=one)
    troupe(*run("--steps", 20, "--simd", "portable", threads=2), cwd=two)
    troupe(*run("--restart", nodes=2), cwd=two)
    assert len(steps(one)) > 30
    assert_same_run(two, one)


def test_a_restart_may_let_the_turbulence_decay(troupe, write_case):
    case = write_case(**gases.uniform(10, 2, end=0.04, params=DRIVING))
    troupe(*run("--steps", 2))
    assert "Driving:seed" in troupe(*run("--restart", "-P", "Driving:seed:1"), status=2).stderr
    troupe(*run("--restart", "-P", "Driving:acceleration:0"))
    driven = statistics(case)["driven"]
    assert driven[-1] == driven[-2] != 0


@pytest.mark.parametrize(
    ("dimension", "changes", "message"),
    [
        (2, {"InitialConditions:periodic": 0}, "needs a periodic box"),
        (2, {"Driving:k_min": 4}, "k_min, 4, is above k_max, 3"),
        (2, {"Driving:k_min": 3}, "where the parabola is 0"),
        (2, {"Driving:k_min": 2.9, "Driving:k_max": 2.95, "Driving:spectrum": "band"}, "no modes"),
        (3, {"Driving:k_max": 20}, "more than 10000 modes"),
        (1, {}, "below 1 in one dimension"),
        (2, {"Driving:interval": 1e-20}, "at least TimeIntegration:dt_min"),
    ],
)
def test_what_cannot_be_driven_is_refused(troupe, write_case, dimension, changes, message):
    case = write_case(**gases.uniform(8, dimension, params=DRIVING | changes))
    before = contents(case)
    assert message in troupe(*run(), status=2).stderr
    assert contents(case) == before


def test_cosmology_is_refused(troupe, tmp_path):
    types = {0: matter.particles(cosmic.BOX * gases.lattice(5, 5, 5) / 5, InternalEnergy=1)}
    cosmic.write(tmp_path, types, cosmic.FLAT, params=DRIVING)
    assert "Driving does not work with cosmology" in troupe(*run("-c"), status=2).stderr


@pytest.mark.slow
@pytest.mark.parametrize(("dimension", "mach", "weight"), [(3, 5, 1), (3, 2, 0), (2, 5, 1)])
def test_the_set_up_reaches_its_mach_number(troupe, tmp_path, dimension, mach, weight):
    options = [f"-Pmach={mach}", f"-Psolenoidal_weight={weight}", "-Pturnovers=6"]
    troupe("ic", "driven", ".", "--particles", 300 * dimension, "--dimension", dimension, *options)
    assert troupe(*run()).stderr == ""
    table = statistics(tmp_path)
    squares = 2 * table["kinetic"] - sum(table[f"p{axis}"] ** 2 for axis in "xyz")
    assert np.sqrt(squares[len(squares) // 2 :].mean()) == pytest.approx(mach, rel=0.2)
    state = gas(tmp_path / "snap_0010.hdf5")
    assert state["Pressures"] == pytest.approx(state["Densities"], rel=1e-5)
