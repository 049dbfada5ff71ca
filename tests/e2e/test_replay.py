"""The replay gives the exact times of journals that are made by hand, and takes in real runs."""

import itertools
import re
import struct
import sys
from dataclasses import replace

import pytest
from conftest import ROOT

sys.path.append(str(ROOT / "tests/bench"))
from replay import BenchmarkError, Hardware, replay

HEADER = (ROOT / "runtime/journal/entry.h").read_text()
FORMAT = int(re.search(r"JOURNAL_FORMAT = (\d+)", HEADER)[1])
TYPES = re.findall(r"^  JOURNAL_(\w+),", HEADER, re.MULTILINE)
IDEAL = Hardware(latency=0, bandwidth=1, wake_cost=0, wake_latency=0, loop=(0, 0))
BEGINS, NO_TOPIC, UNFINISHED = 0xFF, 0xFE, 999


class Journal:
    """Each entry comes `after` so many ns of its thread."""

    def __init__(self, node=0, nodes=1):
        self.node, self.bytes = node, b""
        self("START", FORMAT)("NODE", node, nodes)

    def __call__(self, kind, key=0, detail=0, after=0, thread=0):
        self.bytes += struct.pack("QQfI", key, detail, after, thread << 8 | TYPES.index(kind))
        return self

    def submit(self, task, weight=0, after=0):
        [bits] = struct.unpack("I", struct.pack("f", weight))
        return self("TASK", task, bits, after)("KIND", 1)

    def finish(self, after=0):
        return self("RAN", after=after)("HANDOVER", UNFINISHED)

    def work(self, lengths):
        self("WORK", UNFINISHED)
        for task, length in lengths.items():
            self("RUN", task).finish(length)
        return self("TAKEOVER", UNFINISHED)


@pytest.fixture
def walls(binary, tmp_path):
    def find(cores, *journals, **hardware):
        for journal in journals:
            name = f"journal.{journal.node}".removesuffix(".0")
            (tmp_path / name).write_bytes(
                journal.bytes + struct.pack("QQfI", 0, 0, 0, TYPES.index("END"))
            )
        found = replay(binary.parent, tmp_path / "journal", cores, replace(IDEAL, **hardware))
        return [prediction.wall for prediction in found]

    return find


def test_tasks_spread_and_the_coordinator_does_not(walls):
    journal = Journal()("PHASE", after=100)
    for task in range(1, 5):
        journal.submit(task)
    journal.work(dict.fromkeys(range(1, 5), 1000))("PHASE", after=50)
    assert walls([1, 2, 3, 4, 64], journal) == [4150, 2150, 2150, 1150, 1150]


def test_the_heaviest_task_goes_first(walls):
    journal = Journal().submit(1, weight=1).submit(2, weight=2).submit(3, weight=3)
    assert walls([2], journal.work({1: 1000, 2: 1000, 3: 2000})) == [2000]


def test_a_task_waits_for_those_that_unlock_it(walls):
    journal = Journal().submit(3).submit(2)("UNLOCKS", 3).submit(1)("UNLOCKS", 3)
    assert walls([1, 8], journal.work({1: 300, 2: 500, 3: 100})) == [900, 600]


def test_blocks_run_side_by_side_but_not_beside_their_cell(walls):
    journal = Journal().submit(1)("LOCK", 11)("HOLD", 10).submit(2)("LOCK", 12)("HOLD", 10)
    journal.submit(3)("LOCK", 10)
    assert walls([8], journal.work({1: 300, 2: 500, 3: 100})) == [600]


def test_a_submission_happens_at_its_place_in_a_task(walls):
    journal = Journal().submit(1)("WORK", UNFINISHED)
    journal("RUN", 1).submit(2, after=200).finish(800)("RUN", 2).finish(900)
    assert walls([1, 2], journal("TAKEOVER", UNFINISHED)) == [1900, 1100]


def test_sleepers_wake_one_another(walls):
    """The coordinator wakes worker 1 and takes a task. Worker 1 takes one, and wakes worker 2."""
    journal = Journal().submit(1).submit(2).submit(3).work({1: 9000, 2: 9000, 3: 9000})
    assert walls([3], journal, wake_latency=1000) == [11000]


