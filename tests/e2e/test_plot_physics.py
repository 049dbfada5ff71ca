"""troupe plot: units, phase diagrams and sinks. What a picture shows is read back from its SVG."""

import base64
import re
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from test_plot import decode

PC, MSUN, MYR = 3.08567758149e18, 1.98841e33, 3.15576e13
PROTON, BOLTZMANN = 1.67262192e-24, 1.380649e-16
CLOUD = {"UnitLength_in_cm": PC, "UnitMass_in_g": MSUN, "UnitVelocity_in_cm_per_s": 1e5}
GALAXY = CLOUD | {"UnitLength_in_cm": 1e3 * PC, "UnitMass_in_g": 1e10 * MSUN}
ONES = dict.fromkeys(CLOUD, 1.0)
WITH_SINKS = {"Parameters": {"Physics:sinks": np.bytes_("1")}}
SITES = (np.indices((4, 4, 4)).reshape(3, -1).T + 0.5) / 4
GAS = {
    "Coordinates": SITES,
    "Masses": 1 / 64,
    "Densities": 1.0,
    "InternalEnergies": 0.1,
    "SmoothingLengths": 0.4,
}
SINKS = {"Coordinates": np.array([[0.2, 0.7, 0.5], [0.9, 0.4, 0.1]]), "Masses": [3.0, 1.0]}


class Picture:
    def __init__(self, path):
        self.root = ElementTree.parse(path).getroot()
        self.words = [element.text for element in self.root.findall("{*}text")]
        self.title = self.words[0]
        self.labels = [word for word in self.words[1:] if not re.fullmatch(r"[-+.e\d]+", word)]

    def ticks(self, label):
        """The values that are written before a label, and their places along its axis."""
        elements = self.root.findall("{*}text")
        end = start = self.words.index(label)
        while start > 1 and self.words[start - 1] not in self.labels:
            start -= 1
        places = np.array([numbers(e.get("transform"))[4:] for e in elements[start:end]])
        upright = np.ptp(places[:, 1]) > 0
        along = places[:, 1] - 4.9 if upright else places[:, 0]  # the baseline is below the tick
        return np.array(self.words[start:end], float), along

    def value_at(self, label, place, log=False):
        values, places = self.ticks(label)
        value = np.polyval(np.polyfit(places, np.log(values) if log else values, 1), place)
        return np.exp(value) if log else value

    def shapes(self, colour):
        paths = self.root.iterfind(".//{*}path")
        return [path for path in paths if colour in "".join(path.attrib.values()).replace(" ", "")]

    def sinks(self):
        """The places of the markers on the two axes."""
        outlines = [numbers(path.get("d")) for path in self.shapes("rgb(0%,100%,60%)")]
        places = [(points[0] - 4, points[1]) for points in outlines]  # a circle begins at its right
        return np.array(
            [[self.value_at(self.labels[k], at[k]) for k in (0, 1)] for at in dict.fromkeys(places)]
        )

    def pixels(self):
        link = self.root.find(".//{*}image").get("{http://www.w3.org/1999/xlink}href")
        return decode(base64.b64decode(link.partition(",")[2]))

    def bins(self):
        """The values on the axes of a phase diagram's bins that hold gas, from the top."""
        rows, columns = np.nonzero((self.pixels() != 0xD8).any(axis=2))
        x, y = 110 + (columns + 0.5) * 720 / 121, 50 + (rows + 0.5) * 540 / 91
        return self.value_at(self.labels[0], x, True), self.value_at(self.labels[1], y, True)


def numbers(text):
    return [float(number) for number in re.findall(r"-?[\d.]+", text)]


@pytest.fixture
def write(tmp_path):
    """write({0: GAS, 3: SINKS}, groups, BoxSize=0) writes a snapshot with those attributes."""

    def write_file(types, groups=None, name="a.hdf5", **header):
        counts = [len(types[k]["Coordinates"]) if k in types else 0 for k in range(6)]
        header = {"BoxSize": 1.0, "NumPart_ThisFile": counts, "NumPart_Total": counts} | header
        with h5py.File(tmp_path / name, "w") as file:
            for group, attributes in ({"Header": header} | (groups or {})).items():
                file.create_group(group).attrs.update(attributes)
            for kind, fields in types.items():
                for field, values in fields.items():
                    column = values if np.ndim(values) else np.full(counts[kind], values)
                    file.require_group(f"PartType{kind}")[field] = column
        return name

    return write_file


