"""troupe.h, as ctypes sees it. ctypes lets go of the interpreter's lock during each call."""

import ctypes
from ctypes import (
    POINTER,
    c_bool,
    c_char_p,
    c_double,
    c_int,
    c_size_t,
    c_uint32,
    c_uint64,
    c_void_p,
)
from pathlib import Path

STOPPED = 3


class Failure(ctypes.Structure):
    _fields_ = (("kind", c_int), ("message", ctypes.c_char * 1024))


class Array(ctypes.Structure):
    _fields_ = (
        ("type", c_uint32),
        ("name", c_char_p),
        ("count", c_size_t),
        ("width", c_size_t),
        ("values", c_void_p),
        ("ids", c_void_p),
    )


class State(ctypes.Structure):
    _fields_ = (
        ("time", c_double),
        ("end", c_double),
        ("step", c_uint64),
        ("node", c_uint32),
        ("nodes", c_uint32),
        ("particles", c_uint64 * 6),
    )


class Event(ctypes.Structure):
    _fields_ = (
        ("context", c_void_p),
        ("warning", c_char_p),
        ("step", c_uint64),
        ("time", c_double),
    )


class Options(ctypes.Structure):
    _fields_ = (
        ("params", c_char_p),
        ("overrides", POINTER(c_char_p)),
        ("override_count", c_size_t),
        ("particles", POINTER(Array)),
        ("array_count", c_size_t),
        ("box", c_double * 3),
        ("folder", c_char_p),
        ("restart", c_bool),
        ("overwrite", c_bool),
        ("threads", c_uint32),
        ("listener", c_void_p),
        ("context", c_void_p),
    )


class Statistic(ctypes.Structure):
    _fields_ = (("name", c_char_p), ("value", c_double))


class Term(ctypes.Structure):
    _fields_ = (
        ("function", c_void_p),
        ("context", c_void_p),
        ("longest_step", c_double),
        ("acts_on", c_int),
        ("is_serial", c_bool),
    )


# A batch's arrays in their order, each with the type and the shape of a row.
BATCH_STATE = {
    "ParticleIDs": ("u8", ()),
    "Types": ("u4", ()),
    "Coordinates": ("f8", (3,)),
    "Velocities": ("f8", (3,)),
    "Masses": ("f8", ()),
    "InternalEnergies": ("f8", ()),
    "Densities": ("f8", ()),
    "SmoothingLengths": ("f8", ()),
}
BATCH_RATES = {"acceleration": (3,), "energy_rate": (), "longest_step": ()}


class Batch(ctypes.Structure):
    _fields_ = (
        ("context", c_void_p),
        ("time", c_double),
        ("count", c_size_t),
        *((name, c_void_p) for name in (*BATCH_STATE, *BATCH_RATES)),
    )


def load() -> ctypes.CDLL:
    try:
        loaded = ctypes.CDLL(str(Path(__file__).with_name("libtroupe.so").resolve()))
    except OSError as error:
        raise ImportError(
            f"troupe cannot load a library that it needs: {error}. The manual's page install.md "
            "names the system's package for each."
        ) from None

    # Each takes the run first, and a place for its error last.
    signatures: dict[str, tuple[type, ...]] = {
        "open": (c_bool, POINTER(Options)),
        "close": (c_bool,),
        "advance": (c_bool, c_double),
        "state": (c_bool, POINTER(State)),
        "statistics": (POINTER(Statistic),),
        "datasets": (POINTER(c_char_p), c_uint32),
        "read": (c_bool, POINTER(Array)),
        "set": (c_bool, POINTER(Array)),
        "add_source": (c_bool, POINTER(Term)),
        "remove_source": (c_bool, POINTER(Term)),
        "write_snapshot": (c_bool, c_char_p),
        "checkpoint": (c_bool,),
    }
    for name, (result, *arguments) in signatures.items():
        function = getattr(loaded, f"troupe_{name}")
        run = POINTER(c_void_p) if name in ("open", "close") else c_void_p
        function.restype, function.argtypes = result, (run, *arguments, POINTER(Failure))
    loaded.troupe_version.restype = c_char_p
    loaded.troupe_array_free.restype, loaded.troupe_array_free.argtypes = None, (POINTER(Array),)
    return loaded


library = load()
