"""One script on one node, under mpirun and under srun."""

import json
import sys
import tempfile
from pathlib import Path

import pytest
from sandbox import AS_ROOT, Sandbox, Slurm, need

pytestmark = pytest.mark.launchers

SCRIPT = """
import ctypes, functools, json, signal, sys, troupe
from scripts import *

def refusal(call, *arguments):
    try:
        call(*arguments)
    except (troupe.Error, ZeroDivisionError, KeyboardInterrupt) as error:
        return f"{type(error).__name__}: {error}"

def fragile(time, gas):
    return drag(time, gas) if is_mended or 400 not in gas["ParticleIDs"] else 1 / 0

found = {"errors": []}
troupe.Simulation = functools.partial(troupe.Simulation, progress=False)
for heat in (1, 2, 3):
    with troupe.Simulation(sections(), threads=1, **hot_spot()) as sim:
        sim.add_source(fragile, 0.005)
        is_mended = False
        found["errors"].append(refusal(sim.advance, 0.03))
        is_mended = True
        sim.advance(0.03)
        if sim.node == 0:
            found["densest"] = sim.statistics["mass"] and sim.gas["Densities"].max()
        energies = heat * sim.gas["InternalEnergies"]
        if sim.nodes > 1:
            found["shape"] = refusal(sim.gas.__setitem__, "Masses", energies[sim.node :])
            found["calls"] = refusal(sim.checkpoint if sim.node else sim.advance)
        sim.gas["InternalEnergies"] = energies
        sim.advance()
        sim.write_snapshot(f"{sys.argv[1]}.hdf5")
        found[heat] = sim.statistics
        found["ids"], node, nodes = sim.gas["ParticleIDs"].tolist(), sim.node, sim.nodes

with troupe.Simulation(sections(1e6, 0.01), threads=1, **hot_spot()) as sim:
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2 if node == 0 else 0)
    found["pause"] = refusal(sim.advance)
    found["step"] = sim.step
    assert sim.node or sim.statistics["time"] == sim.time
    sim.advance(sim.time + 0.01)
found["copies"] = refusal(lambda: troupe.Simulation(sections(), **plane(Masses=1 + node)))
assert not ctypes.CDLL(None).getenv(b"UCX_RNDV_THRESH")
json.dump(found, open(f"{sys.argv[1]}{node}.json", "w"))
"""

UNEVEN = """
import troupe
from scripts import *
with troupe.Simulation(sections(), threads=1, **hot_spot()) as sim:
    assert sim.node == 0, "a mistake on one node"
    sim.advance()
"""


@pytest.fixture(params=["mpirun", "srun"])
def launch(request, python, tmp_path):
    python.env["PYTHONPATH"] += f":{Path(__file__).parent}"
    with tempfile.TemporaryDirectory() as folder, Sandbox() as sandbox:
        sandbox.env.update(**python.env, **AS_ROOT)
        if request.param == "srun":
            Slurm(sandbox, Path(folder))
            launcher = ("srun", "--mpi=pmix", "--nodes=2", "--kill-on-bad-exit")
        else:
            need("mpirun")
            launcher = ("mpirun", "-n", 2, "--oversubscribe", "--bind-to", "none")
        yield lambda *arguments, **options: sandbox.run(
            *launcher, sys.executable, *arguments, cwd=tmp_path, **options
        )


def test_the_same_script_gives_the_same_bits(launch, python, troupe, tmp_path):
    python("-c", SCRIPT, "one")
    assert launch("-c", SCRIPT, "two") == ""
    troupe("diff", "one.hdf5", "two.hdf5")
    one, *two = (
        json.loads((tmp_path / f"{name}.json").read_text()) for name in ("one0", "two0", "two1")
    )
    assert sorted(two[0]["ids"] + two[1]["ids"]) == one["ids"] and two[0]["ids"] and two[1]["ids"]
    for node in two:
        assert [node[heat] for heat in "123"] == [one[heat] for heat in "123"]
        assert "Masses needs" in node["shape"] and "same calls" in node["calls"]
        assert "different copies" in node["copies"]
    kinds = sorted(node["errors"][0].split(":")[0] for node in two)
    assert kinds == ["Error", "ZeroDivisionError"]
    assert two[0]["pause"].startswith("KeyboardInterrupt") and "paused" in two[1]["pause"]
    assert two[0]["step"] == two[1]["step"]

    output = launch("-c", UNEVEN, status=None)
    assert "a mistake on one node" in output or "while another closes the run" in output
