"""Status, requests and stalls, as a plain ZeroMQ client and the commands see them."""

import fcntl
import json
import os
import re
import signal
import stat
import subprocess
import sys
import time
from pathlib import Path

import folders
import h5py
import matter
import pytest
import zmq
from conftest import HANG_SECONDS, ROOT
from sandbox import Sandbox

# Many cells, and so many steps that the run lasts until it is ended.
ENDLESS = {"Scheduler:cell_particles": 100, "TimeIntegration:dt_max": 1e-9}


def wait_for(condition):
    deadline = time.monotonic() + HANG_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


def receive(socket, topic, condition=bool):
    def wanted():
        name, body = socket.recv_multipart()
        return name.decode() == topic and condition(message := json.loads(body)) and message

    return wait_for(wanted)


def has_stepped(status):
    return status["step"] > 1 and all(node.get("particles") for node in status["nodes"])


@pytest.fixture
def connect():
    """connect(endpoint, kind, **options) gives a socket. A SUB is subscribed to `topic`."""
    context = zmq.Context()
    sockets = []

    def make(endpoint, kind=zmq.SUB, topic="status", **options):
        sockets.append(socket := context.socket(kind))
        for name, value in {"rcvtimeo": 1000 * HANG_SECONDS, "linger": 0, **options}.items():
            setattr(socket, name, value.encode() if isinstance(value, str) else value)
        if kind == zmq.SUB:
            socket.subscribe(topic)
        socket.connect(endpoint)
        return socket

    yield make
    context.destroy()


@pytest.fixture
def start(troupe, write_case):
    """Starts an endless run, and returns the process with its monitor.json as `address`."""

    folders = []

    def begin(*options, folder=".", stdout=subprocess.DEVNULL):
        path = write_case(params=ENDLESS, folder=folder) / "monitor.json"
        run = troupe.start("run", "params.yml", "-t", 1, *options, cwd=folder, stdout=stdout)
        wait_for(lambda: path.exists() or run.poll() is not None)
        assert run.poll() is None, run.stderr.read()
        run.address = json.loads(path.read_text())
        folders.append(Path(run.address["status"].removeprefix("ipc://")).parent)
        return run

    yield begin
    for folder in filter(Path.exists, folders):  # of runs that are killed
        for socket in folder.iterdir():
            socket.unlink()
        folder.rmdir()


