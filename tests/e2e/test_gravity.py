"""Self-gravity against direct sums, and its bits on any threads and nodes."""

import matter
import numpy as np
import pytest
from folders import run, snapshots, steps
from gases import lattice
from reference_gravity import direct, ewald

SAMPLE = 400


def exact_at(state, sample, periodic, gravity=1.0):
    x, mass, support = state["Coordinates"], state["Masses"], 3 * state["Softenings"]
    sums = (
        ewald(sample, x, mass, support, state["BoxSize"][0])
        if periodic
        else direct(sample, x, mass, support)
    )
    return [gravity * values for values in sums]


def relative_errors(found, exact):
    return np.linalg.norm(found - exact, axis=1) / np.linalg.norm(exact, axis=1)


def sample_of(indices):
    return np.random.default_rng(0).permutation(indices)[:SAMPLE]


@pytest.mark.parametrize("name", ["halo", "disc", "clumps", "unequal", "ball", "rippled", "web"])
def test_forces_are_within_the_error_from_the_first_step(troupe, tmp_path, name):
    types, params = getattr(matter, name)()
    exact = None
    for error in (1e-2, 3e-3, 1e-4):
        case = matter.write(
            tmp_path / str(error), types, params=params | {"Gravity:force_error": error}
        )
        troupe(*run("-G", "--steps", 0), cwd=case)
        state = matter.read(case / "snap_0000.hdf5")
        sample = sample_of(len(state["Masses"]))
        exact = exact or exact_at(state, sample, "InitialConditions:periodic" in params)
        errors = relative_errors(state["Accelerations"][sample], exact[0])
        print(f"{name}: 99% within {np.percentile(errors, 99) / error:.2f} of {error}")
        assert np.percentile(errors, 99) < error
        assert abs(state["Potentials"][sample] - exact[1]).max() < error * max(
            1, abs(exact[1]).max()
        )
        forces = state["Masses"][:, None] * state["Accelerations"]
        assert np.linalg.norm(forces.sum(0)) < 1e-5 * np.linalg.norm(forces, axis=1).sum()


@pytest.mark.slow
def test_a_plane_wave_in_a_lattice(troupe, tmp_path):
    """All bunches are alike, so their errors add up, while their pulls almost cancel."""
    x = lattice(32, 32, 32) / 32
    x[:, 0] -= 0.003 * np.sin(2 * np.pi * x[:, 0])
    params = {"InitialConditions:periodic": 1, "Gravity:force_error": 3e-4}
    matter.write(tmp_path, {1: matter.particles(x % 1)}, params=matter.softening(1e-4) | params)
    troupe(*run("-G", "--steps", 0))
    state, sample = matter.read(tmp_path / "snap_0000.hdf5"), sample_of(len(x))
    exact, _ = exact_at(state, sample, True)
    least = 0.02 * 16 / len(x) / (1.8 / 32) ** 2  # of the pull of the nearest 16
    pulls = np.maximum(np.linalg.norm(exact, axis=1), least)
    errors = np.linalg.norm(state["Accelerations"][sample] - exact, axis=1) / pulls
    assert np.percentile(errors, 99) < 3e-4


def test_cgs_values(troupe, tmp_path):
    types, _ = matter.halo(4000)
    types[1]["Coordinates"] *= 3e21
    types[1]["Masses"] = types[1]["Masses"] * 2e44
    matter.write(
        tmp_path, types, end=1e12, params=matter.softening(1e19) | {"PhysicalConstants:G": None}
    )
    troupe(*run("-G"))
    state, sample = matter.read(tmp_path / "snap_0001.hdf5"), sample_of(4000)
    exact, _ = exact_at(state, sample, False, 6.6743e-8)
    assert np.percentile(relative_errors(state["Accelerations"][sample], exact), 99) < 3e-3


