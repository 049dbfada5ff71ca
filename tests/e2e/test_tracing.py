"""--trace, and the table at the end of a run."""

import json
import re
from collections import Counter, defaultdict
from itertools import pairwise

import gases
import pytest

PARAMS = {"Scheduler:cell_particles": 100, "TimeIntegration:dt_max": 0.01 / 8}
TWO_NODES = ("run", "params.yml", "--nodes", 2, "-t", 2)


def read_events(path):
    return [event for event in json.loads(path.read_text())["traceEvents"] if event["ph"] != "M"]


def read_table(output):
    rows = re.findall(r"^  (\S+(?: nodes)?) +([\d.]+) +([\d.]+)% *(\d*)$", output, re.MULTILINE)
    return {name: (float(time), float(share), int(count or 0)) for name, time, share, count in rows}


@pytest.mark.sanitize
def test_a_trace_has_the_chosen_steps_of_all_nodes_and_changes_no_bit(troupe, write_case):
    case = write_case(params=PARAMS)
    write_case(params=PARAMS, folder="plain")
    troupe(*TWO_NODES, "--trace", "trace.json", "--trace-steps", "2:4")
    troupe("run", "params.yml", cwd="plain")
    troupe("diff", "snap_0001.hdf5", "plain/snap_0001.hdf5")
    assert [path.name for path in case.glob("trace*")] == ["trace.json"]

    events = read_events(case / "trace.json")
    steps = {(e["pid"], e["args"]["step"]) for e in events if e["name"] == "step"}
    assert steps == {(node, step) for node in (0, 1) for step in (2, 3, 4)}
    for node in (0, 1):
        names = {event["name"] for event in events if event["pid"] == node}
        assert {"density", "force", "messages", "positions", "await_densities", "idle"} <= names

    lanes = defaultdict(list)
    for event in events:
        if event["ph"] == "X" and "bind_id" not in event:
            lanes[event["pid"], event["tid"]].append((event["ts"], event["dur"]))
    for slices in lanes.values():
        assert all(a[0] + a[1] <= b[0] + 1e-4 for a, b in pairwise(sorted(slices)))

    # On one time line, no packet arrives before it was sent.
    packets = sorted((e for e in events if e["name"] == "densities"), key=lambda e: e["ts"])
    under_way = {}
    for packet in packets:
        if packet.get("flow_out"):
            under_way[packet["bind_id"]] = packet
        else:
            sent = under_way.pop(packet["bind_id"])
            assert sent["pid"] != packet["pid"] and sent["args"] == packet["args"]
    assert packets and not under_way


def test_gravity_is_tasks_and_packets_that_overlap_the_gas(troupe, tmp_path):
    troupe("ic", "evrard", ".", "--particles", 2000)
    options = ("--steps", 1, "--trace", "trace.json", "--trace-steps", "1:1")
    troupe(*TWO_NODES, *options, "-P", "Scheduler:random_seed:1")
    events = sorted(read_events(tmp_path / "trace.json"), key=lambda e: e["ts"])
    for node in (0, 1):
        own = [event for event in events if event["pid"] == node]
        assert {"roots", "extracts"} <= {e["name"] for e in own if e.get("flow_in")}
        assert "await_gravity" in {e["name"] for e in own}
        tasks = [e["name"] for e in own if e["cat"] == "task"]
        assert {"multipoles", "top", "extracts"} <= set(tasks)
        last_walk = max(k for k, name in enumerate(tasks) if name == "gravity")
        assert "density" in tasks[:last_walk]


def test_the_table_accounts_for_the_workers_time_and_agrees_with_the_trace(troupe, write_case):
    case = write_case(params=PARAMS)
    output = troupe(*TWO_NODES, "--trace", "trace.json").stdout
    table = read_table(output)
    assert {"rebuild", "messages", "output", "other nodes", "idle"} <= set(table)
    assert sum(share for _, share, _ in table.values()) == pytest.approx(100, abs=0.05 * len(table))

    counts, seconds = Counter(), Counter()
    for event in read_events(case / "trace.json"):
        counts[event["name"]] += 1
        seconds[event["name"]] += event.get("dur", 0) * 1e-6
        counts["turns"] += event.get("args", {}).get("turns", 0)
    assert counts["messages"] < counts["turns"] <= table["messages"][2]
    for name in ("density", "ghost", "force"):
        assert table[name][2] == counts[name] > 0
        assert table[name][0] == pytest.approx(seconds[name], abs=0.00051)


@pytest.mark.parametrize("nodes", [1, 2])
def test_a_trace_that_cannot_be_created_is_refused_at_the_start(troupe, write_case, nodes):
    case = write_case()
    result = troupe("run", "params.yml", "--nodes", nodes, "--trace", "absent/t.json", status=2)
    assert "absent/t.json: No such file" in result.stderr
    assert not (case / "timesteps.txt").exists() and not (case / "monitor.json").exists()


@pytest.mark.parametrize("nodes", [1, 2])
def test_the_counts_of_the_loops(simulate, nodes):
    """On a lattice H is 2.25 spacings, and holds 57 particles. A first search reaches 81."""
    run = simulate(gases.stirred(gases.lattice(12, 12, 12) / 12, speed=0), {}, "--nodes", nodes)
    numbers = re.findall(r"[\d.]+", "".join(re.findall("^For each.*", run.stdout, re.MULTILINE)))
    searches, sums, records, neighbours, tests, lanes = map(float, numbers)
    assert 1 <= searches <= sums and records >= 2
    assert 2 * 57 <= neighbours <= 57 + searches * 81
    assert tests >= lanes >= 1
