#!/usr/bin/python3
"""Measures Troupe's speed and memory, beside SWIFT's if its binaries are given.

The codes take turns, so that a change in the machine's load falls on all of them. A figure is a
median, with the lowest and highest. A ratio is the best rival's median over that of the first row:
above 1, the first row is the faster or smaller. Runs use one thread unless their label says more.
"""

import argparse
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean, median

import h5py
import numpy as np
import yaml
from trials import BenchmarkError, Case, Code, Cost, Mode, Trial, run

WHOLE_RUNS = ("sedov", "turbulence", "evrard", "galaxy", "lcdm")
MEASURES = {
    "update": "ns per particle update, over whole steps after step 0",
    "solution": "the time of a case that runs to its end, and its steps with under 1% active",
    "start": "from launch to the end of step 0",
    "memory": "peak bytes per particle, reading and writing included",
    "threads": "two threads over one",
    "nodes": "two nodes over two threads",
    "simd": "AVX2 over AVX-512",
    "sorting": "sorted over unsorted pairs",
    "size": "the --large case against the first case",
}


@dataclass(frozen=True)
class Figure:
    unit: str
    mode: Mode
    of: Callable[[Cost], float]


def ns_per_update(cost: Cost) -> float:
    steps = cost.steps[1:]
    return 1e9 * sum(step.seconds for step in steps) / sum(step.updates for step in steps)


def ms_per_small_step(cost: Cost) -> float:
    small = [step.seconds for step in cost.steps if step.updates < cost.particles / 100]
    return 1e3 * mean(small) if small else math.nan


UPDATE = Figure("ns per update", Mode.STEPS, ns_per_update)
SOLUTION = Figure("s to solution", Mode.STEPS, lambda cost: sum(s.seconds for s in cost.steps))
SMALL_STEP = Figure("ms per step with under 1% active", Mode.STEPS, ms_per_small_step)
START = Figure("s from launch to the end of step 0", Mode.START, lambda cost: cost.seconds)
MEMORY = Figure("bytes per particle", Mode.OUTPUT, lambda cost: cost.peak_bytes / cost.particles)


@dataclass(frozen=True)
class Comparison:
    measure: str
    figure: Figure
    trials: list[Trial]  # the subject, then its rivals


def plan(troupe: Code, swifts: list[Code], case: Case, large: Case | None) -> list[Comparison]:
    def variant(label: str, *options: str) -> Code:
        return replace(troupe, label=f"troupe, {label}", options=troupe.options + options)

    def compare(measure: str, figure: Figure, *codes: Code) -> Comparison:
        return Comparison(measure, figure, [Trial(code, case, figure.mode) for code in codes])

    two_threads = variant("2 threads", "--threads=2")
    unsorted = variant("unsorted", "-P", "Scheduler:sorted_pairs:0")
    comparisons = [
        compare("update", UPDATE, troupe, *swifts),
        compare("start", START, troupe, *swifts),
        compare("memory", MEMORY, troupe, *swifts),
        compare("threads", UPDATE, two_threads, troupe),
        compare("nodes", UPDATE, variant("2 nodes", "--nodes=2"), two_threads),
        compare("simd", UPDATE, *(variant(name, f"--simd={name}") for name in ("avx2", "avx512"))),
        compare("sorting", UPDATE, troupe, unsorted),
    ]
    if case.last_step is None:
        comparisons += [compare("solution", f, troupe, *swifts) for f in (SOLUTION, SMALL_STEP)]
    if large:
        on_large = replace(troupe, label=f"troupe, on {large.folder.name}")
        comparisons += [
            Comparison("size", f, [Trial(on_large, large, f.mode), Trial(troupe, case, f.mode)])
            for f in (UPDATE, MEMORY)
        ]
    return comparisons


def take_turns(comparisons: list[Comparison], repeats: int) -> dict[Trial, list[Cost]]:
    costs: dict[Trial, list[Cost]] = {trial: [] for c in comparisons for trial in c.trials}
    for repeat in range(repeats):
        # Every other round goes backwards, so that a steady drift favours nobody.
        for trial in reversed(costs) if repeat % 2 else costs:
            costs[trial].append(run(trial))
    return costs


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def report(comparison: Comparison, costs: dict[Trial, list[Cost]]) -> None:
    print(f"  {comparison.measure}: {comparison.figure.unit}")
    medians = []
    for trial in comparison.trials:
        values = [comparison.figure.of(cost) for cost in costs[trial]]
        medians.append(median(values))
        spread = f"({number(min(values))} to {number(max(values))})"
        steps = len(costs[trial][0].steps) - 1
        print(f"    {trial.code.label:<26}{number(medians[-1]):>9}  {spread:<22}to step {steps}")
    if len(medians) > 1:
        print(f"    {'ratio':<26}{min(medians[1:]) / medians[0]:>9.2f}")