@pytest.mark.parametrize("count", [1, 2, 3, 17, 70])
@pytest.mark.parametrize("periodic", [0, 1])
def test_few_particles(troupe, tmp_path, count, periodic):
    x = np.random.default_rng(count).random((count, 3))
    x[-1] = x[0] if count == 3 else x[-1]
    params = matter.softening(0.01) | {
        "InitialConditions:periodic": periodic,
        "Gravity:force_error": 1e-4,
    }
    matter.write(tmp_path, {1: matter.particles(x)}, params=params)
    troupe(*run("-G", nodes=2))
    state = matter.read(tmp_path / "snap_0001.hdf5")
    exact, potentials = exact_at(state, np.arange(count), periodic)
    assert np.allclose(state["Accelerations"], exact, rtol=0, atol=1e-4 * max(1, abs(exact).max()))
    assert np.allclose(state["Potentials"], potentials, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("periodic", [0, 1])
@pytest.mark.slow
def test_steps_with_few_active_particles(troupe, tmp_path, periodic):
    """A small, dense cluster takes short steps, while all the rest moves fast and is idle."""
    rng = np.random.default_rng(1)
    x = np.r_[rng.normal(0.5, 2e-3, (100, 3)), rng.random((20000, 3))]
    mass = np.r_[np.full(100, 2e-7), np.full(20000, 1 / 20000)]
    velocity = np.r_[np.zeros((100, 3)), rng.normal(size=(20000, 3)) * 3 + (4, 0, 0)]
    types = {
        1: matter.particles(x[100:], mass[100:], velocity[100:]),
        4: matter.particles(x[:100], mass[:100]),
    }
    params = matter.softening(0.02, 1e-6) | {
        "InitialConditions:periodic": periodic,
        "Gravity:force_error": 1e-3,
        "Snapshots:time_first": 2**-12 * 3,
    }
    matter.write(tmp_path, types, end=2**-6, params=params)
    troupe(*run("-G", "--steps", 24))
    state = matter.read(tmp_path / "snap_0000.hdf5")
    assert max(int(row[3]) for row in steps(tmp_path)[1:] if float(row[1]) <= state["Time"]) <= 100
    sample = np.flatnonzero(state["TimeSteps"] <= 2**-12)
    assert len(sample) > 50
    exact, _ = exact_at(state, sample, periodic)
    assert np.percentile(relative_errors(state["Accelerations"][sample], exact), 98) < 1e-3


def write_galaxy(folder, periodic, scheme="gonnet"):
    types, params = matter.galaxy()
    params |= {
        "InitialConditions:periodic": periodic,
        "SPH:scheme": scheme,
        "Scheduler:cell_particles": 48,
    }
    return matter.write(folder, types, end=0.004, params=params)


def assert_same_matter(folder, reference):
    assert steps(folder) == steps(reference)
    assert (folder / "statistics.txt").read_text() == (reference / "statistics.txt").read_text()
    ours, theirs = (matter.read(case / snapshots(reference)[-1]) for case in (folder, reference))
    for name in ("Type", "Coordinates", "Velocities", "Accelerations", "Potentials", "Densities"):
        assert ours[name].tobytes() == theirs[name].tobytes(), name


@pytest.mark.sanitize
@pytest.mark.parametrize(("periodic", "scheme"), [(0, "gonnet"), (1, "sphenix")])
@pytest.mark.slow
def test_the_same_bits_on_any_threads_nodes_paths_and_restarts(troupe, tmp_path, periodic, scheme):
    alone, shared, broken = (write_galaxy(tmp_path / name, periodic, scheme) for name in "abc")
    troupe(*run("-G"), cwd=alone)
    assert len({row[3] for row in steps(alone)}) > 4
    troupe(
        *run(
            "-G",
            "-P",
            "Scheduler:repartition_every:3",
            "-P",
            "Scheduler:random_seed:5",
            nodes=3,
            threads=2,
        ),
        cwd=shared,
    )
    assert_same_matter(shared, alone)
    troupe(*run("-G", "--steps", 3, "--simd", "portable", nodes=2), cwd=broken)
    troupe(*run("-G", "--steps", 6, "--restart", nodes=5), cwd=broken)
    troupe(*run("-G", "--restart", threads=2), cwd=broken)
    assert_same_matter(broken, alone)


@pytest.mark.sanitize
def test_gravity_and_gas_share_large_cells_among_16_threads(troupe, tmp_path):
    alone, shared = (write_galaxy(tmp_path / name, periodic=0) for name in "ab")
    large = ("-P", "Scheduler:cell_particles:4096")
    end = ("-P", "TimeIntegration:time_end:0.001", "-P", "Snapshots:delta_time:0.001")
    troupe(*run("-G", *large, *end), cwd=alone)
    shuffled = ("-P", "Scheduler:random_seed:7", "--check")
    troupe(*run("-G", *large, *end, *shuffled, threads=16), cwd=shared)
    assert_same_matter(shared, alone)


def stirred(types, params, speed):
    """The matter in motion, with some close pairs. Their many steps leave nearly all cells idle."""
    rng = np.random.default_rng(9)
    for fields in types.values():
        x = fields["Coordinates"]
        flow = np.sin(x[:, [1, 2, 0]] * 2 * np.pi) + rng.normal(0, 0.3, x.shape)
        fields["Velocities"] = speed * flow
    hosts = types[1]["Coordinates"][rng.integers(len(types[1]["Masses"]), size=12)] + 1e-3
    pairs = np.r_[hosts, hosts + 2e-5]
    return types | {3: matter.particles(pairs, 2e-5)}, params | {"Gravity:softening_type_3": 1e-5}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "nodes", "speed"),
    [
        ("web", 64, 50),
        ("unequal", 7, 2000),
        ("clumps", 8, 500),
        ("disc", 4, 20000),
        ("halo", 9, 500),
    ],
)
def test_extracts_of_trees_suffice(troupe, tmp_path, name, nodes, speed):
    types, params = stirred(*getattr(matter, name)(40000), speed)
    params["TimeIntegration:dt_max"] = 5e-5
    alone, shared = (
        matter.write(tmp_path / folder, types, end=5e-5, params=params) for folder in "ab"
    )
    troupe(*run("-G"), cwd=alone)
    troupe(*run("-G", "-P", "Scheduler:message_seed:3", nodes=nodes), cwd=shared)
    # Until 1 particle in 64 has been updated, idle cells are moved as they were last measured.
    assert sum(int(row[3]) < 40000 / 64 / 4 for row in steps(shared)) >= 8
    assert steps(shared) == steps(alone) and len(snapshots(shared)) == 2
    for snapshot in snapshots(shared):
        troupe("diff", alone / snapshot, shared / snapshot)


