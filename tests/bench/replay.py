#!/usr/bin/python3
"""Predicts a run's time on more cores, from `troupe run --threads 1 --record FILE`.

It replays the recorded tasks, turns, serial work and packets by the scheduler's own rules, and
says where the cores' time goes. docs/scaling.md has the method and its limits.
"""

import argparse
import json
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from trials import BenchmarkError


@dataclass(frozen=True)
class Hardware:
    """Times are in ns."""

    latency: float = 2000  # of a packet, as on FDR InfiniBand
    bandwidth: float = 6  # bytes a ns, likewise
    wake_cost: float = 3000  # to a thread that wakes another
    wake_latency: float = 25000  # until that runs
    loop: tuple[float, float] | None = None  # for a packet and a byte, or else as recorded
    disk: bool = True  # whether the time that threads were blocked counts


class Account(NamedTuple):
    """One kind of work in one phase of one step. replayer/machine.h describes the numbers."""

    step: int
    phase: str
    kind: str
    pieces: int
    longest: int
    work: int
    occupied: int
    running: int
    running_idle: int
    blocked: int
    queued: int
    queued_idle: int


@dataclass(frozen=True)
class Prediction:
    """Times are in ns."""

    nodes: int
    cores: int
    dispatch: float
    loop: dict[str, list[float]]  # by phase: for a packet, a byte and a wake-up
    accounts: list[Account]

    def total(self, of: Callable[[Account], int]) -> int:
        return sum(map(of, self.accounts))

    @property
    def wall(self) -> int:
        return self.total(lambda account: account.running + account.queued)

    @property
    def work(self) -> int:
        return self.total(lambda account: account.work)

    def efficiency(self, work: int) -> float:
        return work / (self.nodes * self.cores * self.wall)

    def steps(self, first: int, last: float = float("inf")) -> "Prediction":
        """Those steps with their upkeep, and without output."""
        inside = (a for a in self.accounts if a.phase in ("upkeep", "steps"))
        return replace(self, accounts=[a for a in inside if first <= a.step <= last])

    def losses(self, work: int) -> dict[str, float]:
        """Parts of the wall time, which add up to it. Idle workers are put down to what the
        critical path was doing meanwhile."""
        cores = self.nodes * self.cores
        occupied = self.total(lambda account: account.occupied) / cores
        idle = self.total(lambda account: account.running_idle + account.queued_idle)
        parts = {
            "useful work": work / cores,
            "added work (messages, packing, waking)": occupied - work / cores,
            "imbalance between nodes": self.wall - idle - occupied,
        }
        for a in self.accounts:
            on_disk = a.running_idle * a.blocked / max(a.running, 1)
            waits = "busy loop thread" if a.kind == "loop" else "wake-ups, locks and queues"
            for cause, time in (
                (a.kind, a.running_idle - on_disk),
                (f"{a.kind}, blocked", on_disk),
                (waits, a.queued_idle),
            ):
                name = f"idle in {a.phase}: {cause}"
                parts[name] = parts.get(name, 0) + time
        return parts


def measure_waking(build: Path, hardware: Hardware) -> Hardware:
    cost, latency = map(float, subprocess.check_output([build / "troupe_wake_cost"]).split())
    return replace(hardware, wake_cost=cost, wake_latency=latency)


def replay(
    build: Path, recording: Path, cores: Iterable[int], hardware: Hardware
) -> list[Prediction]:
    h = hardware
    numbers = (int(h.disk), h.latency, h.bandwidth, h.wake_cost, h.wake_latency)
    arguments = (build / "troupe_replayer", recording, *numbers, *(h.loop or (-1, -1)), *cores)
    result = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, check=False)
    if result.returncode != 0:
        raise BenchmarkError(result.stderr.strip() or f"the replay ended with {result.returncode}")
    return [
        Prediction(**(fields | {"accounts": [Account(*row) for row in fields["accounts"]]}))
        for fields in map(json.loads, result.stdout.splitlines())
    ]


def describe_kinds(prediction: Prediction) -> list[str]:
    lines = [f"  {'':<14}{'pieces':>10}{'work ms':>11}{'longest ms':>12}{'on path ms':>12}"]
    for kind in sorted({account.kind for account in prediction.accounts}):
        own = [account for account in prediction.accounts if account.kind == kind]
        lines.append(
            f"  {kind:<14}{sum(a.pieces for a in own):>10}{sum(a.work for a in own) / 1e6:>11.1f}"
            f"{max(a.longest for a in own) / 1e6:>12.3f}{sum(a.running for a in own) / 1e6:>12.1f}"
        )
    return lines


