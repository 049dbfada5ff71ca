#!/usr/bin/python3
"""Predicts the parallel efficiency at the paper's scale, and for 1e10 particles on 1,024 nodes.

As in the paper, the gas is clustered and all particles are active in every step. The model's
inputs are processor times and message sizes, recorded here with --costs. It is then checked
against other runs on this machine. docs/scaling.md explains each term.
"""

import argparse
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import mean, median

from costs import GLOBAL_STEPS, Bench, StepCosts, make_parser, serve
from trials import BenchmarkError

CELL_PARTICLES = 4096  # at most, as model_cell_particles() has it
OUTLINE_BYTES = 900  # of a node, in the gather that ends a step
GRID_BYTES = 20  # of a cell, which every node is told after a redistribution
GATHER_FAN = 8
EXCHANGES = 4  # summaries, positions, densities and releases follow one another
SPLIT_NODES = 8  # the fewest at which all faces of a node's part of a periodic box are remote
WORK = ("tasks_ns", "turns_ns")
PROCESSOR = (*WORK, "coordinator_ns", "loop_ns")


@dataclass(frozen=True)
class Layout:
    particles: float
    cells: float
    nodes: int
    threads: int


@dataclass(frozen=True)
class Assumptions:
    latency: float  # seconds for a message
    bandwidth: float  # bytes a second, into or out of a node
    upkeep_every: float  # steps from one redistribution and repartition to the next


@dataclass(frozen=True)
class Halo:
    """What it costs a node in a step that its neighbours are on other nodes."""

    particles: float  # of the node that was measured
    cells: float  # likewise
    tasks: float  # seconds of packing, decoding and slower loops
    loop: float  # seconds of the loop's thread
    size: float  # bytes sent
    packets: float
    summaries: float  # of other nodes' cells

    def around(self, layout: Layout) -> "Halo":
        particles = layout.particles / layout.nodes
        surface = (particles / self.particles) ** (2 / 3) if layout.nodes > 1 else 0
        tasks, loop, size = (surface * value for value in (self.tasks, self.loop, self.size))
        cells = layout.cells / layout.nodes
        summaries = self.summaries * (cells / self.cells) ** (2 / 3) * (layout.nodes > 1)
        return Halo(particles, cells, tasks, loop, size, self.packets, summaries)


@dataclass(frozen=True)
class Model:
    """Times are in seconds."""

    update: float  # of one particle on one core
    path: float  # the longest chain of a step's tasks
    imbalance: float
    halo: Halo
    per_summary: float  # of the coordinator, for its own cells and those that it is told of
    per_outline: float  # of the coordinator and the loop, for each node of the run
    plan_per_cell: float  # of node 0 in a repartition, for each cell of the run
    move_per_particle: float  # of a node in a repartition that moves all its cells
    redistribution_per_particle: float  # of a node in a redistribution
    redistribution_per_cell: float  # likewise, for its own cells

    def coordinator(self, layout: Layout) -> float:
        halo = self.halo.around(layout)
        return self.per_summary * (halo.cells + halo.summaries) + self.per_outline * layout.nodes

    def processor_time(self, layout: Layout) -> float:
        """Of the mean node in a step."""
        halo = self.halo.around(layout)
        return self.update * halo.particles + self.coordinator(layout) + halo.tasks + halo.loop

    def step(self, layout: Layout, assumed: Assumptions) -> dict[str, float]:
        """The parts of a step's wall time."""
        halo = self.halo.around(layout)
        remote = layout.nodes > 1
        work = self.update * halo.particles / layout.threads
        spread = work + (halo.tasks + halo.loop) / layout.threads
        hops = EXCHANGES + (GATHER_FAN - 1) * math.ceil(math.log(layout.nodes, GATHER_FAN) - 1e-9)
        exposed = EXCHANGES * halo.size / halo.packets + OUTLINE_BYTES * layout.nodes
        redistribution = (
            self.redistribution_per_particle * halo.particles
            + self.redistribution_per_cell * halo.cells
        )
        redistribution += GRID_BYTES * layout.cells / assumed.bandwidth
        move = self.plan_per_cell * layout.cells + self.move_per_particle * halo.particles
        return {
            "useful work": work,
            "packing, proxies": halo.tasks / layout.threads,
            "loop thread": halo.loop / layout.threads + max(0, halo.loop - spread),
            "imbalance": remote * (self.imbalance - 1) * spread,
            "last tasks*": self.path * (1 - 1 / layout.threads),
            "coordinator*": self.coordinator(layout),
            "network*": remote * (hops * assumed.latency + exposed / assumed.bandwidth)
            + max(0, halo.size / assumed.bandwidth - spread),
            "redistributions*": redistribution / assumed.upkeep_every,
            "repartitions*": remote * move / assumed.upkeep_every,
        }