@pytest.fixture
def plot(troupe, tmp_path):
    """Gives the picture, or a list of them for a series."""

    def draw(*arguments):
        for path in tmp_path.glob("*.svg"):
            path.unlink()
        size = () if "--phase" in arguments else ("--pixels", 200)
        troupe("plot", *size, *arguments, "-o", "out.svg")
        pictures = [Picture(path) for path in sorted(tmp_path.glob("*.svg"))]
        return pictures if len(pictures) > 1 else pictures[0]

    return draw


def scaled(length, mass):
    factors = {"Coordinates": length, "SmoothingLengths": length, "Masses": mass}
    return {name: np.multiply(values, factors.get(name, 1)) for name, values in GAS.items()}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("header", "length", "mass", "options", "across", "along", "column"),
    [
        (CLOUD, 1, 1, "", "pc", "g/cm²", MSUN / PC**2),
        (GALAXY, 1, 1, "", "kpc", "Msun/pc²", 1e4),
        (ONES, 1, 1, "", "code units", "code units", 1),
        slow({}, 1, 1, "", "code units", "code units", 1),
        slow(ONES, 1.5e15, 2e33, "", "au", "g/cm²", 2e33 / 1.5e15**2),
        slow(GALAXY, 1e5, 1e5, "", "Mpc", "Msun/pc²", 0.1),
        slow(GALAXY, 1, 1, "--unit pc,g/cm2", "pc", "g/cm²", 1e4 * MSUN / PC**2),
    ],
)
def test_a_map_has_units(write, plot, header, length, mass, options, across, along, column):
    picture = plot(write({0: scaled(length, mass)}, BoxSize=length, **header), *options.split())
    bar = f"Column density [{along}]"
    assert picture.labels[:2] == [f"x [{across}]", f"y [{across}]"]
    (written,) = (label for label in picture.labels if label.startswith(bar))
    offset = float(written.partition("\u2212")[2] or 0)
    assert picture.ticks(written)[0].mean() + offset == pytest.approx(column, rel=0.01)
    cm = {"au": 1.495978707e13, "pc": PC, "kpc": 1e3 * PC, "Mpc": 1e6 * PC}.get(across, 1)
    side = length * header.get("UnitLength_in_cm", 1) / cm
    assert picture.value_at(picture.labels[0], 159 + 200) == pytest.approx(side, rel=0.01)


def test_limits_stay_in_the_files_units_unless_one_is_chosen(write, plot):
    write({0: GAS}, **GALAXY)
    stored = plot("a.hdf5", "--pixels", 20, "--min", 0.5, "--max", 4)
    chosen = plot("a.hdf5", "--pixels", 20, "--min", 5e3, "--max", 4e4, "--unit", "Msun/pc2")
    assert stored.labels[2] == "Column density [1e+04 Msun/pc²]"
    assert chosen.labels[2] == "Column density [Msun/pc²]"
    assert (stored.pixels() == chosen.pixels()).all()


def test_a_profile_has_units(write, plot):
    picture = plot(write({0: GAS}, Time=2.0, **CLOUD), "--axis", "r")
    assert picture.title.endswith(f"t = {2 * PC / 1e5 / MYR:.6g} Myr")
    assert picture.labels.count("Radius [pc]") == 4
    assert "Radial velocity [km/s]" in picture.labels
    for label, value in {
        "Density [g/cm³]": MSUN / PC**3,
        "Pressure [dyn/cm²]": 2 / 3 * 1e9 * MSUN / PC**3,
        "Internal energy [erg/g]": 1e9,
    }.items():
        assert picture.ticks(label)[0].mean() / value == pytest.approx(1, rel=0.03)