def describe(prediction: Prediction, work: int) -> str:
    """`work` is one core's, which the efficiency is measured against."""
    p = prediction
    phases: Counter[str] = Counter()
    for account in p.accounts:
        phases[account.phase] += account.running + account.queued
    lines = [
        f"Predicted for {p.nodes} x {p.cores} cores: {p.wall / 1e9:.4f} s, "
        f"efficiency {p.efficiency(work):.1%} against {work / 1e9:.3f} s of one core",
        "  " + ", ".join(f"{phase} {time / 1e6:.1f} ms" for phase, time in phases.items()),
    ]
    if p.nodes > 1 and "steps" in p.loop:
        packet, byte, spell = p.loop["steps"]
        lines.append(
            f"  the loop thread takes {packet / 1e3:.1f} us a packet, {byte:.2f} ns a byte "
            f"and {spell / 1e3:.1f} us a wake-up"
        )
    parts = sorted(p.losses(work).items(), key=lambda part: -part[1])
    lines += [
        f"  {time / p.wall:>6.1%}{time / 1e6:>10.1f} ms  {name}"
        for name, time in parts
        if abs(time) >= 0.003 * p.wall
    ]
    return "\n".join(lines + describe_kinds(prediction))


def add_hardware_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--latency", type=float, default=2, help="in us (default: %(default)s)")
    add("--bandwidth", type=float, default=6, help="in GB/s (default: %(default)s, FDR InfiniBand)")
    about = "the loop thread's cost for a packet and a byte (default: as recorded)"
    add("--loop", type=float, nargs=2, metavar=("US", "NS"), help=about)
    about = "a wake-up's cost to the waker, and its latency"
    add("--wake", type=float, nargs=2, metavar=("US", "US"), help=about)


def hardware_from(arguments: argparse.Namespace) -> Hardware:
    loop, wake = arguments.loop, arguments.wake
    if arguments.bandwidth <= 0 or min(arguments.latency, *(loop or [0]), *(wake or [0])) < 0:
        raise BenchmarkError("the bandwidth must be positive, and no time may be negative")
    hardware = Hardware(1e3 * arguments.latency, arguments.bandwidth)
    if loop:
        hardware = replace(hardware, loop=(1e3 * loop[0], loop[1]))
    if wake:
        hardware = replace(hardware, wake_cost=1e3 * wake[0], wake_latency=1e3 * wake[1])
    return hardware


def report(arguments: argparse.Namespace) -> None:
    hardware = replace(hardware_from(arguments), disk=not arguments.no_disk)

    def predict(recording: Path, cores: list[int]) -> list[Prediction]:
        found = replay(arguments.build.resolve(), recording, cores, hardware)
        found = [each.steps(*arguments.steps) if arguments.steps else each for each in found]
        if not found[0].accounts:
            raise BenchmarkError(f"{recording} has none of those steps")
        return found

    if arguments.against:
        [alone] = predict(arguments.against, [1])
        predictions = predict(arguments.recording, arguments.cores)
    else:
        alone, *predictions = predict(arguments.recording, [1, *arguments.cores])
    if alone.nodes > 1:
        print("The work includes what several nodes add. --against takes a one-node run instead.")
    for prediction in predictions:
        print(describe(prediction, alone.work))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("recording", type=Path, help="node 0's file")
    add("--cores", type=int, nargs="+", default=[64], help="of a node (default: 64)")
    add("--against", type=Path, metavar="FILE", help="the same run on one node, for its work")
    add("--steps", type=int, nargs=2, metavar=("A", "B"), help="only these, without output")
    add("--no-disk", action="store_true", help="leave out the time that threads were blocked")
    add_hardware_options(parser)
    build = Path(__file__).resolve().parents[2] / "build"
    add("--build", type=Path, default=build, help="the folder of troupe_replayer (default: build)")
    try:
        report(parser.parse_args())
    except (BenchmarkError, OSError) as error:
        sys.exit(f"{parser.prog}: {error}")


if __name__ == "__main__":
    main()
