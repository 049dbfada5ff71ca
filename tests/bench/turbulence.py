#!/usr/bin/python3
"""Compares the density's spread in driven isothermal turbulence with ln(1 + Mach^2 / 9).

That is the variance of ln rho by volume which Price, Federrath and Brunt (2011) find for
solenoidal driving. The figures are means over the snapshots, from the third turnover on.
"""

import argparse
import subprocess
from pathlib import Path

import h5py
import numpy as np
from costs import Bench, make_parser, serve

SNAPSHOTS_PER_TURNOVER = 2
TURNOVERS_TO_SETTLE = 3


def measure(path: Path) -> tuple[float, float]:
    """The variances by volume of the velocity, in sound speeds, and of ln rho."""
    with h5py.File(path) as file:
        gas = file["PartType0"]
        density, velocity = gas["Densities"][:], gas["Velocities"][:]
        volume = gas["Masses"][:] / density
    squared_mach = np.trace(np.cov(velocity.T, aweights=volume, ddof=0))
    return float(squared_mach), float(np.cov(np.log(density), aweights=volume, ddof=0))


def benchmark(bench: Bench, arguments: argparse.Namespace) -> None:
    options = [f"-Pmach={arguments.mach}", f"-Pturnovers={arguments.turnovers}"]
    options += [f"-Psnapshots={SNAPSHOTS_PER_TURNOVER * arguments.turnovers}"]
    options += [f"--scheme={arguments.scheme}"]
    print(f"{'particles':>10}{'Mach':>8}{'variance':>10}{'scatter':>9}{'expected':>10}{'off':>7}")
    for particles in (arguments.particles // 8, arguments.particles):
        folder = bench.make("driven", particles, *options)
        command = [str(bench.troupe), "run", "params.yml", f"--threads={arguments.threads}"]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        steady = sorted(folder.glob("snap_*.hdf5"))[SNAPSHOTS_PER_TURNOVER * TURNOVERS_TO_SETTLE :]
        squared_mach, variance = np.transpose([measure(path) for path in steady])
        expected = np.log(1 + squared_mach.mean() / 9)
        print(
            f"{particles:>10}{np.sqrt(squared_mach.mean()):>8.2f}{variance.mean():>10.3f}"
            f"{variance.std():>9.3f}{expected:>10.3f}{variance.mean() / expected - 1:>+7.0%}",
            flush=True,
        )


if __name__ == "__main__":
    parser = make_parser(__doc__, particles=108000)
    parser.add_argument("--mach", type=float, default=5, help="default: %(default)s")
    parser.add_argument("--turnovers", type=int, default=10, help="default: %(default)s")
    parser.add_argument("--scheme", default="gonnet", help="default: %(default)s")
    parser.add_argument("--threads", type=int, default=1, help="default: %(default)s")
    serve(parser, benchmark)
