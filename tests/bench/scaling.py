#!/usr/bin/python3
"""Makes the figures of docs/scaling.md: predictions for many cores, and measurements on two.

  bound    the efficiency that --costs allows on 64 cores
  traffic  a step's packets, bytes and serial work, for a million particles on 8 nodes
  load     replays of 8 nodes with the paper's 800,000 clustered particles each
  gravity  the same with self-gravity
  whole    replays of whole runs on 64 cores, with start-up and output
  threads  two threads over one, by the clock
  check    the replay against the clock, for 1 thread, 2 threads and 2 nodes

The last three need an idle machine. Figures share their runs where they can. --particles is the
size of `box`, and the other cases that are made here follow it in proportion.
"""

import argparse
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import mean, median
from time import perf_counter
from typing import NamedTuple

from costs import GLOBAL_STEPS, Bench, StepCosts, make_parser, serve
from replay import (
    Hardware,
    Prediction,
    add_hardware_options,
    describe,
    hardware_from,
    measure_waking,
    replay,
)
from trials import BenchmarkError, Case, Code, Cost, Mode, Trial, run

CORES, NODES = 64, 8
TOLERANCE = 0.1
WORK, SERIAL = ("tasks_ns", "turns_ns"), ("upkeep_ns", "coordinator_ns")
WHOLE_RUNS = ("sedov500", "evrard100")
ONE_THREAD, TWO_THREADS, MANY_THREADS = (f"--threads={count}" for count in (1, 2, CORES))
TWO_NODES, ON_NODES = (f"--nodes={count}" for count in (2, NODES))
SELF_GRAVITY = (
    "--self-gravity",
    "--param=PhysicalConstants:G:1",
    "--param=Gravity:eta:0.025",
    "--param=Gravity:max_physical_baryon_softening:1e-5",  # more makes the cusps direct sums
)

# For each case, the problem of `troupe ic` that stands in for it, and its millions of particles.
CASES = {
    "box": ("box", 1),
    "sedov500": ("sedov", 0.5),
    "evrard100": ("evrard", 0.1),
    "lcdm": ("zeldovich", 0.065536),
    "clustered1m": ("clustered", 1),
    "halo": ("plummer", 1),
    "clustered6m": ("clustered", 6.4),
}


class Timing(NamedTuple):
    seconds: float
    stolen: float  # by a virtual machine's host, from all cores. No recording sees that time


def stolen_seconds() -> float:
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


@dataclass
class WholeRun:
    """The fastest of each kind of run, by its option."""

    predicted: dict[str, Prediction] = field(default_factory=dict)
    measured: dict[str, Timing] = field(default_factory=dict)


@dataclass
class Runs:
    """Makes each case, run and replay when it is first wanted."""

    bench: Bench
    arguments: argparse.Namespace
    recordings: Path
    hardware: Hardware
    folders: dict[str, Path] = field(default_factory=dict)
    whole_runs: dict[str, WholeRun] = field(default_factory=dict)

    def folder(self, case: str) -> Path:
        if case not in self.folders:
            problem, millions = CASES[case]
            particles = round(millions * self.arguments.particles)
            if self.arguments.cases and (self.arguments.cases / case).is_dir():
                self.folders[case] = (self.arguments.cases / case).resolve()
            else:
                print(f"  ({case} is `troupe ic {problem} --particles {particles}`)")
                self.folders[case] = self.bench.make(problem, particles)
        return self.folders[case]

    def run(self, case: str, last_step: int | None, mode: Mode, *options: str) -> Cost:
        code = Code("troupe", self.bench.troupe, (ONE_THREAD, *options))
        return run(Trial(code, Case(self.folder(case), last_step), mode))

    @contextmanager
    def record(self, case: str, last_step: int | None, mode: Mode, *options: str) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(dir=self.recordings) as folder:
            recording = Path(folder) / "recording"
            self.run(case, last_step, mode, f"--record={recording}", *options)
            yield recording

    def replay(self, recording: Path, hardware: Hardware, *cores: int) -> dict[int, Prediction]:
        found = replay(self.bench.troupe.parent, recording, cores, hardware)
        return dict(zip(cores, found, strict=True))

    def whole(self, case: str) -> WholeRun:
        """The kinds of run take turns, so that a change in the machine's speed falls on all."""
        if case in self.whole_runs:
            return self.whole_runs[case]
        found = self.whole_runs[case] = WholeRun()

        def predict(option: str, cores: int) -> Prediction:
            with self.record(case, None, Mode.OUTPUT, option) as recording:
                return self.replay(recording, self.hardware, cores)[cores]

        def keep(name: str, prediction: Prediction) -> None:
            if name not in found.predicted or prediction.wall < found.predicted[name].wall:
                found.predicted[name] = prediction

        def predict_from_one_thread() -> None:
            with self.record(case, None, Mode.OUTPUT, ONE_THREAD) as recording:
                new = self.replay(recording, self.hardware, 1, CORES)
            keep(ONE_THREAD, new[1])
            if found.predicted[ONE_THREAD] is new[1]:
                found.predicted[MANY_THREADS] = new[CORES]

        def measure(option: str) -> None:
            before = stolen_seconds()
            new = Timing(
                self.run(case, None, Mode.OUTPUT, option).seconds, stolen_seconds() - before
            )
            found.measured[option] = min(new, found.measured.get(option, new))

        wanted = set(self.arguments.only)
        for _ in range(self.arguments.repeats):
            if wanted & {"whole", "check"}:
                predict_from_one_thread()
            if wanted & {"threads", "check"}:
                measure(ONE_THREAD)
                measure(TWO_THREADS)
            if "check" in wanted:
                # A core is slower while its neighbour is busy, so these are recorded side by side.
                with ThreadPoolExecutor(2) as pool:
                    keep(TWO_THREADS, next(pool.map(predict, [ONE_THREAD] * 2, [2] * 2)))
                keep(TWO_NODES, predict(TWO_NODES, 1))
                measure(TWO_NODES)
        return found


