"""Source terms that Numba compiles. It is imported only when one is."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native


class State(NamedTuple):
    ParticleIDs: NDArray[np.uint64]
    Types: NDArray[np.uint32]
    Coordinates: NDArray[np.float64]
    Velocities: NDArray[np.float64]
    Masses: NDArray[np.float64]
    InternalEnergies: NDArray[np.float64]
    Densities: NDArray[np.float64]
    SmoothingLengths: NDArray[np.float64]


class Rates(NamedTuple):
    acceleration: NDArray[np.float64]
    energy_rate: NDArray[np.float64]
    longest_step: NDArray[np.float64]


def compiled(function: Callable[[float, State, Rates], None]) -> object:
    """Compiles function(time, particles, rates) into a source that runs on the workers.

    Both have their arrays as attributes, and the function fills in those of `rates`.
    """
    import numba
    from numba.extending import intrinsic

    def type_pointer(_: Any, address: Any) -> tuple[Any, Callable[..., Any]]:
        def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(numba.types.voidptr))

        return numba.types.voidptr(address), generate

    pointer, carray, layout = intrinsic(type_pointer), numba.carray, np.dtype(_native.Batch)
    body = numba.njit(function)

    def succeeds(time: float, state: State, rates: Rates) -> bool:
        try:
            body(time, state, rates)
        except Exception:
            return False
        return True

    attempt = numba.njit(succeeds)

    def source(address: int) -> bool:
        batch = carray(address, 1, layout)[0]
        count = np.intp(batch["count"])
        state = State(
            carray(pointer(batch["ParticleIDs"]), count, np.uint64),
            carray(pointer(batch["Types"]), count, np.uint32),
            carray(pointer(batch["Coordinates"]), (count, 3), np.float64),
            carray(pointer(batch["Velocities"]), (count, 3), np.float64),
            carray(pointer(batch["Masses"]), count, np.float64),
            carray(pointer(batch["InternalEnergies"]), count, np.float64),
            carray(pointer(batch["Densities"]), count, np.float64),
            carray(pointer(batch["SmoothingLengths"]), count, np.float64),
        )
        rates = Rates(
            carray(pointer(batch["acceleration"]), (count, 3), np.float64),
            carray(pointer(batch["energy_rate"]), count, np.float64),
            carray(pointer(batch["longest_step"]), count, np.float64),
        )
        return bool(attempt(batch["time"], state, rates))

    return numba.cfunc("boolean(voidptr)")(source)
