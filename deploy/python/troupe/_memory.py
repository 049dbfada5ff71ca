"""The library's memory, as NumPy arrays."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray


def memory_at(address: int, dtype: str, shape: tuple[int, ...]) -> NDArray[Any]:
    """A view, which must not outlast the memory."""
    interface = {"version": 3, "data": (address, False), "typestr": f"<{dtype}", "shape": shape}
    return np.asarray(SimpleNamespace(__array_interface__=interface))


def copy_from(address: int, dtype: str, shape: tuple[int, ...]) -> NDArray[Any]:
    array = memory_at(address, dtype, shape).copy()
    array.flags.writeable = False
    return array
