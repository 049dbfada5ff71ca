"""The user's own rates, against exact solutions, and from Python, C and the parameters alike."""

import ctypes
import threading
from pathlib import Path

import gases
import numpy as np
import pytest
from runs import read_snapshot
from scripts import bits, drag, hot_spot, last_bits, plane, sections

pytestmark = pytest.mark.filterwarnings("error")
MOVING = plane(Velocities=np.tile([1.0, 0], (144, 1)))


def assert_second_order(errors):
    assert np.divide(errors[:-1], errors[1:]) == pytest.approx(4, rel=0.1), errors


def with_source(package, source=drag, params=None, **arguments):
    sim = package.Simulation(params or sections(), **{**hot_spot(), **arguments})
    sim.add_source(source, 0.005)
    return sim


@pytest.mark.parametrize("begin", [0, 0.3])
def test_uniform_gas_follows_the_exact_solution(package, begin):
    def rates(time, gas):
        return {
            "acceleration": -2 * gas["Velocities"] + [0, np.cos(3 * (time - begin)), 0],
            "energy_rate": -3 * gas["InternalEnergies"] * gas["Densities"] / density,
        }

    t, errors = 1 - begin, []
    exact = [
        np.exp(-2 * t),
        (2 * np.cos(3 * t) + 3 * np.sin(3 * t) - 2 * np.exp(-2 * t)) / 13,
        (1 / 24 + begin + (1 - np.exp(-2 * t)) / 2) % 1,
        1e-6 * np.exp(-3 * t),
    ]
    gas = {"gas": {**MOVING["particles"]["gas"], "InternalEnergies": 1e-6}}
    for step in (1 / 40, 1 / 80, 1 / 160):
        with package.Simulation(sections(1.6, 0.1), particles=gas, box=1) as sim:
            density = sim.gas["Densities"][0]
            sim.advance(begin)
            sim.add_source(rates, step * 1.001)
            sim.advance(1)
            first = {name: values[0] for name, values in sim.gas.items()}
        found = [*first["Velocities"][:2], first["Coordinates"][0], first["InternalEnergies"]]
        errors.append(abs(np.divide(found, exact) - 1))
    assert_second_order(errors)
    assert errors[-1].max() < 1e-3


def test_it_sees_what_a_snapshot_predicts(package):
    seen = {}

    def watch(time, gas):
        seen[time] = gas
        return {}

    with with_source(package, watch) as sim:
        sim.advance()
    partial = [time for time, gas in seen.items() if len(gas["Masses"]) < 400]
    assert len(partial) > len(seen) / 2
    with with_source(package, lambda time, gas: {}) as sim:
        for time in sorted(seen)[1:]:
            sim.advance(time - 1e-11)
            rows = seen[time]["ParticleIDs"].astype(int) - 1
            assert len(set(rows)) == len(rows)
            x = seen[time]["Coordinates"]
            assert np.all((x >= 0) & (x < 1))
            assert (x - sim.gas["Coordinates"][rows] + 0.5) % 1 == pytest.approx(0.5, abs=1e-9)
            for name in set(seen[time]) - {"Types", "Coordinates"}:
                assert seen[time][name] == pytest.approx(sim.gas[name][rows], rel=1e-6, abs=1e-7)


def test_a_term_in_the_density_is_of_second_order(package):
    x = (np.arange(64) + 0.5) / 64
    gas = {"Coordinates": x, "Masses": 1 / 64, "InternalEnergies": 0.1}
    gas["Velocities"] = 0.1 * np.sin(2 * np.pi * x)
    energies = []
    for step in (1 / 256, 1 / 512, 1 / 1024, 1 / 2048):
        params = sections(0.25, step)
        params["SPH"].update(scheme="minimal", viscosity_alpha=0, h_tolerance=1e-6)
        with package.Simulation(params, particles={"gas": gas}, box=1) as sim:
            sim.add_source(lambda time, gas: {"energy_rate": gas["Densities"] ** 8 / 2})
            sim.advance()
            energies.append(sim.gas["InternalEnergies"])
    assert_second_order(abs(np.diff(energies, axis=0)).mean(axis=1))


