#!/usr/bin/python3
"""Measures the disc viscosity from the spreading of Lynden-Bell and Pringle's (1974) ring.

G, the central mass and the ring's radius are 1. The sound speed falls as r^(-3/4), so nu is the
same everywhere. The ring's age, y = 12 nu t, is fitted to the particles' radii at both ends.
"""

import argparse
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

import h5py
import numpy as np
import yaml
from numpy.typing import NDArray

Array = NDArray[np.float64]

FIRST_AGE, LAST_AGE = 0.016, 0.064
MIDDLE = 4


def surface_density(x: Array, y: float) -> Array:
    """Times pi / m. Bessel's I_1/4 has its series for large arguments, here good to 1e-4."""
    z = 2 * x / y
    bessel = (1 + 3 / (32 * z) + 105 / (2048 * z * z)) / np.sqrt(2 * np.pi * z)
    return np.asarray(np.exp(-((1 - x) ** 2) / y) * bessel / (y * x**0.25))


def exact_radii(count: int, y: float) -> Array:
    """Of particles at even steps in the enclosed mass."""
    edges = np.linspace(0.05, 3, 3000)
    x = (edges[1:] + edges[:-1]) / 2
    mass = np.r_[0, np.cumsum(x * surface_density(x, y))]
    return np.asarray(np.interp((np.arange(count) + 0.5) / count, mass / mass[-1], edges))


def fit_age(snapshot: Path) -> tuple[float, float]:
    """The best y, and the rms distance of the particles from its radii."""
    with h5py.File(snapshot) as file:
        radii = np.sort(np.hypot(*(file["PartType0/Coordinates"][:, :2] - MIDDLE).T))
    ages = np.geomspace(FIRST_AGE / 2, LAST_AGE * 4, 40)
    for _ in range(3):
        misfits = [np.sqrt(np.mean((radii - exact_radii(len(radii), y)) ** 2)) for y in ages]
        best = ages[np.argmin(misfits)]
        ages = np.geomspace(best**2 / (above := best * ages[1] / ages[0]), above, 20)
    return float(best), float(min(misfits))


@dataclass
class Ring:
    particles: int
    dimension: int
    scheme: str
    alpha: float = 1
    sound_speed: float = 0.02

    @property
    def viscosity(self) -> float:
        return self.alpha * self.sound_speed**2

    @property
    def duration(self) -> float:
        return (LAST_AGE - FIRST_AGE) / (12 * self.viscosity)

    def write_gas(self, path: Path) -> None:
        """On circular orbits, but for the exact solution's drift and the push of the pressure."""
        count, is_flat = self.particles, self.dimension == 2
        r, k = exact_radii(count, FIRST_AGE), np.arange(count)
        angle = 2 * np.pi * k * (0.6180339887498949 if is_flat else 0.7548776662466927)
        heights = np.vectorize(NormalDist().inv_cdf)((0.5 + k * 0.5698402909980532) % 1)
        c = self.sound_speed * r**-0.75
        slope = (
            np.log(surface_density(r * 1.0001, FIRST_AGE) / surface_density(r, FIRST_AGE)) / 1e-4
        )
        turning = np.sqrt(1 / r + c**2 * (slope - (1.5 if is_flat else 2.25)))
        outwards = -3 * self.viscosity / r * (slope + 0.5)
        x, y, z = np.cos(angle), np.sin(angle), (not is_flat) * heights * c * r**1.5
        fields = {
            "Coordinates": np.c_[MIDDLE + r * x, MIDDLE + r * y, z + (not is_flat) * MIDDLE],
            "Velocities": np.c_[outwards * x - turning * y, outwards * y + turning * x, 0 * z],
            "Masses": np.full(count, 1e-6 / count),
            "InternalEnergy": 1.5 * c**2,
            "SmoothingLength": np.full(count, count ** (-1 / self.dimension)),
            "ParticleIDs": k.astype("u8") + 1,
        }
        with h5py.File(path, "w") as file:
            counts = np.array([count, 0, 0, 0, 0, 0], "u4")
            file.create_group("Header").attrs.update(
                BoxSize=2.0 * MIDDLE,
                Dimension=self.dimension,
                NumPart_ThisFile=counts,
                NumPart_Total=counts,
            )
            for name, values in fields.items():
                file[f"PartType0/{name}"] = values

    def params(self) -> dict[str, dict[str, object]]:
        units = ("Mass", "Length", "Velocity", "Current", "Temp")
        return {
            "InternalUnitSystem": {f"Unit{name}_in_cgs": 1 for name in units},
            "PhysicalConstants": {"G": 1},
            "TimeIntegration": {
                "time_begin": 0,
                "time_end": self.duration,
                "dt_min": 1e-6,
                "dt_max": 1,
            },
            "SPH": {
                "scheme": self.scheme,
                "resolution_eta": 1.2348,
                "CFL_condition": 0.1 if self.scheme == "reconstructed" else 0.2,
                "h_max": 0.1,  # or strays would reach across the hole, and be dragged into it
                "disc_alpha": self.alpha,
            },
            "EoS": {
                "kind": "locally_isothermal",
                "sound_speed": self.sound_speed,
                "sound_speed_slope": 0.75,
            },
            "PointMassPotential": {
                "mass": 1,
                "position": [0, 0, 0],
                "useabspos": 0,
                "softening": 0.01,
                "timestep_mult": 0.1,
            },
            "InitialConditions": {"file_name": "ic.hdf5", "periodic": 0},
            "Snapshots": {"basename": "snap", "time_first": 0, "delta_time": self.duration},
            "Statistics": {"delta_time": self.duration},
        }

    def measure(self, troupe: Path, folder: Path, threads: int = 1) -> tuple[float, float]:
        """The fitted nu over alpha c^2 / Omega, and the last fit's error."""
        folder.mkdir()
        self.write_gas(folder / "ic.hdf5")
        (folder / "params.yml").write_text(yaml.safe_dump(self.params()))
        command = ["run", "params.yml", "--hydro", "--external-gravity", f"--threads={threads}"]
        subprocess.run([troupe, *command], cwd=folder, check=True, capture_output=True)
        (first, _), (last, misfit) = (fit_age(folder / f"snap_000{n}.hdf5") for n in (0, 1))
        return (last - first) / (12 * self.duration * self.viscosity), misfit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--troupe", type=Path, default=Path(__file__).parents[2] / "build/troupe")
    parser.add_argument("--dimension", type=int, choices=[2, 3], default=3)
    parser.add_argument("--particles", type=int, nargs="+", default=[2000, 8000, 32000])
    parser.add_argument("--schemes", nargs="+", default=["gonnet"])
    parser.add_argument("--alpha", type=float, default=Ring.alpha)
    parser.add_argument("--sound-speed", type=float, default=Ring.sound_speed)
    parser.add_argument("--threads", type=int, default=1)
    given = parser.parse_args()
    print(f"{'scheme':<14}{'particles':>10}{'expected nu':>14}{'fitted nu':>14}   ratio  misfit")
    for scheme in given.schemes:
        for count in given.particles:
            ring = Ring(count, given.dimension, scheme, given.alpha, given.sound_speed)
            with tempfile.TemporaryDirectory() as scratch:
                ratio, misfit = ring.measure(
                    given.troupe.resolve(), Path(scratch) / "ring", given.threads
                )
            nu = ring.viscosity
            print(
                f"{scheme:<14}{count:>10}{nu:>14.4g}{ratio * nu:>14.4g}{ratio:>8.3f}{misfit:>8.4f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
