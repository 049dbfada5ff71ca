"""troupe ic, run and verify, on every test problem."""

import shutil

import h5py
import numpy as np
import pytest
import yaml
from runs import SCHEMES
from test_sums import slow_unless

# Problem, dimension and particles: as few as show the waves.
SMALL_RUNS = [
    ("box", 1, 200),
    ("box", 2, 1000),
    ("box", 3, 2000),
    ("sod", 1, 400),
    ("sod", 2, 2000),
    ("sod", 3, 4320),
    ("sedov", 1, 200),
    ("sedov", 2, 1600),
    ("sedov", 3, 4000),
    ("clustered", 3, 3000),
    ("noh", 1, 100),
    ("noh", 2, 1024),
    ("noh", 3, 2744),
    ("gresho", 2, 1024),
    ("sound-wave", 1, 64),
    ("sound-wave", 2, 1024),
    ("sound-wave", 3, 4096),
    ("kelvin-helmholtz", 2, 600),
]


def simulate(troupe, problem, dimension, particles, *options, folder=".", changes=()):
    troupe("ic", problem, folder, "--dimension", dimension, "--particles", particles, *options)
    troupe("run", "params.yml", "-t", 1, *(f"-P{change}" for change in changes), cwd=folder)
    return troupe.folder / folder / "snap_0001.hdf5"


def verify(troupe, problem, snapshot, status=0):
    """The errors by name, and the names of those that failed."""
    table = troupe("verify", problem, snapshot, status=status).stdout.split("\n\n")[1]
    rows = [line.split() for line in table.splitlines()[1:]]
    return {row[0]: float(row[1]) for row in rows}, {row[0] for row in rows if "FAILED" in row}


def read(path, field):
    with h5py.File(path) as file:
        return file["PartType0"][field][:]


def test_ic_alone_lists_the_problems(troupe):
    listed = {line.split()[0] for line in troupe("ic").stdout.splitlines() if line}
    assert listed >= {problem for problem, _, _ in SMALL_RUNS}


def test_ic_writes_what_swift_reads(troupe, tmp_path):
    troupe("ic", "sod", "new/tube", "--particles", "2e4")
    with h5py.File(tmp_path / "new/tube/ic.hdf5") as file:
        header, gas = file["Header"].attrs, file["PartType0"]
        assert header["NumPart_Total"][0] == 20000
        assert list(header["BoxSize"]) == [8, 1, 1]
        assert (header["Dimension"], header["Flag_Entropy_ICs"]) == (3, 0)
        left = gas["Coordinates"][:, 0] < 4
        assert gas["Masses"][:] == pytest.approx(1e-3)
        assert left.sum() == 16000
        assert gas["InternalEnergy"][:] == pytest.approx(np.where(left, 0.375, 0.26925))
        assert gas["SmoothingLength"][:].min() > 0
    params = yaml.safe_load((tmp_path / "new/tube/params.yml").read_text())
    assert params["Snapshots"]["delta_time"] == params["TimeIntegration"]["time_end"]


def test_the_seed_decides_the_particles(troupe, tmp_path):
    for folder, seed in ("a", 5), ("b", 5), ("c", 6):
        troupe("ic", "clustered", folder, "--particles", 500, "--seed", seed)
    a, b, c = (read(tmp_path / folder / "ic.hdf5", "Coordinates") for folder in "abc")
    assert (a == b).all()
    assert (a != c).all()


@pytest.mark.parametrize("name", ["ic.hdf5", "params.yml"])
def test_ic_replaces_files_only_when_told(troupe, tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert name in troupe("ic", "noh", ".", status=2).stderr
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]
    troupe("ic", "noh", ".", "--overwrite")
    assert (tmp_path / name).read_bytes() != b"mine"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("ic sodd out", "sound-wave"),
        ("ic sod", "folder"),
        ("ic sod out --particles 0", "--particles"),
        ("ic sod out --particles many", "--particles"),
        ("ic sod out --dimension 4", "--dimension"),
        ("ic gresho out --dimension 1", "dimension 1"),
        ("ic sod out --gamma 1", "gamma"),
        ("ic sod out --velocity 1", "no velocity"),
        ("ic sedov out --velocity 1,2,3,4", "--velocity"),
        ("ic sedov out --velocity nan", "--velocity"),
        ("ic sedov out --velocity 1,2 --dimension 1", "y component"),
        ("ic sod /dev/null/out", "not a folder"),
        ("verify sodd snap.hdf5", "sodd"),
        ("verify sod snap.hdf5", "snap.hdf5"),
    ],
)
def test_bad_usage_is_named_and_writes_nothing(troupe, tmp_path, arguments, cause):
    assert cause in troupe(*arguments.split(), status=2).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("problem", "dimension", "particles"), SMALL_RUNS)
