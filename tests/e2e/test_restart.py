"""Checkpoints, signals and the run's folder. $TROUPE_KILLS sets the number of random kills."""

import os
import random
import shutil
import signal
import time
from pathlib import Path

import numpy as np
import pytest
import yaml
from conftest import HANG_SECONDS, Troupe
from folders import (
    ALWAYS,
    ENDLESS,
    assert_same_run,
    assert_same_snapshot,
    children,
    contents,
    gas,
    manifests,
    read_until,
    run,
    snapshots,
    steps,
    time_of,
)
from reference_gravity import ewald
from runs import cell_members
from sandbox import is_alive, wait_until

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
STOPPED = 75


@pytest.fixture(scope="module")
def unbroken(binary, tmp_path_factory):
    """A blast wave that ran to its end in one go, with several snapshots."""
    folder = tmp_path_factory.mktemp("unbroken")
    troupe = Troupe(binary, folder)
    troupe("ic", "sedov", ".", "--particles", 2000)
    params = folder / "params.yml"
    sections = yaml.safe_load(params.read_text())
    sections["Snapshots"].update(delta_time=0.011, derivatives=1)
    sections["Statistics"].update(delta_time=0.002)
    params.write_text(yaml.safe_dump(sections))
    troupe(*run())
    assert not (folder / "restart").exists()
    return folder


def copy_input(source, folder):
    folder.mkdir(exist_ok=True)
    for name in ("ic.hdf5", "params.yml"):
        shutil.copy(source / name, folder)
    return folder


@pytest.fixture
def case(unbroken, tmp_path):
    return copy_input(unbroken, tmp_path)


@pytest.fixture
def twice_stopped(troupe, case):
    """Has checkpoints of steps 5 and 20."""
    troupe(*run("--steps", 5))
    troupe(*run("--steps", 20, "--restart", nodes=2))
    return case


@pytest.mark.sanitize
def test_any_nodes_and_threads_continue_with_the_same_bits(troupe, case, unbroken):
    troupe(*run("--steps", 0, nodes=2))
    (case / "ic.hdf5").unlink()
    for step, nodes, threads in ((1, 1, 2), (13, 3, 1), (27, 2, 2)):
        troupe(*run("--restart", "--steps", step, nodes=nodes, threads=threads))
        assert steps(case) == steps(unbroken)[: step + 1]
    troupe(*run("--restart"))
    assert_same_run(case, unbroken)
    assert len(manifests(case)) == 2
    assert len(list(case.glob("restart/*.cells"))) == 2 + 1


