#!/usr/bin/python3
"""Compares the density's spread in driven isothermal turbulence with ln(1 + Mach^2 / 9).

That is the variance of ln rho by volume which Price, Federrath and Brunt (2011) find for
solenoidal driving. It is found on a grid, and from the particles with the weights m / rho, which
leave out much of the voids. The figures are the snapshots' mean and scatter, from the third
turnover on.
"""

import argparse
import subprocess
from pathlib import Path

import h5py
import numpy as np
from costs import Bench, make_parser, serve
from numpy.typing import NDArray
from scipy.spatial import KDTree

Array = NDArray[np.float64]

GRID = 32
SNAPSHOTS_PER_TURNOVER = 2
TURNOVERS_TO_SETTLE = 3


def density_on_grid(x: Array, mass: Array, support: Array) -> Array:
    """The sum of m W with the cubic spline, at those points of a grid that any kernel covers."""
    points = (np.indices([GRID] * 3).reshape(3, -1).T + 0.5) / GRID
    pairs = KDTree(points, boxsize=1).query_ball_point(x, support)
    particle = np.repeat(np.arange(len(x)), [len(found) for found in pairs])
    point = np.concatenate(pairs).astype(int)
    q = np.linalg.norm((points[point] - x[particle] + 0.5) % 1 - 0.5, axis=1) / support[particle]
    shape = 16 / np.pi * ((1 - q) ** 3 - 4 * np.maximum(0.5 - q, 0) ** 3)
    density = np.bincount(point, shape * (mass / support**3)[particle])
    return np.asarray(density[density > 0], float)


def measure(path: Path) -> tuple[float, float, float]:
    """The squared Mach number about the mean flow, and the two variances of ln rho."""
    with h5py.File(path) as file:
        gas = {name: dataset[:] for name, dataset in file["PartType0"].items()}
        support = gas["SmoothingLengths"] * file["HydroScheme"].attrs["Kernel gamma"]
    volume = gas["Masses"] / gas["Densities"]
    return (
        float(np.trace(np.cov(gas["Velocities"].T, aweights=volume, ddof=0))),
        float(np.log(density_on_grid(gas["Coordinates"], gas["Masses"], support)).var()),
        float(np.cov(np.log(gas["Densities"]), aweights=volume, ddof=0)),
    )


def benchmark(bench: Bench, arguments: argparse.Namespace) -> None:
    options = [f"-Pmach={arguments.mach}", f"-Pturnovers={arguments.turnovers}"]
    options += [f"-Psnapshots={SNAPSHOTS_PER_TURNOVER * arguments.turnovers}"]
    options += [f"--scheme={arguments.scheme}"]
    print(f"{'particles':>10}{'Mach':>8}{'expected':>10}{'on a grid':>24}{'at the particles':>24}")
    for particles in (arguments.particles // 8, arguments.particles):
        folder = bench.make("driven", particles, *options)
        command = [str(bench.troupe), "run", "params.yml", f"--threads={arguments.threads}"]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        steady = sorted(folder.glob("snap_*.hdf5"))[SNAPSHOTS_PER_TURNOVER * TURNOVERS_TO_SETTLE :]
        squared_mach, *variances = np.transpose([measure(path) for path in steady])
        expected = np.log(1 + squared_mach.mean() / 9)
        row = f"{particles:>10}{np.sqrt(squared_mach.mean()):>8.2f}{expected:>10.2f}"
        for found in variances:
            row += f"{found.mean():>10.2f} +- {found.std():.2f}{found.mean() / expected - 1:>+6.0%}"
        print(row, flush=True)


if __name__ == "__main__":
    parser = make_parser(__doc__, particles=108000)
    parser.add_argument("--mach", type=float, default=5, help="default: %(default)s")
    parser.add_argument("--turnovers", type=int, default=6, help="default: %(default)s")
    parser.add_argument("--scheme", default="reconstructed", help="default: %(default)s")
    parser.add_argument("--threads", type=int, default=1, help="default: %(default)s")
    serve(parser, benchmark)
