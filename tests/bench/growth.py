#!/usr/bin/python3
"""Measures what a step costs the busiest node as a run grows, with the same gas on each node.

The figures are processor times and counts, so the nodes may share cores.
"""

import argparse

from costs import GLOBAL_STEPS, Bench, make_parser, serve

COLUMNS = {"coordinator_ns": 1e6, "loop_ns": 1e6, "bytes": 1e6, "packets": 1, "summaries": 1}
TITLES = ("coordinator ms", "loop ms", "MB sent", "packets", "summaries read")
STEPS = 6


def benchmark(bench: Bench, arguments: argparse.Namespace) -> None:
    print(f"{'problem':<12}{'nodes':>6}" + "".join(f"{title:>16}" for title in TITLES))
    for problem in arguments.problems:
        folder = bench.make(problem, 8 * arguments.particles)
        for copies in arguments.copies:
            nodes = 8 * copies**3
            options = [f"--nodes={nodes}", "-P", f"InitialConditions:replicate:{copies}"]
            options += ["-P", "Scheduler:cell_particles:256", *GLOBAL_STEPS]
            steps = bench.record(folder, STEPS, *options)[2:]
            least = (min(s.most(name) for s in steps) / unit for name, unit in COLUMNS.items())
            figures = "".join(f"{value:>16.4g}" for value in least)
            print(f"{problem:<12}{nodes:>6}{figures}", flush=True)


if __name__ == "__main__":
    parser = make_parser(__doc__, particles=16000)
    parser.add_argument("--problems", nargs="+", default=["box", "clustered", "zeldovich"])
    parser.add_argument("--copies", nargs="+", type=int, default=[1, 2], help="along each axis")
    serve(parser, benchmark)