@pytest.mark.slow
def test_a_dataset_has_the_units_that_it_states(write, plot, tmp_path):
    write({0: GAS | {"Rates": 2.0, "Shares": 0.5, "Others": 1.0}}, **CLOUD)
    with h5py.File(tmp_path / "a.hdf5", "a") as file:
        for name, powers in {"Rates": (1, 0, -1), "Shares": (0, 0, 0)}.items():
            for base, power in zip("MLt", powers, strict=True):
                file[f"PartType0/{name}"].attrs[f"U_{base} exponent"] = power
    rates, shares, others = (
        plot("a.hdf5", "--axis", "r", "-f", name) for name in ("Rates", "Shares", "Others")
    )
    assert rates.ticks("Rates [g s^-1]")[0].mean() == pytest.approx(2e5 * MSUN / PC, rel=0.03)
    assert "Shares" in shares.labels
    assert "Others [code units]" in others.labels


@pytest.mark.parametrize(("name", "shown"), [("<b>é & ]]>", None), slow(b"a\xff\x01b", "a??b")])
def test_a_name_stays_text(write, troupe, tmp_path, name, shown):
    write({0: GAS | {name: 1.0}})
    argument = name.decode(errors="surrogateescape") if shown else name
    troupe("plot", "a.hdf5", "--axis", "r", "-f", argument, "-o", "out.svg")
    assert f"{shown or name} [code units]" in Picture(tmp_path / "out.svg").labels


HOT_AND_COLD = GAS | {
    "Densities": np.repeat([1e-3, 10.0], [16, 48]),
    "InternalEnergies": np.repeat([1e4, 1.0], [16, 48]),
}
PER_WEIGHT = 2 / 3 * 1e10 * PROTON / BOLTZMANN * np.array([1e4, 1.0])
OF_ENERGIES = PER_WEIGHT * [4 / (3 + 5 * 0.752), 4 / (1 + 3 * 0.752)]
IN_CLOUD = np.array([1e-3, 10]) * MSUN / PC**3
PHASES = {
    "energies": (CLOUD, {}, "Density [g/cm³]", IN_CLOUD, OF_ENERGIES),
    "stored": (CLOUD, {"Temperatures": [5e3, 20]}, "Density [g/cm³]", IN_CLOUD, [5e3, 20]),
    "electrons": (
        CLOUD,
        {"ElectronAbundance": [0.5, 0.1]},
        "Density [g/cm³]",
        IN_CLOUD,
        PER_WEIGHT * 4 / (1 + 0.752 * (3 + 4 * np.array([0.5, 0.1]))),
    ),
    # Gadget's energies are physical, and its densities comoving with two factors of h.
    "gadget": (
        GALAXY | {"Time": 0.5, "Redshift": 1.0, "Omega0": 0.3, "HubbleParam": 0.7},
        {},
        "Hydrogen number density [1/cm³]",
        10 * IN_CLOUD * 8 * 0.49 * 0.752 / PROTON,
        OF_ENERGIES,
    ),
    "code units": (ONES, {}, "Density [code units]", [1e-3, 10], [1e4, 1]),
}


@pytest.mark.parametrize("case", [name if name == "energies" else slow(name) for name in PHASES])
def test_gas_lies_at_its_density_and_temperature(write, plot, case):
    header, more, across, densities, heights = PHASES[case]
    gas = HOT_AND_COLD | {name: np.repeat(pair, [16, 48]) for name, pair in more.items()}
    picture = plot(write({0: gas}, **header), "--phase")
    up = "Internal energy [code units]" if case == "code units" else "Temperature [K]"
    assert picture.labels[:2] == [across, up]
    # Half a bin, and the rounding of the ticks' places.
    np.testing.assert_allclose(picture.bins(), [densities, heights], rtol=0.065)
    masses = picture.value_at(picture.labels[2], np.array([590, 50]))
    total = float(re.search(r"mass ([-+.e\d]+)", picture.title)[1])
    assert total == pytest.approx(1e10 / 0.7 if case == "gadget" else 1, rel=1e-5)
    assert masses / total == pytest.approx([0.25, 0.75], abs=0.002)