def show(name: str, figure: str) -> None:
    print(f"  {name:<44}{figure}", flush=True)


def explain(runs: Runs, prediction: Prediction, work: int) -> None:
    if runs.arguments.losses:
        print("    " + describe(prediction, work).replace("\n", "\n    "), flush=True)


def bound_of(steps: list[StepCosts]) -> float:
    rows = [(step.most(*WORK), step.most("path_ns"), step.most(*SERIAL)) for step in steps]
    wall = sum(max(work / CORES, path) + serial for work, path, serial in rows)
    return sum(work + serial for work, _, serial in rows) / (CORES * wall)


def bound(runs: Runs) -> None:
    print(f"Predicted: the efficiency that --costs allows on {CORES} cores")
    last_steps = {"sedov500": None, "lcdm": None, "evrard100": None, "box": 8}
    for case, last_step in last_steps.items():
        show(case, f"{bound_of(runs.bench.record(runs.folder(case), last_step)):.2f}")


def traffic(runs: Runs) -> None:
    print(f"Measured: a step of the busiest of {NODES} nodes, as the median of steps 6 to 8")
    for case in ("box", "clustered1m", "halo"):
        steps = runs.bench.record(runs.folder(case), 8, ON_NODES, *GLOBAL_STEPS)[-3:]
        packets, size = (median(step.most(key) for step in steps) for key in ("packets", "bytes"))
        serial = median(step.most("coordinator_ns") / step.most(*WORK) for step in steps)
        show(case, f"{packets:.0f} packets, {size / 1e6:.1f} MB, coordinator {serial:.3f} of tasks")


def replay_load(runs: Runs, first: int, last: int, *options: str) -> None:
    """The steps before `first` are left out, since METIS's partition has yet to be adopted. One
    node's work is the same in each step. Crowded nodes block each other, which says nothing of a
    disk."""
    count = last - first + 1
    case, options = "clustered6m", (*GLOBAL_STEPS, *options)
    hardware = replace(runs.hardware, disk=False)

    def work_alone(_: int) -> int:
        with runs.record(case, 1, Mode.STEPS, *options) as recording:
            return runs.replay(recording, hardware, 1)[1].steps(1).work

    # A core is slower while its neighbour is busy, as it is when the nodes run.
    runs.folder(case)
    with ThreadPoolExecutor(2) as pool:
        work = count * sum(pool.map(work_alone, range(2))) // 2
    with runs.record(case, last, Mode.STEPS, ON_NODES, *options) as recording:
        predictions = runs.replay(recording, hardware, 16, CORES)
        limits = runs.replay(recording, replace(hardware, loop=(0, 0)), 16, CORES)
    if max(account.step for account in predictions[CORES].accounts) < last:
        raise BenchmarkError(f"{case} ends before step {last}")
    for cores, prediction in predictions.items():
        steps, limit = prediction.steps(first), limits[cores].steps(first)
        show(
            f"{cores} cores a node",
            f"{steps.efficiency(work):.0%}, {steps.wall / 1e6 / count:.1f} ms a step; "
            f"{limit.efficiency(work):.0%} if receiving cost the loop nothing",
        )
        explain(runs, steps, work)