def test_a_flow_that_is_redistributed_continues_with_the_same_bits(troupe, write_case):
    x = np.random.default_rng(2).random((600, 2))
    shear = np.outer(8 * np.sin(2 * np.pi * x[:, 1]), [1, 0, 0])
    whole, pieces = (write_case(x, end=0.2, folder=name, Velocities=shear) for name in "ab")
    troupe(*run(), cwd=whole)
    assert cell_members(whole / "snap_0000.hdf5") != cell_members(whole / "snap_0001.hdf5")
    troupe(*run("--steps", 3), cwd=pieces)
    for step in range(3, len(steps(whole)), len(steps(whole)) // 4):
        troupe(*run("--restart", "--steps", step), cwd=pieces)
    troupe(*run("--restart"), cwd=pieces)
    assert_same_run(pieces, whole)


def kill_at_random(troupe, folder, chance, nodes):
    """Kills the whole run or one node of it. Returns False if it finished first."""
    mode = "--restart" if manifests(folder) else "--overwrite"
    parts = f"Snapshots:distributed:{chance.randrange(2)}"
    process = troupe.start(*run(mode, *ALWAYS, "-P", parts, nodes=nodes), cwd=folder)
    lines = chance.randrange(30)
    for _ in range(lines):
        process.stdout.readline()
    time.sleep(chance.uniform(0, 0.005 if lines else 0.1))
    victims = children(process) or [process.pid]
    os.kill(chance.choice([-process.pid, chance.choice(victims)]), signal.SIGKILL)
    _, errors = process.communicate(timeout=HANG_SECONDS)
    assert "damaged" not in errors
    assert process.returncode == 0 or process.returncode == -signal.SIGKILL or "killed" in errors
    wait_until(lambda: not any(map(is_alive, victims)), "the nodes have gone")
    return process.returncode != 0


def test_sigkill_at_any_moment_loses_nothing(troupe, unbroken, tmp_path):
    chance = random.Random(5)
    wanted = int(os.environ.get("TROUPE_KILLS", "5"))
    kills = while_writing = nodes = 0
    while kills < wanted:
        folder = copy_input(unbroken, tmp_path / f"after{kills}")
        while kills < wanted:
            nodes = chance.choice([count for count in (1, 2, 3) if count != nodes])
            if not kill_at_random(troupe, folder, chance, nodes):
                break
            kills += 1
            while_writing += any(folder.rglob("*.partial"))
            for name in snapshots(folder):
                assert_same_snapshot(folder / name, unbroken / name)
        troupe(*run("--restart" if manifests(folder) else "--overwrite"), cwd=folder)
        assert_same_run(folder, unbroken)
    print(f"{kills} kills, {while_writing} of them in the middle of a file")


def test_rows_after_the_checkpoint_are_written_once(troupe, twice_stopped, unbroken):
    manifests(twice_stopped)[-1].unlink()
    for name, torn in (("timesteps.txt", "       2"), ("statistics.txt", "1.0\0\0\0")):
        with (twice_stopped / name).open("a") as log:
            log.write(torn)
    for name in ("snap_0009.hdf5.partial", "restart/checkpoint_000002.2.cells.partial"):
        (twice_stopped / name).touch()
    troupe(*run("--restart"))
    assert_same_run(twice_stopped, unbroken)


def test_missing_logs_begin_anew(troupe, twice_stopped, unbroken):
    (twice_stopped / "timesteps.txt").unlink()
    troupe(*run("--restart"))
    assert (twice_stopped / "timesteps.txt").read_text().startswith("#")
    assert steps(twice_stopped) == steps(unbroken)[21:]


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def cut_short(path):
    os.truncate(path, path.stat().st_size - 1)


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        ("manifest", flip_a_bit),
        ("manifest", lambda path: path.write_bytes(b"")),
        pytest.param("1.cells", flip_a_bit, marks=pytest.mark.sanitize),
        ("0.cells", cut_short),
        ("1.cells", Path.unlink),
    ],
)
def test_a_damaged_checkpoint_is_named_and_passed_over(
    troupe, twice_stopped, unbroken, ending, damage
):
    name = f"restart/checkpoint_000002.{ending}"
    damage(twice_stopped / name)
    result = troupe(*run("--restart", nodes=2))
    assert result.stderr.count(name) == 1
    assert "at step 5," in result.stdout
    assert_same_run(twice_stopped, unbroken)
    assert [path.stem[-1] for path in manifests(twice_stopped)] == ["1", "3"]


def assert_refused(troupe, folder, arguments, *words):
    before = contents(folder)
    errors = troupe(*arguments, status=2).stderr
    assert all(word in errors for word in words), errors
    assert contents(folder) == before


def test_a_restart_needs_a_whole_checkpoint(troupe, case):
    assert_refused(troupe, case, run("--restart"), "no checkpoint in restart")
    troupe(*run("--steps", 1))
    flip_a_bit(case / "restart/checkpoint_000001.0.cells")
    assert_refused(troupe, case, run("--restart", nodes=2), "000001.0.cells", "no checkpoint")


@pytest.mark.parametrize("change", ["SPH:gamma:1.4", "TimeIntegration:time_end:1e-4"])
def test_a_restart_refuses_other_physics_and_a_past_end(troupe, twice_stopped, change):
    key = change.rpartition(":")[0]
    assert_refused(troupe, twice_stopped, run("--restart", "-P", change, nodes=2), key)


