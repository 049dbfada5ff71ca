#!/usr/bin/python3
"""Measures how evenly nodes share the work and the memory of the `clustered` problem.

Task time is processor time, so the nodes may share cores. The balancer has settled in the second
half of a run. "Step by step" adds up each step's busiest node, which is what the others wait for.
"""

import argparse
from pathlib import Path

import yaml
from costs import GLOBAL_STEPS, Bench, StepCosts, imbalance, make_parser, serve
from trials import Mode

CYCLES = 8  # of individual steps, from one step of all particles to the next
GLOBAL_STEP_COUNT = 12


def report(label: str, steps: list[StepCosts], settled: list[StepCosts]) -> None:
    columns = ("tasks_ns", "turns_ns")
    stepwise = sum(s.most(*columns) for s in settled) / sum(s.mean(*columns) for s in settled)
    print(
        f"{label:<18}{imbalance(steps):>10.3f}{imbalance(settled):>10.3f}{stepwise:>14.3f}"
        f"{steps[-1].most('repartitions'):>14}",
        flush=True,
    )


def measure_work(bench: Bench, folder: Path, nodes: int) -> None:
    print(f"The busiest of {nodes} nodes' task time over the mean")
    print(f"{'':<18}{'whole run':>10}{'settled':>10}{'step by step':>14}{'repartitions':>14}")
    longest = yaml.safe_load((folder / "params.yml").read_text())["TimeIntegration"]["dt_max"]
    end = CYCLES * float(longest) * 0.999
    options = [f"--nodes={nodes}", "-P", f"TimeIntegration:time_end:{end}"]
    options += ["-P", f"Snapshots:time_first:{end}"]

    steps = bench.record(folder, None, *options)
    full = [k for k, s in enumerate(steps) if s.most("updates") == steps[0].most("updates")]
    report("individual steps", steps, steps[full[len(full) // 2] + 1 :])
    steps = bench.record(folder, GLOBAL_STEP_COUNT, *options, *GLOBAL_STEPS)
    report("one step for all", steps, steps[GLOBAL_STEP_COUNT // 2 + 1 :])


def measure_memory(bench: Bench, folder: Path) -> None:
    print(
        "\nPeak memory of a node in MB, with reading, a snapshot and three steps of all particles"
    )
    print(f"{'nodes':<18}{'largest':>10}{'mean':>10}")
    for nodes in (1, 2, 4, 8):
        last = bench.record(folder, 2, f"--nodes={nodes}", *GLOBAL_STEPS, mode=Mode.OUTPUT)[-1]
        most, usual = last.most("peak_bytes") / 1e6, last.mean("peak_bytes") / 1e6
        print(f"{nodes:<18}{most:>10.0f}{usual:>10.0f}", flush=True)


def benchmark(bench: Bench, arguments: argparse.Namespace) -> None:
    folder = arguments.case or bench.make("clustered", arguments.particles)
    measure_work(bench, folder.resolve(), arguments.nodes)
    measure_memory(bench, folder.resolve())


if __name__ == "__main__":
    parser = make_parser(__doc__, particles=10**6)
    parser.add_argument("--nodes", type=int, default=8, help="default: %(default)s")
    parser.add_argument("--case", type=Path, help="another folder with ic.hdf5 and params.yml")
    serve(parser, benchmark)
