#!/usr/bin/python3
"""Compares a sink's accretion of isothermal gas with Bondi's rate, pi e^1.5 G^2 M^2 rho / c^3.

G, M and c are 1. The gas starts on the exact profile, out to a free edge. The rate is fitted from
the time at which the gas at the sonic radius has arrived, until before the edge's wave does.
"""

import argparse
import subprocess
from pathlib import Path

import h5py
import numpy as np
import yaml
from costs import Bench, make_parser, serve
from numpy.typing import NDArray
from scipy.special import lambertw

DENSITY = 1e-8  # far away: so low that the sink's mass stays as it is
RATE = np.pi * np.exp(1.5) * DENSITY
RADIUS, SONIC, EDGE = 0.125, 0.5, 2.0
MIDDLE = 10.0
SETTLED, END = 0.4, 1.0


def speed(r: NDArray[np.float64]) -> NDArray[np.float64]:
    """Inwards: v^2 - ln v^2 = 4 ln(r / r_s) + 4 r_s / r - 3."""
    argument = -((SONIC / r) ** 4) * np.exp(3 - 4 * SONIC / r)
    branches = (lambertw(argument, branch).real for branch in (-1, 0))
    return np.asarray(np.sqrt(-np.where(r < SONIC, *branches)))


def write_case(folder: Path, particles: int, scheme: str) -> None:
    """A close-packed ball, stretched along its radii."""
    side = int(np.ceil((particles * 3 / (16 * np.pi)) ** (1 / 3))) + 1
    sites = np.indices((4 * side,) * 3).reshape(3, -1).T
    x = sites[sites.sum(1) % 2 == 0] - 2 * side + [0.31, 0.17, 0.05]
    x = x[np.argsort((x * x).sum(1))[:particles]]
    lengths = np.linalg.norm(x, axis=1)
    radii = np.geomspace(RADIUS, EDGE, 4001)
    middles = np.sqrt(radii[1:] * radii[:-1])
    enclosed = np.r_[0, np.cumsum(RATE / speed(middles) * np.diff(radii))]
    r = np.interp((lengths / lengths[-1]) ** 3 * enclosed[-1], enclosed, radii)
    outwards = x / lengths[:, None]
    counts = np.array([particles, 0, 0, 1, 0, 0], "u4")
    with h5py.File(folder / "ic.hdf5", "w") as file:
        file.create_group("Header").attrs.update(
            BoxSize=2 * MIDDLE, NumPart_ThisFile=counts, NumPart_Total=counts
        )
        file["PartType0/Coordinates"] = outwards * r[:, None] + MIDDLE
        file["PartType0/Velocities"] = -outwards * speed(r)[:, None]
        file["PartType0/Masses"] = np.full(particles, enclosed[-1] / particles)
        file["PartType0/InternalEnergy"] = np.full(particles, 1.5)
        file["PartType3/Coordinates"] = np.full((1, 3), MIDDLE)
        file["PartType3/Velocities"] = np.zeros((1, 3))
        file["PartType3/Masses"] = [1.0]
    sections = {
        "Physics": {"sinks": 1},
        "PhysicalConstants": {"G": 1},
        "Sinks": {"accretion_radius": RADIUS},
        "EoS": {"kind": "isothermal", "isothermal_internal_energy": 1.5},
        "SPH": {"resolution_eta": 1.2348, "CFL_condition": 0.2, "scheme": scheme},
        "TimeIntegration": {"time_begin": 0, "time_end": END, "dt_min": 1e-9, "dt_max": 0.05},
        "InitialConditions": {"file_name": "ic.hdf5", "periodic": 0},
        "Snapshots": {
            "basename": "snap",
            "time_first": SETTLED,
            "delta_time": END - SETTLED,
            "initial": 0,
        },
    }
    (folder / "params.yml").write_text(yaml.safe_dump(sections))


def gas_mass(path: Path) -> float:
    with h5py.File(path) as file:
        return float(file["PartType0/Masses"][:].sum())


def benchmark(bench: Bench, arguments: argparse.Namespace) -> None:
    print(f"{'particles':>10}{'rate over Bondi':>17}")
    for particles in (arguments.particles // 16, arguments.particles // 4, arguments.particles):
        folder = bench.scratch / str(particles)
        folder.mkdir()
        write_case(folder, particles, arguments.scheme)
        command = [str(bench.troupe), "run", "params.yml", "--threads=1"]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        before, after = map(gas_mass, sorted(folder.glob("snap_*.hdf5")))
        print(f"{particles:>10}{(before - after) / (END - SETTLED) / RATE:>17.3f}", flush=True)


if __name__ == "__main__":
    parser = make_parser(__doc__, particles=160000)
    parser.add_argument("--scheme", default="gonnet", help="default: %(default)s")
    serve(parser, benchmark)
