"""The library as a guest in a process: signals, streams, threads, memory and other libraries."""

import os
import pty
import re
import signal
import subprocess
import threading
from pathlib import Path

import pytest
from scripts import hot_spot, last_bits, sections

PRELUDE = f"import sys; sys.path.append({str(Path(__file__).parent)!r})\n"
OPEN = "from scripts import *\nimport troupe\nsim = troupe.Simulation(sections(), **hot_spot())\n"
ENDLESS = sections(1e6, 0.01, Statistics={"delta_time": 1e6})


def test_it_takes_nothing_of_the_process(python, tmp_path):
    """HDF5 prints its own errors, unless it is told not to, and UCX takes signals as it loads."""
    script = """
import ctypes, faulthandler, os, signal, numpy
faulthandler.enable()
signal.signal(signal.SIGHUP, signal.SIG_IGN)
libc = ctypes.CDLL(None)

def look():
    actions = [ctypes.create_string_buffer(256) for _ in range(32)]
    for number, action in enumerate(actions):
        libc.sigaction(number, None, action)
    handlers = [action.raw[:8] for action in actions]
    return handlers, signal.pthread_sigmask(signal.SIG_BLOCK, []), os.getcwd()

before = look()
import troupe
assert look() == before

def hdf5_printer():
    printer, data = ctypes.c_void_p(), ctypes.c_void_p()
    troupe._library.H5Eget_auto2(ctypes.c_int64(0), ctypes.byref(printer), ctypes.byref(data))
    return printer.value

printer = hdf5_printer()
assert printer
from scripts import hot_spot, sections
open("broken.hdf5", "wb").write(b"\\x89HDF\\r\\n\\x1a\\n" + bytes(100))
try:
    troupe.Simulation(sections(InitialConditions={"file_name": "broken.hdf5", "periodic": 1}))
except troupe.Error:
    with troupe.Simulation(sections(), folder="out", threads=2, **hot_spot()) as sim:
        sim.advance()
        sim.checkpoint()
        assert look() == before and hdf5_printer() == printer
"""
    result = python("-c", PRELUDE + script)
    assert (result.stdout, result.stderr) == ("", "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["broken.hdf5", "out"]


@pytest.mark.parametrize("imports", ["h5py, troupe", "troupe, h5py"])
def test_it_works_beside_h5py(python, write_case, imports):
    write_case()
    script = f"""
import {imports}
with h5py.File("ic.hdf5") as held, troupe.Simulation("params.yml") as sim:
    sim.advance()
    sim.write_snapshot("last.hdf5")
    with h5py.File("last.hdf5") as file:
        assert file["PartType0/Densities"][:].max() == sim.gas["Densities"].max()
        assert len(held["PartType0/Masses"]) == 1000
"""
    assert python("-c", script).stderr == ""


@pytest.mark.parametrize("has_source", [False, True])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGALRM])
def test_a_signal_stops_it_between_steps(package, has_source, number):
    """The run would take hours. The thread that sends the signal needs the interpreter's lock."""

    def open_run():
        sim = package.Simulation(ENDLESS, **hot_spot())
        if has_source:
            sim.add_source(lambda time, gas: {"acceleration": -gas["Velocities"]})
        return sim

    former = signal.signal(number, signal.default_int_handler)
    with open_run() as sim, open_run() as straight:
        for _ in range(2):
            with pytest.raises(KeyboardInterrupt):
                threading.Timer(0.05, os.kill, (os.getpid(), number)).start()
                sim.advance()
        signal.signal(number, former)
        end = sim.time + 0.01
        sim.advance(end)
        straight.advance(end)
        assert sim.gas["Coordinates"].tobytes() == straight.gas["Coordinates"].tobytes()


def test_runs_on_several_threads_keep_their_bits(package):
    found = []

    def run():
        found.append(last_bits(package.Simulation(sections(), **hot_spot())))

    threads = [threading.Thread(target=run) for _ in range(3)]
    for thread in threads:
        thread.start()
    run()
    for thread in threads:
        thread.join()
    assert found == found[:1] * 4


def test_metis_gets_its_stand_ins(python):
    """Without them, it would take SIGTERM and reseed rand()."""
    env = {"LD_DEBUG": "bindings", "LD_BIND_NOW": "1"}
    bindings = python("-c", "import troupe", env=env).stderr
    assert re.search(r"libmetis\S* .* to \S*libtroupe_metis.so .*`gk_sigtrap'", bindings)


def test_a_terminal_shows_progress(python):
    screen, terminal = pty.openpty()
    python("-c", PRELUDE + OPEN + "sim.advance()", stderr=terminal)
    os.close(terminal)
    assert re.match(rb"\rstep 0  time 0  0.0%", os.read(screen, 1000))
    os.close(screen)


