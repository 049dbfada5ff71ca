"""Second runs, changed restarts and hang-ups lose nothing."""

import os
import re
import resource
import signal

import gases
import numpy as np
import pytest
from conftest import HANG_SECONDS
from folders import (
    ENDLESS,
    assert_same_run,
    contents,
    manifests,
    read_until,
    run,
    snapshots,
    steps,
    time_of,
)
from sandbox import wait_until

STOPPED = 75
LOGS = ("timesteps.txt", "statistics.txt", "used_parameters.yml")


def aside(name, number):
    return name.replace(".", f".earlier-{number}.")


@pytest.mark.parametrize("key", ["basename", "subdir"])
def test_a_second_run_moves_the_logs_aside(troupe, write_case, key):
    case = write_case()
    troupe(*run())
    for number in (1, 2):
        before = contents(case)
        errors = troupe(*run("-P", f"Snapshots:{key}:other{number}")).stderr
        for name in LOGS:
            assert aside(name, number) in errors
            assert contents(case)[aside(name, number)] == before[name]
    assert troupe(*run("--overwrite", "-P", f"Snapshots:{key}:other2")).stderr == ""


def test_a_restart_gets_its_logs_back(troupe, write_case):
    whole, case = write_case(folder="whole"), write_case(folder="case")
    troupe(*run(), cwd=whole)
    troupe(*run("--steps", 2), cwd=case)
    troupe(*run("-P", "Snapshots:basename:other", "-P", "Restarts:subdir:other"), cwd=case)
    other = contents(case)["timesteps.txt"]
    troupe(*run("--restart"), cwd=case)
    assert_same_run(case, whole)
    assert contents(case)[aside("timesteps.txt", 2)] == other


def test_a_restart_spares_the_snapshots_of_another_run(troupe, write_case):
    case = write_case()
    troupe(*run("-P", "Snapshots:basename:other"))
    troupe(*run("--steps", 1))
    before = contents(case)
    errors = troupe(*run("--restart", "-P", "Snapshots:basename:other", nodes=2), status=2).stderr
    assert "other_0001.hdf5 is from another run" in errors
    assert contents(case) == before


def test_a_restart_may_lower_dt_min(troupe, write_case):
    gas = gases.stirred(gases.lattice(12, 12, 12) / 12, end=0.5, InternalEnergy=1e-4)
    gas["Velocities"] = np.outer(np.sin(2 * np.pi * gas["positions"][:, 0]), [1, 0, 0])
    whole, case = (write_case(**gas, folder=name) for name in "ab")
    strict = ("-P", "TimeIntegration:dt_min:0.011")
    troupe(*run(), cwd=whole)
    troupe(*run("--steps", 1, *strict), cwd=case)
    assert "dt_min" in troupe(*run("--restart", *strict), cwd=case, status=1).stderr
    assert (
        "changes TimeIntegration:dt_min from 0.011 to 5.0e-10"
        in troupe(*run("--restart"), cwd=case).stdout
    )
    assert_same_run(case, whole)


@pytest.mark.parametrize("change", ["TimeIntegration:dt_max:3.2e-4", "SPH:CFL_condition:0.003"])
def test_a_restart_may_shorten_the_steps(troupe, write_case, change):
    case = write_case()
    troupe(*run("--steps", 1))
    troupe(*run("--restart", "--check", "-P", change, "-P", "SPH:h_max:0.125"))
    lengths = [float(row[2]) for row in steps(case)]
    assert lengths[1] == pytest.approx(0.01 / 4)
    assert max(lengths[3:]) < 0.01 / 16 * 1.001


def test_a_hangup_stops_with_a_checkpoint(troupe, write_case):
    case = write_case()
    process = troupe.start(*run(*ENDLESS, nodes=2))
    read_until(process, "step      2")
    process.send_signal(signal.SIGHUP)
    process.communicate(timeout=HANG_SECONDS)
    assert (process.returncode, len(manifests(case))) == (STOPPED, 1)


@pytest.mark.parametrize("nodes", [1, 2])
def test_an_ignored_hangup_stays_ignored(troupe, write_case, nodes):
    case = write_case()
    ignore = {"preexec_fn": lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)}
    process = troupe.start(*run(*ENDLESS, nodes=nodes), **ignore)
    read_until(process, "step      2")
    os.killpg(process.pid, signal.SIGHUP)
    read_until(process, f"step {len(steps(case)) + 20:6}")
    assert manifests(case) == []


def test_a_stop_is_heard_among_the_rows_of_one_step(troupe, write_case):
    case = write_case(params={"Statistics:delta_time": 2e-10})
    log = case / "statistics.txt"
    for options in ((), ("--restart",)):
        size = log.stat().st_size if options else 0
        process = troupe.start(*run(*options, nodes=2))
        wait_until(lambda size=size: log.exists() and log.stat().st_size > size + 9000, "rows come")
        process.terminate()
        process.communicate(timeout=HANG_SECONDS)
        assert process.returncode == STOPPED
    times = np.loadtxt(log)[:, 0]
    np.testing.assert_allclose(times, 2e-10 * np.arange(len(times)))


def test_the_stop_file(troupe, write_case):
    case = write_case(params={"Restarts:stop_steps": 3})
    (case / "restart").mkdir()
    (case / "restart/stop").touch()
    troupe(*run(*ENDLESS, nodes=2), status=STOPPED)
    assert steps(case)[-1][0] == "3"
    troupe(*run(*ENDLESS, "--restart", "--steps", 7))


def test_the_advice_on_extending_a_run_works(troupe, write_case):
    case = write_case()
    troupe(*run())
    advice = troupe(*run("--restart"), status=2).stderr
    options = [word for pair in re.findall(r"(-P) (\S+)", advice) for word in pair]
    troupe(*run(*options, "-P", "TimeIntegration:time_end:0.02", "-P", "Snapshots:basename:more"))
    assert [time_of(path) for path in sorted(case.glob("more_*"))] == pytest.approx([0.01, 0.02])


@pytest.mark.parametrize("distributed", [0, 1])
def test_a_failed_snapshot_leaves_no_part(troupe, write_case, distributed):
    """The one cell is on one node, so the other parts are small enough."""
    case = write_case(
        params={"Scheduler:cell_particles": 2000, "Snapshots:distributed": distributed}
    )
    small = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (110_000, 110_000))}
    assert "File too large" in troupe(*run(nodes=3), status=1, **small).stderr
    assert snapshots(case) == list(case.glob("snap_*")) == []
