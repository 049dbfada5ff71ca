#!/usr/bin/python3
"""Measures what idle gas adds to the small steps of a Sedov blast.

The same blast runs in its own box, and in one that is ten times as large. Small steps are those in
which under 1% of the first box's particles are active. Runs repeat exactly, so each step counts
with its shortest wall time, which discards most of the machine's noise.
"""

import argparse
import shutil
from pathlib import Path
from statistics import mean

import h5py
import numpy as np
from costs import Bench, make_parser, serve
from trials import Case, Code, Cost, Mode, Trial, run

GROWTH = 10


def surround(small: Path, large: Path) -> None:
    """Continues the periodic lattice on all sides of the blast, with cold gas."""
    large.mkdir()
    shutil.copy(small / "params.yml", large)
    shutil.copy(small / "ic.hdf5", large)
    with h5py.File(large / "ic.hdf5", "r+") as file:
        gas, header = file["PartType0"], file["Header"].attrs
        positions = gas["Coordinates"][:]
        rows = round((len(positions) / 4) ** (1 / 3))
        box = np.ceil(rows * GROWTH ** (1 / 3)) / rows
        tiles = np.indices((3, 3, 3)).reshape(3, -1).T
        tiles = tiles[np.argsort((tiles != 1).any(axis=1), kind="stable")]  # the blast's first
        corner = np.floor(rows * (3 - box) / 2) / rows - 0.25 / rows
        kept = [np.abs(positions + tile - corner - box / 2).max(axis=1) < box / 2 for tile in tiles]
        index = np.concatenate([np.flatnonzero(mask) for mask in kept])

        fields = {name: gas[name][:][index] for name in gas}
        fields["Coordinates"] += np.repeat(tiles, np.sum(kept, axis=1), axis=0) - corner
        fields["ParticleIDs"] = np.arange(1, len(index) + 1, dtype="u8")
        for name, values in fields.items():
            if name.startswith("InternalEnerg"):
                values[len(positions) :] = values.min()
            del gas[name]
            gas[name] = values
        header["BoxSize"] = header["BoxSize"] * box
        for name in ("NumPart_ThisFile", "NumPart_Total"):
            header[name] = np.where(header[name] > 0, len(index), 0).astype(header[name].dtype)


def report(costs: list[Cost], limit: float) -> float:
    """Prints a row, and returns the mean seconds of a small step."""
    repeats = zip(*(cost.steps for cost in costs), strict=True)
    small = [min(same, key=lambda s: s.seconds) for same in repeats if same[0].updates < limit]
    seconds: float = mean(step.seconds for step in small)
    active = mean(step.updates for step in small)
    print(f"{costs[0].particles:>10}{len(small):>13}{active:>13.0f}{1e3 * seconds:>10.3f}")
    return seconds


def benchmark(bench: Bench, arguments: argparse.Namespace) -> None:
    folders = [bench.make("sedov", arguments.particles), bench.scratch / "large"]
    surround(*folders)
    code = Code("troupe", bench.troupe, (f"--threads={arguments.threads}",))
    trials = [Trial(code, Case(folder, None), Mode.STEPS) for folder in folders]
    rounds = [[run(trial) for trial in trials] for _ in range(arguments.repeats)]

    print(f"{'particles':>10}{'small steps':>13}{'mean active':>13}{'ms each':>10}")
    limit = rounds[0][0].particles / 100
    alone, surrounded = (report(list(costs), limit) for costs in zip(*rounds, strict=True))
    print(f"The idle gas adds {surrounded / alone - 1:+.1%} to a small step.")


if __name__ == "__main__":
    parser = make_parser(__doc__, particles=262144)
    parser.add_argument("--repeats", type=int, default=2, help="default: %(default)s")
    parser.add_argument("--threads", type=int, default=1, help="default: %(default)s")
    serve(parser, benchmark)
