#!/usr/bin/python3
"""Measures what monitoring and tracing add to a run's wall time, and that they change no bit.

The variants take turns, so that a change in the machine's load falls on all of them. A cost is the
median of the rounds' ratios to the first variant. It needs a quiet machine, and a core to spare for
the monitor.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median


@dataclass
class Variant:
    label: str
    binary: Path
    options: tuple[str, ...] = ()
    watched: bool = False
    bound: float | None = None
    seconds: list[float] = field(default_factory=list)


def time_run(variant: Variant, case: Path, folder: Path, options: list[str]) -> float:
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(case, folder)
    command = [str(variant.binary), "run", "params.yml", *options, *variant.options]
    monitor = None
    start = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as run:
        if variant.watched:
            monitor = subprocess.Popen(
                [variant.binary, "monitor", "--json", "--actors", folder], stdout=subprocess.DEVNULL
            )
    seconds = time.perf_counter() - start
    if run.returncode != 0 or (monitor and monitor.wait() != 0):
        sys.exit(f"the run or its monitor failed: {variant.label}")
    return seconds


def last_snapshot(folder: Path) -> Path:
    snapshots = sorted(folder.rglob("*_[0-9][0-9][0-9][0-9].hdf5"))
    if not snapshots:
        sys.exit("the case writes no snapshot to compare")
    return snapshots[-1]


def report(variant: Variant, base: Variant, same_bits: bool) -> bool:
    costs = [own / other - 1 for own, other in zip(variant.seconds, base.seconds, strict=True)]
    within = variant.bound is None or median(costs) < variant.bound
    print(
        f"{variant.label:<14} {median(variant.seconds):8.3f} s {median(costs):+7.2%}"
        f" ({min(costs):+.2%} to {max(costs):+.2%})"
        f"  {'same bits' if same_bits else 'OTHER BITS'}"
        + ("" if within else f"  OVER {variant.bound:.0%}")
    )
    return within and same_bits


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("troupe", type=Path)
    parser.add_argument("case", type=Path, help="a folder with just params.yml and its input")
    parser.add_argument("--plain", type=Path, help="a troupe built with -DTROUPE_MONITOR=OFF")
    parser.add_argument("--threads", default="1")
    parser.add_argument("--nodes", default="1")
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()

    binary = arguments.troupe.resolve()
    variants = [Variant("no monitoring", arguments.plain.resolve())] if arguments.plain else []
    variants += [
        Variant("no subscriber", binary, bound=0.01),
        Variant("monitored", binary, watched=True, bound=0.01),
        Variant("traced", binary, ("--trace", "trace.json"), bound=0.05),
    ]
    options = ["--threads", arguments.threads, "--nodes", arguments.nodes]
    with tempfile.TemporaryDirectory() as scratch:
        folders = {variant.label: Path(scratch, variant.label) for variant in variants}
        for turn in range(arguments.rounds):
            for variant in reversed(variants) if turn % 2 else variants:
                seconds = time_run(variant, arguments.case, folders[variant.label], options)
                variant.seconds.append(seconds)
        expected = last_snapshot(folders[variants[0].label])
        passed = []
        for variant in variants:
            compare = [binary, "diff", expected, last_snapshot(folders[variant.label])]
            same_bits = subprocess.run(compare, capture_output=True, check=False).returncode == 0
            passed.append(report(variant, variants[0], same_bits))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
