"""A run's particles, as mappings of NumPy arrays."""

from collections.abc import Iterator, Mapping
from itertools import count, takewhile
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import TYPE_NAMES, as_array, as_bytes, as_type
from ._errors import Error, UnknownName
from ._memory import copy_from
from ._run import as_text

if TYPE_CHECKING:
    from ._simulation import Simulation


class Particles(Mapping[str, NDArray[Any]]):
    """The datasets of one type, for this node's particles in the order of their IDs.

    Each is a read-only copy, of the time at which it was read. Assign a whole array to set it.
    """

    __module__ = "troupe"

    def __init__(self, simulation: "Simulation", kind: int) -> None:
        self._simulation, self._run, self._kind = simulation, simulation._run, kind

    def __getitem__(self, name: str) -> NDArray[Any]:
        self._check_name(name)
        cache = self._simulation._arrays
        if (self._kind, name) not in cache:
            cache[self._kind, name] = self._read(name)
        return cache[self._kind, name]

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        self._check_name(name)
        refusal = None
        try:
            size = len(self["ParticleIDs"]) if np.isscalar(values) else 0
            array = as_array(self._kind, name, values, size)
        except Error as error:
            # The library refuses this too, and tells the other nodes.
            refusal, array = error, _native.Array(self._kind, name.encode())
        try:
            self._simulation._alter("set", array)
        except Error as error:
            raise refusal or error from None

    def __iter__(self) -> Iterator[str]:
        names = self._run.call("datasets", self._kind)
        return iter([as_text(name) for name in takewhile(bool, (names[k] for k in count()))])

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in iter(self)

    def __repr__(self) -> str:
        return f"<troupe.Particles: {TYPE_NAMES[self._kind]}>"

    def _check_name(self, name: object) -> None:
        if name not in self:
            raise UnknownName(
                f"particles of type {self._kind} have no field {name!r} in this run; they have "
                + ", ".join(self)
            )

    def _read(self, name: str) -> NDArray[Any]:
        array = _native.Array(self._kind, as_bytes(name, "a field's name"))
        try:
            self._run.call("read", array)
            if name == "ParticleIDs":
                return copy_from(array.ids, "u8", (array.count,))
            shape = (array.count, array.width) if array.width > 1 else (array.count,)
            return copy_from(array.values, "f8", shape)
        finally:
            _native.library.troupe_array_free(array)


class Types(Mapping[int | str, Particles]):
    """Each type by its number or name. It lists the numbers of those that the run has."""

    def __init__(self, simulation: "Simulation") -> None:
        self._simulation = simulation

    def __getitem__(self, key: int | str) -> Particles:
        self._simulation._run.state()
        return Particles(self._simulation, as_type(key))

    def __iter__(self) -> Iterator[int]:
        totals = self._simulation._run.state().particles
        return (kind for kind, total in enumerate(totals) if total > 0)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, key: object) -> bool:
        try:
            return as_type(key) in iter(self)
        except UnknownName:
            return False
