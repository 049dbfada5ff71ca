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
from itertools import product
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
LOAD_CORES = (16, CORES)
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


def two_at_once(predict: Callable[[], Prediction]) -> list[Prediction]:
    """A core is slower while its neighbour is busy, as it is for two threads or several nodes."""
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(lambda _: predict(), range(2)))


@dataclass
class WholeRun:
    """One round of each kind of run, by its option."""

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
    whole_runs: dict[str, list[WholeRun]] = field(default_factory=dict)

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

    def replay(self, recording: Path, hardware: Hardware, *cores: int) -> list[Prediction]:
        return replay(self.bench.troupe.parent, recording, cores, hardware)

    def whole(self, case: str) -> list[WholeRun]:
        if case not in self.whole_runs:
            self.whole_runs[case] = [self.whole_round(case) for _ in range(self.arguments.repeats)]
        return self.whole_runs[case]

    def whole_round(self, case: str) -> WholeRun:
        """The machine's speed drifts, so runs that are compared follow one another."""
        found, wanted = WholeRun(), set(self.arguments.only)

        def predict(option: str, *cores: int) -> list[Prediction]:
            with self.record(case, None, Mode.OUTPUT, option) as recording:
                return self.replay(recording, self.hardware, *cores)

        def measure(option: str) -> None:
            before = stolen_seconds()
            seconds = self.run(case, None, Mode.OUTPUT, option).seconds
            found.measured[option] = Timing(seconds, stolen_seconds() - before)

        if wanted & {"whole", "check"}:
            one, many = predict(ONE_THREAD, 1, CORES)
            found.predicted |= {ONE_THREAD: one, MANY_THREADS: many}
        if wanted & {"threads", "check"}:
            measure(ONE_THREAD)
            measure(TWO_THREADS)
        if "check" in wanted:
            found.predicted[TWO_THREADS], _ = two_at_once(lambda: predict(ONE_THREAD, 2)[0])
            [found.predicted[TWO_NODES]] = predict(TWO_NODES, 1)
            measure(TWO_NODES)
        return found


def show(name: str, figure: str) -> None:
    print(f"  {name:<44}{figure}", flush=True)


def spread(values: list[float], form: str) -> str:
    extremes = f" ({min(values):{form}} to {max(values):{form}})" if len(values) > 1 else ""
    return f"{median(values):{form}}{extremes}"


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


class LoadRound(NamedTuple):
    work: int  # of one node
    steps: Prediction
    limit: Prediction  # if receiving cost the loop nothing


def load_round(runs: Runs, first: int, last: int, *options: str) -> dict[int, LoadRound]:
    """The steps before `first` are left out, since METIS's partition has yet to be adopted. One
    node's work is the same in each step. Crowded nodes block each other, which says nothing of a
    disk."""
    count = last - first + 1
    case, options = "clustered6m", (*GLOBAL_STEPS, *options)
    hardware = replace(runs.hardware, disk=False)

    def alone() -> Prediction:
        with runs.record(case, 1, Mode.STEPS, *options) as recording:
            return runs.replay(recording, hardware, 1)[0].steps(1)

    runs.folder(case)  # or both threads would make it
    work = count * sum(each.work for each in two_at_once(alone)) // 2
    with runs.record(case, last, Mode.STEPS, ON_NODES, *options) as recording:
        predictions = runs.replay(recording, hardware, *LOAD_CORES)
        limits = runs.replay(recording, replace(hardware, loop=(0, 0)), *LOAD_CORES)
    if max(account.step for account in predictions[-1].accounts) < last:
        raise BenchmarkError(f"{case} ends before step {last}")
    return {
        prediction.cores: LoadRound(work, prediction.steps(first), limit.steps(first))
        for prediction, limit in zip(predictions, limits, strict=True)
    }


def replay_load(runs: Runs, first: int, last: int, *options: str) -> None:
    by_cores = [load_round(runs, first, last, *options) for _ in range(runs.arguments.repeats)]
    for cores in LOAD_CORES:
        rounds = [each[cores] for each in by_cores]
        efficiencies = [each.steps.efficiency(each.work) for each in rounds]
        limit = median(each.limit.efficiency(each.work) for each in rounds)
        step = median(each.steps.wall for each in rounds) / (last - first + 1)
        show(
            f"{cores} cores a node",
            f"{spread(efficiencies, '.0%')}, {step / 1e6:.1f} ms a step; "
            f"{limit:.0%} if receiving cost the loop nothing",
        )
        explain(runs, rounds[-1].steps, rounds[-1].work)


def load(runs: Runs) -> None:
    print(f"Predicted: the efficiency of {NODES} nodes at the paper's load, in steps 6 to 8")
    replay_load(runs, 6, 8)


def gravity(runs: Runs) -> None:
    print(f"Predicted: the efficiency of {NODES} nodes at that load with self-gravity, in step 4")
    replay_load(runs, 4, 4, *SELF_GRAVITY)


def whole(runs: Runs) -> None:
    print(f"Predicted: the efficiency of a whole run on {CORES} cores")
    for case in WHOLE_RUNS:
        rounds = [
            (each.predicted[MANY_THREADS], each.predicted[ONE_THREAD].work)
            for each in runs.whole(case)
        ]
        efficiencies = [many.efficiency(work) for many, work in rounds]
        seconds = median(many.wall for many, _ in rounds) / 1e9
        show(case, f"{spread(efficiencies, '.0%')}, {seconds:.2f} s")
        explain(runs, *rounds[-1])


def threads(runs: Runs) -> None:
    def outside_steps(count: int) -> float:
        cost = runs.run("box", 2, Mode.OUTPUT, f"--threads={count}")
        return cost.seconds - sum(step.seconds for step in cost.steps)

    print("Measured: two threads over one")
    for case in WHOLE_RUNS:
        rounds = [each.measured for each in runs.whole(case)]
        gains = [each[ONE_THREAD].seconds / each[TWO_THREADS].seconds for each in rounds]
        show(case, spread(gains, ".2f"))
    gains = [outside_steps(1) / outside_steps(2) for _ in range(5)]
    show("box: start-up, a snapshot and a checkpoint", spread(gains, ".2f"))


def check(runs: Runs) -> None:
    print("The replay's error in the time of a whole run, against the clock")
    medians = []
    for case, option in product(WHOLE_RUNS, (ONE_THREAD, TWO_THREADS, TWO_NODES)):
        rounds = [(each.predicted[option], each.measured[option]) for each in runs.whole(case)]
        errors = [predicted.wall / 1e9 / clock.seconds - 1 for predicted, clock in rounds]
        seconds = spread([clock.seconds for _, clock in rounds], ".1f")
        stolen = spread([clock.stolen for _, clock in rounds], ".1f")
        medians.append(median(errors))
        show(f"{case} {option}", f"{spread(errors, '+.1%')} of {seconds} s; {stolen} s stolen")
    verdict = "within" if max(map(abs, medians)) <= TOLERANCE else "NOT all within"
    show("mean error", f"{mean(medians):+.1%}, {verdict} {TOLERANCE:.0%}")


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
    about = "rounds of the replays and timed runs, for a median and a range (default: 1)"
    add("--repeats", type=int, choices=range(1, 10), default=1, metavar="N", help=about)
    add_hardware_options(parser)
    serve(parser, benchmark)