def test_a_client_follows_two_nodes_and_a_stop_continues_to_the_same_bits(
    troupe, start, connect, write_case
):
    run = start("--nodes", 2, folder="watched")
    subscriber = connect(run.address["status"], topic="")
    first = receive(subscriber, "status", has_stepped)
    status = receive(subscriber, "status", lambda status: status["step"] > first["step"])
    assert status["particles"] == sum(node["particles"] for node in status["nodes"]) == 1000
    assert [node["node"] for node in status["nodes"]] == [0, 1]
    assert status["time"] > first["time"] and status["remaining_seconds"] > 0
    actors = receive(subscriber, "actors", lambda detail: detail["complete"])["actors"]
    assert sum(actor["particles"] for actor in actors) == 1000
    assert len({actor["id"] for actor in actors}) == sum(status["actors"].values())

    answer = troupe("ctl", "watched", "stop").stdout
    assert run.wait(HANG_SECONDS) == 75
    last = receive(subscriber, "status", lambda status: status["ended"])
    assert (last["state"], answer) == ("stopped", f"stopped at step {last['step']}\n")

    when = last["time"] * 1.01
    onward = ("--steps", last["step"] * 1.01 // 1 + 2, "-P", f"Snapshots:time_first:{when}")
    onward += ("-P", "Snapshots:basename:onward")
    plain = write_case(params=ENDLESS, folder="plain")
    troupe("run", "params.yml", "-t", 1, "--restart", *onward, cwd="watched")
    troupe("run", "params.yml", "-t", 1, *onward, cwd="plain")
    (continued,) = (plain.parent / "watched").glob("onward_*.hdf5")
    troupe("diff", continued, "plain/onward_0000.hdf5")


@pytest.mark.sanitize
def test_a_snapshot_and_a_checkpoint_are_there_when_ctl_returns(troupe, start, tmp_path):
    run = start("--nodes", 2)
    troupe("ctl", "checkpoint")
    assert any((tmp_path / "restart").iterdir())
    step = int(troupe("ctl", "snapshot").stdout.split()[-1])
    row = [
        row
        for row in map(str.split, (tmp_path / "timesteps.txt").read_text().splitlines())
        if row[:1] == [str(step)]
    ]
    with h5py.File(tmp_path / "snap_0001.hdf5") as snapshot:
        assert snapshot["Header"].attrs["Time"][0] == pytest.approx(float(row[0][1]), rel=1e-12)
    assert "actors:" in troupe("monitor", "--once").stdout
    troupe("ctl", "stop")
    assert run.wait(HANG_SECONDS) == 75


def test_the_manuals_subscriber_follows_a_run_with_a_long_path(troupe, start, tmp_path):
    folder = tmp_path / ("é " + "x" * 200)
    run = start(folder=folder)
    sockets = Path(run.address["status"].removeprefix("ipc://")).parent
    assert stat.S_IMODE(sockets.stat().st_mode) == 0o700
    assert stat.S_IMODE((folder / "monitor.json").stat().st_mode) == 0o600

    script = re.search(r"```python\n(.*?)```", (ROOT / "docs/monitoring.md").read_text(), re.S)[1]
    assert len(script.splitlines()) <= 10
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as subscriber:
        try:
            assert subscriber.stdout.readline()
            troupe("ctl", folder, "stop")
            assert subscriber.wait(HANG_SECONDS) == 0
            assert subscriber.stdout.read().endswith("stopped\n")
        finally:
            subscriber.kill()
    assert run.wait(HANG_SECONDS) == 75 and not sockets.exists()


def test_a_frozen_node_is_shown_with_the_actors_that_wait_for_it(troupe, start, connect):
    run = start("--nodes", 2)
    subscriber = connect(run.address["status"])
    pids = [node["pid"] for node in receive(subscriber, "status", has_stepped)["nodes"]]
    os.kill(pids[1], signal.SIGSTOP)
    status = receive(subscriber, "status", lambda status: status["nodes"][1]["silent"])
    # By the run's own clock; the node is first missed at most 0.55 s after it froze.
    assert status["nodes"][1]["silent_seconds"] < 4.4 and not status["nodes"][0]["silent"]
    waiting = receive(subscriber, "status")["nodes"][1]["waiting_actors"]
    actors = json.loads(troupe("monitor", "--once", "--json", "--actors").stdout)["actors"]
    assert waiting and set(waiting) == {a["id"] for a in actors if a["waits_for_nodes"] == [1]}
    assert re.search(rf"\n +1 .*SILENT.* {waiting[0]}\b", troupe("monitor", "--once").stdout)

    os.kill(pids[1], signal.SIGCONT)
    later = receive(subscriber, "status", lambda later: later["step"] > status["step"] + 1)
    assert not later["nodes"][1]["silent"]


@pytest.mark.slow
def test_the_monitor_tells_a_frozen_first_node_from_a_killed_one(troupe, start):
    run = start()
    monitor = troupe.start("monitor", "--json")
    assert not json.loads(monitor.stdout.readline())["nodes"][0]["silent"]
    run.send_signal(signal.SIGSTOP)
    once = troupe.start("monitor", "--once")
    wait_for(lambda: json.loads(monitor.stdout.readline())["nodes"][0]["silent"])
    assert once.wait(HANG_SECONDS) == 1 and re.search("node 0.*silent", once.stderr.read())
    run.kill()
    run.wait()
    assert monitor.wait(HANG_SECONDS) == 1 and "was killed" in monitor.stderr.read()
    assert "was killed" in troupe("ctl", "stop", status=1).stderr


@pytest.mark.slow
def test_a_stall_ends_the_run_and_says_who_waits_for_whom(start, connect):
    run = start("--nodes", 2, "-P", "Scheduler:stall_seconds:1")
    status = receive(connect(run.address["status"]), "status", has_stepped)
    os.kill(status["nodes"][1]["pid"], signal.SIGSTOP)
    assert "stalled after step" in wait_for(run.stderr.readline)
    assert re.match(r"  node 1 .* is silent", run.stderr.readline())
    assert re.match(r"  .* of node 0 .* waits for .*node 1", run.stderr.readline())
    assert run.wait(HANG_SECONDS) == 1


def test_a_cell_that_lacks_gravity_shows_whom_it_waits_for(troupe, binary, connect, tmp_path):
    troupe.binary = binary.with_name("troupe_faulty")
    if not troupe.binary.exists():
        pytest.skip("troupe_faulty is built with the tests, and is not installed")
    types, params = matter.galaxy(600)
    matter.write(tmp_path, types, end=0.1, params=params)
    troupe.start(*folders.run("-G", nodes=2), env={"FAULT": "no_extracts"})
    wait_for((tmp_path / "monitor.json").exists)
    row = re.compile(r"\d+ +0 +\d+ await_gravity .* node 1$", re.MULTILINE)
    wait_for(lambda: row.search(troupe("monitor", "--once").stdout))


def test_a_slow_write_is_no_stall_and_status_keeps_coming(start, connect):
    run = start("--nodes", 2, "-P", "Scheduler:stall_seconds:0.1", stdout=subprocess.PIPE)
    fcntl.fcntl(run.stdout, fcntl.F_SETPIPE_SZ, 4096)  # which nobody reads
    subscriber = connect(run.address["status"])
    status = receive(
        subscriber, "status", lambda s: s["ended"] or (s["step"] and s["step_seconds"] > 1.5)
    )
    assert status["state"] == "writing" and status["actors"]["coordinating"] == 1


def test_over_tcp_only_the_runs_own_key_gets_status_or_control(troupe, start, connect, tmp_path):
    address = start("--monitor", "tcp://127.0.0.1:*", folder="run").address
    endpoint = address["extra_status"]
    public, secret = zmq.curve_keypair()
    stranger = {"curve_serverkey": address["server_key"]}
    owner = dict(
        stranger, curve_publickey=address["public_key"], curve_secretkey=address["secret_key"]
    )
    stranger.update(curve_publickey=public, curve_secretkey=secret)
    refused = []
    for keys in ({}, stranger):
        control = connect(address["extra_control"], zmq.REQ, **keys)
        control.send(b"stop")
        refused += [control, connect(endpoint, **keys)]

    control = connect(address["extra_control"], zmq.REQ, **owner)
    control.send(b"dance")
    assert not control.recv_json()["ok"]
    assert "needs the run's keys" in troupe("ctl", endpoint, "stop", status=2).stderr
    troupe("ctl", endpoint, "snapshot", "--key", "run/monitor.json")
    # As from a login node: the host is another, so the local socket is of no use.
    elsewhere = {**address, "host": "elsewhere"}
    (tmp_path / "monitor.json").write_text(json.dumps(elsewhere))
    assert not json.loads(troupe("monitor", "--json", "--once").stdout)["ended"]
    assert not any(socket.poll(0) for socket in refused)

    del elsewhere["extra_status"]
    (tmp_path / "monitor.json").write_text(json.dumps(elsewhere))
    assert "the run is on elsewhere" in troupe("monitor", status=2).stderr


@pytest.mark.launchers
def test_a_wildcard_endpoint_is_recorded_with_the_hosts_name(binary, write_case):
    case = write_case(params=ENDLESS)
    with Sandbox() as sandbox:
        command = (binary, "run", "params.yml", "--monitor", "tcp://*:*")
        run = sandbox.start(*command, cwd=case, log=subprocess.DEVNULL)
        wait_for((case / "monitor.json").exists)
        endpoint = json.loads((case / "monitor.json").read_text())["extra_status"]
        host, port = endpoint.removeprefix("tcp://").split(":")
        assert host == os.uname().nodename
        sandbox.run(binary, "ctl", f"tcp://127.0.0.1:{port}", "stop", cwd=case)
        assert run.wait(HANG_SECONDS) == 75


def test_a_named_socket_works_and_is_not_taken_over(troupe, start, write_case, tmp_path_factory):
    path = tmp_path_factory.mktemp("s") / "s"
    start("--monitor", f"ipc://{path}")
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    write_case(folder="second")
    second = troupe("run", "params.yml", "--monitor", f"ipc://{path}", cwd="second", status=2)
    assert "in use" in second.stderr
    troupe("ctl", f"ipc://{path}", "snapshot")


@pytest.mark.parametrize("endpoint", ["5555", "tcp://127.0.0.1:99999", "ipc://params.yml"])
def test_a_bad_endpoint_is_refused_and_nothing_is_lost(troupe, write_case, endpoint):
    case = write_case()
    assert endpoint in troupe("run", "params.yml", "--monitor", endpoint, status=2).stderr
    assert (case / "params.yml").is_file() and not (case / "monitor.json").exists()


def test_the_commands_say_when_the_run_has_ended_or_is_not_there(troupe, write_case):
    write_case()
    troupe("run", "params.yml")
    assert "The run has ended: finished" in troupe("monitor").stdout
    assert json.loads(troupe("monitor", "--json", "--once").stdout)["time"] == pytest.approx(0.01)
    assert "has ended" in troupe("ctl", "snapshot", status=1).stderr
    assert "absent" in troupe("monitor", "absent", status=2).stderr
    assert "no action 'pause'" in troupe("ctl", "pause", status=2).stderr