@pytest.mark.slow
def test_isothermal_gas_is_one_line(write, plot):
    noise = 1 + 1e-7 * np.random.default_rng(1).normal(size=64)
    gas = GAS | {"Densities": np.geomspace(1, 1e4, 64), "Temperatures": 10 * noise}
    densities, temperatures = plot(write({0: gas}, **CLOUD), "--phase").bins()
    assert len(densities) == 64 and np.ptp(temperatures) == 0
    assert temperatures[0] == pytest.approx(10, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["swift", "gadget"])
@pytest.mark.parametrize("flags", [[], ["--temperature"]])
def test_a_run_is_drawn_at_its_temperature(troupe, write_case, plot, layout, flags):
    params = {"SPH:initial_temperature": 20, "SPH:mean_molecular_weight": 2.33}
    params |= {"Snapshots:format": layout, "Snapshots:UnitTemp_in_cgs": 100}
    write_case(end=1e-8, params=params, InternalEnergy=None)
    troupe("run", "params.yml", "--threads=1", "--steps=0", *flags)
    assert plot("snap_0000.hdf5", "--phase").bins()[1] == pytest.approx(20, rel=0.02)


@pytest.mark.slow
def test_a_series_of_phases_shares_its_scales_and_outlasts_the_gas(write, plot):
    names = [
        write({0: GAS}, name="a.hdf5", **CLOUD),
        write({0: HOT_AND_COLD, 3: SINKS}, WITH_SINKS, "b.hdf5", **CLOUD),
        write({1: SINKS, 3: SINKS}, WITH_SINKS, "c.hdf5", **CLOUD),
    ]
    pictures = plot(*names, "--phase")
    assert pictures[0].words[1:] == pictures[1].words[1:] == pictures[2].words[1:]
    assert [len(picture.bins()[0]) for picture in pictures] == [1, 2, 0]


@pytest.mark.parametrize(
    ("options", "places"),
    [
        ("", [[0.2, 0.7], [0.9, 0.4]]),
        ("--axis x --at 0.2", [[0.7, 0.5], [0.4, 0.1]]),
        ("--centre sink --width 0.7", [[0.2, 0.7], [-0.1, 0.4]]),
        slow("--axis y -f energy --type all", [[0.2, 0.5], [0.9, 0.1]]),
        slow("--centre 41253,123759 --width 61879 --unit au", [[41253, 144385]]),
    ],
)
def test_sinks_are_marked_in_their_places(write, plot, options, places):
    write({0: GAS, 3: SINKS}, WITH_SINKS, **CLOUD)
    picture = plot("a.hdf5", *options.split())
    assert "2 sinks" in picture.title
    np.testing.assert_allclose(picture.sinks(), places, rtol=0.005, atol=0.005)


@pytest.mark.slow
def test_only_sinks_are_marked(write, plot):
    write({0: GAS, 3: SINKS}, name="bulge.hdf5")
    write({0: GAS, 3: SINKS}, {"Parameters": {"Physics:sinks": np.bytes_("0")}}, "zoom.hdf5")
    write({0: GAS, 3: SINKS | {"NumberOfGasSwallows": 0}}, name="swift.hdf5")
    lines = {"bulge.hdf5": 0, "zoom.hdf5": 0, "swift.hdf5": 2}
    lines |= {"bulge.hdf5 --sinks": 2, "swift.hdf5 --no-sinks": 0}
    assert {line: len(plot(*line.split()).sinks()) for line in lines} == lines
    gas, everything = (plot("swift.hdf5", "--type", types).words for types in ("gas", "all"))
    assert gas == everything != plot("bulge.hdf5", "--type", "all").words


@pytest.fixture
def collapse(write):
    """A cloud in open space, which makes sinks and is swallowed."""
    last = {"Coordinates": [[3.0, 0.5, 0.5]], "Masses": 5.0}
    stages = [{0: GAS}, {0: {**GAS, "Coordinates": SITES[:9]}, 3: SINKS}, {3: last}]
    return [
        write(types, WITH_SINKS, f"{k}.hdf5", BoxSize=0, **CLOUD) for k, types in enumerate(stages)
    ]


