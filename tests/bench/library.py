#!/usr/bin/python3
"""Measures what Python, and a source term in C or NumPy, add to a step of the command.

All variants run at once on one core, so that the machine's noise falls on them alike. A step's
processor time is the difference between a long run and a short one. A cost is the median of the
rounds' ratios: Python's to the command, and a source's to Python. The case must have equal steps.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

DRAG = Path(__file__).resolve().parents[2] / "docs/examples/drag.c"
SHORT = 2
SCRIPT = """
import sys, troupe
variant, end, library = sys.argv[1:]
sources = {"library": library, "argument": 0.5} if variant == "C source" else {}
with troupe.Simulation("params.yml", threads=1, overrides={"Sources": sources}) as sim:
    if variant == "NumPy source":
        sim.add_source(lambda time, gas: {"acceleration": -0.5 * gas["Velocities"]})
    sim.advance(float(end))
"""
BOUNDS = {"Python": 0.01, "C source": 0.03, "NumPy source": 0.2}


def run_command(build: Path, case: Path, folder: Path, steps: int) -> subprocess.Popen[bytes]:
    options = ["Restarts:enable:0", "Snapshots:time_first:1e30"]
    options.append(f"InitialConditions:file_name:{case / 'ic.hdf5'}")
    command = [f"{build}/troupe", "run", f"{case}/params.yml", "--threads=1", f"--steps={steps}"]
    return subprocess.Popen(
        [*command, *(f"--param={each}" for each in options)], cwd=folder, stdout=subprocess.DEVNULL
    )


def processor_seconds(process: subprocess.Popen[bytes]) -> float:
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        sys.exit("a run failed")
    return usage.ru_utime + usage.ru_stime


def time_together(build: Path, case: Path, scratch: Path, steps: int, end: float) -> list[float]:
    """The command's seconds, and then each variant's."""
    env = {**os.environ, "PYTHONPATH": str(build / "python"), "OPENBLAS_NUM_THREADS": "1"}
    python = [sys.executable, "-B", "-W", "ignore", "-c", SCRIPT]
    runs = [run_command(build, case, scratch, steps)] + [
        subprocess.Popen([*python, variant, str(end), scratch / "libdrag.so"], cwd=case, env=env)
        for variant in BOUNDS
    ]
    return [processor_seconds(run) for run in runs]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build's folder")
    parser.add_argument("case", type=Path, help="a folder with params.yml and ic.hdf5")
    parser.add_argument("--steps", type=int, default=12)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    build, case, steps = arguments.build.resolve(), arguments.case.resolve(), arguments.steps
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    rounds = []
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        flags = ["-O2", "-shared", "-fPIC", f"-I{build / 'include'}"]
        subprocess.run(["cc", *flags, DRAG, "-o", scratch / "libdrag.so"], check=True)
        processor_seconds(run_command(build, case, scratch, 1))
        step = float((scratch / "timesteps.txt").read_text().splitlines()[-1].split()[1])
        for _ in range(arguments.rounds):
            short, long = (
                time_together(build, case, scratch, count, (count + 0.5) * step)
                for count in (SHORT, SHORT + steps)
            )
            rounds.append([(b - a) / steps for a, b in zip(short, long, strict=True)])

    print(f"{'command':<14} {1e3 * median(each[0] for each in rounds):7.1f} ms a step")
    is_within = True
    for k, (variant, bound) in enumerate(BOUNDS.items(), 1):
        costs = [each[k] / each[min(k - 1, 1)] - 1 for each in rounds]
        print(f"{variant:<14} {median(costs):+7.2%} ({min(costs):+.2%} to {max(costs):+.2%})")
        is_within &= median(costs) < bound
    return 0 if is_within else 1


if __name__ == "__main__":
    sys.exit(main())
