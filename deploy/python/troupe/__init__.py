"""Smoothed particle hydrodynamics on cores and clusters.

with troupe.Simulation("params.yml") as sim:
    sim.advance(0.05)
    print(sim.statistics["total"], sim.gas["Densities"].max())
"""

from pathlib import Path

from ._errors import Error, RunWarning, Stopped, UnknownName
from ._native import library as _library
from ._numba import compiled
from ._particles import Particles
from ._simulation import Simulation

__all__ = [
    "Error",
    "Particles",
    "RunWarning",
    "Simulation",
    "Stopped",
    "UnknownName",
    "compiled",
    "get_include",
]
__version__: str = _library.troupe_version().decode()


def get_include() -> str:
    """The folder of troupe_source.h, for compiling a source term."""
    return str(Path(__file__).parent / "include")