def load(runs: Runs) -> None:
    print(f"Predicted: the efficiency of {NODES} nodes at the paper's load, in steps 6 to 8")
    for _ in range(runs.arguments.repeats):
        replay_load(runs, 6, 8)


def gravity(runs: Runs) -> None:
    print(f"Predicted: the efficiency of {NODES} nodes at that load with self-gravity, in step 4")
    for _ in range(runs.arguments.repeats):
        replay_load(runs, 4, 4, *SELF_GRAVITY)


def whole(runs: Runs) -> None:
    print(f"Predicted: the efficiency of a whole run on {CORES} cores")
    for case in WHOLE_RUNS:
        predicted = runs.whole(case).predicted
        many, work = predicted[MANY_THREADS], predicted[ONE_THREAD].work
        show(case, f"{many.efficiency(work):.0%}, {many.wall / 1e9:.2f} s")
        explain(runs, many, work)


def threads(runs: Runs) -> None:
    def compare(name: str, one: float, two: float) -> None:
        show(name, f"{one / two:.2f} ({one:.2f} s over {two:.2f} s)")

    def outside_steps(count: int) -> float:
        cost = runs.run("box", 2, Mode.OUTPUT, f"--threads={count}")
        return cost.seconds - sum(step.seconds for step in cost.steps)

    print("Measured: two threads over one")
    for case in WHOLE_RUNS:
        measured = runs.whole(case).measured
        compare(case, measured[ONE_THREAD].seconds, measured[TWO_THREADS].seconds)
    rounds = [(outside_steps(1), outside_steps(2)) for _ in range(5)]
    one, two = (median(times) for times in zip(*rounds, strict=True))
    compare("box: start-up, a snapshot and a checkpoint", one, two)


def check(runs: Runs) -> None:
    print("Predicted and measured: the seconds of a whole run")
    errors = []
    for case in WHOLE_RUNS:
        for option, (measured, stolen) in runs.whole(case).measured.items():
            predicted = runs.whole(case).predicted[option].wall / 1e9
            errors.append(predicted / measured - 1)
            show(
                f"{case} {option}",
                f"{predicted:.2f} and {measured:.2f}: {errors[-1]:+.1%}; {stolen:.2f} stolen",
            )
    verdict = "within" if max(map(abs, errors)) <= TOLERANCE else "NOT all within"
    show("mean error", f"{mean(errors):+.1%}, {verdict} {TOLERANCE:.0%}")


FIGURES: dict[str, Callable[[Runs], None]] = {
    figure.__name__: figure for figure in (bound, traffic, load, gravity, whole, threads, check)
}


def benchmark(bench: Bench, arguments: argparse.Namespace) -> None:
    hardware = hardware_from(arguments)
    if not arguments.wake:
        hardware = measure_waking(bench.troupe.parent, hardware)
    print(
        f"A wake-up costs {hardware.wake_cost / 1e3:.1f} us and takes "
        f"{hardware.wake_latency / 1e3:.1f} us. Assumed: {hardware.latency / 1e3:g} us a packet, "
        f"{hardware.bandwidth:g} GB/s."
    )
    # Recordings on the outputs' disk would slow those down.
    memory = Path("/dev/shm")
    is_roomy = memory.is_dir() and shutil.disk_usage(memory).free > 4e9
    runs = Runs(bench, arguments, memory if is_roomy else bench.scratch, hardware)
    for name in arguments.only:
        start = perf_counter()
        FIGURES[name](runs)
        print(f"  ({perf_counter() - start:.0f} s)", flush=True)


if __name__ == "__main__":
    parser = make_parser(__doc__, particles=10**6)
    add = parser.add_argument
    add("--only", nargs="+", choices=FIGURES, default=list(FIGURES), help="default: all")
    about = f"has folders with ic.hdf5 and params.yml, for any of: {', '.join(CASES)}"
    add("--cases", type=Path, metavar="DIR", help=about)
    add("--losses", action="store_true", help="say where each replay loses its time")
    about = "of each recording and timed run. Of whole runs, the fastest counts (default: 1)"
    add("--repeats", type=int, choices=range(1, 10), default=1, metavar="N", help=about)
    add_hardware_options(parser)
    serve(parser, benchmark)