def test_a_stage_waits_for_its_topic_and_not_for_the_order_of_messages(walls):
    """Tasks 1 and 2 send on topic 0, and task 3 on topic 1, which was heard before the others."""
    actor, messages = 50, {3: (5000, 1), 1: (300, 0), 2: (100, 0)}
    journal = Journal()("ACTOR", actor)("SEND", 60, actor).submit(1).submit(2).submit(3)
    journal("WORK", UNFINISHED)("RUN", actor)("HANDLE", 60, BEGINS << 32)("RAN")
    for task, (length, topic) in messages.items():
        journal("RUN", task)("SEND", 60, actor, after=length).finish()
        journal("RUN", actor)("HANDLE", 60, topic << 32)
        if task == 2:
            journal("STAGE", 0, 0 << 32).submit(4)
        journal("RAN")
    journal("RUN", 4).finish(6000)("TAKEOVER", UNFINISHED)
    assert walls([1, 8], journal) == [11400, 6300]


def test_an_actor_takes_one_message_at_a_time(walls):
    journal = Journal()("ACTOR", 50)("SEND", 60, 50)("SEND", 61, 50)("WORK", UNFINISHED)("RUN", 50)
    for envelope in (60, 61):
        journal("HANDLE", envelope, NO_TOPIC << 32)("HANDOVER", UNFINISHED, after=700)
    assert walls([8], journal("RAN")("TAKEOVER", UNFINISHED)) == [1400]


def test_a_proxy_answers_once_it_has_heard_everything(walls):
    """The short task's message came last, and was the one that it answered."""
    journal = Journal()("ACTOR", 50).submit(1).submit(2)("WORK", UNFINISHED)
    journal("RUN", 1)("SEND", 60, 50, after=900)("RAN")("RUN", 2)("SEND", 61, 50, after=100)("RAN")
    journal("RUN", 50)("HANDLE", 60)("HANDLE", 61).submit(3)("RAN")("RUN", 3).finish(500)
    assert walls([8], journal("TAKEOVER", UNFINISHED)) == [1400]


def test_packets_take_a_latency_their_bytes_and_the_loop(walls):
    sender, receiver = Journal(0, 2)("PHASE", after=100), Journal(1, 2)
    for number in (0, 1):
        key = 1 << 32 | number
        sender("POST", 1 << 40 | key, 1000)
        receiver("PUMP", after=90000, thread=1)("PUMPED", after=5000, thread=1)
        receiver("ARRIVED", key, 1000, thread=1)("ROUTED", thread=1)("RECEIVE", key)
    receiver("PHASE", after=7)
    assert walls([1], sender, receiver, latency=40, bandwidth=2, loop=(20, 0.01)) == [1177]
    assert walls([1], sender, receiver, latency=40, bandwidth=2, loop=(2000, 0)) == [4647]
    assert walls([1], sender, receiver, latency=40, bandwidth=2, loop=None) == [10647]


def test_the_loops_costs_are_found_from_its_bursts(walls, binary, tmp_path):
    sender, receiver = Journal(0, 2), Journal(1, 2)
    numbers = itertools.count()
    for spells, sizes in ((1, [100]), (1, [100] * 5), (4, [90000]), (2, [3000, 50000])):
        for _ in range(spells - 1):
            receiver("PUMP", thread=1)("PUMPED", after=20000, thread=1)
        time = 20000 + sum(1000 + size / 4 for size in sizes)
        receiver("PUMP", thread=1)("PUMPED", after=time, thread=1)
        for size, number in zip(sizes, numbers, strict=False):
            sender("POST", 1 << 40 | number, size)
            receiver("ARRIVED", number, size, thread=1)("ROUTED", thread=1)
    sender("NAME", 32, int.from_bytes(b"first", sys.byteorder))
    walls([1], sender, receiver)
    [found] = replay(binary.parent, tmp_path / "journal", [1], Hardware())
    assert found.loop["first"] == pytest.approx([1000, 0.25, 20000])


@pytest.mark.parametrize(("polled", "wall"), [(False, 1500), (True, 1000)])
def test_work_in_the_background_holds_up_only_an_owner_who_needs_it(walls, polled, wall):
    journal = Journal()("FORK", 5)("FORKED", 5, thread=1)
    journal("BLOCKED", detail=1000, thread=1)("ENDED", 5, thread=1)
    if polled:
        journal("POLLED", 5)
    journal("JOINED", 5, after=100)("PHASE", after=500)
    assert walls([1], journal) == [wall]
    assert walls([1], journal, disk=False) == [600]