def test_a_forked_child_leaves_the_run_alone(python):
    script = """
import os
if os.fork() == 0:
    try:
        sim.advance()
    except troupe.Error as error:
        sys.exit(print(error))
os.wait()
sim.advance()
"""
    assert "fork" in python("-Wignore", "-c", PRELUDE + OPEN + script).stdout


def test_a_decimal_comma_changes_nothing(python, tmp_path):
    command = ["localedef", "--inputfile=de_DE", "--charmap=ISO-8859-1", tmp_path / "comma"]
    subprocess.run(command, check=True)
    script = """
import locale, troupe
from scripts import *
locale.setlocale(locale.LC_ALL, "comma")
last_bits(troupe.Simulation(sections(), folder=".", threads=3, **hot_spot()))
print(locale.str(0.5))
"""
    assert python("-c", PRELUDE + script, env={"LOCPATH": str(tmp_path)}).stdout == "0,5\n"
    rows = [row for row in (tmp_path / "timesteps.txt").read_text().splitlines() if row[0] != "#"]
    assert len(rows) > 20 and "," not in "".join(rows)


@pytest.mark.slow
def test_a_thousand_runs_leave_nothing_behind(python):
    script = """
import ctypes, gc, os, time, troupe
from scripts import *

class Heap(ctypes.Structure):
    _fields_ = [(name, ctypes.c_size_t) for name in "a b c d mapped e f used g h".split()]

libc = ctypes.CDLL(None)
libc.mallinfo2.restype = Heap

def look():
    gc.collect()
    time.sleep(0.1)  # a thread that has been joined is listed a little longer
    heap, listed = libc.mallinfo2(), (os.listdir(f"/proc/self/{kind}") for kind in ("fd", "task"))
    print(heap.used + heap.mapped, sys.getallocatedblocks(), *map(len, listed))

for run in range(1040):
    if run == 40:
        look()
    folder = "out" if run % 10 == 0 else None
    sim = troupe.Simulation(sections(), threads=2, folder=folder, overwrite=True, **plane(8))
    sim.add_source(drag)
    sim.advance(0.03)
    sim.gas["Masses"] = sim.gas["Masses"]
    if folder:
        sim.checkpoint()
    if folder or run % 2:
        sim.close()
    del sim
look()
"""
    output = python("-c", PRELUDE + script, env={"GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"})
    before, after = ([int(word) for word in line.split()] for line in output.stdout.splitlines())
    heap, objects, descriptors, threads = (b - a for a, b in zip(before, after, strict=True))
    # The least that a run could lose is a block of 32 bytes, or one object.
    assert heap < 32 * 500 and objects < 500
    assert (descriptors, threads) == (0, 0)


def test_a_missing_library_is_named(python, binary, tmp_path):
    folder = tmp_path / "troupe"
    folder.mkdir()
    for module in (binary.parent / "python/troupe").glob("*.py"):
        (folder / module.name).symlink_to(module)
    library = (binary.parent / "libtroupe.so").read_bytes()
    (folder / "libtroupe.so").write_bytes(library.replace(b"libucp.so", b"libxyz.so"))
    (folder / "libtroupe_metis.so").symlink_to(binary.parent / "libtroupe_metis.so")
    assert re.search("ImportError.*libxyz.so", python("-c", "import troupe", status=1).stderr)


def test_only_the_headers_names_are_exported(binary):
    listed = subprocess.check_output(["nm", "-D", "--defined-only", binary.parent / "libtroupe.so"])
    header = (binary.parent / "include/troupe.h").read_text()
    declared = set(re.findall(r"^(?!typedef)\w.*\b(troupe_\w+)\(", header, re.MULTILINE))
    assert {line.split()[-1] for line in listed.decode().splitlines()} == declared


def test_the_packages_structs_are_the_headers(package, binary, tmp_path):
    native = package._native
    structs = {"error": native.Failure, "batch": native.Batch}
    for name in ("array", "state", "event", "options", "statistic", "term"):
        structs[name] = getattr(native, name.title())
    lines = ["#include <troupe.h>"]
    for name, struct in structs.items():
        size = native.ctypes.sizeof(struct)
        lines.append(f'_Static_assert(sizeof(struct troupe_{name}) == {size}, "{name}");')
        for member, _ in struct._fields_ if name != "batch" else ():
            place = getattr(struct, member).offset
            lines.append(
                f'_Static_assert(offsetof(struct troupe_{name}, {member}) == {place}, "");'
            )
    command = ["cc", "-fsyntax-only", "-xc", f"-I{binary.parent / 'include'}", "-"]
    subprocess.run(command, input="\n".join(lines), text=True, check=True)