def test_a_run_passes_and_its_start_does_not(troupe, tmp_path, problem, dimension, particles):
    end = simulate(troupe, problem, dimension, particles)
    verify(troupe, problem, end)
    with h5py.File(end) as file:
        time = file["Header"].attrs["Time"]
    stalled = shutil.copy(tmp_path / "snap_0000.hdf5", tmp_path / "snap_0002.hdf5")
    with h5py.File(stalled, "r+") as file:
        file["Header"].attrs["Time"] = time
    assert "nothing_moved" in verify(troupe, problem, stalled, status=1)[1]
    verify(troupe, problem, end.rename(tmp_path / "alone.hdf5"))


@pytest.mark.parametrize("problem", ["sod", "sedov", "noh", "sound-wave"])
def test_another_gamma_passes(troupe, problem):
    verify(troupe, problem, simulate(troupe, problem, 1, 200, "--gamma", 1.4))


@pytest.mark.parametrize("problem", ["sod", "sedov", "noh"])
def test_a_run_without_viscosity_fails(troupe, problem):
    end = simulate(troupe, problem, 1, 150, changes=["SPH:viscosity_alpha:0.01"])
    assert "l1_velocity" in verify(troupe, problem, end, status=1)[1]


def test_the_shock_tube_converges(troupe):
    coarse, fine = (
        verify(troupe, "sod", simulate(troupe, "sod", 1, count, folder=str(count)))[0]
        for count in (200, 800)
    )
    for name in "l1_density", "l1_velocity", "l1_pressure":
        assert fine[name] < coarse[name] / 2.5


def test_a_flying_blast_has_the_errors_of_one_at_rest(troupe):
    rest, flying = (
        verify(troupe, "sedov", simulate(troupe, "sedov", 2, 1600, "--velocity", v, folder=v))[0]
        for v in ("0", "14,-9")
    )
    for name in "l1_density", "l1_velocity":
        assert flying[name] == pytest.approx(rest[name], rel=0.05)


def test_clustered_spans_three_orders_of_magnitude(troupe, tmp_path):
    troupe("ic", "clustered", ".")
    troupe("run", "params.yml", "--steps", 1)
    lengths = read(tmp_path / "snap_0000.hdf5", "SmoothingLengths")
    assert lengths.max() > 1000 * lengths.min()


def test_verify_turns_down_what_is_not_the_problem(troupe):
    end = simulate(troupe, "sod", 1, 200)
    assert verify(troupe, "sedov", end, status=1)[1] == {"box_size"}
    assert "dimension" in troupe("verify", "gresho", end, status=1).stderr
    assert "initial state" in troupe("verify", "sod", "ic.hdf5", status=2).stderr
    with h5py.File(end, "r+") as file:
        file["Header"].attrs["Time"] = [1.2]
    assert "l1_density" in verify(troupe, "sod", end, status=1)[1]
    with h5py.File(end, "r+") as file:
        file["PartType0/Velocities"][0, 0] = np.nan
    assert verify(troupe, "sod", end, status=1)[1] == {"unphysical_particles"}


@pytest.mark.parametrize("scheme", SCHEMES[1:])
@pytest.mark.parametrize(
    ("problem", "dimension", "particles"), [slow_unless(row[1] == 1, *row) for row in SMALL_RUNS]
)
def test_each_scheme_is_within_its_bounds(troupe, problem, dimension, particles, scheme):
    verify(troupe, problem, simulate(troupe, problem, dimension, particles, "--scheme", scheme))


@pytest.mark.parametrize(
    ("problem", "particles", "measure"),
    [
        ("gresho", 1024, "l1_velocity"),
        ("sound-wave", 1024, "l1_velocity"),
        ("kelvin-helmholtz", 3000, "seed_over_mode"),
    ],
)
def test_the_bounds_tell_schemes_apart(troupe, problem, particles, measure):
    end = simulate(troupe, problem, 2, particles, "--scheme", "sphenix")
    with h5py.File(end, "r+") as file:
        file["HydroScheme"].attrs["Scheme name"] = np.bytes_("reconstructed")
    assert measure in verify(troupe, problem, end, status=1)[1]


@pytest.mark.parametrize(
    ("fault", "scheme", "problem", "dimension"),
    [
        ("wrong_sign", "reconstructed", "sound-wave", 1),
        ("no_heating", "minimal", "sod", 1),
        ("no_push", "gonnet", "kelvin-helmholtz", 2),
        ("no_heating", "minimal", "noh", 3),
    ],
)
def test_a_wrong_equation_fails(troupe, fault, scheme, problem, dimension):
    """tests/faults/ spoils the forces."""
    troupe(
        "ic",
        problem,
        ".",
        "--dimension",
        dimension,
        "--particles",
        32 * 4**dimension,
        "--scheme",
        scheme,
    )
    sound, troupe.binary = troupe.binary, troupe.binary.with_name("troupe_faulty")
    troupe("run", "params.yml", env={"FAULT": fault})
    troupe.binary = sound
    assert verify(troupe, problem, "snap_0001.hdf5", status=1)[1] & {
        "l1_velocity",
        "l1_density",
        "seed_over_mode",
    }
