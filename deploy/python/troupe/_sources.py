"""Source terms: a Python callable behind a C function, or a C function as it is."""

import ctypes
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from numpy.typing import NDArray

from . import _native
from ._arguments import as_mapping, as_number, as_numbers
from ._errors import Error, UnknownName
from ._memory import copy_from, memory_at
from ._run import Callback, address_of

PythonSource = Callable[[float, Mapping[str, NDArray[Any]]], Mapping[str, Any]]

ACTS_ON = ("gas", "collisionless", "all")


class Batch(dict[str, NDArray[Any]]):
    def __missing__(self, name: str) -> NoReturn:
        raise UnknownName(
            f"a source's particles have no field {name!r}; they have {', '.join(self)}"
        )


def keep_rates(batch: _native.Batch, rates: object) -> None:
    for name, given in as_mapping(rates, "what a source returns").items():
        if name not in _native.BATCH_RATES:
            raise Error(f"a source returned {name!r}; it may give {', '.join(_native.BATCH_RATES)}")
        row = _native.BATCH_RATES[name]
        values, shape = as_numbers(given, f"a source's {name}"), (batch.count, *row)
        if values.shape not in (shape, row):
            raise Error(f"a source's {name} must have the shape {shape}, not {values.shape}")
        memory_at(getattr(batch, name), "f8", shape)[...] = values


def adapt(function: PythonSource) -> Callable[[int], bool]:
    def call(address: int) -> bool:
        batch = _native.Batch.from_address(address)
        # Copies, since the function may keep them.
        particles = Batch(
            (name, copy_from(getattr(batch, name), dtype, (batch.count, *row)))
            for name, (dtype, row) in _native.BATCH_STATE.items()
        )
        keep_rates(batch, function(batch.time, particles))
        return True

    return call


def c_address(function: object) -> int | None:
    """Of an integer, or of a pointer from ctypes, Numba or CFFI."""
    if isinstance(function, ctypes._CFuncPtr | ctypes.c_void_p):  # type: ignore[attr-defined]
        return address_of(function)
    if type(function).__module__ == "_cffi_backend":
        from cffi import FFI

        return int(FFI().cast("uintptr_t", function))
    if type(function).__module__.startswith("numba"):
        return getattr(function, "address", None)
    return function if type(function) is int else None


@dataclass
class Source:
    """It keeps alive all that the term points to."""

    function: object
    term: _native.Term
    callback: Callback | None


def make_source(
    function: Any,
    longest_step: float | None,
    acts_on: str,
    context: int,
    caught: list[BaseException],
) -> Source:
    step = 0.0 if longest_step is None else as_number(longest_step, "longest_step")
    if longest_step is not None and not step > 0:
        raise Error(f"longest_step must be above 0, not {longest_step}")
    if acts_on not in ACTS_ON:
        raise Error(f"acts_on must be one of {ACTS_ON}, not {acts_on!r}")
    if not isinstance(context, int):
        raise Error(f"context must be an address, not {type(context).__name__}")
    address, callback = c_address(function), None
    if address is None:
        if not callable(function):
            raise Error(f"a source must be callable or a C function, not {type(function).__name__}")
        callback = Callback(adapt(function), caught)
        address = callback.address
    term = _native.Term(address, context, step, ACTS_ON.index(acts_on), callback is not None)
    return Source(function, term, callback)
