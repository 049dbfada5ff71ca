#!/usr/bin/python3
"""Measures what primordial cooling, driving and 100 sinks each add to a step of uniform gas.

All variants run at once on one core, so that the machine's noise falls on them alike. A step's
processor time is the difference between a long run and a short one. A cost is the median of the
rounds' ratios to the plain run. With --before, that build's plain run is one more variant.
"""

import argparse
import os
import shutil
import subprocess
from pathlib import Path
from statistics import median

import h5py
import numpy as np
from costs import Bench, make_parser, serve
from library import processor_seconds
from trials import BenchmarkError, read_steps

SHORT, SINKS = 2, 100
COMMON = ["Restarts:enable:0", "Snapshots:time_first:1e30", "Statistics:time_first:1e30"]
# The gas has a hydrogen atom in each cm^3, at about 1e5 K. Its unit of time is 3e10 s.
COOLING = [
    *("Physics:cooling:1", "Cooling:kind:primordial"),
    "InternalUnitSystem:UnitLength_in_cgs:1e17",
    "InternalUnitSystem:UnitMass_in_cgs:2.2e27",
    "InternalUnitSystem:UnitVelocity_in_cgs:3e6",
]
# Like the background at a redshift of 3.
BACKGROUND = "0 1e-12 6e-13 6e-15 6e-24 6e-24 2e-25\n"
DRIVING = ["Driving:acceleration:0.1", "Driving:correlation_time:1"]


def add_sinks(case: Path, particles: int) -> list[str]:
    """Each is as heavy as 100 particles, and swallows some in most steps."""
    shutil.copy(case / "ic.hdf5", case / "sinks.hdf5")
    with h5py.File(case / "sinks.hdf5", "r+") as file:
        gas = file["PartType0"]
        for name in ("NumPart_ThisFile", "NumPart_Total"):
            file["Header"].attrs[name] += SINKS * np.eye(6, dtype="u4")[3]
        file["PartType3/Coordinates"] = np.random.default_rng(1).random((SINKS, 3))
        file["PartType3/Velocities"] = np.zeros((SINKS, 3))
        file["PartType3/Masses"] = np.full(SINKS, 100 * gas["Masses"][0])
        file["PartType3/ParticleIDs"] = (
            gas["ParticleIDs"][:].max() + 1 + np.arange(SINKS, dtype="u8")
        )
    return [
        *("Physics:sinks:1", "PhysicalConstants:G:1"),
        f"Sinks:accretion_radius:{2 * particles ** (-1 / 3)}",
        f"InitialConditions:file_name:{case / 'sinks.hdf5'}",
    ]


def time_together(
    case: Path, variants: dict[str, tuple[Path, list[str]]], steps: int
) -> list[float]:
    runs = []
    for name, (troupe, keys) in variants.items():
        shutil.rmtree(case / name, ignore_errors=True)
        (case / name).mkdir()
        (case / name / "ic.hdf5").symlink_to(case / "ic.hdf5")
        command = [str(troupe), "run", "../params.yml", "--threads=1", f"--steps={steps}"]
        command += [f"--param={key}" for key in COMMON + keys]
        runs.append(subprocess.Popen(command, cwd=case / name, stdout=subprocess.DEVNULL))
    seconds = [processor_seconds(run) for run in runs]
    for name in variants:
        taken = read_steps(case / name / "timesteps.txt", is_swift=False)
        if len(taken) <= steps or min(step.updates for step in taken) < 0.99 * taken[0].updates:
            raise BenchmarkError(f"{name} did not take {steps} steps of all particles")
    return seconds


def benchmark(bench: Bench, arguments: argparse.Namespace) -> None:
    case = bench.scratch / "case"
    if arguments.case:
        shutil.copytree(arguments.case, case)
    else:
        case = bench.make("box", arguments.particles)
    with h5py.File(case / "ic.hdf5", "r+") as file:
        file.pop("Units", None)  # so that each variant's own apply
        particles = len(file["PartType0/Masses"])
    keys = {
        "plain": [],
        "cooling": COOLING,
        "driving": DRIVING,
        "sinks": add_sinks(case, particles),
    }
    (case / "TREECOOL").write_text(BACKGROUND)
    keys["with UV"] = [*COOLING, f"Cooling:uv_background:{case / 'TREECOOL'}"]
    variants = {name: (bench.troupe, each) for name, each in keys.items()}
    if arguments.before:
        variants["before"] = (arguments.before.resolve(), [])
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    rounds = []
    for _ in range(arguments.rounds):
        short, long = (time_together(case, variants, SHORT + more) for more in (0, arguments.steps))
        rounds.append([(b - a) / arguments.steps for a, b in zip(short, long, strict=True)])
    print(f"{'plain':<8} {1e3 * median(each[0] for each in rounds):7.1f} ms a step")
    for k, name in list(enumerate(variants))[1:]:
        costs = [each[k] / each[0] - 1 for each in rounds]
        print(f"{name:<8} {median(costs):+7.1%} ({min(costs):+.1%} to {max(costs):+.1%})")


if __name__ == "__main__":
    parser = make_parser(__doc__, particles=1000000)
    parser.add_argument("--case", type=Path, help="a unit box, in place of `troupe ic box`")
    parser.add_argument("--before", type=Path, help="another build's command")
    parser.add_argument("--steps", type=int, default=8)
    parser.add_argument("--rounds", type=int, default=5)
    serve(parser, benchmark)
