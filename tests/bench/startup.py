#!/usr/bin/python3
"""Counts what loading the input costs the busiest node, with the same gas on more and more nodes.

The counts come from tests/startup/probe.c. "Survey" is the part that a dry run also does: checking
the IDs and cutting the grid. The rest moves the particles and announces the cells.
"""

import argparse
import os
import subprocess
from pathlib import Path

from costs import Bench, make_parser, serve


def count(bench: Bench, folder: Path, *options: str) -> list[int]:
    """The most bytes, packets, peers and opens of any node but 0, which also polls all others for
    the monitor."""
    probe = bench.troupe.with_name("troupe_startup")
    result = subprocess.run(
        [str(probe), "run", "params.yml", "--threads=1", "--overwrite", *options],
        cwd=folder,
        env={"UCX_NET_DEVICES": "lo", **os.environ},
        capture_output=True,
        text=True,
        check=True,
    )
    rows = [line.split()[1:] for line in result.stderr.splitlines() if line.startswith("startup")]
    others = (map(int, counts) for node, *counts in rows if node != "0")
    return [max(column) for column in zip(*others, strict=True)]


def measure(bench: Bench, arguments: argparse.Namespace) -> None:
    print("| Nodes | Survey, kB | Peers | All, kB | Packets | Peers | Opens |")
    print("|---" * 7 + "|")
    for nodes in arguments.nodes:
        folder = bench.make(arguments.problem, nodes * arguments.particles)
        cells = f"Scheduler:cell_particles:{arguments.cell_particles}"
        options = (f"--nodes={nodes}", "-P", cells, "-P", "Restarts:enable:0")
        survey, _, surveyed, _ = count(bench, folder, *options, "--dry-run")
        size, *rest = count(bench, folder, *options, "--steps=0")
        row = (nodes, round(survey / 1e3), surveyed, round(size / 1e3), *rest)
        print("|", " | ".join(map(str, row)), "|", flush=True)


if __name__ == "__main__":
    parser = make_parser(__doc__ + "--particles is for each node.", 4096)
    parser.add_argument("--nodes", type=int, nargs="+", default=[8, 64, 256])
    parser.add_argument("--problem", default="box", help="default: %(default)s")
    parser.add_argument("--cell-particles", type=int, default=256, help="default: %(default)s")
    serve(parser, measure)
