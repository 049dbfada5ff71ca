"""Runs Troupe or SWIFT on a case in a scratch folder, and reads back what it cost."""

import os
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

import h5py
import yaml


class BenchmarkError(Exception):
    pass


class Mode(Enum):
    STEPS = auto()  # with as little output as the code allows
    START = auto()  # the same, to the end of step 0
    OUTPUT = auto()  # with the case's snapshots


@dataclass(frozen=True)
class Code:
    label: str
    binary: Path
    options: tuple[str, ...]
    is_swift: bool = False


@dataclass(frozen=True)
class Case:
    folder: Path
    last_step: int | None  # or else it runs to its end, with SWIFT's limiter

    @property
    def params(self) -> dict[str, dict[str, object]]:
        return dict(yaml.safe_load((self.folder / "params.yml").read_text()))

    @property
    def flags(self) -> list[str]:
        """Both codes take them."""
        with h5py.File(self.folder / "ic.hdf5") as file:
            gas = ["--hydro"] * ("PartType0" in file)
        sections = {"Gravity": "--self-gravity", "Cosmology": "--cosmology"}
        return gas + [flag for name, flag in sections.items() if name in self.params]


@dataclass(frozen=True)
class Step:
    updates: int
    seconds: float


@dataclass(frozen=True)
class Cost:
    steps: list[Step]  # from step 0
    seconds: float  # from launch to exit, less any step beyond those asked for
    peak_bytes: int

    @property
    def particles(self) -> int:
        return self.steps[0].updates


@dataclass(frozen=True)
class Trial:
    code: Code
    case: Case
    mode: Mode

    @property
    def last_step(self) -> int | None:
        return 0 if self.mode is Mode.START else self.case.last_step


def swift_options(trial: Trial) -> list[str]:
    options = trial.case.flags
    if trial.case.last_step is None and "--hydro" in options:
        options += ["--limiter", "--sync"]
    if trial.last_step is not None:
        # SWIFT takes one step more than it is told to.
        options.append(f"--steps={max(trial.last_step - 1, 0)}")
    if trial.mode is not Mode.OUTPUT:
        options.append("--no-io")
    return options


def troupe_options(trial: Trial) -> list[str]:
    options = trial.case.flags + ([] if trial.last_step is None else [f"--steps={trial.last_step}"])
    if trial.mode is not Mode.OUTPUT:
        options += ["-P", "Restarts:enable:0", "-P", "Snapshots:initial:0"]
        if end := trial.case.params["TimeIntegration"].get("time_end"):
            options += ["-P", f"Snapshots:time_first:{end}"]
    return options


def read_steps(path: Path, is_swift: bool) -> list[Step]:
    # SWIFT's columns for other kinds of particle vary by version, so its time counts from the end.
    updates, milliseconds = ((7, 8), -3) if is_swift else ((3,), 4)  # SWIFT's gas, and all
    rows = [line.split() for line in path.read_text().splitlines() if not line.startswith("#")]
    return [
        Step(max(int(row[k]) for k in updates), float(row[milliseconds]) / 1e3)
        for row in rows
        if row
    ]


def execute(command: list[str], folder: Path) -> tuple[float, int]:
    """Returns the wall time, and the peak resident bytes."""
    log = folder / "log.txt"
    with log.open("w") as output:
        start = time.perf_counter()
        with subprocess.Popen(command, cwd=folder, stdout=output, stderr=output) as process:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        seconds = time.perf_counter() - start
    if process.returncode != 0:
        ending = "\n".join(log.read_text().splitlines()[-10:])
        raise BenchmarkError(f"{' '.join(command)} ended with {process.returncode}:\n{ending}")
    return seconds, usage.ru_maxrss * 1024


def run(trial: Trial) -> Cost:
    code = trial.code
    options = swift_options(trial) if code.is_swift else ["run", *troupe_options(trial)]
    with tempfile.TemporaryDirectory(prefix="troupe-bench-") as name:
        folder = Path(name)
        (folder / "ic.hdf5").symlink_to(trial.case.folder / "ic.hdf5")
        shutil.copy(trial.case.folder / "params.yml", folder)
        seconds, peak = execute([str(code.binary), *options, *code.options, "params.yml"], folder)
        steps = read_steps(folder / "timesteps.txt", code.is_swift)
    wanted = len(steps) if trial.last_step is None else trial.last_step + 1
    return Cost(steps[:wanted], seconds - sum(step.seconds for step in steps[wanted:]), peak)
