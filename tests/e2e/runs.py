"""A finished run: its outputs, and their comparison with the sums of reference.py."""

import json
from collections import Counter
from functools import partial

import h5py
import numpy as np
import yaml
from reference import Physics, Sums, length
from reference_schemes import Minimal, Reconstructed, Sphenix

SCHEMES = ("gonnet", "minimal", "sphenix", "reconstructed")


def read_snapshot(path):
    """The fields in the order of the IDs, as doubles, and the header's attributes."""
    with h5py.File(path) as file:
        ids = file["PartType0/ParticleIDs"][:]
        order = np.argsort(ids)
        fields = {name: data[:][order].astype(float) for name, data in file["PartType0"].items()}
        return {**file["Header"].attrs, **fields, "ParticleIDs": ids[order]}


def cell_members(path):
    with h5py.File(path) as file:
        ends = np.cumsum(file["Cells/Counts/PartType0"])
        return [set(ids) for ids in np.split(file["PartType0/ParticleIDs"][:], ends)]


def ratio(error, allowed):
    return np.where(error == 0, 0, abs(error) / np.maximum(allowed, 1e-300))


class Run:
    def __init__(self, folder, result):
        self.folder, self.stdout, self.stderr = folder, result.stdout, result.stderr

    def snapshot(self, number):
        return read_snapshot(sorted(self.folder.glob("snap_????.hdf5"))[number])

    def table(self, name):
        return np.loadtxt(self.folder / name, ndmin=2)

    def setting(self, name):
        section, key = name.split(":")
        text = (self.folder / "used_parameters.yml").read_text()
        return yaml.load(text, yaml.BaseLoader)[section].get(key)

    def later_tasks(self, kind):
        """Node 0's count for each step and cell, after step 0. Needs `--trace trace.json`."""
        trace = json.loads((self.folder / "trace.json").read_text())
        events = [event for event in trace["traceEvents"] if event["pid"] == 0]
        starts = sorted(event["ts"] for event in events if event["name"] == "step")
        tasks = (event for event in events if event["name"] == kind and event["ts"] > starts[1])
        return Counter((np.searchsorted(starts, e["ts"]) - 1, e["args"]["cell"]) for e in tasks)

    def was_redistributed(self):
        """Whether particles have changed cell: a snapshot lists them cell by cell."""
        first, *_, last = sorted(self.folder.glob("snap_????.hdf5"))
        return cell_members(first) != cell_members(last)

    def physics(self, state):
        dimension = int(state["Dimension"][0])
        periodic = self.setting("InitialConditions:periodic") == "1"
        numbers = ("gamma", "viscosity_alpha", "resolution_eta", "h_max")
        return Physics(
            dimension,
            state["BoxSize"][:dimension] if periodic else None,
            self.setting("SPH:kernel"),
            *(float(self.setting(f"SPH:{key}")) for key in numbers),
            self.setting("SPH:scheme"),
            {
                key: float(self.setting(f"SPH:{key}") or 0)
                for key in ("viscosity_omega", "conductivity")
            },
        )

    def sums(self, state, predicted=None):
        """Forces are found before a step's closing kick, from `predicted` speeds and energies."""
        physics = self.physics(state)
        fixed = (state[name] for name in ("Coordinates", "SmoothingLengths", "Masses"))
        predicted = predicted or state
        sphenix = partial(Sphenix, state=state)
        kind = dict(zip(SCHEMES, (Sums, Minimal, sphenix, Reconstructed), strict=True))[
            physics.scheme
        ]
        return kind(physics, *fixed, predicted["Velocities"], predicted["InternalEnergies"])

    def errors(self, state, sums):
        """Each particle's errors, as shares of what is allowed."""
        # Floats do not resolve a neighbour number much more finely than this.
        tolerance = max(float(self.setting("SPH:h_tolerance")), 1e-5)
        excess = sums.neighbours / sums.physics.neighbours - 1
        return {
            "density": ratio(state["Densities"] - sums.density, 1e-4 * sums.density),
            "neighbours": ratio(
                np.where(sums.capped, np.maximum(excess, 0), excess),
                sums.physics.dimension * tolerance,
            ),
            "acceleration": ratio(
                length(state["Accelerations"] - sums.acceleration), 1e-3 * sums.acceleration_terms
            ),
            "energy rate": ratio(
                state["InternalEnergyRates"] - sums.energy_rate, 1e-3 * sums.energy_rate_terms
            ),
        }

    def check(self, state, predicted=None, among=slice(None), without=()):
        sums = self.sums(state, predicted)
        errors = {k: e[among] for k, e in self.errors(state, sums).items() if k not in without}
        print("errors over bounds:", {name: f"{e.max():.2g}" for name, e in errors.items()})
        for name, error in errors.items():
            wrong = state["ParticleIDs"][among][~(error <= 1)]
            assert len(wrong) == 0, f"{name} is {error.max():.3g} times its bound; IDs {wrong}"
        return sums

    def check_start(self, **options):
        return self.check(self.snapshot(0), **options)

    def check_end(self, **options):
        """Needs the snapshot from just before the end, which `simulate` asks for."""
        return self.check(self.snapshot(-1), self.snapshot(-2), **options)


def simulate(troupe, write_case, gas, params, options, *, times=(), folder=".", **expected):
    """Runs `gas`, which is arguments for write_case, with snapshots at the start and at the end,
    and at `times`, which are shares of the run. Each but the first has another just before it."""
    snapshots = {
        "Snapshots:derivatives": 1,
        "Snapshots:output_list_on": 1,
        "Snapshots:output_list": "times.txt",
    }
    params = {**snapshots, **gas.get("params", {}), **params}
    case = write_case(**{**gas, "params": params}, folder=folder)
    shares = [0, *(share - early for share in (*times, 1) for early in (2**-38, 0))]
    lines = ["# Time", *(repr(float(share * gas["end"])) for share in shares), ""]
    (case / "times.txt").write_text("\n".join(lines))
    threads = () if "--threads" in options else ("--threads", 1)
    return Run(case, troupe("run", "params.yml", *threads, *options, cwd=folder, **expected))
