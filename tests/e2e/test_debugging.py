"""--check, --follow and --costs. The faults are those of tests/faults/faults.c."""

import re
from itertools import pairwise

import h5py
import numpy as np
import pytest

HOT = 555  # the index of a particle near the middle of the default lattice
THREE_NODES = ("--nodes=3", "--threads=1", "-P", "Scheduler:repartition_every:3")


@pytest.fixture
def blast(write_case):
    def write(folder=".", **params):
        energy = np.full(1000, 1e-2)
        energy[HOT] = 300
        velocities = np.random.default_rng(2).normal(0, 0.05, (1000, 3))
        params = {"Snapshots:derivatives": 1, **params}
        return write_case(
            end=0.04, folder=folder, params=params, InternalEnergy=energy, Velocities=velocities
        )

    return write


@pytest.fixture
def faulty(troupe, binary, blast):
    troupe.binary = binary.with_name("troupe_faulty")
    if not troupe.binary.exists():
        pytest.skip("troupe_faulty is built with the tests, and is not installed")
    blast()

    def run(fault, *options, status):
        arguments = ("run", "params.yml", "--steps=3", "--threads=2", *options)
        return troupe(*arguments, env={"FAULT": fault}, status=status)

    return run


def checked(result):
    found = re.search(r"Checked (\d+) steps, and the neighbours of (\d+)", result.stdout)
    return int(found[1]), int(found[2])


@pytest.mark.sanitize
def test_a_small_run_is_checked_in_full_and_keeps_its_bits(troupe, blast):
    blast("plain")
    case = blast("checked")
    troupe("run", "params.yml", cwd="plain")
    result = troupe("run", "params.yml", "--check", "--follow=1", *THREE_NODES, cwd="checked")
    troupe("diff", "plain/snap_0001.hdf5", "checked/snap_0001.hdf5")
    updates = np.loadtxt(case / "timesteps.txt")[:, 3]
    assert updates.min() < 1000
    assert checked(result) == (len(updates), updates.sum())


def test_a_large_step_is_sampled(troupe, write_case):
    write_case(np.random.default_rng(3).random((30000, 3)))
    _, sampled = checked(troupe("run", "params.yml", "--check", "--steps=0"))
    assert sampled == pytest.approx(8192, rel=0.05)


@pytest.mark.parametrize("fault", ["none", "intruder"])
def test_nothing_is_found_without_a_fault(faulty, fault):
    assert checked(faulty(fault, "--check", status=0))[0] == 4


@pytest.mark.parametrize(
    ("fault", "nodes", "step", "message"),
    [
        ("image", 1, 0, r"neighbours: the density loop used \d+, and brute force finds \d+, in"),
        ("skipped_block", 1, 0, r"neighbours: the force loop used 0, .* in cell 1 on node 0"),
        ("unsent", 2, 0, r"neighbours: the \w+ loop used .* for particle \d+ at"),
        ("stale", 2, 0, r"neighbours: the force loop used (\d+), .* finds \1 that differ"),
        ("sort", 1, 1, r"sort order: particle \d+ is out of place on axis 0"),
        ("bounds", 1, 1, r"bounds: it claims y from .* in branch \d+, in cell \d+"),
        ("speeds", 2, 1, r"bounds: it claims z from"),
        ("reach", 1, 1, r"reach: it claims"),
        ("next", 1, 1, r"next time: it claims"),
        ("summary", 2, 1, r"bounds: the summary of the due particles claims x"),
        ("directory", 2, 1, r"summaries: node 1 has other ones than node 0"),
        ("locks", 1, 0, r"lock discipline: a \w+ task began during a \w+ task, in cell \d+"),
        ("lost", 2, 1, r"particle count: the cells hold 999 of 1000"),
        ("twin", 1, 1, r"particle count: it is right, but the IDs"),
        ("overslept", 1, 1, r"particle count: \d+ were due, and \d+ were updated"),
    ],
)
def test_a_fault_is_caught_in_its_step(faulty, fault, nodes, step, message):
    errors = faulty(fault, "--check", f"--nodes={nodes}", status=1).stderr
    assert re.search(f"step {step}: check failed: {message}", errors), errors
    assert errors.count("check failed") == 1


def follow(troupe, particle, *options):
    output = troupe("run", "params.yml", "--overwrite", f"--follow={particle}", *options).stdout
    lines = [line.split()[1:] for line in output.splitlines() if line.startswith("follow ")]
    return [dict(word.split("=") for word in line) for line in lines]


def test_following_shows_every_step_of_a_particle(troupe, blast):
    case = blast(**{"TimeIntegration:dt_max": 0.04})
    particle = 551  # it sleeps until the blast comes near
    lines = follow(troupe, particle)
    times = np.loadtxt(case / "timesteps.txt")[:, 1]
    assert lines[0]["step"] == "0"
    assert any(line["event"] == "woken" for line in lines)
    for before, line in pairwise(lines):
        assert float(line["time"]) == pytest.approx(times[int(line["step"])], rel=1e-5)
        if line["event"] == "active":
            assert line["time"] == before["next"]
        else:
            assert float(line["dt"]) < float(before["dt"])

    with h5py.File(case / "snap_0001.hdf5") as snapshot:
        gas = snapshot["PartType0"]
        row = np.flatnonzero(gas["ParticleIDs"][:] == particle)[0]
        fields = {"x": "Coordinates", "v": "Velocities", "a": "Accelerations", "rho": "Densities"}
        for key, name in fields.items():
            assert np.array(lines[-1][key].split(","), float) == pytest.approx(gas[name][row])

    assert [{**line, "node": "0"} for line in follow(troupe, particle, *THREE_NODES)] == lines


def test_a_followed_particle_changes_node_at_each_forced_repartition(troupe, blast):
    blast()
    lines = follow(troupe, HOT + 1, "--steps=4", "--nodes=3", "-P", "Scheduler:repartition_every:1")
    assert [line["step"] for line in lines] == list("01234")
    assert all(a["node"] != b["node"] for a, b in pairwise(lines[1:]))


@pytest.mark.parametrize("nodes", [1, 2])
def test_following_an_unknown_id_is_bad_input(troupe, blast, nodes):
    case = blast()
    errors = troupe("run", "params.yml", "--follow=1001", f"--nodes={nodes}", status=2).stderr
    assert errors.count("no gas particle has the ID 1001") == 1
    assert not (case / "timesteps.txt").exists()


def test_costs_have_a_row_for_each_step_and_node(troupe, blast):
    case = blast()
    output = troupe("run", "params.yml", "--costs=costs.csv", "--steps=7", *THREE_NODES).stdout
    costs = np.genfromtxt(case / "costs.csv", delimiter=",", names=True).reshape(8, 3)
    assert (np.loadtxt(case / "timesteps.txt")[:, 3] == costs["updates"].T).all()
    assert (costs["particles"].sum(axis=1) == 1000).all()
    assert (costs["path_ns"] <= costs["tasks_ns"]).all()
    assert all((costs[name][0] > 0).all() for name in ("path_ns", "coordinator_ns", "bytes"))
    assert costs["repartitions"][-1, 0] >= 2
    assert f"repartitions: {costs['repartitions'][-1, 0]:.0f}\n" in output


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--costs=no/costs.csv"], "cannot write no/costs.csv"), (["--costs=c", "--check"], "one")],
)
def test_costs_refuse(troupe, blast, options, message):
    blast()
    assert message in troupe("run", "params.yml", "--nodes=2", *options, status=2).stderr