def test_a_restart_may_change_the_outputs(troupe, twice_stopped, unbroken):
    written = len(snapshots(twice_stopped))
    troupe(*run("--restart", "-P", "Snapshots:delta_time:0.04", "-P", "Snapshots:subdir:new é"))
    new = sorted((twice_stopped / "new é").glob("*.hdf5"))
    assert [path.name for path in new] == [f"snap_{written + k:04}.hdf5" for k in range(2)]
    assert time_of(new[0]) == 0.04
    assert_same_snapshot(new[1], unbroken / snapshots(unbroken)[-1])


def test_a_finished_run_stays_as_it_is(troupe, twice_stopped):
    troupe(*run("--restart"))
    before = contents(twice_stopped)
    assert "finished" in troupe(*run("--restart", nodes=2)).stdout
    assert contents(twice_stopped) == before


def test_a_finished_run_can_be_extended(troupe, write_case):
    every = {"Snapshots:delta_time": 0.1, "Statistics:delta_time": 0.1, "Restarts:onexit": 1}
    lattice = (np.arange(100)[:, None] + 0.5) / 100
    case = write_case(lattice, end=0.3, params=every, Velocities=np.tile([0.7, 0, 0], (100, 1)))
    troupe(*run())
    for end in (0.47, 0.6):
        troupe(*run("--restart", "-P", f"TimeIntegration:time_end:{end}"))
    times = [0, 0.1, 0.2, 0.3, 0.4, 0.47, 0.5, 0.6]
    assert [time_of(case / name) for name in snapshots(case)] == pytest.approx(times)
    assert np.loadtxt(case / "statistics.txt")[:, 0] == pytest.approx(times)
    assert [int(row[0]) for row in steps(case)] == list(range(len(steps(case))))
    moved = gas(case / "snap_0007.hdf5")["Coordinates"][:, :1]
    assert moved == pytest.approx((lattice + 0.7 * 0.6) % 1, abs=1e-5)


def test_a_restart_may_change_the_vector_path(troupe, write_case):
    whole, pieces = write_case(folder="a"), write_case(folder="b")
    troupe(*run(), cwd=whole)
    troupe(*run("--steps", 1), cwd=pieces)
    result = troupe(*run("--restart", "--simd", "portable"), cwd=pieces)
    assert "vector path: portable" in result.stdout
    assert "vector path" not in result.stderr
    assert_same_run(pieces, whole)


@pytest.mark.parametrize(
    ("number", "nodes"), [(signal.SIGTERM, 1), (signal.SIGINT, 2), (signal.SIGUSR1, 3)]
)
def test_a_signal_stops_with_a_checkpoint(troupe, case, number, nodes):
    process = troupe.start(*run(*ENDLESS, nodes=nodes))
    read_until(process, "step      2")
    os.kill(children(process)[-1] if nodes == 3 else process.pid, number)
    process.stdout.close()  # as Ctrl-C does to a pipeline
    assert process.wait(HANG_SECONDS) == STOPPED
    last = int(steps(case)[-1][0])
    assert f"at step {last}," in troupe(*run(*ENDLESS, "--restart", "--steps", last + 1)).stdout


def signal_before_start(troupe, folder, *options):
    """The parameter file is a pipe, so the run cannot have got past it."""
    text = (folder / "params.yml").read_text()
    os.mkfifo(folder / "pipe.yml")
    process = troupe.start("run", "pipe.yml", *options)
    with (folder / "pipe.yml").open("w") as pipe:
        process.terminate()
        pipe.write(text)
    process.communicate(timeout=HANG_SECONDS)
    (folder / "pipe.yml").unlink()
    return process.returncode


def test_a_signal_during_start_up_loses_nothing(troupe, case, unbroken):
    assert signal_before_start(troupe, case) == STOPPED
    assert signal_before_start(troupe, case, "--restart") == STOPPED
    before = contents(case)
    assert signal_before_start(troupe, case, "--overwrite") == 1
    assert contents(case) == before
    troupe(*run("--restart"))
    assert_same_run(case, unbroken)


