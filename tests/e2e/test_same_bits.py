"""The same bits on any threads, nodes, transport, partition and schedule."""

import gases
import numpy as np
import pytest

CASES = {
    "sod": gases.sod,
    "sedov": gases.sedov,
    "flying sedov": lambda: gases.sedov(velocity=(20, -9, 4)),
    "clustered": lambda: gases.clustered(end=1e-3),
    "web": gases.web,
    "burst": gases.burst,
    "vacuum": lambda: gases.uniform(20, 2, end=1, params={"InitialConditions:periodic": 0}),
}
SHUFFLED = {
    "Scheduler:random_seed": 3,
    "Scheduler:message_seed": 5,
    "Scheduler:repartition_every": 3,
}
FIELDS = {
    *("Coordinates", "Velocities", "Accelerations", "Masses", "ParticleIDs", "TimeSteps"),
    *("InternalEnergies", "InternalEnergyRates", "SmoothingLengths", "Densities", "Pressures"),
}
TRANSPORTS = {"shared memory": {"UCX_TLS": "sm,self"}, "tcp": {"UCX_TLS": "tcp"}}


def outcome(run):
    snapshots = (run.snapshot(number) for number in (0, -1))
    return {
        "statistics": (run.folder / "statistics.txt").read_text(),
        "steps": run.table("timesteps.txt")[:, :4].tobytes(),
        **{
            f"{name} in snapshot {number}": state[name].tobytes()
            for number, state in enumerate(snapshots)
            for name in FIELDS | {name for name in state if name.endswith("Parameters")}
        },
    }


@pytest.fixture
def compare(simulate, tmp_path):
    """Runs a gas in a plain way once, and then each time in the way that is given."""
    plain = {}

    def check(gas, params, *options, **keywords):
        if not plain:
            plain.update(outcome(simulate(gas, folder="plain")))
        folder = f"run{len(list(tmp_path.iterdir()))}"
        run = simulate(gas, params, *options, folder=folder, **keywords)
        different = [name for name, value in outcome(run).items() if value != plain[name]]
        assert not different, f"with {params} {options}"
        return run

    return check


@pytest.mark.parametrize("case", CASES)
def test_threads(compare, case):
    gas = CASES[case]()
    compare(gas, {}, "--threads", 2)
    compare(gas, {"Scheduler:random_seed": 1, "Scheduler:sorted_pairs": 0}, "--threads", 3)
    compare(gas, {"Scheduler:random_seed": 4}, "--threads", 16)


@pytest.mark.parametrize("case", ["flying sedov", "clustered", "burst"])
def test_nodes(compare, case):
    compare(CASES[case](), SHUFFLED, "--nodes", 3)


@pytest.mark.slow
@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("case", CASES)
def test_every_node_count(compare, case, transport):
    gas = CASES[case]()
    for nodes, params in {2: {}, 3: {}, 5: SHUFFLED, 8: SHUFFLED}.items():
        run = compare(gas, params, "--nodes", nodes, env=TRANSPORTS[transport])
        assert ("transport: tcp" in run.stdout) == (transport == "tcp")


@pytest.mark.sanitize
@pytest.mark.parametrize("transport", TRANSPORTS)
def test_everything_at_once(compare, transport):
    gas = gases.sedov(8, (20, -9, 4), params={"Scheduler:cell_particles": 48})
    params = {**SHUFFLED, "Snapshots:distributed": 1}
    compare(gas, params, "--nodes", 3, "--threads", 16, env=TRANSPORTS[transport])


@pytest.mark.sanitize
def test_blocks_of_one_cell_side_by_side(compare):
    gas = gases.sedov(14, end=0.01, params={"Scheduler:cell_particles": 4096})
    compare(gas, {"Scheduler:random_seed": 2}, "--threads", 16)


@pytest.mark.sanitize
@pytest.mark.parametrize("distributed", [0, 1])
@pytest.mark.parametrize("side", [1, 6])
def test_more_nodes_than_cells(compare, side, distributed):
    params = {**SHUFFLED, "Snapshots:distributed": distributed}
    compare(gases.uniform(side, end=0.05), params, "--nodes", 5)


def test_order_of_the_input(compare):
    gas = gases.sedov(10, ParticleIDs=np.arange(1, 1001))
    compare(gas, {})
    order = np.random.default_rng(9).permutation(1000)
    compare({name: value[order] if np.ndim(value) else value for name, value in gas.items()}, {})


@pytest.mark.slow
def test_64_nodes(compare):
    gas = gases.sedov(16, end=0.005, params={"Scheduler:cell_particles": 32})
    compare(gas, {**SHUFFLED, "Scheduler:repartition_every": 5}, "--nodes", 64)
