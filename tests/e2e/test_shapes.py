"""Gas of awkward shapes, sizes and first guesses, against the sums over all pairs."""

import re

import gases
import numpy as np
import pytest
from gases import lattice, stirred
from reference import length

OPEN = {"InitialConditions:periodic": 0}
SPACES = {"periodic": {}, "open": OPEN}


def scattered(count, dimension=3):
    return np.random.default_rng(6).random((count, dimension))


def check_quietly(run):
    assert run.stderr == ""
    run.check_start()
    return run.check_end()


def listed_ids(text):
    return {int(word) for word in re.search(r"IDs:([ \d]+)", text)[1].split()}


@pytest.mark.parametrize("guess", [None, 0, 1e3, 1e-3, "mixed"])
def test_first_guess(simulate, guess):
    gas = gases.clustered(600, end=1e-6)
    rough = simulate(gas, folder="rough").snapshot(0)
    good = rough["SmoothingLengths"]
    if guess == "mixed":
        guess = np.resize([0, 1e-30, 0.5, 1, 2, 1e30], len(good))
    run = simulate({**gas, "SmoothingLength": None if guess is None else guess * good})
    assert run.stderr == ""
    run.check_start()
    np.testing.assert_allclose(run.snapshot(0)["Densities"], rough["Densities"], rtol=1e-3)


BOXES = {
    "64 particles": (64, (1, 1, 1)),
    "1 particle": (1, (1, 1, 1)),
    "2 particles": (2, (1, 1, 1)),
    "5 particles": (5, (1, 2, 3)),
    "sheet": (300, (1, 1, 0.01)),
    "foil": (100, (1, 1e-4, 1)),
    "rod": (300, (0.01, 1, 0.01)),
    "strip in 2D": (100, (1, 0.003)),
    "2 particles in 1D": (2, (1,)),
}


@pytest.mark.parametrize("name", BOXES)
def test_every_periodic_image_counts(simulate, name):
    count, sides = BOXES[name]
    box = (*sides, 1, 1)[:3]
    gas = stirred(scattered(count, len(sides)) * sides, box=box)
    run = simulate(gas, {"Scheduler:cell_particles": 32})
    assert run.stderr == ""
    sums = run.check_end()
    assert 2 * sums.support.max() > min(sides)


def disc():
    x, y, z = np.random.default_rng(7).normal(size=(3, 600))
    return np.c_[x, y, 1e-3 * z] / 10 + 0.5


def slanted(points):
    return points @ np.linalg.qr(scattered(3))[0] / 4 + 0.5


FIGURES = {
    "cubic lattice": lambda: lattice(8, 8, 8) / 8,
    "square lattice": lambda: lattice(16, 16) / 16,
    "even row": lambda: lattice(256) / 256,
    "plane": lambda: np.pad(lattice(20, 20) / 20, ((0, 0), (0, 1))),
    "slanted plane": lambda: slanted(scattered(400) * (1, 1, 0)),
    "line": lambda: np.pad(lattice(256) / 256, ((0, 0), (1, 1))),
    "slanted line": lambda: slanted(scattered(300) * (1, 0, 0)),
    "disc": disc,
    "cusp": lambda: 0.5 + gases.cusp(np.random.default_rng(8), 600, 0.01),
    "cusp in 2D": lambda: 0.5 + gases.cusp(np.random.default_rng(8), 400, 0.01, 2),
    "geometric row": lambda: 0.9 ** lattice(150),
    "two far clouds": lambda: scattered(400) * 1e-3 + np.repeat([[0.1], [0.9]], [390, 10], 0),
}


