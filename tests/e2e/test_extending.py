"""The manual's modules, built into a copy of the source exactly as the manual shows them."""

import fcntl
import json
import os
import re
import shutil
import subprocess

import gases
import matter
import numpy as np
import pytest
import reference
import test_cosmology as cosmic
from conftest import ROOT
from folders import assert_same_run, contents, run, statistics
from scipy.integrate import quad

PAGE = (ROOT / "docs/extending.md").read_text()
LIST = "sph/modules/list.c"
MODULES = {"Drag:stopping_time": 0.02, "Stirring:heating": 30, "Scheduler:cell_particles": 100}


def blocks(language):
    """Of the sections about modules."""
    text = PAGE[PAGE.index("## A module") : PAGE.index("## An external potential")]
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def add_modules(source):
    for block in blocks("c"):
        if named := re.match(r"/\* (\S+) \*/", block):
            path = source / named[1]
            path.parent.mkdir(exist_ok=True)
            path.write_text(block)
        else:
            text = (source / LIST).read_text()
            (source / LIST).write_text(text.replace("  X(boundary)", block + "  X(boundary)"))


def copy_source(copy):
    """Returns the files that the modules change or add."""
    for folder in ("actors", "deploy", "runtime", "sph"):
        shutil.copytree(ROOT / folder, copy / folder)
    shutil.copy(ROOT / "CMakeLists.txt", copy)
    before = contents(copy)
    add_modules(copy)
    return {name for name, digest in contents(copy).items() if digest != before.get(name, False)}


