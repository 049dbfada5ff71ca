#!/usr/bin/python3
"""Collapses Boss and Bodenheimer's (1979) rotating cloud, which should make two equal fragments.

It has the 10% perturbation of Burkert and Bodenheimer (1993), and lies in vacuum. The fragments
are the sinks. The lattice is moved by a little noise, since its symmetry alone would otherwise
make the two equal.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import yaml
from costs import Bench, make_parser, serve

PARSEC = 3.08567758149e18
FIRST, END, SNAPSHOTS = 115, 1.3, 130  # those before the first are left out
CLOUD = {
    "mass": 1,
    "radius": 5e16 / PARSEC,
    "sound_speed": 0.166,
    "angular_velocity": 7.2e-13,
    "perturbation": 0.1,
    "turbulence": 0,
    "duration": END,
    "snapshots": SNAPSHOTS,
}
NOISE = 0.01  # of the smoothing length


def shake(path: Path) -> None:
    with h5py.File(path, "r+") as file:
        gas = file["PartType0"]
        noise = np.random.default_rng(1).normal(0, NOISE, gas["Coordinates"].shape)
        gas["Coordinates"][:] += noise * gas["SmoothingLengths"][:][:, None]


def report(path: Path, free_falls: float) -> list[float]:
    """Prints a row, and returns the sinks' masses, from the heaviest down."""
    with h5py.File(path) as file:
        cgs = file["Units"].attrs
        unit = float(cgs["Unit mass in cgs (U_M)"][0] / cgs["Unit length in cgs (U_L)"][0] ** 3)
        densest = unit * file["PartType0/Densities"][:].max()
        masses = sorted(map(float, file.get("PartType3/Masses", [])), reverse=True)
    print(f"{free_falls:>8.2f}{densest:>16.2e}   " + " ".join(f"{mass:.4f}" for mass in masses))
    return masses


def benchmark(bench: Bench, arguments: argparse.Namespace) -> None:
    options = (f"-P{name}={value}" for name, value in CLOUD.items())
    folder = bench.make("cloud", arguments.particles, *options)
    shake(folder / "ic.hdf5")
    with h5py.File(folder / "ic.hdf5") as file:
        print(f"{len(file['PartType0/Masses'])} particles")
    interval = yaml.safe_load((folder / "params.yml").read_text())["Snapshots"]["delta_time"]
    command = [str(bench.troupe), "run", "params.yml", f"--threads={arguments.threads}"]
    command.append(f"-PSnapshots:time_first:{FIRST * interval}")
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    print(f"{'t / t_ff':>8}{'densest, g/cm^3':>16}   sinks, Msun")
    for number, path in enumerate(sorted(folder.glob("snap_*.hdf5")), FIRST):
        masses = report(path, END * number / SNAPSHOTS)
    print("Expected: two fragments by 1.25 to 1.3 t_ff, whose masses are within 10%.")
    if len(masses) < 2:
        sys.exit(f"Found: {len(masses)} sinks.")
    print(f"Found: {len(masses)}; the two heaviest differ by {masses[0] / masses[1] - 1:.1%}.")


if __name__ == "__main__":
    parser = make_parser(__doc__, particles=80000)
    parser.add_argument("--threads", type=int, default=1, help="default: %(default)s")
    serve(parser, benchmark)
