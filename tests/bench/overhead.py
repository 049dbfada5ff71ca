#!/usr/bin/python3
"""Measures what monitoring and tracing add to a run, and that they change no bit.

All variants run at once on one core, so that the machine's noise falls on them alike, and their
processor times are compared, all threads included. Each run so lasts several times longer and
publishes that many more statuses, which overstates the cost of monitoring. A cost is the median of
the rounds' ratios to the first variant. The monitor itself runs on another core.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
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


def start(variant: Variant, folder: Path) -> subprocess.Popen[bytes]:
    core = str(max(os.sched_getaffinity(0)))
    command = ["taskset", "-c", core, str(variant.binary), "run", "params.yml", "--threads=1"]
    return subprocess.Popen([*command, *variant.options], cwd=folder, stdout=subprocess.DEVNULL)


def time_round(variants: list[Variant], case: Path, folders: dict[str, Path]) -> None:
    for folder in folders.values():
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(case, folder)
    runs = [start(variant, folders[variant.label]) for variant in variants]
    monitors = [
        subprocess.Popen(
            [variant.binary, "monitor", "--json", "--actors", folders[variant.label]],
            stdout=subprocess.DEVNULL,
        )
        for variant in variants
        if variant.watched
    ]
    for variant, run in zip(variants, runs, strict=True):
        _, status, usage = os.wait4(run.pid, 0)
        run.returncode = os.waitstatus_to_exitcode(status)
        variant.seconds.append(usage.ru_utime + usage.ru_stime)
    if any(process.wait() != 0 for process in runs + monitors):
        sys.exit("a run or its monitor failed")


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
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()

    binary = arguments.troupe.resolve()
    variants = [Variant("no monitoring", arguments.plain.resolve())] if arguments.plain else []
    variants += [
        Variant("no subscriber", binary, bound=0.01),
        Variant("monitored", binary, watched=True, bound=0.01),
        Variant("traced", binary, ("--trace", "trace.json"), bound=0.05),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        folders = {variant.label: Path(scratch, variant.label) for variant in variants}
        for _ in range(arguments.rounds):
            time_round(variants, arguments.case, folders)
        expected = last_snapshot(folders[variants[0].label])
        passed = []
        for variant in variants:
            compare = [binary, "diff", expected, last_snapshot(folders[variant.label])]
            same_bits = subprocess.run(compare, capture_output=True, check=False).returncode == 0
            passed.append(report(variant, variants[0], same_bits))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
