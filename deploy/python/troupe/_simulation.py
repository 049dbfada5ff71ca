import ctypes
import math
import numbers
import weakref
from collections.abc import Mapping
from contextlib import suppress
from itertools import count, takewhile
from types import TracebackType
from typing import Any, Literal

from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import FilePath, Sections, as_arrays, as_bytes, as_number, as_sides, spell_sections
from ._errors import Error, UnknownName
from ._particles import Particles, Types
from ._progress import Progress
from ._run import Run, as_text
from ._sources import PythonSource, Source, make_source


class Statistics(dict[str, float]):
    def __missing__(self, name: str) -> float:
        raise UnknownName(f"there is no statistic {name!r}; there are {', '.join(self)}")


class Simulation:
    """A run, which finds its first densities and forces as it opens.

    params: a parameter file, or a dict of sections. `overrides` is a dict that is applied to it.
    particles: arrays in place of the input's file, as {"gas": {"Coordinates": x, ...}}.
    box: one side, or one for each axis. Without it, those particles are in open space.
    folder: where to write all that the command would. Without it, nothing is written unasked.
    threads: by default, this node's share of the cores.
    restart, overwrite: go on from the newest checkpoint, or discard an earlier run's outputs.
    progress: whether `advance` shows it. By default, it does in a terminal or a notebook.
    """

    __module__ = "troupe"

    def __init__(
        self,
        params: FilePath | Sections,
        *,
        particles: Mapping[Any, Mapping[str, Any]] | None = None,
        box: ArrayLike | None = None,
        folder: FilePath | None = None,
        threads: int | None = None,
        restart: bool = False,
        overwrite: bool = False,
        overrides: Sections | None = None,
        progress: bool | None = None,
    ) -> None:
        self._progress = Progress(progress)
        self._run = Run(self._progress)
        self._sources: list[Source] = []
        self._arrays: dict[tuple[int, str], NDArray[Any]] = {}
        self._statistics: Statistics | None = None

        options = _native.Options(restart=restart, overwrite=overwrite)
        options.listener = self._run.listener.address
        keys = list(spell_sections({} if overrides is None else overrides, "overrides"))
        if isinstance(params, Mapping):
            keys[:0] = spell_sections(params, "params")
        else:
            options.params = as_bytes(params, "params, unless it is a dict,")
        options.overrides, options.override_count = (ctypes.c_char_p * len(keys))(*keys), len(keys)
        if particles is not None:
            arrays = list(as_arrays(particles))
            options.particles = (_native.Array * len(arrays))(*arrays)
            options.array_count = len(arrays)
        if box is not None:
            options.box[:] = as_sides(box)
        if folder is not None:
            options.folder = as_bytes(folder, "folder")
        if threads is not None:
            if not isinstance(threads, numbers.Integral) or not 0 < threads < 2**32:
                raise Error(f"threads must be a whole number above 0, not {threads!r}")
            options.threads = threads

        self._abandon = weakref.finalize(self, self._run.abandon)
        try:
            self._run.call("open", options)
            self._forget_readings()
        except BaseException:
            self._abandon()
            raise

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is None:
            self.close()
        else:
            self._abandon()

    def close(self) -> None:
        """Gives back its memory, threads and folder. Arrays that were read stay valid."""
        self._run.call("close")
        self._abandon.detach()
        self._arrays.clear()
        self._sources.clear()

    @property
    def time(self) -> float:
        """The time that has been reached, or with cosmology the scale factor."""
        return float(self._run.state().time)

    @property
    def end(self) -> float:
        """The same of the run's end."""
        return float(self._run.state().end)

    @property
    def step(self) -> int:
        return int(self._run.state().step)

    @property
    def node(self) -> int:
        """This process's number among the `nodes` that srun or mpirun has started."""
        return int(self._run.state().node)

    @property
    def nodes(self) -> int:
        return int(self._run.state().nodes)

    @property
    def particles(self) -> Mapping[int | str, Particles]:
        """By the type's number, or a name such as "dark_matter"."""
        return Types(self)

    @property
    def gas(self) -> Particles:
        return self.particles[0]

    @property
    def statistics(self) -> dict[str, float]:
        """The columns of statistics.txt, now and over all nodes."""
        self._run.state()
        return Statistics(self._statistics or self._sum_statistics())

    def advance(self, time: float | None = None) -> None:
        """Goes on to that time or scale factor, or else to the end.

        Ctrl-C, or an exception in a source, stops it between two steps, from where it can go on.
        """
        target = math.inf if time is None else as_number(time, "the time")
        state = self._run.state()
        self._progress.begin(state.time, min(target, state.end), state.node)
        try:
            self._alter("advance", target)
        finally:
            state = self._run.state()
            self._progress.end(state.step, state.time)

    def add_source(
        self,
        function: PythonSource | object,
        longest_step: float | None = None,
        *,
        acts_on: Literal["gas", "collisionless", "all"] = "gas",
        context: int = 0,
    ) -> None:
        """Adds rates of your own, from the next advance on.

        function(time, particles) gets a batch of active particles. It returns a dict with any of
        "acceleration", "energy_rate" and "longest_step". Or it is a C function of the type in
        troupe_source.h, which runs on the workers and is given the address `context`.
        """
        source = make_source(function, longest_step, acts_on, context, self._run.caught)
        self._sources.append(source)  # first, since Ctrl-C may come as the call returns
        try:
            self._run.call("add_source", source.term)
        except Error:
            self._sources.pop()
            raise

    def remove_source(self, function: object) -> None:
        """Removes what add_source() was last given as this function."""
        places = [k for k, source in enumerate(self._sources) if source.function == function]
        self._run.call(
            "remove_source", self._sources[places[-1]].term if places else _native.Term()
        )
        del self._sources[places[-1]]

    def write_snapshot(self, path: FilePath) -> None:
        self._run.call("write_snapshot", as_bytes(path, "a snapshot's path"))

    def checkpoint(self) -> None:
        """Writes one in the run's folder, or else in the working one."""
        self._run.call("checkpoint")

    def _alter(self, name: str, argument: object) -> None:
        """Makes a call that may move the run on, also if it fails."""
        before = self._run.state()
        try:
            self._run.call(name, argument)
        finally:
            after = self._run.state()
            if (after.step, after.time) != (before.step, before.time):
                self._forget_readings()

    def _forget_readings(self) -> None:
        self._arrays.clear()
        self._statistics = None
        # Summed while all nodes are here, so that one of them alone can print them.
        if self.nodes > 1:
            with suppress(Error):
                self._sum_statistics()

    def _sum_statistics(self) -> Statistics:
        rows = self._run.call("statistics")
        listed = takewhile(lambda row: row.name, (rows[k] for k in count()))
        self._statistics = Statistics((as_text(row.name), row.value) for row in listed)
        return self._statistics
