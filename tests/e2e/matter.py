"""Seeded inputs with gravity, each as {type: fields}, and how to write and read them."""

import h5py
import numpy as np
from conftest import write_params
from gases import cusp, lattice

GRAVITY = {
    "PhysicalConstants:G": 1,
    "Gravity:eta": 0.025,
    "InitialConditions:periodic": 0,
    "Snapshots:derivatives": 1,
}
NO_SPH = {"SPH:resolution_eta": None, "SPH:CFL_condition": None}


def particles(x, mass=None, velocity=0.0, **more):
    count = len(x)
    masses = np.broadcast_to(1 / count if mass is None else mass, count)
    return {
        "Coordinates": x,
        "Masses": masses,
        "Velocities": np.broadcast_to(velocity, (count, 3)),
        **{name: np.broadcast_to(value, count) for name, value in more.items()},
    }


def write(folder, types, end=1e-3, params=None, box=1.0, header=None):
    folder.mkdir(parents=True, exist_ok=True)
    counts = np.array([len(types[k]["Masses"]) if k in types else 0 for k in range(6)], "u4")
    with h5py.File(folder / "ic.hdf5", "w") as file:
        file.create_group("Header").attrs.update(
            BoxSize=box, NumPart_ThisFile=counts, NumPart_Total=counts, **(header or {})
        )
        for kind, fields in types.items():
            ids = 1 + int(counts[:kind].sum()) + np.arange(counts[kind], dtype="u8")
            for name, values in {"ParticleIDs": ids, **fields}.items():
                file[f"PartType{kind}/{name}"] = values
    write_params(
        folder / "params.yml", end, {**GRAVITY, **({} if 0 in types else NO_SPH), **(params or {})}
    )
    return folder


def read(path):
    """The fields of all types in the order of the IDs, with 0 where a type lacks one."""
    with h5py.File(path) as file:
        groups = {int(name[-1]): file[name] for name in file if name.startswith("PartType")}
        sizes = {kind: len(group["ParticleIDs"]) for kind, group in groups.items()}
        shapes = {name: data.shape[1:] for group in groups.values() for name, data in group.items()}
        state = {
            name: np.concatenate(
                [
                    g[name][:] if name in g else np.zeros((sizes[k], *shape))
                    for k, g in groups.items()
                ]
            )
            for name, shape in shapes.items()
        }
        state["Type"] = np.repeat(list(sizes), list(sizes.values()))
        order = np.argsort(state["ParticleIDs"])
        return {**file["Header"].attrs, **{name: values[order] for name, values in state.items()}}


def softening(dark, baryon=None):
    keys = {"Gravity:max_physical_DM_softening": dark}
    return keys | ({"Gravity:max_physical_baryon_softening": baryon} if baryon else {})


def halo(count=12000):
    return {1: particles(cusp(np.random.default_rng(1), count, 1.0))}, softening(0.003)


def disc(count=12000):
    rng = np.random.default_rng(2)
    radius, angle = rng.gamma(2, 1, count), rng.uniform(0, 2 * np.pi, count)
    x = np.c_[radius * np.cos(angle), radius * np.sin(angle), rng.normal(0, 0.01, count)]
    return {1: particles(x)}, softening(0.002)


def clumps(count=12000):
    """Two that are a million times their size apart, and some strays far beyond."""
    rng = np.random.default_rng(3)
    x = np.r_[
        rng.normal(size=(count // 2, 3)),
        rng.normal(size=(count // 2, 3)) * 0.1 + 1e6,
        rng.normal(size=(200, 3)) * 10 ** rng.uniform(1, 9, (200, 1)),
    ]
    return {1: particles(x)}, softening(0.001)


def unequal(count=12000):
    rng = np.random.default_rng(4)
    kinds = {1: (count // 2, 1.0), 2: (count // 4, 3.0), 4: (count // 4, 0.1), 5: (3, 0.3)}
    types = {
        kind: particles(
            cusp(rng, n, scale), 10 ** rng.uniform(-3, 0, n) / n * (0.3 if kind == 5 else 1)
        )
        for kind, (n, scale) in kinds.items()
    }
    return types, softening(0.01, 0.001) | {"Gravity:softening_type_2": 0.2}


def ball(count=12000):
    """Uniform, so that the pulls near its centre cancel."""
    x = np.random.default_rng(5).uniform(-1, 1, (2 * count, 3))
    return {1: particles(x[(x * x).sum(1) < 1])}, softening(0.005)


def rippled(side=20, shift=0.1):
    """A periodic lattice, displaced by a share of its spacing, as a cosmological run begins."""
    rng = np.random.default_rng(6)
    sites = lattice(side, side, side) / side
    waves = 2 * np.pi * rng.integers(-5, 6, (40, 3))
    flow = np.sin(sites @ waves.T + rng.uniform(0, 7, 40)) / (1 + (waves**2).sum(1)) @ waves
    x = (sites + flow / flow.std() * shift / side) % 1
    return {1: particles(x)}, softening(0.04 / side) | {"InitialConditions:periodic": 1}


def web(count=9000):
    """Periodic, with a cusp on a corner of the box."""
    rng = np.random.default_rng(7)
    centres = np.r_[[[0, 0, 0]], rng.random((5, 3))]
    x = np.concatenate(
        [*(c + cusp(rng, count // 9, 0.01) for c in centres), rng.random((count // 3, 3))]
    )
    return {1: particles(x % 1)}, softening(2e-4) | {"InitialConditions:periodic": 1}


def galaxy(count=1500):
    """Gas, dark matter and stars in orbit, with steps over several bins."""
    rng = np.random.default_rng(8)

    def orbiting(n, scale, mass, **more):
        x = cusp(rng, n, scale)
        r = np.linalg.norm(x, axis=1)[:, None]
        return particles(
            x + 0.5, mass / n, rng.normal(size=(n, 3)) * np.sqrt(r / 3) / (r + 0.05), **more
        )

    types = {
        0: orbiting(count // 3, 0.05, 0.1, InternalEnergy=1.0),
        1: orbiting(count // 2, 0.05, 0.8),
        4: orbiting(count // 6, 0.02, 0.1),
    }
    return types, softening(0.002, 0.001)
