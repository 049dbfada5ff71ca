#!/usr/bin/python3
"""Measures strong and weak scaling on a cluster. Run it in an allocation, in a shared folder.

Every particle is active in every step. Strong scaling keeps the gas of the first run. Weak scaling
gives each node as much as in the first run. Efficiencies are against that run.
"""

import argparse
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from costs import GLOBAL_STEPS, Bench, make_parser
from trials import BenchmarkError, execute, read_steps

SRUN = "srun --mpi=pmix --nodes={nodes} --ntasks={nodes} --cpu-bind=none {troupe} run --pin"


def time_step(folder: Path, nodes: int, arguments: argparse.Namespace) -> tuple[int, float]:
    """The particles, and the median seconds of a step after step 0."""
    words = shlex.split(arguments.launch)
    command = [word.format(nodes=nodes, troupe=arguments.troupe.resolve()) for word in words]
    command += ["params.yml", "--overwrite", f"--steps={arguments.steps}", *GLOBAL_STEPS]
    execute([*command, "-P", "Restarts:enable:0", "-P", "Snapshots:time_first:1e9"], folder)
    steps = read_steps(folder / "timesteps.txt", is_swift=False)
    return steps[0].updates, median(step.seconds for step in steps[1:])


def benchmark(bench: Bench, arguments: argparse.Namespace) -> None:
    print(f"{'scaling':<8}{'nodes':>6}{'particles':>14}{'ms a step':>12}{'efficiency':>12}")
    fewest, *others = sorted(set(arguments.nodes))

    def make(nodes: int) -> Path:
        size = arguments.particles * nodes
        return bench.make(arguments.problem, size, f"--scheme={arguments.scheme}")

    first = make(fewest)
    runs = [("both", fewest), *((kind, nodes) for kind in ("strong", "weak") for nodes in others)]
    rates = []  # updates a second and node
    for kind, nodes in runs:
        particles, seconds = time_step(make(nodes) if kind == "weak" else first, nodes, arguments)
        rates.append(particles / seconds / nodes)
        figures = f"{particles:>14}{1e3 * seconds:>12.2f}{rates[-1] / rates[0]:>12.0%}"
        print(f"{kind:<8}{nodes:>6}{figures}", flush=True)


def main() -> None:
    parser = make_parser(__doc__ + "--particles is for each node of the first run.", 10**6)
    add = parser.add_argument
    add("--nodes", type=int, nargs="+", required=True, help="such as 1 4 16 64")
    add("--launch", default=SRUN, help="all that comes before params.yml (default: %(default)s)")
    add("--problem", default="clustered", help="default: %(default)s")
    add("--scheme", default="gonnet", help="default: %(default)s")
    add("--steps", type=int, default=10, help="default: %(default)s")
    arguments = parser.parse_args()
    if min(arguments.steps, *arguments.nodes) < 1:
        parser.error("--nodes and --steps must be above 0")
    try:
        with tempfile.TemporaryDirectory(prefix="troupe-scaling-", dir=Path.cwd()) as scratch:
            benchmark(Bench(arguments.troupe.resolve(), Path(scratch)), arguments)
    except (BenchmarkError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"{parser.prog}: {error}")


if __name__ == "__main__":
    main()
