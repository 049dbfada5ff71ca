"""What the tests of restarts and faults ask about a run's folder and processes."""

import hashlib
import re
from pathlib import Path

import h5py
import numpy as np
import pytest

ENDLESS = ("-P", "TimeIntegration:time_end:1e4", "-P", "Snapshots:delta_time:1e4")
ALWAYS = ("-P", "Restarts:delta_hours:0")


def run(*options, nodes=1, threads=1):
    return ("run", "params.yml", "--nodes", nodes, "--threads", threads, *options)


def gas(path):
    """The snapshot's fields, in the order of the IDs."""
    with h5py.File(path) as file:
        group = file["PartType0"]
        order = np.argsort(group["ParticleIDs"][:])
        return {name: dataset[:][order] for name, dataset in group.items()}


def time_of(path):
    with h5py.File(path) as file:
        return file["Header"].attrs["Time"].item()


def snapshots(folder):
    return sorted(path.name for path in folder.glob("snap_????.hdf5"))


def steps(folder):
    """The whole rows of timesteps.txt, without the wall time."""
    path = folder / "timesteps.txt"
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [line.split()[:4] for line in lines if not line.startswith("#")]


def statistics(folder):
    """The columns of statistics.txt, by name."""
    text = (folder / "statistics.txt").read_text()
    names = re.findall(r"^#.*", text, re.MULTILINE)[-1].removeprefix("#  ").split("  ")
    return dict(zip(names, np.loadtxt(folder / "statistics.txt", ndmin=2).T, strict=True))


def manifests(folder):
    return sorted(folder.glob("restart/*.manifest"))


def contents(folder):
    """A digest of each file. That of the last status, which has wall times, is left out."""
    return {
        str(path.relative_to(folder)): path.is_file()
        and path.name != "monitor.json"
        and hashlib.sha1(path.read_bytes()).digest()
        for path in folder.rglob("*")
    }


def assert_same_snapshot(path, reference):
    ours, theirs = gas(path), gas(reference)
    assert time_of(path) == time_of(reference)
    for name, values in theirs.items():
        assert ours[name].tobytes() == values.tobytes(), f"{path}: {name}"


def assert_same_run(folder, reference):
    assert steps(folder) == steps(reference)
    assert (folder / "statistics.txt").read_text() == (reference / "statistics.txt").read_text()
    assert snapshots(folder) == snapshots(reference) != []
    for name in snapshots(reference):
        assert_same_snapshot(folder / name, reference / name)
    assert list(folder.rglob("*.partial")) == []


def children(process):
    """The nodes of `troupe run --nodes`, in order."""
    path = Path(f"/proc/{process.pid}/task/{process.pid}/children")
    return [int(word) for word in path.read_text().split()]


def read_until(process, text):
    """Reads the run's output up to a line with the text."""
    if not any(text in line for line in process.stdout):
        pytest.fail(f"the run never said '{text}': {process.communicate()[1]}")