@pytest.fixture(scope="module")
def binary(tmp_path_factory):
    """In place of the usual one. Without optimisation, it builds several times as fast."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base  # one build for all
    source, build = base / "with-modules", base / "with-modules-build"
    options = ["CMAKE_BUILD_TYPE=None", "CMAKE_C_FLAGS=-Werror", "TROUPE_TESTS=0", "TROUPE_PLOT=0"]
    with (base / "with-modules.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not source.exists():
            copy_source(source)
            subprocess.run(["cmake", source, "-B", build, *(f"-D{o}" for o in options)], check=True)
        jobs = str(len(os.sched_getaffinity(0)))
        subprocess.run(["cmake", "--build", build, "--target", "troupe", "-j", jobs], check=True)
    return build / "troupe"


def test_only_their_folders_and_the_list_differ(tmp_path):
    assert copy_source(tmp_path) == {
        LIST,
        "sph/modules/drag/drag.c",
        "sph/modules/stirring/stirring.c",
        "sph/modules/stirring/sums.c",
    }


@pytest.mark.slow
def test_the_commands_work_and_the_books_balance(binary, tmp_path):
    (script,) = blocks("sh")
    path = os.pathsep.join([str(binary.parent), os.defpath])
    result = subprocess.run(
        ["sh", "-ec", script],
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "UCX_NET_DEVICES": "lo"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert (result.returncode, result.stderr) == (0, "")
    table = statistics(tmp_path / "one")
    assert table["total"][0] - table["total"][-1] == pytest.approx(table["drag_loss"][-1], rel=0.02)


@pytest.mark.slow
def test_a_key_is_read_like_any_other(troupe, write_case):
    case = write_case(params={"Drag:stopping_time": 1, "Drag:stoping_time": 1})
    assert "must be above 0" in troupe(*run("-P", "Drag:stopping_time:0"), status=2).stderr
    result = troupe(*run("--steps", 1, "-P", "Drag:stopping_time:2"))
    assert "did you mean stopping_time?" in result.stderr
    assert "Drag:\n  stopping_time: 2\n" in (case / "used_parameters.yml").read_text()
    assert "Drag:stopping_time (from 2 to 1)" in troupe(*run("--restart"), status=2).stderr
    assert "| `stopping_time` | The time in which" in troupe("params").stdout


@pytest.mark.slow
def test_modules_that_are_off_leave_no_trace(troupe, write_case):
    case = write_case()
    assert "dispersion" not in troupe(*run()).stdout
    assert list(statistics(case))[-4:] == ["Lz", "Lx_cm", "Ly_cm", "Lz_cm"]
    assert not {"DragLosses", "SquaredMachNumbers"} & set(matter.read(case / "snap_0001.hdf5"))


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["troupe", "swift"])
def test_the_drag_follows_its_exact_solution(troupe, tmp_path, layout):
    """Gas in a cold flow and dark matter, in units far from the scaled ones."""
    time, box = 3e10, 1e16
    x = box * (gases.lattice(5, 5, 5) + 0.5) / 5
    v = 1e5 * np.r_[np.tile([1.0, -2, 0], (125, 1)), np.random.default_rng(1).normal(size=(125, 3))]
    types = {
        0: matter.particles(x, 1e30, v[:125], InternalEnergy=1e-2),
        1: matter.particles(x, 1e30, v[125:]),
    }
    params = {
        "Drag:stopping_time": time,
        "ConstantPotential:g_cgs": [0, 0, 0],  # which lets the run have other types than gas
        "Gravity:eta": None,
        "InitialConditions:periodic": 1,
        "Statistics:format": layout,
    }
    matter.write(tmp_path, types, end=2 * time, params=params, box=box)
    assert troupe(*run("-g")).stderr == ""
    state = matter.read(tmp_path / "snap_0001.hdf5")
    assert (state["TimeSteps"] == time / 64).all()
    assert np.allclose(state["Velocities"], v * np.exp(-2), rtol=1e-4, atol=0.1)
    assert np.allclose(state["Accelerations"] * time, -v * np.exp(-2), rtol=1e-4, atol=0.1)
    kinetic = (v * v).sum(1) / 2
    assert np.allclose(state["DragLosses"], kinetic * (1 - np.exp(-4)), rtol=2e-4)
    table = statistics(tmp_path)
    assert list(table).index("drag_loss") == (12 if layout == "troupe" else 40)
    exact = 1e30 * kinetic.sum() * (1 - np.exp(-np.arange(5)))
    assert np.allclose(table["drag_loss"], exact, rtol=2e-4)


@pytest.mark.slow
def test_rates_are_physical_with_cosmology(troupe, tmp_path):
    age = quad(lambda a: 1 / (a * cosmic.hubble(cosmic.FLAT, a)), 0.05, 0.1)[0]
    gas = gases.uniform(6)
    v = 100 * gas["Velocities"]
    types = {0: matter.particles(cosmic.BOX * gas["positions"], 1, v, InternalEnergy=1e4)}
    rates = []
    for heating in (0, 1e8):
        folder = tmp_path / str(heating)
        cosmic.write(folder, types, cosmic.FLAT, last=0.1, params={"Stirring:heating": heating})
        troupe(*run("-c", "--steps", 0), cwd=folder)
        state = matter.read(folder / "snap_0000.hdf5")
        rates.append(state["InternalEnergyRates"])
    assert np.allclose(rates[1] - rates[0], 1e8 * state["SquaredMachNumbers"], rtol=1e-3)

    types[0]["Velocities"] = v + 300
    cosmic.write(tmp_path, types, cosmic.FLAT, last=0.1, params={"Drag:stopping_time": age / 2})
    troupe(*run("-c"))
    kept = statistics(tmp_path)["layzer_irvine"]
    assert kept[-1] == pytest.approx(kept[0], rel=1e-3)
    momentum = statistics(tmp_path)["px"]
    assert momentum[-1] / momentum[0] == pytest.approx(np.exp(-2) / 2, rel=2e-3)
    steps = np.loadtxt(tmp_path / "timesteps.txt")[:, 1]
    assert age / 100 / 2 < np.diff(steps).max() < 1.01 * age / 100


@pytest.mark.slow
def test_the_loop_sums_over_the_neighbours_and_heats(troupe, write_case):
    rates = []
    for heating in (0, 30):
        params = MODULES | {"Stirring:heating": heating, "Snapshots:derivatives": 1}
        case = write_case(**gases.uniform(8), params=params, folder=str(heating))
        troupe(*run("--steps", 0, "--trace", "trace.json", nodes=2), cwd=case)
        state = matter.read(case / "snap_0000.hdf5")
        rates.append(state["InternalEnergyRates"])
    x, v = state["Coordinates"], state["Velocities"]
    support = state["SmoothingLengths"][:, None] * reference.SUPPORT_PER_H["cubic-spline"][3]
    distance = np.linalg.norm((x[:, None] - x + 0.5) % 1 - 0.5, axis=2)
    kernel = reference.shape("cubic-spline", 3, distance / support) / support**3
    kernel /= reference.shape_integral("cubic-spline", 3)
    squares = (kernel * ((v[:, None] - v) ** 2).sum(2)) @ (state["Masses"] / state["Densities"])
    mach = squares / (10 / 9 * state["InternalEnergies"])
    assert np.allclose(state["SquaredMachNumbers"], mach, rtol=1e-4)
    assert np.allclose(rates[1] - rates[0], 30 * mach, rtol=1e-4)
    events = json.loads((case / "trace.json").read_text())["traceEvents"]
    assert {"dispersion", "await_dispersion"} <= {event["name"] for event in events}


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["gonnet", "sphenix", "reconstructed"])
def test_a_loop_leaves_the_schemes_own_as_they_were(troupe, write_case, scheme):
    states = []
    for name, more in (("without", {}), ("with", {"Stirring:heating": 0})):
        params = {"SPH:scheme": scheme, "Scheduler:cell_particles": 100} | more
        case = write_case(**gases.uniform(8, end=0.02), params=params, folder=name)
        troupe(*run("--check", nodes=2), cwd=case)
        states.append(matter.read(case / "snap_0001.hdf5"))
    for name, values in states[0].items():
        assert np.array_equal(states[1][name], values), name


@pytest.mark.slow
def test_the_same_bits_on_two_nodes_and_over_a_restart(troupe, write_case):
    """A blast has individual steps, wake-ups and further rounds."""
    params = MODULES | {"SPH:scheme": "sphenix"}
    one, two = (
        write_case(**gases.sedov(8, (1, 0, 0), end=0.02), params=params, folder=name)
        for name in ("one", "two")
    )
    troupe(*run(), cwd=one)
    troupe(*run("--steps", 7, nodes=2, threads=2), cwd=two)
    troupe(*run("--restart", nodes=2), cwd=two)
    assert_same_run(two, one)
    assert statistics(one)["drag_loss"][-1] > 0
