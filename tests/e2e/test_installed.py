"""What pip and CMake have installed, beside PyPI's libraries. See tests/package-check."""

import os
import re
import subprocess
import sys
from pathlib import Path

import cffi
import pytest
import troupe as installed
from conftest import ROOT
from jupyter_client.manager import start_new_kernel
from scripts import drag, hot_spot, last_bits, sections

EXAMPLES = ROOT / "docs/examples"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def output(*command, **env):
    result = subprocess.run(
        list(map(str, command)),
        env={**os.environ, **env},
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 0 and "Warning" not in result.stderr, result.stderr
    return result.stdout


def numbers(text):
    return [float(word) for word in re.findall(r"[-+]?\d+\.\d+", text)]


def test_it_is_typed_and_brings_the_commands():
    folder = Path(installed.__file__).parent
    assert folder.is_relative_to(sys.prefix) and (folder / "py.typed").is_file()
    assert output("troupe", "--version").split()[1] == installed.__version__
    assert "--nodes" in output("troupe-slurm", "--help")


def test_the_shock_tube():
    found, _ = numbers(output("python", EXAMPLES / "shock_tube.py"))
    assert found == pytest.approx(0.26557, rel=2e-3)
    assert Path("shock_tube.png").stat().st_size > 10000


def test_the_planet():
    """Without the planet, the disc keeps its angular momentum to 0.01%."""
    (change,) = numbers(output("python", EXAMPLES / "planet.py"))
    assert 0.05 < abs(change) < 1
    assert Path("planet.png").stat().st_size > 10000


def test_the_scan():
    """A linear wave decays exponentially, at a rate in proportion to the viscosity."""
    rows = [line.split() for line in output("python", EXAMPLES / "scan.py").splitlines()]
    left = [float(row[-1]) ** (1 / float(row[1])) for row in rows]
    assert len(left) == 4 and left == pytest.approx([left[-1]] * 4, rel=0.01) and left[-1] < 0.95


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_python(page):
    output("troupe", "ic", "sedov", ".", "--particles", 1000)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert numbers(output("python", "-c", "\n".join(blocks)))


@pytest.mark.parametrize("imports", ["h5py, troupe", "troupe, h5py"])
def test_beside_another_copy_of_hdf5(imports):
    output("troupe", "ic", "sedov", ".", "--particles", 1000)
    script = f"""
import {imports}
with h5py.File("ic.hdf5") as held, troupe.Simulation("params.yml") as sim:
    sim.advance(0.01)
    sim.write_snapshot("last.hdf5")
    print(h5py.File("last.hdf5")["PartType0/Densities"][:].max() == sim.gas["Densities"].max())
"""
    assert output("python", "-c", script) == "True\n"


def bits_with(source, **options):
    sim = installed.Simulation(sections(), threads=2, **hot_spot())
    sim.add_source(source, **options)
    return last_bits(sim)


def test_compiled_sources_have_the_bits_of_numpy():
    @installed.compiled
    def slow_down(time, gas, rates):
        rates.acceleration[:] = -2 * gas.Velocities

    @installed.compiled
    def fail(time, gas, rates):
        if time > 0.05:
            raise ValueError

    expected = bits_with(drag)
    assert bits_with(slow_down) == expected
    with pytest.raises(installed.Error, match=r"source 1, at the time 0\.05"):
        bits_with(fail)

    output(
        "cc", "-shared", "-fPIC", "-I", installed.get_include(), EXAMPLES / "drag.c", "-o", "d.so"
    )
    ffi = cffi.FFI()
    ffi.cdef("bool troupe_source(void *);")
    library, rate = ffi.dlopen("./d.so"), ffi.new("char[]", b"2")
    assert bits_with(library.troupe_source, context=int(ffi.cast("uintptr_t", rate))) == expected


def test_a_notebook_shows_progress(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    output("troupe", "ic", "sedov", ".", "--particles", 1000)
    manager, client = start_new_kernel()
    shown = []
    try:
        code = "import troupe; troupe.Simulation('params.yml').advance()"
        client.execute_interactive(code, output_hook=shown.append, timeout=600)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert any(re.search(r"\rstep \d+ .*%", each["content"].get("text", "")) for each in shown)


@pytest.mark.parametrize("finder", ["pkg-config", "cmake"])
def test_a_c_program_finds_the_library(finder):
    prefix = Path(os.environ["TROUPE_PREFIX"])
    if finder == "cmake":
        Path("CMakeLists.txt").write_text(
            "cmake_minimum_required(VERSION 3.18)\nproject(Heat C)\n"
            f"find_package(Troupe 0.1 REQUIRED)\nadd_executable(heat {EXAMPLES}/heat.c)\n"
            "target_link_libraries(heat Troupe::troupe)\n"
        )
        output("cmake", ".", f"-DCMAKE_PREFIX_PATH={prefix}")
        output("cmake", "--build", ".")
    else:
        folder = str(next(prefix.rglob("troupe.pc")).parent)
        flags = output("pkg-config", "--cflags", "--libs", "troupe", PKG_CONFIG_PATH=folder)
        output(
            "cc", "-std=c99", "-pedantic-errors", EXAMPLES / "heat.c", *flags.split(), "-o", "heat"
        )
    output("troupe", "ic", "sedov", ".", "--particles", 1000)
    with installed.Simulation("params.yml") as sim:
        sim.advance(sim.end / 2)
        sim.gas["InternalEnergies"] = 2 * sim.gas["InternalEnergies"]
        sim.advance()
        expected = sim.statistics
    assert {
        name: float(value) for name, value in map(str.split, output("./heat").splitlines())
    } == expected