def test_with_cosmology_it_has_the_snapshots_conventions(package):
    """It cancels the expansion's drag, and makes the comoving energy grow as a."""
    hubble = 100 * 0.7  # today's, in km/s/Mpc
    units = {
        "UnitMass_in_cgs": 2e43,
        "UnitLength_in_cgs": 3.08567758e24,
        "UnitVelocity_in_cgs": 1e5,
    }
    omegas = {"Omega_cdm": 0, "Omega_b": 1, "Omega_lambda": 0}
    params = sections(
        dt_max=0.1,
        Physics={"cosmology": 1},
        InternalUnitSystem=units,
        Cosmology={"h": 0.7, "a_begin": 0.25, "a_end": 0.5, **omegas},
    )
    params["SPH"]["gamma"] = 1.4
    gas = {"Coordinates": gases.lattice(6, 6, 6), "Masses": 1, "InternalEnergies": 1e-3}

    def rates(a, gas):
        rate = hubble * a**-1.5
        return {
            "acceleration": rate * gas["Velocities"],
            "energy_rate": rate * gas["InternalEnergies"],
        }

    errors = []
    for step in (np.log(2) / 16, np.log(2) / 32):
        with package.Simulation(params, particles={"gas": {**gas, "Velocities": 5}}, box=6) as sim:
            sim.add_source(rates, step * 1.001)
            sim.advance()
            assert sim.step == 1 + round(np.log(2) / step)
            found = sim.gas["Velocities"].mean() / 5, sim.gas["InternalEnergies"].mean() / 2e-3
        errors.append(abs(np.subtract(found, 1)))
    assert_second_order(errors)
    assert errors[-1].max() < 1e-3


@pytest.mark.parametrize("acts_on", ["gas", "collisionless", "all"])
def test_terms_add_up_for_the_particles_that_they_act_on(package, acts_on):
    params = sections(Physics={"external_gravity": 1}, ConstantPotential={"g_cgs": [0, -1, 0]})
    stars = {"Coordinates": [[0.5, 0.5], [0.2, 0.1]], "Masses": 1}
    with package.Simulation(params, particles={**plane()["particles"], 4: stars}, box=1) as sim:
        sim.add_source(lambda time, each: {"acceleration": [3, 0, 7]}, acts_on=acts_on)
        sim.add_source(
            lambda time, each: {
                "acceleration": np.outer(each["Types"], [0, 1, 0]),
                "energy_rate": 1,
            },
            acts_on="all",
        )
        sim.advance()
        of_gas = [0.3 * (acts_on != "collisionless"), -0.1, 0]
        assert sim.gas["Velocities"] == pytest.approx(np.tile(of_gas, (144, 1)), abs=1e-5)
        assert sim.gas["InternalEnergies"] == pytest.approx(0.11, rel=1e-5)
        assert sim.particles[4]["Velocities"][1] == pytest.approx(
            [0.3 * (acts_on != "gas"), 0.3, 0]
        )


def test_a_particle_may_have_its_own_limit(package):
    def limit(time, gas):
        return {"longest_step": np.where(gas["ParticleIDs"] == 1, 0.001, 0)}

    with package.Simulation(sections(), **plane()) as sim:
        sim.add_source(limit, 0.02)
        sim.advance(0.05)
        steps = sim.gas["TimeSteps"]
    assert (steps[0], steps.max()) == pytest.approx((0.1 / 128, 0.1 / 8))


def test_python_c_and_the_command_give_the_same_bits(package, troupe, binary):
    threads = set()

    def on_one_thread(time, gas):
        threads.add(threading.get_ident())
        return drag(time, gas)

    expected = last_bits(with_source(package, on_one_thread, threads=3))
    assert threads == {threading.get_ident()}
    assert last_bits(with_source(package, threads=1)) == expected
    library, rate = binary.parent / "libdrag.so", ctypes.create_string_buffer(b"2")
    sim = package.Simulation(sections(), threads=2, **hot_spot())
    sim.add_source(ctypes.CDLL(library).troupe_source, 0.005, context=ctypes.addressof(rate))
    assert last_bits(sim) == expected

    with with_source(package, folder=".") as sim:
        sim.advance(0.0333)
        sim.checkpoint()
    keys = [
        f"-PSources:{key}" for key in (f"library:{library}", "argument:2", "longest_step:0.005")
    ]
    shuffled = ("-PScheduler:repartition_every:3", "-PScheduler:random_seed:1", "--check")
    options = ("--restart", "--nodes", 3, "--simd", "portable", *keys, *shuffled)
    assert "warning" not in troupe("run", "used_parameters.yml", *options).stderr
    assert bits(read_snapshot("snap_0001.hdf5")) == expected


