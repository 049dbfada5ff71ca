"""From what users pass to what the library takes."""

import math
import numbers
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import Error, UnknownName

FilePath = str | os.PathLike[str]
Sections = Mapping[str, Any]

TYPE_NAMES = ("gas", "dark_matter", "dark_matter_background", "sinks", "stars", "black_holes")
VECTORS = ("Coordinates", "Velocities")


def as_bytes(text: object, what: str) -> bytes:
    if not isinstance(text, str | bytes | os.PathLike):
        raise Error(f"{what} must be text, not {type(text).__name__}")
    raw = os.fsencode(text)
    if b"\0" in raw:
        raise Error(f"{what} holds a zero byte")
    return raw


def as_number(value: object, what: str) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, numbers.Real):
        raise Error(f"{what} must be a number, not {type(value).__name__}")
    return float(value)


def as_mapping(value: object, what: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise Error(f"{what} must be a dict, not {type(value).__name__}")
    return value


def as_type(key: object) -> int:
    for number, name in enumerate(TYPE_NAMES):
        if isinstance(key, str | numbers.Integral) and key in (number, name, f"PartType{number}"):
            return number
    raise UnknownName(f"there is no particle type {key!r}: give 0 to 5, or one of {TYPE_NAMES}")


def as_numbers(values: object, what: str) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise Error(f"{what} is not an array: {error}") from None
    if array.dtype.kind not in "biuf":
        raise Error(f"{what} must hold real numbers, not {array.dtype}")
    if np.ma.is_masked(values):
        raise Error(f"{what} has masked values")
    return array


def spell(value: object) -> str:
    """As a parameter file would have it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(spell, value))}]"
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


def spell_sections(sections: object, what: str) -> Iterator[bytes]:
    for section, keys in as_mapping(sections, what).items():
        for key, value in as_mapping({} if keys is None else keys, f"section {section}").items():
            if isinstance(value, Mapping):
                raise Error(f"{section}:{key} must be a single value or a list, not a dict")
            yield as_bytes(f"{section}:{key}:{spell(value)}", f"{section}:{key}")


def as_sides(box: ArrayLike) -> list[float]:
    sides = as_numbers(box, "box").astype(float)
    if sides.ndim > 1 or not 1 <= sides.size <= 3 or not np.all((sides > 0) & (sides < math.inf)):
        raise Error(f"box must be one to three sides above 0, not {box!r}")
    return [sides.item()] * 3 if sides.size == 1 else [*sides, 0.0][:3]


def as_ids(values: NDArray[Any]) -> NDArray[np.uint64]:
    if not np.all((values >= 0) & (values < 2.0**64) & (values == np.floor(values))):
        raise Error("ParticleIDs must be whole numbers, 0 or more")
    return np.ascontiguousarray(values, np.uint64)


def as_array(kind: int, name: str, values: object, count: int) -> _native.Array:
    """One number stands for all of `count` particles. The result keeps its memory alive."""
    given = as_numbers(values, name)
    if given.ndim == 0:
        given = np.full((count, 3 if name in VECTORS else 1), given)
    if given.ndim > 2:
        raise Error(f"{name} must have a row for each particle, not the shape {given.shape}")
    is_ids = name == "ParticleIDs"
    if is_ids and given.dtype.kind != "u":
        given = as_ids(given)
    held = np.ascontiguousarray(given, np.uint64 if is_ids else np.float64)
    array = _native.Array(
        kind, as_bytes(name, "a field's name"), len(held), math.prod(held.shape[1:])
    )
    setattr(array, "ids" if is_ids else "values", held.ctypes.data)
    array.held = held
    return array


def as_arrays(particles: object) -> Iterator[_native.Array]:
    for key, given in as_mapping(particles, "particles").items():
        kind, fields = as_type(key), as_mapping(given, f"particles[{key!r}]")
        if "Coordinates" not in fields:
            raise Error(f"particles[{key!r}] has no Coordinates")
        count = len(np.atleast_1d(as_numbers(fields["Coordinates"], "Coordinates")))
        for name in fields:
            yield as_array(kind, name, fields[name], count)