@pytest.mark.parametrize("space", ["open", pytest.param("periodic", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", FIGURES)
def test_figure(simulate, name, space):
    gas = stirred(FIGURES[name](), end=1e-7 if "row" in name else 1e-4)
    check_quietly(simulate(gas, {**SPACES[space], "Scheduler:cell_particles": 64}))


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_expansion_into_vacuum(simulate, dimension):
    gas = gases.uniform({1: 64, 2: 16, 3: 7}[dimension], dimension, end=5)
    run = simulate(gas, {**OPEN, "Scheduler:cell_particles": 32, "TimeIntegration:dt_max": 0.1})
    check_quietly(run)
    positions = run.snapshot(-1)["Coordinates"][:, :dimension]
    assert (positions.min(0) < -4).all() and (positions.max(0) > 5).all()
    energy = run.table("statistics.txt")[:, 4]
    np.testing.assert_allclose(energy, energy[0], rtol=0.01)


@pytest.mark.parametrize("distance", [1e3, 1e6, 1e9, 1e12])
@pytest.mark.parametrize("space", SPACES)
def test_stray_particle(simulate, distance, space):
    gas = stirred(np.r_[scattered(500), [[distance, distance / 3, 0]]], box=3 * distance)
    check_quietly(simulate(gas, SPACES[space]))


@pytest.mark.slow
def test_stray_with_very_many_neighbours(simulate):
    """Its terms are all alike, so their rounding errors add up: most of all in a narrow vector."""
    gas = stirred(np.r_[[[1e8, 3e7, 0]], scattered(200_000)], end=1e-6)
    run = simulate(gas, OPEN, "--simd", "portable", "--steps", 0)
    state = run.snapshot(0)
    physics = run.physics(state)
    distances = length(state["Coordinates"] - state["Coordinates"][0])
    w, _ = physics.weights(distances, state["SmoothingLengths"][0] * physics.support_per_h)
    assert state["Densities"][0] == pytest.approx(w @ state["Masses"], rel=1e-4, abs=0)


@pytest.mark.parametrize("size", [1e-5, 1e-9])
def test_tiny_clump_far_from_the_origin(simulate, size):
    positions = np.r_[scattered(300), 0.9 + size * scattered(300)]
    check_quietly(simulate(stirred(positions, end=size / 100)))


@pytest.mark.parametrize(
    ("cm", "g", "cm_per_s"), [(3.1e24, 2e43, 1e7), (1e-20, 1e-50, 1e-12), (1e30, 1e-30, 1e20)]
)
def test_units_do_not_matter(simulate, cm, g, cm_per_s):
    gas = gases.clustered(400)
    factors = {"positions": cm, "end": cm / cm_per_s, "Masses": g, "Velocities": cm_per_s}
    scaled = {name: gas[name] * factor for name, factor in factors.items()}
    run = simulate({**scaled, "box": cm, "InternalEnergy": gas["InternalEnergy"] * cm_per_s**2})
    check_quietly(run)
    expected = simulate(gas, folder="unit").snapshot(-1)["Densities"]
    np.testing.assert_allclose(run.snapshot(-1)["Densities"] * cm**3 / g, expected, rtol=1e-3)


def test_coordinates_on_the_edge_are_wrapped(simulate):
    gas = gases.uniform(6)
    gas["positions"][:6, 0] = [1, -1e-17, -1e-300, -1e-7, np.nextafter(1, 0), 1 + 1e-7]
    run = simulate(gas)
    run.check_start()
    wrapped = run.snapshot(0)["Coordinates"]
    assert (wrapped >= 0).all() and (wrapped < 1).all()
    apart = wrapped - gas["positions"]
    np.testing.assert_allclose(apart, np.rint(apart), rtol=0, atol=1e-15)


@pytest.mark.parametrize("share", [1, 0.5])
@pytest.mark.parametrize("speed", [0, 0.3])
def test_gas_without_pressure(simulate, share, speed):
    gas = gases.uniform(7, speed=speed, end=0.02)
    gas["InternalEnergy"] *= gas["positions"][:, 0] > share
    run = simulate(gas)
    check_quietly(run)
    assert (run.snapshot(-1)["InternalEnergies"] >= 0).all()


@pytest.mark.parametrize("ratio", [1e4, 1e8, 1e12])
@pytest.mark.parametrize("heavy", ["random", "one", "half"])
def test_mass_ratio(simulate, heavy, ratio):
    gas = gases.unequal(ratio, side=7, end=1e-3 / ratio**0.5)
    if heavy != "random":
        chosen = np.arange(343) == 100 if heavy == "one" else gas["positions"][:, 0] < 0.5
        gas["Masses"] = np.where(chosen, ratio, 1.0)
    run = simulate(gas)
    if ratio <= 1e4:
        check_quietly(run)
        return
    # A far heavier neighbour at the kernel's rim magnifies the rounding of H itself, by d Omega.
    sums = run.check_end(without=["density"])
    error = run.snapshot(-1)["Densities"] / sums.density - 1
    assert (abs(error) < np.maximum(1e-4, 3 * sums.omega * 1e-6)).all()


def piled(count, size=0.0, **changes):
    """The first particles are within `size` of each other."""
    gas = gases.uniform(7, **changes)
    gas["positions"][:count] = 0.4 + size * scattered(count)
    return gas


@pytest.mark.parametrize("count", [2, 4])
def test_a_few_at_one_place(simulate, count):
    check_quietly(simulate(piled(count)))


@pytest.mark.parametrize("count", [5, 17, 48])
@pytest.mark.parametrize("speed", [0, 0.3])
def test_a_pile_that_outweighs_the_neighbour_number(simulate, count, speed):
    """One particle weighs 32/3 neighbours at its own place, so no H gives five of them 48."""
    run = simulate(piled(count, speed=speed, end=0.05), {"TimeIntegration:dt_min": 1e-6})
    assert f"{count} smoothing lengths did not converge" in run.stderr
    assert listed_ids(run.stderr) <= set(range(1, count + 1))
    run.check_start(without=["neighbours"])
    run.check_start(among=slice(count, None))
    run.check_end(without=["neighbours", "acceleration", "energy rate"])
    energy = run.table("statistics.txt")[:, 4]
    np.testing.assert_allclose(energy, energy[0], rtol=0.01)


def test_a_pile_that_barely_outweighs_it(simulate):
    """Five weigh 53.3 of the 53 neighbours, and their first H holds nothing else."""
    gas = piled(5, SmoothingLength=np.full(7**3, 0.15))
    others = gas["positions"][5:]
    others[length(others - 0.4) < 0.3] += 0.5
    others %= 1
    run = simulate(gas, {"SPH:resolution_eta": 1.2762})
    assert (run.snapshot(0)["SmoothingLengths"] > 0.05).all()
    run.check_start(without=["neighbours"])


@pytest.mark.parametrize("count", [49, 200])
def test_too_many_at_one_place(simulate, count):
    run = simulate(piled(count), {"Scheduler:cell_particles": 32}, status=2)
    assert f"{count} particles" in run.stderr
    assert listed_ids(run.stderr) <= set(range(1, count + 1))
    assert not list(run.folder.glob("snap*"))


@pytest.mark.parametrize("size", [1e-6, 1e-10, 1e-14])
@pytest.mark.parametrize("count", [2, 6, 60])
def test_nearly_at_one_place(simulate, count, size):
    """Two particles' separation is far below their H, which floats must not round to nothing."""
    check_quietly(simulate(piled(count, size, end=size / 1000)))


@pytest.mark.parametrize("count", [1, 2, 4])
def test_too_few_in_an_open_box(simulate, count):
    run = simulate(stirred(scattered(count)), {**OPEN, "SPH:h_max": 3})
    assert run.stderr.count("h_max") == 1
    assert run.check_end().capped.all()


@pytest.mark.parametrize("count", [1, 4, 5, 20])
def test_too_few_with_the_default_h_max(simulate, count):
    """The weighted number reaches 48 with five particles, once H is far wider than they are."""
    run = simulate(stirred(scattered(count)), OPEN)
    assert run.stderr.count("h_max") == (count < 5)
    assert run.check_end().capped.all() == (count < 5)


@pytest.mark.parametrize("h_max", [1e-4, 0.05, 0.15])
def test_small_h_max(simulate, h_max):
    run = simulate(gases.clustered(600), {"SPH:h_max": h_max})
    assert run.stderr.count("h_max") == 1
    assert run.check_end().capped.any()
    assert run.snapshot(-1)["SmoothingLengths"].max() <= h_max * (1 + 1e-6)


@pytest.mark.parametrize("tolerance", [1e-8, 1e-5, 0.1])
def test_tolerance(simulate, tolerance):
    check_quietly(simulate(gases.clustered(600), {"SPH:h_tolerance": tolerance}))


@pytest.mark.parametrize("iterations", [1, 2])
def test_unconverged_lengths_are_counted(simulate, iterations):
    run = simulate(gases.clustered(600), {"SPH:max_ghost_iterations": iterations})
    state = run.snapshot(0)
    sums = run.check(state, without=["neighbours"])
    wrong = set(state["ParticleIDs"][run.errors(state, sums)["neighbours"] > 1])
    close = set(state["ParticleIDs"][run.errors(state, sums)["neighbours"] < 0.01])
    counted = int(re.search(r"step 0: (\d+) smoothing lengths did not converge", run.stderr)[1])
    assert 0 < len(wrong) <= counted <= 600 - len(close)
    assert not listed_ids(run.stderr) & close
