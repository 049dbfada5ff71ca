"""Fixtures for tests that run the command: $TROUPE, or else build/troupe."""

import importlib
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import pytest
import runs
import yaml

ROOT = Path(__file__).resolve().parents[2]
HANG_SECONDS = 600  # long enough for a sanitizer on a busy machine

# `nohup` and `&` ignore these, and the runs would inherit that. They do not inherit a handler.
for number in (signal.SIGINT, signal.SIGHUP, signal.SIGQUIT):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


def pytest_configure(config):
    config.addinivalue_line("markers", "launchers: needs Slurm or mpirun, and network namespaces")
    config.addinivalue_line("markers", "slow: left out of CTest; CI runs it")
    config.addinivalue_line("markers", "sanitize: small enough for CI to repeat under sanitizers")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as failed")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter.stats.get("skipped"):
        reporter.write_line("\nA test was skipped, and --no-skips makes that a failure.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


class Troupe:
    """The command, run in a temporary folder. A `cwd` is relative to that folder."""

    def __init__(self, binary, folder):
        self.binary = binary
        self.folder = folder
        self.env = {}
        self.started = []

    def start(self, *arguments, cwd=".", env=None, **popen):
        """Returns the running process. What is left of it is killed when the test ends."""
        streams = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
        }
        process = subprocess.Popen(
            [self.binary, *map(str, arguments)],
            cwd=self.folder / cwd,
            env={**os.environ, "UCX_NET_DEVICES": "lo", **self.env, **(env or {})},
            text=True,
            start_new_session=True,
            **{**streams, **popen},
        )
        self.started.append(process)
        return process

    def __call__(self, *arguments, status=0, **options):
        """Runs to the end, and checks the exit code unless `status` is None."""
        process = self.start(*arguments, **options)
        stdout, stderr = process.communicate(timeout=HANG_SECONDS)
        self.started.remove(process)
        assert status in (None, process.returncode), f"exit {process.returncode}\n{stdout}{stderr}"
        return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)

    def kill_started(self):
        for process in self.started:
            with process, suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture(scope="session")
def binary():
    path = Path(os.environ.get("TROUPE", ROOT / "build/troupe")).resolve()
    assert path.is_file(), f"{path} is not built"
    return path


@pytest.fixture
def troupe(binary, tmp_path):
    """troupe("run", "params.yml", status=0) runs the command in tmp_path."""
    command = Troupe(binary, tmp_path)
    yield command
    command.kill_started()


@pytest.fixture
def package(binary, tmp_path, monkeypatch):
    """The Python package that was built with the command. The test then works in tmp_path."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(binary.parent / "python")
    return importlib.import_module("troupe")


@pytest.fixture
def python(binary, tmp_path):
    """As `troupe`, for a Python that can import that package."""
    command = Troupe(sys.executable, tmp_path)
    command.env = {"PYTHONPATH": str(binary.parent / "python"), "PYTHONDONTWRITEBYTECODE": "1"}
    yield command
    command.kill_started()


def write_ic(path, positions, box, fields):
    count, dimension = positions.shape
    spacing = (np.prod(box[:dimension]) / count) ** (1 / dimension)
    fields = {
        "Coordinates": np.pad(positions, ((0, 0), (0, 3 - dimension))),
        "Velocities": np.zeros((count, 3)),
        "Masses": spacing**dimension,
        "InternalEnergy": 1.5,
        "SmoothingLength": 1.2348 * spacing,
        "ParticleIDs": np.arange(1, count + 1, dtype="u8"),
        **fields,
    }
    counts = np.array([count, 0, 0, 0, 0, 0], "u4")
    with h5py.File(path, "w") as file:
        file.create_group("Header").attrs.update(
            BoxSize=box,
            Dimension=dimension,
            NumPart_ThisFile=counts,
            NumPart_Total=counts,
            NumPart_Total_HighWord=np.zeros_like(counts),
            NumFilesPerSnapshot=1,
            MassTable=np.zeros(6),
            Flag_Entropy_ICs=0,
            Time=0.0,
        )
        for name, values in fields.items():
            if values is not None:
                file[f"PartType0/{name}"] = values if np.ndim(values) else np.full(count, values)


def write_params(path, end, changes):
    units = ("Mass", "Length", "Velocity", "Current", "Temp")
    sections = {
        "InternalUnitSystem": {f"Unit{name}_in_cgs": 1 for name in units},
        "TimeIntegration": {
            "time_begin": 0,
            "time_end": end,
            "dt_min": end / 1e9,
            "dt_max": end / 4,
        },
        "SPH": {"resolution_eta": 1.2348, "CFL_condition": 0.1},
        "InitialConditions": {"file_name": "ic.hdf5", "periodic": 1},
        "Snapshots": {"basename": "snap", "time_first": 0, "delta_time": end},
        "Statistics": {"delta_time": end / 4},
    }
    for name, value in changes.items():
        section, key = name.split(":")
        sections.setdefault(section, {})[key] = value
        if value is None:
            del sections[section][key]
        if not sections[section]:
            del sections[section]
    path.write_text(yaml.safe_dump(sections))


@pytest.fixture
def write_case(tmp_path):
    """Writes ic.hdf5 and params.yml into tmp_path / folder, and returns that path.

    write_case(positions, box=2, end=0.1, params={"SPH:gamma": 1.4}, Masses=m, Velocities=v)

    `positions` has a column per dimension; without it, the gas is a jittered 10^3 lattice.
    Fields have their dataset's name, and default to unit density and pressure, at rest.
    A field or parameter that is None is left out.
    """

    def write(positions=None, *, box=1.0, end=0.01, params=None, folder=".", **fields):
        box = np.full(3, box, float)
        if positions is None:
            sites = np.indices((10, 10, 10)).reshape(3, -1).T
            positions = box * (sites + np.random.default_rng(1).uniform(0.3, 0.7, sites.shape)) / 10
        case = tmp_path / folder
        case.mkdir(parents=True, exist_ok=True)
        write_ic(case / "ic.hdf5", np.asarray(positions, float), box, fields)
        write_params(case / "params.yml", end, params or {})
        return case

    return write


@pytest.fixture
def simulate(troupe, write_case):
    """simulate(gas, {"SPH:gamma": 1.4}, "--nodes", 2) runs one of gases.py, and returns a Run."""

    def run(gas, params=None, *options, **keywords):
        return runs.simulate(troupe, write_case, gas, params or {}, options, **keywords)

    return run