@pytest.mark.parametrize(
    "options", ["", slow("-f temperature --at 0.5"), slow("--centre mass"), slow("--axis r")]
)
def test_a_series_goes_from_no_sinks_to_no_gas(collapse, plot, options):
    pictures = plot(*collapse, *options.split())
    if options == "--axis r":
        assert [picture.title.split()[1] for picture in pictures] == ["64", "9", "0"]
        return
    assert [len(picture.sinks()) for picture in pictures] == [0, 2, 1]
    assert pictures[2].sinks()[0] == pytest.approx([3, 0.5], abs=0.02)
    assert pictures[0].labels == pictures[1].labels == pictures[2].labels
    bars = [list(picture.ticks(picture.labels[2])[0]) for picture in pictures]
    assert bars[0] == bars[1] == bars[2]


def test_sinks_alone_are_a_map_and_can_be_compared(collapse, plot, troupe):
    assert plot("2.hdf5").sinks()[0] == pytest.approx([3, 0.5], abs=0.01)
    assert "holds no gas" in troupe("plot", "2.hdf5", "--phase", status=2).stderr
    assert "Identical: 1 " in troupe("diff", "2.hdf5", "2.hdf5").stdout
    report = troupe("diff", "0.hdf5", "2.hdf5", status=1).stdout
    assert "ParticleIDs: 64 only in 0.hdf5" in report
    assert "PartType3/ParticleIDs: 1 only in 2.hdf5" in report


def curves(picture, colour):
    """The heights on the page of each curve of that colour, of three points."""
    outlines = [path.get("d") for path in picture.shapes(colour)]
    lines = [numbers(outline) for outline in outlines if "Z" not in outline]  # the key's are closed
    return [np.array([line[1], line[-3], line[-1]]) for line in lines]


@pytest.mark.parametrize("others", [0, slow(14)])
def test_a_history_shows_the_energy_that_is_conserved(plot, tmp_path, others):
    """The books leave 1% of the first energy unexplained, and then 3%. With as many other columns
    as SWIFT's rows have, the names still count."""
    columns = {"time": [0, 1, 2], "mass": 1, "kinetic": 0, "internal": [10, 8, 7]}
    columns |= {"total": [10, 8, 7]} | dict.fromkeys(["px", "py", "pz", "Lx", "Ly", "Lz"], 0)
    columns |= {f"other{k}": k + 1 for k in range(others)}
    columns |= {"driven": [0, 1, 2], "radiated": [0, 2.6, 4.3], "accreted": [0, 0.5, 1]}
    columns |= dict.fromkeys(["Lx_cm", "Ly_cm", "Lz_cm"], 1)
    units = {0: PC / 1e5, 1: MSUN, 5: MSUN * 1e5}
    heading = [f"({k}) Words\n  Unit = {size} cgs" for k, size in units.items()]
    rows = np.column_stack([np.broadcast_to(values, 3) for values in columns.values()])
    np.savetxt(tmp_path / "statistics.txt", rows, header="\n".join([*heading, " ".join(columns)]))
    picture = plot("statistics.txt")
    assert picture.labels.count("Time [Myr]") == 6
    assert {"Energy [erg]", "Momentum [g cm/s]", "Radiated", "Driven"} <= set(picture.labels)
    spins = picture.ticks("L about the centre of mass [g cm²/s]")[0]
    assert spins.mean() == pytest.approx(MSUN * PC * 1e5, rel=0.03)
    blue = curves(picture, "rgb(0%,45%,70%)")
    drift = picture.value_at("Relative change of conserved energy", blue[1])
    assert drift == pytest.approx([0, 0.01, 0.03], abs=1e-4)
    radiated = picture.value_at("Energy lost and gained [erg]", blue[-1]) / (MSUN * 1e10)
    assert radiated == pytest.approx([0, 2.6, 4.3], abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--phase --type dm", "gas alone"),
        ("--phase --width 1", "--width"),
        ("--phase --kind slice", "only one of --phase"),
        ("--sinks --no-sinks", "only one of --sinks"),
        ("--unit pc,au", "measure the same"),
        ("--unit g/cm3", "cannot be in g/cm3"),
    ],
)
def test_bad_requests(troupe, write, tmp_path, options, message):
    write({0: GAS}, **CLOUD)
    assert message in troupe("plot", "a.hdf5", *options.split(), status=2).stderr
    assert not (tmp_path / "plot.png").exists()
