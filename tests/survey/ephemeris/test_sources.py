import importlib
from pathlib import Path

import de405
import numpy as np
import pytest
from jplephem import ephem
from jplephem.spk import SPK
from scipy.spatial.transform import Rotation

from survey import Mission, SurveyError, SurveyWarning
from survey.dates import J2000_JD
from survey.ephemeris import Ephemeris, catalogue, open_source
from survey.planets import PLANETS
from tests.survey.ephemeris.spk_files import circle, segment, write_spk

TO_ECLIPTIC = Rotation.from_euler("x", -84381.448 / 3600, degrees=True)
SUN, MARS, MOONLET = circle(7e5, 4333), circle(2.3e8, 687), circle(4700, 27.3)


def sun(**options):
    return segment(10, 0, SUN, -64, 16, 48, **options)


def mars(start=-64, count=24, position=MARS, **options):
    return segment(4, 0, position, start, 32, count, **options)


def jplephem_states(path, target, days):
    """Heliocentric states, each from the last segment that covers its day."""

    def barycentric(kernel, body, day):
        if body == 0:
            return np.zeros((2, 3))
        found = [s for s in kernel.segments if s.target == body and s.start_jd <= J2000_JD + day <= s.end_jd][-1]
        r, v = found.compute_and_differentiate(J2000_JD, day)
        state = np.array([r[:3], r[3:] if found.data_type == 3 else v / 86400])
        return (TO_ECLIPTIC.apply(state) if found.frame == 1 else state) + barycentric(kernel, found.center, day)

    with SPK.open(path) as kernel:
        return np.array([barycentric(kernel, target, day) - barycentric(kernel, 10, day) for day in days])


def load(name, planet="mars", span=(0.0, 600.0)):
    return Ephemeris.load(open_source(name), [planet], {}, span)


def sample(span, count=40):
    """Days that are exact in any unit, with both ends."""
    return np.append(np.round(np.random.default_rng(1).uniform(*span, count) * 128) / 128, span)


def assert_agrees(ephemeris, planet, days, expected, km=1e-4, km_s=1e-8):
    errors = np.abs(ephemeris.states(planet, days).reshape(-1, 2, 3) - expected).max(axis=(0, 2))
    assert errors[0] < km and errors[1] < km_s, (planet, errors)


@pytest.mark.parametrize("name", ["de440", "de421"])
def test_a_named_spk_agrees_with_jplephem_to_a_hundredth_of_a_millimetre_a_second(name):
    path, span = str(next(catalogue.installed(name).rglob(f"{name}.bsp"))), (-3000.0, 18000.0)
    for planet, body in PLANETS.items():
        days = sample(span)
        assert_agrees(load(name, planet, span), planet, days, jplephem_states(path, body.naif_id, days))


def test_de405_agrees_with_jplephem():
    package, days = ephem.Ephemeris(de405), sample((-3000.0, 18000.0))

    def state(name):
        r, v = package.position_and_velocity(name, J2000_JD, days)
        return np.stack([TO_ECLIPTIC.apply(r.T), TO_ECLIPTIC.apply(v.T / 86400)], axis=1)

    for planet in PLANETS:
        if planet == "earth":
            expected = state("earthmoon") - package.earth_share * state("moon")
        else:
            expected = state(planet.replace("-", ""))
        assert_agrees(load("de405", planet, (-3000.0, 18000.0)), planet, days, expected - state("sun"))


@pytest.mark.parametrize("planet", ["mercury", "venus", "earth", "mars", "jupiter", "saturn", "uranus", "neptune"])
def test_meeus_has_the_mean_elements_that_pymeeus_computes(planet):
    from pymeeus.Epoch import Epoch

    from kernels.constants import AU_KM

    theory = getattr(importlib.import_module(f"pymeeus.{planet.title()}"), planet.title())
    ephemeris = load("meeus", planet, (0.0, 20000.0))
    for day in (123.0, 19876.5):
        longitude, a, e, tilt, node, argument = map(float, theory.orbital_elements_j2000(Epoch(J2000_JD + day)))
        orientation = Rotation.from_euler("ZXZ", [node, tilt, argument], degrees=True)
        x, y, z = orientation.inv().apply(ephemeris.states(planet, day)[:3]) / (a * AU_KM)
        anomaly = np.arctan2(y / np.sqrt(1 - e * e), x + e)
        mean = np.degrees(anomaly - e * np.sin(anomaly))
        assert (np.hypot(x + e, y / np.sqrt(1 - e * e)), z) == pytest.approx((1, 0), abs=1e-9)
        assert (mean + node + argument - longitude + 180) % 360 == pytest.approx(180, abs=1e-7)


def test_meeus_follows_de440_as_closely_as_mean_elements_can():
    days = sample((0.0, 20000.0))
    for planet in PLANETS:
        mean, true = (load(name, planet, (0.0, 20000.0)).states(planet, days) for name in ("meeus", "de440"))
        share = 5e-4 if PLANETS[planet].semimajor_axis_au < 1.1 or planet == "pluto" else 0.025
        assert (
            np.abs(mean - true).reshape(-1, 2, 3).max(axis=2) < share * np.linalg.norm(true.reshape(-1, 2, 3), axis=2)
        ).all()


def nudged(days):
    return MARS(days) + 1000.0


