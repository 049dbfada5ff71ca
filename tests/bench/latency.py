#!/usr/bin/python3
"""Measures what added latency between the nodes costs a step. Needs root, for /dev/net/tun.

The nodes talk by TCP in a network namespace of their own, where every packet passes through a relay
that holds it back. Runs with and without the delay alternate. They repeat exactly, so each step
counts with its shortest wall time.
"""

import argparse
import ctypes
import fcntl
import os
import select
import struct
import subprocess
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path
from statistics import mean

from costs import Bench, make_parser, serve
from trials import BenchmarkError, Case, Code, Cost, Mode, Trial, run

DEVICE, ADDRESS, LARGEST_PACKET = "relay", "10.0.0.1", 65000
CLONE_NEWNET, CLONE_NEWNS = 0x40000000, 0x20000
TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 0x1, 0x1000

# Packets from this machine to itself leave through the device, and are delivered when they return.
SETUP = f"""
link set lo up
link set {DEVICE} mtu {LARGEST_PACKET} txqueuelen 10000 up
address add {ADDRESS}/24 dev {DEVICE}
route add default dev {DEVICE} table 1
rule add priority 1 iif lo to {ADDRESS} table 1
rule add priority 2 table local
rule delete priority 0
"""


def enter_network() -> int:
    """Moves this process into a new namespace, and returns the descriptor of its device."""
    if ctypes.CDLL(None).unshare(CLONE_NEWNET | CLONE_NEWNS) != 0:
        raise BenchmarkError("this user cannot make a network namespace")
    # UCX looks for devices in /sys, which shows the namespace that it was mounted in.
    subprocess.run(["mount", "--make-rprivate", "/"], check=True)
    subprocess.run(["mount", "-t", "sysfs", "sysfs", "/sys"], check=True)
    device = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH22x", DEVICE.encode(), IFF_TUN | IFF_NO_PI))
    subprocess.run(["ip", "-batch", "-"], input=SETUP, text=True, check=True)
    for scope in ("all", DEVICE):
        for name, value in (("accept_local", "1"), ("rp_filter", "0")):
            Path(f"/proc/sys/net/ipv4/conf/{scope}/{name}").write_text(value)
    os.environ.update(UCX_TLS="tcp", UCX_NET_DEVICES=DEVICE)
    return device


def relay(device: int, delay: float) -> None:
    held: deque[tuple[float, bytes]] = deque()
    while True:
        patience = max(0, held[0][0] - time.perf_counter()) if held else None
        if select.select([device], [], [], patience)[0]:
            held.append((time.perf_counter() + delay, os.read(device, LARGEST_PACKET)))
        while held and held[0][0] <= time.perf_counter():
            os.write(device, held.popleft()[1])


@contextmanager
def delayed(device: int, seconds: float) -> Iterator[None]:
    process = get_context("fork").Process(target=relay, args=(device, seconds))
    process.start()
    try:
        yield
    finally:
        process.kill()
        process.join()


def link_milliseconds(troupe: Path) -> float:
    command = [str(troupe), "doctor", "--nodes=2", "--round-trips=50"]
    words = subprocess.check_output(command, text=True).split()
    return float(words[words.index("us") - 1]) / 1e3


def step_milliseconds(costs: list[Cost]) -> float:
    repeats = zip(*(cost.steps[1:] for cost in costs), strict=True)
    seconds: float = mean(min(step.seconds for step in same) for same in repeats)
    return 1e3 * seconds


def benchmark(bench: Bench, arguments: argparse.Namespace) -> None:
    case = Case(bench.make("box", arguments.particles), arguments.steps)
    device = enter_network()
    delays = (0, arguments.milliseconds / 1e3)

    def measure(trial: Trial, delay: float) -> Cost:
        with delayed(device, delay):
            return run(trial)

    for delay in delays:
        with delayed(device, delay):
            link = link_milliseconds(bench.troupe)
        print(f"With {1e3 * delay:g} ms added, a link takes {link:.2f} ms.")
    print(f"{'nodes':>6}{'ms a step':>12}{'delayed':>10}{'added':>10}{'in delays':>12}")
    for nodes in arguments.nodes:
        trial = Trial(
            Code("troupe", bench.troupe, (f"--nodes={nodes}", "--threads=1")), case, Mode.STEPS
        )
        rounds = [[measure(trial, delay) for delay in delays] for _ in range(arguments.repeats)]
        plain, slow = (step_milliseconds(list(costs)) for costs in zip(*rounds, strict=True))
        added = slow - plain
        in_delays = added / arguments.milliseconds
        print(f"{nodes:>6}{plain:>12.2f}{slow:>10.2f}{added:>10.2f}{in_delays:>12.1f}")


if __name__ == "__main__":
    parser = make_parser(__doc__, particles=2048)
    parser.add_argument("--milliseconds", type=float, default=1, help="one way; default: 1")
    parser.add_argument("--nodes", type=int, nargs="+", default=[2, 4], help="default: 2 4")
    parser.add_argument("--steps", type=int, default=20, help="default: %(default)s")
    parser.add_argument("--repeats", type=int, default=5, help="default: %(default)s")
    serve(parser, benchmark)