def make_case(troupe: Path, problem: str, particles: float, folder: Path) -> Path:
    command = [str(troupe), "ic", problem, str(folder), f"--particles={round(particles)}"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return folder


def open_case(folder: Path, last_step: int | None) -> Case:
    for name in ("ic.hdf5", "params.yml"):
        if not (folder / name).is_file():
            raise BenchmarkError(f"{folder} has no {name}")
    folder = folder.resolve()
    return Case(folder, None if any(name in folder.name for name in WHOLE_RUNS) else last_step)


def stir(folder: Path) -> Path:
    """Turns a box of gas into decaying turbulence at Mach 5, for half a crossing time."""
    random = np.random.default_rng(1)
    with h5py.File(folder / "ic.hdf5", "r+") as file:
        gas = file["PartType0"]
        waves = random.integers(-2, 3, (24, 3))
        swirls = np.cross(waves, random.normal(size=waves.shape))
        swirls /= np.maximum((waves**2).sum(1), 1)[:, None]
        flow = np.sin(2 * np.pi * (gas["Coordinates"][:] @ waves.T + random.random(24))) @ swirls
        gas["Velocities"][:] = flow / np.sqrt((flow**2).sum(1).mean())
        gas["InternalEnergies"][:] = 0.2**2 / (5 / 3 * 2 / 3)
    params = yaml.safe_load((folder / "params.yml").read_text())
    params["TimeIntegration"].update(time_end=0.5, dt_max=0.01)
    params["Snapshots"]["delta_time"] = params["Statistics"]["delta_time"] = 0.5
    params["SPH"]["CFL_condition"] = 0.1
    params["Scheduler"]["max_top_level_cells"] = 6
    (folder / "params.yml").write_text(yaml.safe_dump(params))
    return folder


def gather_cases(arguments: argparse.Namespace, scratch: Path) -> tuple[list[Case], Case | None]:
    folders, large = arguments.cases, arguments.large
    if not folders:
        count = arguments.particles
        sizes = {"box": count, "sod": count, "clustered": count, "sedov": count * 0.262144}
        folders = [make_case(arguments.troupe, p, n, scratch / p) for p, n in sizes.items()]
        folders.append(
            stir(make_case(arguments.troupe, "box", 0.108 * count, scratch / "turbulence"))
        )
        if not arguments.swift:  # which cannot run the files that `troupe ic` writes for gravity
            folders.append(make_case(arguments.troupe, "plummer", count, scratch / "plummer"))
        if "size" in arguments.measure and not large:
            large = make_case(arguments.troupe, "box", 10 * count, scratch / "box x 10")
    cases = [open_case(folder, arguments.steps) for folder in folders]
    return cases, open_case(large, arguments.steps) if large else None


def benchmark(arguments: argparse.Namespace, scratch: Path) -> None:
    one_thread = ("--threads=1",)
    overrides = (word for text in arguments.param for word in ("-P", text))
    troupe = Code("troupe", arguments.troupe, (*one_thread, *overrides))
    swifts = [Code(path.name, path, one_thread, is_swift=True) for path in arguments.swift]
    measures = set(arguments.measure)
    if "simd" in measures and "avx512f" not in Path("/proc/cpuinfo").read_text():
        print("simd: not measured, as this processor lacks AVX-512")
        measures.remove("simd")
    cases, large = gather_cases(arguments, scratch)
    for case in cases:
        planned = plan(troupe, swifts, case, large if case is cases[0] else None)
        if comparisons := [c for c in planned if c.measure in measures]:
            costs = take_turns(comparisons, arguments.repeats)
            particles = costs[comparisons[0].trials[-1]][0].particles
            print(f"{case.folder.name}: {particles:,} particles, {arguments.repeats} runs each")
            for comparison in comparisons:
                report(comparison, costs)
            print(flush=True)


def positive(text: str) -> int:
    if float(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is below 1")
    return round(float(text))


def program(text: str) -> Path:
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"{text} is not a file")
    return Path(text).resolve()


def measure_list(text: str) -> list[str]:
    if unknown := set(text.split(",")) - set(MEASURES):
        raise argparse.ArgumentTypeError(f"no measure {', '.join(sorted(unknown))}")
    return text.split(",")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="measures:\n" + "\n".join(f"  {k:<10}{text}" for k, text in MEASURES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add(
        "cases",
        nargs="*",
        type=Path,
        metavar="FOLDER",
        help="with ic.hdf5 and params.yml (default: made by `troupe ic`). Sections Gravity and "
        f"Cosmology turn those on. One named after {', '.join(WHOLE_RUNS)} runs to its end",
    )
    default_troupe = str(Path(__file__).resolve().parents[2] / "build/troupe")
    add("--troupe", type=program, default=default_troupe, help="default: build/troupe")
    add("--swift", type=program, action="append", default=[], help="a binary; repeatable")
    add("-P", "--param", action="append", default=[], help="SECTION:KEY:VALUE, for Troupe alone")
    add("--measure", type=measure_list, default=list(MEASURES), help="a,b,... (default: all)")
    add("--repeats", type=positive, default=3, help="runs of each code (default: 3)")
    add("--steps", type=positive, default=32, help="stop after this step (default: 32)")
    add("--particles", type=positive, default=10**6, help="in the default cases (default: 1e6)")
    add("--large", type=Path, metavar="FOLDER", help="the first case with more particles")
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    try:
        with tempfile.TemporaryDirectory(prefix="troupe-cases-") as scratch:
            benchmark(arguments, Path(scratch))
    except (BenchmarkError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"speed.py: {error}")


if __name__ == "__main__":
    main()