FILES = {
    "plain": lambda: [sun(), mars()],
    "type 3": lambda: [sun(kind=3), mars(kind=3)],
    "ecliptic frame": lambda: [sun(), mars(frame=17)],
    "segments end to end, later first": lambda: [sun(), mars(256, 14), mars(-64, 10)],
    "segments of two record lengths": lambda: [sun(), mars(-64, 10), segment(4, 0, MARS, 256, 8, 56)],
    "a later segment overrides": lambda: [sun(), mars(), mars(128, 4, nudged)],
    "many segments": lambda: [sun(), *(segment(4, 0, MARS, 16 * k, 16, 1) for k in range(-4, 44))],
    "records out of step": lambda: [segment(10, 0, SUN, -61.25, 23, 33), mars()],
    "more terms than ours": lambda: [
        sun(), segment(4, 3, MOONLET, -64, 64, 12, terms=30), segment(3, 0, MARS, -64, 64, 12),
    ],
    "cut inside records": lambda: [sun(span=(-3.5, 601.25)), mars(span=(-0.5, 600.0))],
    "about the Sun": lambda: [sun(), segment(4, 10, MARS, -64, 32, 24)],
    "a centre that changes": lambda: [
        sun(), mars(-64, 10), segment(4, 10, lambda days: MARS(days) - SUN(days), 256, 32, 14),
    ],
    "another body of an unread type": lambda: [sun(), mars(), segment(2000001, 0, MARS, 0, 32, 2, kind=21)],
}  # fmt: skip


@pytest.mark.filterwarnings("error::survey.errors.SurveyWarning")
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", FILES)
def test_a_made_spk_agrees_with_jplephem(kind, order, tmp_path):
    path, days = write_spk(tmp_path / "made.bsp", FILES[kind](), order), sample((0.0, 600.0))
    assert_agrees(load(path), "mars", days, jplephem_states(path, 4, days))


def test_a_heliocentric_file_needs_no_sun_and_may_name_the_planet_itself(tmp_path):
    ephemeris = load(write_spk(tmp_path / "a.bsp", [segment(499, 10, MARS, -64, 32, 24, frame=17)]))
    assert ephemeris.states("mars", 77.0)[:3] == pytest.approx(MARS(77.0), abs=1e-4)


def test_a_gap_matters_only_to_a_mission_that_crosses_it(tmp_path):
    path = write_spk(tmp_path / "gap.bsp", [sun(), mars(-64, 8), mars(320, 12)])
    with pytest.raises(SurveyError, match="from 1999-10-29 to 2000-07-11 and from 2000-11-16 to 2001-12-05"):
        load(path)
    days = sample((320.0, 600.0))
    assert_agrees(load(path, span=(320.0, 600.0)), "mars", days, jplephem_states(path, 4, days))


def test_a_jump_that_no_record_can_follow_brings_a_warning(tmp_path):
    with pytest.warns(SurveyWarning, match="mars near 2000-04-.. jumps between segments"):
        load(write_spk(tmp_path / "jump.bsp", [sun(), mars(), mars(100.3, 40, nudged)]))


@pytest.mark.parametrize(
    ("segments", "message"),
    [
        (lambda: [sun()], "cannot give mars: it lacks body 4"),
        (lambda: [mars()], "cannot give mars: it lacks the Sun"),
        (lambda: [sun(), mars(kind=21)], "type 21, and only types 2 and 3"),
        (lambda: [sun(kind=13), mars()], "body 10 is in a segment of type 13"),
        (lambda: [sun(), mars(frame=2)], "body 4 is in frame 2"),
        (lambda: [sun(), mars(count=10)], "to 2001-08-23, but .* only from 1999-10-29 to 2000-09-13"),
        (lambda: [sun(), mars(count=10, span=(0, 700))], "only from 2000-01-01 to 2000-09-13"),
        (lambda: [sun(), (mars()[0], [np.nan] * 912 + mars()[1][912:])], "damaged coefficients"),
        (lambda: [sun(), segment(4, 5, MARS, 0, 32, 24), segment(5, 4, MARS, 0, 32, 24)], "cannot give mars"),
    ],
)
def test_an_spk_that_cannot_serve_is_refused_by_name(segments, message, tmp_path):
    with pytest.raises(SurveyError, match=message) as refusal:
        load(write_spk(tmp_path / "bad.bsp", segments()))
    assert "bad.bsp" in str(refusal.value)


def test_a_file_cut_anywhere_is_called_truncated(tmp_path):
    path = Path(write_spk(tmp_path / "cut.bsp", FILES["plain"]()))
    whole = path.read_bytes()
    for size in (8, 1000, 1024, 2000, 3100, len(whole) // 2, len(whole) - 8):
        path.write_bytes(whole[:size])
        with pytest.raises(SurveyError, match=r"cut\.bsp: the SPK file is truncated"):
            load(str(path))


@pytest.mark.parametrize("content", [b"", b"<html>Not found</html>" * 99])
def test_a_file_that_is_no_spk_is_refused(content, tmp_path):
    (tmp_path / "page.bsp").write_bytes(content)
    with pytest.raises(SurveyError, match="not a sound SPK file"):
        load(str(tmp_path / "page.bsp"))


def test_an_ephemeris_that_is_not_installed_names_its_package(monkeypatch):
    monkeypatch.setitem(catalogue.MODULES, "de405", "no_such_package")
    with pytest.raises(SurveyError, match="de405 is not installed; run `pip install no-such-package`"):
        open_source("de405")


def test_each_ephemeris_has_a_hash_of_its_own():
    assert len({open_source(name).sha256() for name in catalogue.MODULES}) == len(catalogue.MODULES)


def test_a_missions_spk_is_found_from_its_folder(tmp_path):
    keys = {"sequence": ["earth", "mars"], "launch": "2000-02-01", "leg_days": 200}
    mission = Mission.from_dict({"mission": keys, "ephemeris": "../own.bsp"}, tmp_path / "missions")
    assert mission.ephemeris == str(tmp_path / "own.bsp")
    assert Mission.from_dict(mission.to_dict()) == mission