def test_work_that_follows_a_poll_waits_in_the_background_too(walls):
    journal = Journal()
    for thread in (1, 2):
        journal("FORK", 5)("FORKED", 5, thread=thread)("ENDED", 5, after=400, thread=thread)
        journal("POLLED", 5)("JOINED", 5)
    assert walls([4], journal("PHASE", after=700)) == [800]


def test_one_join_of_a_stage_does_not_hold_up_the_next(walls):
    """Tasks 3 and 4 each need the stage, and what one of the tasks 1 and 2 has handed over."""
    journal = Journal()("ACTOR", 50)("SEND", 60, 50).submit(1).submit(2)("WORK", UNFINISHED)
    for task, length in ((1, 900), (2, 100)):
        journal("RUN", task)("HANDOVER", 70 + task, after=length).finish()
    journal("RUN", 50)("HANDLE", 60, BEGINS << 32)("STAGE")
    for task in (1, 2):
        journal("HANDOVER", 70 + task)("TAKEOVER", 70 + task).submit(task + 2)
    journal("RAN")("RUN", 3).finish(200)("RUN", 4).finish(800)
    assert walls([8], journal("TAKEOVER", UNFINISHED)) == [1100]


def test_later_stages_wait_for_what_a_stage_takes_over(walls):
    journal = Journal()("ACTOR", 50)("SEND", 60, 50).submit(1)("WORK", UNFINISHED)
    journal("RUN", 1)("HANDOVER", 70, after=900).finish()("RUN", 50)("HANDLE", 60, BEGINS << 32)
    journal("STAGE", 0)("TAKEOVER", 70)("STAGE", 1, 1 << 0).submit(2)("RAN")
    assert walls([8], journal("RUN", 2).finish(200)("TAKEOVER", UNFINISHED)) == [1100]


def test_the_background_takes_a_core_from_the_workers(walls):
    journal = Journal()("FORK", 5)("FORKED", 5, thread=1)("ENDED", 5, after=300, thread=1)
    assert walls([1, 2], journal("JOINED", 5, after=1000)) == [1300, 1000]


@pytest.mark.sanitize
@pytest.mark.parametrize(("nodes", "threads"), [(1, 1), (2, 1), (2, 2)])
def test_a_real_run_replays_whole(troupe, binary, tmp_path, nodes, threads):
    troupe("ic", "evrard", ".", "--particles=3000")
    options = ("--steps=6", f"--nodes={nodes}", f"--threads={threads}", "--record=recording")
    log = troupe("run", "params.yml", *options).stdout
    hardware = Hardware(wake_cost=0, wake_latency=0, disk=False)
    one, many = replay(binary.parent, tmp_path / "recording", [1, 16], hardware)
    assert one.nodes == nodes
    assert {a.step for a in one.accounts if a.phase == "steps"} == set(range(7))
    assert {a.phase for a in one.accounts} == {"start-up", "upkeep", "steps", "output", "closing"}
    for kind in ("drift", "density", "gravity"):
        [tasks] = re.findall(rf"^  {kind} .*% +(\d+)$", log, re.MULTILINE)
        pieces = sum(a.pieces for a in many.accounts if a.kind == kind)
        assert pieces == int(tasks) if nodes == 1 else pieces >= int(tasks)
    assert any(a.kind == "network" for a in one.accounts) == (nodes > 1)
    assert many.work / (16 * nodes) < many.wall < one.wall
    assert sum(many.losses(one.work).values()) == pytest.approx(many.wall)
    if nodes == 1:
        assert one.wall == pytest.approx(one.work, rel=0.01)


def test_a_recording_that_is_not_whole_is_refused(binary, tmp_path):
    for content, message in ((Journal().bytes, "cut short"), (b"text" * 60, "not a recording")):
        (tmp_path / "journal").write_bytes(content)
        with pytest.raises(BenchmarkError, match=message):
            replay(binary.parent, tmp_path / "journal", [1], IDEAL)


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--record=no/file", "--nodes=2"], 2, "cannot write the recording no/file"),
        (["--record=/dev/full"], 1, "cannot write the recording /dev/full: No space"),
        (["--record=file", "--costs=costs.csv"], 2, "give only one"),
    ],
)
def test_a_recording_that_cannot_be_made_is_reported(troupe, write_case, options, status, message):
    write_case()
    assert message in troupe("run", "params.yml", "--steps=0", *options, status=status).stderr