def test_a_cusp_is_not_sent_whole_to_the_nodes_around_it(troupe, tmp_path):
    types, params = matter.halo(200000)
    matter.write(tmp_path, types, end=1e-5, params=params | {"TimeIntegration:dt_max": 1e-6})
    troupe(*run("-G", "--costs", "costs.csv", "--steps", 2, nodes=4))
    costs = np.genfromtxt(tmp_path / "costs.csv", delimiter=",", names=True)
    step = costs[costs["step"] == 2]
    assert (step["updates"] == 200000).all()
    assert step["bytes"].sum() / 200000 < 80  # bounds on whole branches alone give 125


def test_energy_is_kept_and_includes_the_potential(troupe, tmp_path):
    types, params = matter.galaxy()
    matter.write(
        tmp_path,
        types,
        end=0.03,
        params=params | {"TimeIntegration:dt_max": 1e-3, "Statistics:delta_time": 0.0007},
    )
    result = troupe(*run("-G", "--check"))
    assert "drifted" not in result.stderr and "direct sum" in result.stdout
    table = np.loadtxt(tmp_path / "statistics.txt")
    kinetic, internal, total, potential = table[:, [2, 3, 4, 11]].T
    state = matter.read(tmp_path / "snap_0000.hdf5")
    _, exact = exact_at(state, np.arange(len(state["Masses"])), False)
    assert potential[0] == pytest.approx(state["Masses"] @ exact / 2, rel=1e-4)
    assert total == pytest.approx(kinetic + internal + potential)
    assert abs(total - total[0]).max() < 2e-3 * abs(potential[0])
    assert np.ptp(kinetic) > 0.03 * abs(potential[0])


def test_the_step_follows_the_acceleration(troupe, tmp_path):
    types, params = matter.halo(2000)
    matter.write(tmp_path, types, end=4, params=params)
    troupe(*run("-G", "--steps", 0))
    state = matter.read(tmp_path / "snap_0000.hdf5")
    longest = np.sqrt(2 * 0.025 * 0.003 / np.linalg.norm(state["Accelerations"], axis=1))
    assert (state["TimeSteps"] <= longest).all() and (state["TimeSteps"] > longest / 2).all()


def test_the_least_smoothing_length(troupe, tmp_path):
    types, params = matter.galaxy()
    matter.write(tmp_path, types, params=params | {"SPH:h_min_ratio": 15})
    assert "converge" not in troupe(*run("-G", "--check")).stderr
    state = matter.read(tmp_path / "snap_0001.hdf5")
    assert state["SmoothingLengths"][state["Type"] == 0].min() * 1.825742 == pytest.approx(
        15 * 3 * 0.001, rel=0.01
    )


@pytest.mark.parametrize(
    ("params", "header", "flags", "words"),
    [
        (
            {"Gravity:max_physical_baryon_softening": None},
            {},
            "-G",
            "max_physical_baryon_softening is missing",
        ),
        ({"Gravity:eta": None}, {}, "-G", "Gravity:eta is missing"),
        ({"SPH:CFL_condition": None}, {}, "-G", "SPH:CFL_condition is missing"),
        ({}, {"Dimension": 2}, "-G", "three dimensions"),
        (
            {"InitialConditions:periodic": 1, "InitialConditions:box_size": [1, 2, 1]},
            {},
            "-G",
            "cube",
        ),
        ({}, {}, "-g", "needs the section of a potential"),
        ({}, {}, "--stars", "need --self-gravity"),
    ],
)
def test_bad_input_is_named(troupe, tmp_path, params, header, flags, words):
    types, usual = matter.galaxy(300)
    matter.write(tmp_path, types, params=usual | params, header=header)
    assert words in troupe(*run(flags), status=2).stderr


def test_without_the_flag_the_section_is_named_and_other_types_are_skipped(troupe, tmp_path):
    types, params = matter.galaxy(300)
    matter.write(tmp_path, types, params=params)
    errors = troupe(*run("--steps", 1)).stderr
    assert "section Gravity is not used: it needs the flag --self-gravity" in errors
    assert set(matter.read(tmp_path / "snap_0000.hdf5")["Type"]) == {0}
    assert "give the flags" in troupe(*run("-G", "--restart"), status=2).stderr