def test_the_time_limit_stops_with_a_checkpoint(troupe, case):
    troupe(*run(*ENDLESS, "-P", "Restarts:max_run_time:5e-5", nodes=2), status=STOPPED)
    assert len(manifests(case)) == 1


def test_checkpoints_can_be_turned_off(troupe, case):
    troupe(*run("--steps", 3, *ALWAYS, "-P", "Restarts:enable:0"))
    assert not (case / "restart").exists()


def test_a_fresh_run_spares_an_earlier_one(troupe, twice_stopped):
    assert_refused(troupe, twice_stopped, run(nodes=2), "000002.manifest", "--restart")
    no_input = ("--overwrite", "-P", "InitialConditions:file_name:none.hdf5")
    assert_refused(troupe, twice_stopped, run(*no_input), "none.hdf5")
    own_input = ("--overwrite", "-P", "InitialConditions:file_name:./snap_0000.hdf5")
    assert_refused(troupe, twice_stopped, run(*own_input), "snap_0000.hdf5", "Snapshots:basename")
    shutil.rmtree(twice_stopped / "restart")
    assert_refused(troupe, twice_stopped, run(), "snap_0000.hdf5", "--overwrite")


def test_overwrite_removes_the_outputs_and_nothing_else(troupe, twice_stopped, unbroken):
    others = {"snap_0001.png", "snap_0001.hdf5.bak", "snap_ic.hdf5", "restart/checkpoint_notes"}
    for name in (*others, "snap_0042.hdf5", "snap_0042.1.hdf5", "snap_failed.hdf5"):
        (twice_stopped / name).touch()
    troupe(*run("--overwrite"))
    assert_same_run(twice_stopped, unbroken)
    assert set(contents(twice_stopped)) == set(contents(unbroken)) | others | {"restart"}


def test_two_runs_cannot_share_a_folder(troupe, case):
    first = troupe.start(*run(*ENDLESS))
    read_until(first, "step      2")
    first.send_signal(signal.SIGSTOP)
    os.waitpid(first.pid, os.WUNTRACED)
    assert_refused(troupe, case, run("--overwrite"), "another run")
    first.kill()
    troupe(*run("--overwrite", "--steps", 0))


@pytest.mark.parametrize("fixture", sorted(FIXTURES.glob("version*")), ids=lambda path: path.name)
def test_files_of_earlier_releases_open(troupe, tmp_path, fixture):
    """The snapshot is of the checkpoint's moment: 216 particles in a unit box, one of them hot."""
    shutil.copytree(fixture, tmp_path, dirs_exist_ok=True)
    now = time_of(tmp_path / "snapshot.hdf5")
    troupe(*run("--restart", "-P", f"TimeIntegration:time_end:{now}", nodes=3))
    restored, kept = gas(tmp_path / "snap_0001.hdf5"), gas(tmp_path / "snapshot.hdf5")
    assert list(restored["ParticleIDs"]) == list(range(1, 217))
    if "Potentials" in kept:
        del kept["Potentials"], kept["Potential"]  # that release's were stale within steps
        bodies = (restored["Coordinates"], restored["Masses"], 3 * restored["Softenings"])
        _, exact = ewald(np.arange(216), *bodies, 1.0)
        assert restored["Potentials"] == pytest.approx(exact, abs=1e-4)
    for name, values in kept.items():
        assert restored[name] == pytest.approx(values, rel=1e-5, abs=1e-6), name
    as_input = ("-P", "InitialConditions:file_name:snapshot.hdf5")
    assert "216 particles" in troupe(*run("--dry-run", *as_input)).stdout

    troupe(*run("--restart"))
    assert steps(tmp_path)[0][0] == "8"
    mass, _, _, _, *momentum = np.loadtxt(tmp_path / "statistics.txt")[-1, 1:8]
    assert mass == pytest.approx(1)
    assert momentum == pytest.approx([0.5, -0.25, 0.125], abs=0.01)
