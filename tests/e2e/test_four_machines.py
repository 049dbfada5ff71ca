"""Four machines and a login node: namespaces with their own names and addresses, on one switch."""

import json
import re
from contextlib import ExitStack

import pytest
from conftest import HANG_SECONDS, ROOT
from folders import assert_same_run, run, steps
from sandbox import AS_ROOT, Sandbox, need, wait_until

COMPUTE = ["n0", "n1", "n2", "n3"]
ADDRESSES = {name: f"10.0.0.{k + 1}" for k, name in enumerate([*COMPUTE, "login"])}
LONG_RUN = {
    "Scheduler:cell_particles": 60,
    "TimeIntegration:dt_max": 1e-3,
    "Statistics:delta_time": 0.01,
}


def plug_in(machine, name, switch, hosts):
    machine.run("hostname", name)
    machine.run("mount", "--bind", hosts, "/etc/hosts")
    machine.run("mount", "-t", "sysfs", "sysfs", "/sys")  # where UCX looks for devices
    peer = ("peer", "name", "eth0", "netns", machine.holder.pid)
    switch.run("ip", "link", "add", name, "type", "veth", *peer)
    switch.run("ip", "link", "set", name, "master", "switch", "up")
    machine.run("ip", "address", "add", f"{ADDRESSES[name]}/24", "dev", "eth0")
    machine.run("ip", "link", "set", "eth0", "up")


def write_ssh(path, machines):
    cases = "".join(
        f'{name}) exec {" ".join(machine.entry)} sh -c "$*" ;;\n'
        for name, machine in machines.items()
    )
    path.write_text(f"#!/bin/sh\nhost=$1\nshift\ncase $host in\n{cases}esac\nexit 255\n")
    path.chmod(0o755)


@pytest.fixture
def machines(binary, tmp_path):
    need("mpirun", "hostname", "mount")
    hosts = tmp_path / "etc-hosts"
    names = {"localhost": "127.0.0.1", **ADDRESSES}
    hosts.write_text("".join(f"{address} {name}\n" for name, address in names.items()))
    with ExitStack() as stack:
        switch = stack.enter_context(Sandbox())
        switch.run("ip", "link", "add", "name", "switch", "up", "type", "bridge")
        made = {name: stack.enter_context(Sandbox("--uts", "--mount")) for name in ADDRESSES}
        for name, machine in made.items():
            plug_in(machine, name, switch, hosts)
        write_ssh(tmp_path / "remote-shell", made)
        # The machines share a kernel, so UCX would otherwise find a way through memory.
        made["login"].env.update(
            AS_ROOT,
            TROUPE=str(binary),
            OMPI_MCA_plm_rsh_agent=str(tmp_path / "remote-shell"),
            UCX_TLS="tcp",
            UCX_NET_DEVICES="eth0",
        )
        yield made


def launch(login, case, hosts, *options):
    (case / "hosts").write_text("\n".join(hosts) + "\n")
    command = (ROOT / "deploy/troupe-mpirun", "--hostfile=hosts", "params.yml", "--threads=1")
    with (case / "log").open("w") as log:
        return login.start(*command, *options, cwd=case, log=log)


@pytest.mark.launchers
def test_a_run_is_watched_from_afar_and_outlives_a_machine(machines, troupe, write_case, binary):
    case, alone = (write_case(end=1e4, params=LONG_RUN, folder=name) for name in ("four", "alone"))
    login = machines["login"]
    job = launch(login, case, COMPUTE, "--monitor", "tcp://*:*")

    def status():
        return json.loads(login.run(binary, "monitor", "--json", "--once", cwd=case))

    wait_until(lambda: len(steps(case)) > 3 or job.poll() is not None, "the run takes steps")
    assert "transport: tcp on eth0" in (case / "log").read_text()
    assert json.loads((case / "monitor.json").read_text())["extra_status"].startswith("tcp://n0:")
    wait_until(lambda: all(node.get("particles") for node in status()["nodes"]), "all are heard")
    assert [node["host"] for node in status()["nodes"]] == COMPUTE
    saved = int(login.run(binary, "ctl", "checkpoint", cwd=case).split()[-1])
    wait_until(lambda: len(steps(case)) > saved + 2, "the run is past its checkpoint")

    machines["n2"].run("ip", "link", "set", "eth0", "down")
    wait_until(lambda: status()["ended"], "the others give up")
    assert re.match(r"lost node 2 \(n2\)", status()["error"])
    assert [node["state"] for node in status()["nodes"]] == ["failed", "failed", "lost", "failed"]
    # mpirun waits for its daemon there until it hears that it is gone.
    machines["n2"].run("ip", "link", "set", "eth0", "up")
    machines["n2"].kill_inmates()
    assert job.wait(HANG_SECONDS) not in (0, 75)

    end = ("--restart", "-P", f"TimeIntegration:time_end:{float(steps(case)[-1][1]) + 0.02}")
    job = launch(login, case, ["n3", "n0", "n1"], *end)
    assert job.wait(HANG_SECONDS) == 0, (case / "log").read_text()
    assert f"is at step {saved}," in (case / "log").read_text()
    troupe(*run("--steps=1"), cwd=alone)
    troupe(*run(*end), cwd=alone)
    assert_same_run(case, alone)
