"""The test problems with gravity pass, and fail with a wrong term."""

import pytest
from runs import SCHEMES
from test_problems import simulate, verify

# Dimension, particles and options.
SIZES = {
    "evrard": (3, 1000),
    "plummer": (3, 1000),
    "kepler": (3, 20),
    "rayleigh-taylor": (2, 1000, "--scheme", "reconstructed"),
    "zeldovich": (3, 864),
}


@pytest.mark.parametrize("problem", SIZES)
def test_a_run_passes_and_is_drawn(troupe, tmp_path, problem):
    snapshot = simulate(troupe, problem, *SIZES[problem])
    assert "unmatched_ids" in verify(troupe, problem, snapshot)[0]
    troupe("plot", snapshot, "--problem", problem, "--pixels", 50)
    assert "initial state" in troupe("verify", problem, "snap_0000.hdf5", status=2).stderr
    for other in SIZES.keys() - {problem}:
        assert troupe("verify", other, snapshot, status=None).returncode in (1, 2)
    (tmp_path / "snap_0000.hdf5").unlink()
    verify(troupe, problem, snapshot)


@pytest.mark.parametrize("problem", SIZES)
def test_the_printed_command_runs(troupe, problem):
    printed = troupe("ic", problem, ".", "--particles", SIZES[problem][1]).stdout
    command = printed.split("with: troupe ")[1].split()
    assert any(word.endswith("-gravity") for word in command)
    assert troupe(*command, "--dry-run").stderr == ""


@pytest.mark.parametrize(
    ("problem", "change", "measure"),
    [
        ("evrard", "PhysicalConstants:G:0.95", "initial_energy"),
        ("evrard", "SPH:viscosity_alpha:4", "l1_velocity"),
        ("plummer", "PhysicalConstants:G:0.7", "enclosed_mass"),
        ("kepler", "PointMassPotential:mass:1.0001", "position"),
        ("kepler", "PointMassPotential:position:[0,0,1e-4]", "angular_momentum"),
        ("rayleigh-taylor", "ConstantPotential:g_cgs:[0,-0.4,0]", "growth"),
        ("rayleigh-taylor", "BoundaryParticles:boundary_particle_max_id:0", "moving_in_walls"),
        ("zeldovich", "Cosmology:Omega_r:0.02", "amplitude"),
        ("zeldovich", "Physics:self_gravity:0", "l1_density"),
    ],
)
def test_a_wrong_term_fails(troupe, problem, change, measure):
    snapshot = simulate(troupe, problem, *SIZES[problem], changes=[change])
    assert measure in verify(troupe, problem, snapshot, status=1)[1]


@pytest.mark.slow
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("problem", ["evrard", "rayleigh-taylor", "zeldovich"])
def test_every_scheme_at_the_default_size(troupe, problem, scheme):
    troupe("ic", problem, ".", "--scheme", scheme)
    troupe("run", "params.yml", "-t", 1)
    verify(troupe, problem, "snap_0001.hdf5")