def test_a_restart_that_lacks_its_source_says_so(package):
    expected = last_bits(with_source(package))
    with with_source(package) as sim:
        sim.advance(0.0333)
        sim.checkpoint()
    assert last_bits(with_source(package, restart=True)) == expected
    with package.Simulation(sections(), restart=True, **hot_spot()) as sim:
        momentum = sim.statistics["px"]
        with pytest.warns(package.RunWarning, match="had 1 source term"):
            sim.advance()
        assert sim.statistics["px"] == pytest.approx(momentum, rel=2e-3)


def test_a_term_lasts_through_a_change_and_until_it_is_removed(package):
    with package.Simulation(sections(1, 1 / 256), **MOVING) as sim:
        sim.add_source(drag)
        sim.advance(0.2)
        sim.gas["Velocities"] = 3 * sim.gas["Velocities"]
        sim.advance(0.4)
        sim.remove_source(drag)
        sim.advance()
        assert sim.statistics["px"] == pytest.approx(3 * np.exp(-0.8), rel=1e-4)


class Mishap(BaseException):
    pass


def test_a_term_that_fails_leaves_the_run_as_it_was(package):
    def fail(gas):
        raise Mishap("mine")

    faults = [
        (fail, Mishap, "mine"),
        (lambda gas: {"acceleration": gas["Masses"]}, package.Error, r"shape \(\d+, 3\)"),
        (lambda gas: {"energy_rate": gas["Velocities"]}, package.Error, "shape"),
        (lambda gas: {"energy_rate": np.nan}, package.Error, "ID .* NaN"),
        (lambda gas: {"acceleration": [0, 0, np.inf]}, package.Error, "infinite"),
        (lambda gas: {"acceleration": [1e30, 0, 0]}, package.Error, "scales"),
        (lambda gas: {"longest_step": -1}, package.Error, "dt_min"),
        (lambda gas: {"heating": 1}, package.Error, "'heating'"),
        (lambda gas: gas["Heat"], package.Error, "no field 'Heat'"),
        (lambda gas: None, package.Error, "must be a dict"),
        (lambda gas: sim.advance(), package.Error, "within a source"),
        (lambda gas: sim.gas["Masses"], package.Error, "within a source"),
        (lambda gas: sim.close(), package.Error, "within a source"),
    ]
    fault = None
    sim = with_source(package, lambda time, gas: fault(gas) if fault else drag(time, gas))
    for k, (function, kind, cause) in enumerate(faults):
        before, fault = (sim.time, sim.step, bits(sim.gas)), function
        with pytest.raises(kind, match=cause):
            sim.advance()
        assert (sim.time, sim.step, bits(sim.gas)) == before
        fault = None
        sim.advance(0.007 * (k + 1))
    assert last_bits(sim) == last_bits(with_source(package))


def test_a_term_that_never_ran_leaves_no_trace(package):
    sim = with_source(package, max)
    with pytest.raises(TypeError):
        sim.advance()
    sim.remove_source(max)
    assert last_bits(sim) == last_bits(package.Simulation(sections(), **hot_spot()))


@pytest.mark.parametrize(
    ("keys", "status", "cause"),
    [
        (["library:absent.so"], 2, "absent.so: cannot open"),
        (["library:params.yml"], 2, "Sources:library: ./params.yml"),
        (["library:libdrag.so", "function:pull"], 2, "no function pull"),
        (["library:libdrag.so", "argument:-1"], 1, "source 1, at the time 0: it has failed"),
    ],
)
def test_the_command_names_what_is_wrong_with_a_library(
    troupe, write_case, binary, keys, status, cause
):
    folder = write_case()
    (folder / "libdrag.so").symlink_to(binary.parent / "libdrag.so")
    options = [f"-PSources:{key}" for key in keys]
    assert (
        troupe("run", "params.yml", "--nodes", 2, *options, status=status).stderr.count(cause) == 1
    )
    assert Path(folder, "used_parameters.yml").exists() == (status == 1)
