"""The monitor, the trace and the closing table name the loops that a scheme lists."""

import json
import re

from folders import ENDLESS, read_until, run

PARAMS = {"SPH:scheme": "reconstructed", "Scheduler:cell_particles": 100}


def test_the_trace_and_the_table_have_the_gradient_loop(troupe, write_case):
    case = write_case(params=PARAMS)
    output = troupe(*run("--trace", "trace.json", nodes=2)).stdout
    names = {
        event["name"] for event in json.loads((case / "trace.json").read_text())["traceEvents"]
    }
    assert {"gradient", "gradients", "await_gradients"} <= names
    assert re.search(r"^  gradient .* [1-9]\d*$", output, re.MULTILINE)


def test_the_monitor_finds_cells_in_the_gradient_loop(troupe, write_case):
    write_case(params=PARAMS)
    process = troupe.start(*run(*ENDLESS))
    read_until(process, "step      1")
    process.stdout.close()  # or the run would wait for a reader
    statuses = troupe.start("monitor", "--json").stdout
    counts = (json.loads(statuses.readline())["actors"] for _ in range(200))
    assert any(count.get("gradient") for count in counts)
