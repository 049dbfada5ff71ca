"""A network namespace with only a loopback device, and a two-node Slurm inside one."""

import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest

PATH = f"{os.environ['PATH']}:/usr/sbin:/sbin"
AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}


def need(*programs):
    missing = [name for name in programs if not shutil.which(name, path=PATH)]
    if missing:
        pytest.skip(f"not installed: {', '.join(missing)}")


def wait_until(condition, what, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.05)


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


class Sandbox:
    """Runs commands in the namespace. Whatever is left in it is killed at the end.

    `more` are further kinds of namespace, as options of unshare.
    """

    def __init__(self, *more):
        need("unshare", "nsenter", "ip")
        self.env = {**os.environ, "PATH": PATH}
        self.holder = subprocess.Popen(
            ["unshare", "--net", *more, "sh", "-c", "ip link set lo up && echo ready && exec cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=self.env,
        )
        self.started = [self.holder]
        self.entry = ["nsenter", f"--target={self.holder.pid}", "--net", *more]
        if not self.holder.stdout.readline():
            self.holder.communicate()
            pytest.skip("this user cannot make a network namespace")
        self.namespace = os.readlink(f"/proc/{self.holder.pid}/ns/net")
        assert self.namespace != os.readlink("/proc/self/ns/net")

    def start(self, *command, cwd=None, env=None, log=subprocess.PIPE):
        process = subprocess.Popen(
            [*self.entry, "env", f"--chdir={cwd or Path.cwd()}", *map(str, command)],
            env={**self.env, **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        self.started.append(process)
        return process

    def run(self, *command, status=0, **options):
        """Returns standard output and error together."""
        process = self.start(*command, **options)
        output, _ = process.communicate(timeout=600)
        self.started.remove(process)
        assert status in (None, process.returncode), f"exit {process.returncode}\n{output}"
        return output

    def inmates(self):
        """The processes in the namespace, all of which descend from what was started here."""
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if os.readlink(process / "ns/net") == self.namespace:
                    found.append(int(process.name))
        return [pid for pid in found if pid != self.holder.pid]

    def __enter__(self):
        return self

    def kill_inmates(self):
        for pid in self.inmates():
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    def __exit__(self, *_):
        self.kill_inmates()
        for process in self.started:
            with process:
                process.kill()


SLURM_CONF = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.sock,cred_expire=5
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
StateSaveLocation={folder}/state
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/%n.pid
SlurmdSpoolDir={folder}/spool/%n
TmpFS={folder}/tmp/%n
NodeName=n1 NodeHostname={host} NodeAddr=127.0.0.1 Port=17001 CPUs=2 RealMemory=1000
NodeName=n2 NodeHostname={host} NodeAddr=127.0.0.1 Port=17002 CPUs=2 RealMemory=1000
PartitionName=batch Nodes=ALL Default=YES State=UP
"""


class Slurm:
    """Daemons of its own, with all their files in `folder`, whose path must be short."""

    def __init__(self, sandbox, folder):
        need("munged", "slurmctld", "slurmd", "sbatch", "srun")
        if os.geteuid() != 0:
            pytest.skip("Slurm's daemons need root")
        self.sandbox, self.folder, self.run = sandbox, folder, sandbox.run
        for name in ("state", "spool/n1", "spool/n2", "tmp/n1", "tmp/n2"):
            (folder / name).mkdir(parents=True)
        host = socket.gethostname().partition(".")[0]
        (folder / "slurm.conf").write_text(SLURM_CONF.format(host=host, folder=folder))
        sandbox.env["SLURM_CONF"] = str(folder / "slurm.conf")
        # Slurm resolves no IPv4 address on a machine whose only one is 127.0.0.1.
        self.run("ip", "address", "add", "127.0.0.2/8", "dev", "lo")

        self.start_munge()
        self.start_daemon("slurmctld", "-D")
        self.start_daemon("slurmd", "-D", "-N", "n1")
        self.start_daemon("slurmd", "-D", "-N", "n2")
        wait_until(
            lambda: self.run("sinfo", "-h", "-o", "%D %t", status=None) == "2 idle\n",
            f"Slurm's nodes are idle: see {folder}/daemons.log",
        )

    def start_daemon(self, *command):
        with (self.folder / "daemons.log").open("a") as log:
            self.sandbox.start(*command, cwd=self.folder, log=log)

    def start_munge(self):
        key = self.folder / "munge.key"
        key.touch(0o600)
        key.write_bytes(os.urandom(128))
        files = [f"--{kind}-file={self.folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        address = self.folder / "munge.sock"
        self.start_daemon("munged", "--foreground", "--force", f"--socket={address}", *files)
        wait_until(address.exists, "munged listens")

    def job(self, job):
        words = self.run("scontrol", "--oneliner", "show", "job", job).split()
        return dict(word.split("=", 1) for word in words if "=" in word)

    def finish(self, job):
        """Waits for the job to leave the queue, and returns what Slurm knows of it."""
        wait_until(lambda: job not in self.run("squeue", "-h", "-o", "%i").split(), "the job ends")
        return self.job(job)
