"""Runs a case with --costs, and reads the table. docs/scaling.md describes its columns."""

import argparse
import csv
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from statistics import mean

from trials import BenchmarkError, Case, Code, Mode, Trial, run

GLOBAL_STEPS = ("-P", "TimeIntegration:individual_steps:0")


@dataclass(frozen=True)
class StepCosts:
    rows: list[dict[str, int]]  # one for each node
    wall_seconds: float

    def by_node(self, *columns: str) -> list[int]:
        return [sum(row[column] for column in columns) for row in self.rows]

    def mean(self, *columns: str) -> float:
        return mean(self.by_node(*columns))

    def most(self, *columns: str) -> int:
        return max(self.by_node(*columns))


@dataclass(frozen=True)
class Bench:
    troupe: Path
    scratch: Path

    def make(self, problem: str, particles: int, *options: str) -> Path:
        folder = self.scratch / f"{problem}-{particles}"
        command = [str(self.troupe), "ic", problem, str(folder), f"--particles={particles}"]
        subprocess.run([*command, *options], check=True, stdout=subprocess.DEVNULL)
        return folder

    def record(
        self, folder: Path, last_step: int | None, *options: str, mode: Mode = Mode.STEPS
    ) -> list[StepCosts]:
        """Each node has one thread, unless the options say otherwise."""
        table = Path(tempfile.mkdtemp(dir=self.scratch)) / "costs.csv"
        code = Code("troupe", self.troupe, ("--threads=1", f"--costs={table}", *options))
        steps = run(Trial(code, Case(folder, last_step), mode)).steps
        with table.open() as file:
            rows = [{key: int(text) for key, text in row.items()} for row in csv.DictReader(file)]
        groups = groupby(rows, key=lambda row: row["step"])
        return [StepCosts(list(group), steps[number].seconds) for number, group in groups]


def task_times(steps: list[StepCosts]) -> list[int]:
    """Each node's nanoseconds in tasks, over all the steps."""
    table = [step.by_node("tasks_ns", "turns_ns") for step in steps]
    return [sum(of_node) for of_node in zip(*table, strict=True)]


def imbalance(steps: list[StepCosts]) -> float:
    return max(task_times(steps)) / mean(task_times(steps))


def make_parser(about: str | None, particles: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=about, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    troupe = Path(__file__).resolve().parents[2] / "build/troupe"
    parser.add_argument("--troupe", type=Path, default=troupe, help="default: build/troupe")
    parser.add_argument(
        "--particles",
        type=lambda text: round(float(text)),
        default=particles,
        help="default: %(default)s",
    )
    return parser


def serve(
    parser: argparse.ArgumentParser, benchmark: Callable[[Bench, argparse.Namespace], None]
) -> None:
    arguments = parser.parse_args()
    try:
        with tempfile.TemporaryDirectory(prefix="troupe-cases-") as scratch:
            benchmark(Bench(arguments.troupe.resolve(), Path(scratch)), arguments)
    except (BenchmarkError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"{parser.prog}: {error}")
