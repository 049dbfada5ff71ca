"""`troupe monitor` on a terminal, and what it says of a run that has ended badly."""

import fcntl
import json
import os
import pty
import re
import select
import signal
import struct
import subprocess
import termios

import pytest
from conftest import HANG_SECONDS
from folders import children, read_until, run

ENDLESS = {"Scheduler:cell_particles": 60, "TimeIntegration:dt_max": 1e-9}
HOME, END_OF_VIEW = "\033[H", "\033[J"


class Terminal:
    """A monitor on 80 x 24."""

    def __init__(self, troupe):
        self.outer, self.inner = pty.openpty()
        fcntl.ioctl(self.inner, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        self.mode = termios.tcgetattr(self.inner)
        self.monitor = troupe.start("monitor", stdin=self.inner, stdout=self.inner)
        self.unread = ""

    def view_with(self, pattern):
        while True:
            while END_OF_VIEW not in self.unread:
                assert select.select([self.outer], [], [], HANG_SECONDS)[0]
                self.unread += os.read(self.outer, 1 << 16).decode()
            view, _, self.unread = self.unread.partition(END_OF_VIEW)
            view = re.sub(r"\033\[[\d;]*[mK]|\r", "", view.rpartition(HOME)[2])
            if re.search(pattern, view):
                assert view.count("\n") < 24 and max(map(len, view.splitlines())) < 80
                return view

    def await_exit(self):
        status = self.monitor.wait(HANG_SECONDS)
        assert termios.tcgetattr(self.inner) == self.mode
        return status


@pytest.fixture
def watch(troupe, write_case):
    """watch(nodes) starts an endless run, and returns it with a Terminal."""
    terminals = []

    def begin(nodes):
        case = write_case(params=ENDLESS)
        process = troupe.start(*run(nodes=nodes), env={"TMPDIR": str(case)})
        read_until(process, "step      1")
        # Its further rows go nowhere, so that the pipe cannot fill.
        troupe.started.append(
            subprocess.Popen(
                ["cat"], stdin=process.stdout, stdout=subprocess.DEVNULL, start_new_session=True
            )
        )
        terminals.append(Terminal(troupe))
        return process, terminals[-1]

    yield begin
    for terminal in terminals:
        os.close(terminal.outer)
        os.close(terminal.inner)


def node_states(view):
    return dict(re.findall(r"^ {3}(\d) \S+ +(\w+)", view, re.MULTILINE))


@pytest.mark.sanitize
def test_q_and_ctrl_c_leave_the_run_and_the_terminal_as_they_were(troupe, watch):
    process, terminal = watch(1)
    terminal.view_with("NODE")
    os.write(terminal.outer, b"xq")
    assert terminal.await_exit() == 0

    terminal.monitor = troupe.start("monitor", stdin=terminal.inner, stdout=terminal.inner)
    while termios.tcgetattr(terminal.inner) == terminal.mode:
        terminal.view_with("NODE")
    terminal.monitor.send_signal(signal.SIGINT)
    assert terminal.await_exit() == -signal.SIGINT
    troupe("ctl", "stop")
    assert process.wait(HANG_SECONDS) == 75


@pytest.mark.slow
@pytest.mark.sanitize
def test_eight_nodes_fit_and_a_lost_one_is_shown_and_reported_once(troupe, watch):
    process, terminal = watch(8)
    view = terminal.view_with(r"SLOWEST.*\n.*\d")
    assert list(node_states(view)) == list("01234567") and "WAITING" in view

    os.kill(children(process)[5], signal.SIGKILL)
    view = terminal.view_with("has ended: failed")
    assert node_states(view) == {**dict.fromkeys("0123467", "failed"), "5": "lost"}
    assert view.count("lost node 5") == 1
    assert terminal.await_exit() == 0
    assert process.wait(HANG_SECONDS) == 1
    assert process.stderr.read().count("lost node") == 1


def test_no_node_is_running_after_a_kill(watch):
    process, terminal = watch(1)
    terminal.view_with("NODE")
    process.kill()
    process.wait()
    assert node_states(terminal.view_with("troupe: ended")) == {"0": "ended"}
    assert terminal.await_exit() == 1


def test_the_last_status_has_each_nodes_end_and_the_reason_for_a_failure(troupe, write_case):
    case = write_case()
    troupe(*run(nodes=2))
    assert node_states(troupe("monitor").stdout) == {"0": "finished", "1": "finished"}

    (case / "snap_0001.hdf5.partial").mkdir()
    (case / "snap_0001.hdf5").unlink()
    (case / "snap_0000.hdf5").unlink(missing_ok=True)
    reason = troupe(*run(nodes=2), status=1).stderr.removeprefix("troupe: ").strip()
    assert "snap_0001.hdf5" in reason
    assert json.loads(troupe("monitor", "--json").stdout)["error"] == reason
    view = troupe("monitor").stdout
    assert reason in " ".join(view.split())
    assert node_states(view) == {"0": "failed", "1": "failed"}
    assert reason in troupe("ctl", "stop", status=1).stderr
