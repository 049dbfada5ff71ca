#!/usr/bin/python3
"""Measures how Evrard's collapse keeps its energy with adaptive softening.

Without the terms z, the total would change by all that the changing softenings do to the potential
energy. That is summed here from the snapshots, and printed beside the drift.
"""

import argparse
import subprocess
from pathlib import Path

import h5py
import numpy as np
from costs import Bench, make_parser, serve
from numpy.typing import NDArray

Array = NDArray[np.float64]
TOTAL, POTENTIAL = 4, 11
KEYS = {
    "Gravity:adaptive_softening": 1,
    "TimeIntegration:time_end": 1.6,
    "Snapshots:delta_time": 0.1,
    "Statistics:delta_time": 0.1,
}
SHALLOWING = np.polynomial.Polynomial([3, 0, -21, 0, 105, -168, 105, -24])


def supports_and_slopes(snapshot: Path) -> tuple[Array, Array]:
    """Each particle's ln E, and the energy's derivative by that."""
    with h5py.File(snapshot) as file:
        gas = file["PartType0"]
        order = np.argsort(gas["ParticleIDs"][:])
        x, mass, softening = (
            gas[name][:][order] for name in ("Coordinates", "Masses", "Softenings")
        )
    support = 3 * softening.astype(float)
    rows = (np.linalg.norm(x - at, axis=1) / reach for at, reach in zip(x, support, strict=True))
    sums = np.array([mass[q < 1] @ SHALLOWING(q[q < 1]) for q in rows])
    return np.log(support), mass * sums / (2 * support)


def work_of_softenings(folder: Path) -> Array:
    states = [supports_and_slopes(path) for path in sorted(folder.glob("*_????.hdf5"))]
    logs, slopes = (np.array(rows) for rows in zip(*states, strict=True))
    work: Array = np.cumsum((np.diff(logs, axis=0) * (slopes[1:] + slopes[:-1]) / 2).sum(1))
    return work


def benchmark(bench: Bench, arguments: argparse.Namespace) -> None:
    folder = bench.make("evrard", arguments.particles, f"--scheme={arguments.scheme}")
    command = [str(bench.troupe), "run", "params.yml", "-G", "--threads=1", "--overwrite"]
    print(f"{'steps':<12}{'drift':>10}{'without z':>12}   over the first potential energy")
    for individual, name in enumerate(("global", "individual")):
        keys = KEYS | {"TimeIntegration:individual_steps": individual}
        options = [word for key, value in keys.items() for word in ("-P", f"{key}:{value}")]
        subprocess.run([*command, *options], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        table = np.loadtxt(folder / "statistics.txt")
        drift = abs(table[:, TOTAL] - table[0, TOTAL]).max() / -table[0, POTENTIAL]
        work = abs(work_of_softenings(folder)).max() / -table[0, POTENTIAL]
        print(f"{name:<12}{drift:>10.1e}{work:>12.1e}", flush=True)


if __name__ == "__main__":
    parser = make_parser(__doc__, particles=4000)
    parser.add_argument("--scheme", default="minimal")
    serve(parser, benchmark)
