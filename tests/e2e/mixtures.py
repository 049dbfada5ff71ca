"""A small box with every type of particle, with or without cosmology."""

import h5py
import numpy as np
from conftest import write_params

# 1e10 solar masses, kpc and km/s.
MASS, LENGTH, VELOCITY = 1.98841586e43, 3.08567758e21, 1e5
BOX, LITTLE_H, A_BEGIN, OMEGA = 1000.0, 0.7, 0.25, 0.3
COUNTS = (512, 300, 50, 40, 30, 20)
TYPES = np.repeat(range(6), COUNTS)
IDS = 1 + np.arange(len(TYPES))
RANDOM = np.random.default_rng(8)
POSITIONS = RANDOM.uniform(0, BOX, (len(TYPES), 3))
VELOCITIES = RANDOM.normal(0, 30, POSITIONS.shape)
ENERGY = 500.0
NEWTON = 6.6743e-8 * MASS / LENGTH / VELOCITY**2
CRITICAL = 3 * (0.1 * LITTLE_H) ** 2 / (8 * np.pi * NEWTON)
MASSES = (1 + TYPES) / (1 + TYPES).sum() * OMEGA * CRITICAL * BOX**3

GRAVITY = {
    "InternalUnitSystem:UnitMass_in_cgs": MASS,
    "InternalUnitSystem:UnitLength_in_cgs": LENGTH,
    "InternalUnitSystem:UnitVelocity_in_cgs": VELOCITY,
    "Physics:self_gravity": 1,
    "Gravity:eta": 0.025,
    **{f"Gravity:softening_type_{k}": 10.0 + k for k in range(6)},
}
COSMOLOGY = {
    "Physics:cosmology": 1,
    "Cosmology:h": LITTLE_H,
    "Cosmology:a_begin": A_BEGIN,
    "Cosmology:a_end": 1.01 * A_BEGIN,
    "Cosmology:Omega_cdm": 0.25,
    "Cosmology:Omega_b": OMEGA - 0.25,
    "Cosmology:Omega_lambda": 1 - OMEGA,
    **{f"Gravity:comoving_softening_type_{k}": 10.0 + k for k in range(6)},
    "Snapshots:time_first": None,
    "Snapshots:delta_time": 100,
    "Statistics:delta_time": 1.002,
}


def write_mixture(folder, changes=None, *, comoving=False, types=range(6)):
    """Writes ic.hdf5 and params.yml. The first snapshot of the run is the initial state."""
    folder.mkdir(exist_ok=True)
    with h5py.File(folder / "ic.hdf5", "w") as file:
        counts = [COUNTS[k] * (k in types) for k in range(6)]
        file.create_group("Header").attrs.update(BoxSize=BOX, NumPart_ThisFile=counts)
        for k in types:
            group, among = file.create_group(f"PartType{k}"), k == TYPES
            group["Coordinates"], group["Velocities"] = POSITIONS[among], VELOCITIES[among]
            group["Masses"], group["ParticleIDs"] = MASSES[among], IDS[among]
        if 0 in types:
            file["PartType0/InternalEnergy"] = np.full(COUNTS[0], ENERGY)
    params = GRAVITY | (COSMOLOGY if comoving else {}) | (changes or {})
    write_params(folder / "params.yml", 0.01, params)


def run_mixture(troupe, folder, changes=None, *options, **keywords):
    """Returns the path of the snapshot of the initial state."""
    write_mixture(troupe.folder / folder, changes, **keywords)
    troupe("run", "params.yml", "--threads", 1, *options, cwd=folder)
    return troupe.folder / folder / "snap_0000.hdf5"


def by_id(path, name, kind):
    with h5py.File(path) as file:
        group = file[f"PartType{kind}"]
        return group[name][:][np.argsort(group["ParticleIDs"][:])]