def usual(steps: list[StepCosts], value: Callable[[StepCosts], float]) -> float:
    """The median over the second half of a run, without steps that moved cells if it can be."""
    late = list(pairwise(steps))[(len(steps) - 1) // 2 :]
    calm = [now for last, now in late if now.most("repartitions") == last.most("repartitions")]
    return median(map(value, calm or steps[-1:]))


def seconds(steps: list[StepCosts], *columns: str) -> float:
    return 1e-9 * usual(steps, lambda step: step.mean(*columns))


def count(steps: list[StepCosts], column: str) -> int:
    return sum(steps[-1].by_node(column))


def cells_of(size: float) -> tuple[str, str]:
    return ("-P", f"Scheduler:cell_particles:{round(size)}")


def upkeep_seconds(steps: list[StepCosts], event: str) -> float:
    """The busiest coordinator's time in the steps that began with such an event."""
    pairs = pairwise(steps)
    times = [now.most("upkeep_ns") for last, now in pairs if now.most(event) > last.most(event)]
    if not times:
        raise BenchmarkError(f"a run that was meant to have {event} had none")
    return 1e-9 * mean(times)


def measure_redistribution(bench: Bench) -> tuple[float, float]:
    """Seconds for each particle and each cell, from a blast in large cells and in small ones."""
    folder = bench.make("sedov", 16384)
    options = ("--nodes=2", "-P", "TimeIntegration:time_end:0.15")
    few, many = (bench.record(folder, None, *options, *cells_of(size)) for size in (1024, 128))
    extra = upkeep_seconds(many, "deals") - upkeep_seconds(few, "deals")
    per_cell = max(0, extra / (count(many, "cells") - count(few, "cells")))
    rest = upkeep_seconds(few, "deals") - per_cell * count(few, "cells")
    return max(0, rest) / few[-1].mean("particles"), 2 * per_cell  # each node has half the cells


def measure_outlines(bench: Bench) -> float:
    """Seconds for each node of the run, from 8 and 64 nodes with the same gas on each."""
    folder = bench.make("box", 16000)
    times = []
    for copies in (1, 2):
        options = (f"--nodes={8 * copies**3}", "-P", f"InitialConditions:replicate:{copies}")
        steps = bench.record(folder, 6, *options, *GLOBAL_STEPS, *cells_of(256))
        times.append(seconds(steps, "coordinator_ns", "loop_ns"))
    return max(0, times[1] - times[0]) / (64 - 8)


def measure_repartition(bench: Bench, folder: Path, *options: str) -> tuple[float, float]:
    """Seconds for each cell that node 0 plans for, and for each particle that a node moves."""
    forced = (f"--nodes={SPLIT_NODES}", "-P", "Scheduler:repartition_every:1")
    steps = bench.record(folder, 2, *forced, *options)
    first, *others = (1e-9 * time for time in steps[-1].by_node("upkeep_ns"))
    planning = max(0, first - mean(others))
    return planning / count(steps, "cells"), mean(others) / steps[-1].mean("particles")


def measure(bench: Bench, folder: Path, share: float) -> tuple[Model, float, int]:
    """Also returns the mean particles of a large run's cell, and the cell size that gives a node
    here as many cells as one with `share` particles has there."""
    whole = bench.record(folder, 2, *GLOBAL_STEPS, *cells_of(CELL_PARTICLES))
    here = count(whole, "particles")
    small = round(CELL_PARTICLES * (here / SPLIT_NODES) / share)
    # Side by side, since the machine's load would swamp the difference between two runs in turn.
    options = (*GLOBAL_STEPS, *cells_of(small))
    with ThreadPoolExecutor() as pool:
        alone = pool.submit(bench.record, folder, 3, *options)
        split = bench.record(folder, 6, f"--nodes={SPLIT_NODES}", *options)
    unsplit = alone.result()
    halo = Halo(
        here / SPLIT_NODES,
        split[-1].mean("cells"),
        max(0, seconds(split, *WORK) - seconds(unsplit, *WORK) / SPLIT_NODES),
        seconds(split, "loop_ns"),
        usual(split, lambda step: step.mean("bytes")),
        usual(split, lambda step: step.mean("packets")),
        usual(split, lambda step: step.mean("summaries")),
    )
    model = Model(
        seconds(whole, *WORK) / here,
        seconds(whole, "path_ns"),
        usual(split, lambda step: step.most(*WORK) / step.mean(*WORK)),
        halo,
        seconds(split, "coordinator_ns") / (halo.cells + halo.summaries),
        measure_outlines(bench),
        *measure_repartition(bench, folder, *options),
        *measure_redistribution(bench),
    )
    return model, here / count(whole, "cells"), small


def predict(model: Model, target: Layout, assumed: Assumptions) -> None:
    halo = model.halo.around(target)
    print(
        f"\nPrediction for {target.particles:.3g} particles in {target.cells:.0f} cells, on "
        f"{target.nodes} nodes of {target.threads} cores\n"
        f"Recorded: {1e9 * model.update:.0f} ns an update, {1e9 * model.per_summary:.0f} ns a "
        f"summary, {1e9 * model.per_outline:.0f} ns an outline, {1e9 * model.plan_per_cell:.0f} ns "
        f"to plan for a cell\nA node sends {halo.size / 1e6:.1f} MB a step, and its loop works "
        f"{1e3 * halo.loop:.1f} ms\nAssumed: {1e6 * assumed.latency:g} us a message, "
        f"{assumed.bandwidth / 1e9:g} GB/s, upkeep every {assumed.upkeep_every:g} steps\n"
    )
    parts = model.step(target, assumed)
    total = sum(parts.values())
    print(f"{'part (* is serial)':<20}{'ms a step':>10}{'share':>8}")
    for name, time in parts.items():
        print(f"{name:<20}{1e3 * time:>10.2f}{time / total:>8.1%}")
    serial = max((name for name in parts if name.endswith("*")), key=parts.__getitem__)
    print(f"Efficiency: {parts['useful work'] / total:.0%}. Largest serial part: {serial[:-1]}")


def check(bench: Bench, folder: Path, model: Model, options: tuple[str, ...]) -> None:
    """Runs that were not inputs. With more nodes than cores, only processor time tells anything."""
    print(f"\n{'nodes':>5}{'threads':>8}  {'a step':<22}{'predicted':>10}{'measured':>10}")
    shared_memory = Assumptions(latency=2e-5, bandwidth=5e9, upkeep_every=math.inf)
    for nodes, threads in ((1, 2), (2, 1), (4, 1), (16, 1), (64, 1)):
        steps = bench.record(folder, 3, f"--nodes={nodes}", f"--threads={threads}", *options)
        layout = Layout(count(steps, "particles"), count(steps, "cells"), nodes, threads)
        rows = {"processor ms a node": (model.processor_time(layout), seconds(steps, *PROCESSOR))}
        if nodes * threads == 2:
            wall = sum(model.step(layout, shared_memory).values())
            rows["wall ms"] = (wall, min(step.wall_seconds for step in steps[1:]))
        if nodes > 1:
            sent = usual(steps, lambda step: step.mean("bytes"))
            rows["MB sent by a node"] = (model.halo.around(layout).size / 1e9, sent / 1e9)
        for name, (predicted, measured) in rows.items():
            figures = f"{1e3 * predicted:>10.1f}{1e3 * measured:>10.1f}"
            print(f"{nodes:>5}{threads:>8}  {name:<22}{figures}", flush=True)


def benchmark(bench: Bench, arguments: argparse.Namespace) -> None:
    folder = (arguments.case or bench.make(arguments.problem, arguments.particles)).resolve()
    targets = arguments.target or [(51e6, 64, 16), (1e10, 1024, 64)]
    model, in_cell, small = measure(bench, folder, targets[0][0] / targets[0][1])
    assumed = Assumptions(arguments.latency * 1e-6, arguments.bandwidth * 1e9, arguments.upkeep)
    for particles, nodes, cores in targets:
        predict(model, Layout(particles, particles / in_cell, int(nodes), int(cores)), assumed)
    if not arguments.no_check:
        check(bench, folder, model, (*GLOBAL_STEPS, *cells_of(small)))


if __name__ == "__main__":
    parser = make_parser(__doc__, particles=10**6)
    add = parser.add_argument
    add("--problem", default="clustered", help="`plummer` has gravity (default: %(default)s)")
    add("--case", type=Path, help="another folder with ic.hdf5 and params.yml")
    target = ("PARTICLES", "NODES", "CORES")
    add("--target", type=float, nargs=3, action="append", metavar=target, help="repeatable")
    add("--latency", type=float, default=2, help="in us (default: %(default)s)")
    add("--bandwidth", type=float, default=6, help="in GB/s (default: %(default)s, FDR InfiniBand)")
    add("--upkeep", type=float, default=100, help="steps between upkeeps (default: %(default)s)")
    add("--no-check", action="store_true", help="leave out the runs that check the model")
    serve(parser, benchmark)
