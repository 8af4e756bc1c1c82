"""Tools in a soil bin."""

import math

import numpy as np
import pytest

from grouser.validation import earthmoving
from grouser.validation.discrete_elements import discrete_elements
from grouser.validation.earthmoving import first_failure
from grouser.validation.random_cuts import random_cuts
from grouser.validation.soil_bin import Bin, blade, bucket, shifted, tool, turned, yawed
from host_solver.earth.slumping import critical_height
from host_solver.earth.wedge import curved_share
from mechanics.vectors import Vec3

pytestmark = pytest.mark.slow

SAND = {"base": "dry_sand", "cohesion": 0.0}


@pytest.mark.parametrize("group", ["earth_pressures", "any_grid", "spoil"])
def test_it_meets_its_references(group):
    assert [row for row in getattr(earthmoving, group)(()) if row.failed] == []


def test_it_is_within_a_quarter_of_discrete_elements():
    assert [row for row in discrete_elements(()) if not row.passed] == []


def test_soil_only_resists():
    soil_bin = Bin("lean_clay", blade(0.2, 0.96, 0.6))
    assert not soil_bin.draw(0.0, 0.2)[:, 0].any()
    steady, work = soil_bin.draw(0.5, 2)[-1, 0], soil_bin.earth.state.work
    assert soil_bin.draw(-0.1, 0.1)[-1, 0] <= 0  # it has backed off by over the shear modulus
    assert work - soil_bin.earth.state.work < 0.5 * steady * 0.006


def test_speed_adds_the_momentum_of_the_wedge():
    """Frictionless soil slides up the plane of least force, at the blade's speed over a cosine."""
    mud = {"base": "dry_sand", "cohesion": 1e5, "friction_angle": 0.0, "shear_modulus": 1e-3}
    slow, fast = (
        Bin(mud, blade(0.2, math.pi / 2, 0.0)).draw(speed, 0.32 / speed + 0.01)[-1, 0]
        for speed in (0.1, 4.0)
    )
    plane = np.linspace(0.5, 1.0, 500)
    least = [min(2e5 / np.sin(2 * plane) + 1600 * (v / np.cos(plane)) ** 2) for v in (0.1, 4.0)]
    assert fast - slow == pytest.approx(0.2 * 3.2 * (least[1] - least[0]), rel=0.03)


def test_a_tine_loosens_a_v_in_place_and_meets_more_than_its_width():
    tine = blade(0.5, 0.8, 0.5, width=0.08)._replace(kind="tine")
    soil_bin = Bin("sandy_loam", tine, cell=0.05)
    draught = soil_bin.draw(0.5, 6)[-1, 0]
    _, _, cut, loose = soil_bin.nodes()
    assert cut.sum() * 0.05**2 == pytest.approx(3 * 0.5 * (0.5 + 0.08), rel=0.03)
    assert loose.sum() == pytest.approx(1.25 * cut.sum())
    assert draught > 3 * first_failure("sandy_loam", tine._replace(kind="blade"), cell=0.05)


def test_an_angled_blade_casts_to_one_side_and_a_tilted_one_cuts_deeper_there():
    across = Vec3(-math.sin(0.4), math.cos(0.4), 0.03)
    soil_bin = Bin("sandy_loam", blade(0.1, 0.96, 0.6)._replace(across=across))
    soil_bin.draw(1.0, 12)
    x, y, cut, loose = soil_bin.nodes()
    behind = (x > 5) & (x < 10)
    assert loose[behind & (y > 0)].sum() > 5 * loose[behind & (y < 0)].sum()
    row = (np.abs(x - 7) < 0.01) & (np.abs(y) < 1.2)
    assert np.polyfit(y[row], cut[row], 1)[0] == pytest.approx(-0.03 / math.cos(0.4), rel=0.02)


def test_a_bucket_takes_its_capacity_and_bears_its_weight():
    edge = bucket(0.2, 0.5, 0.6, 1.0, 0.8, 0.5)._replace(capacity=0.5)
    soil_bin = Bin(SAND | {"cohesion": 5e4}, edge, swell=0.2, cell=0.1)
    soil_bin.draw(1.0, 5)
    masses = soil_bin.masses()
    assert masses["carried_mass"] == pytest.approx(0.5 * 1600 / 1.2)
    assert masses["cut_mass"] == pytest.approx(1600 * 0.2 * 1.0 * 5, rel=0.01)
    assert masses["placed_mass"] == pytest.approx(masses["cut_mass"] - masses["carried_mass"])
    lift = soil_bin.draw(-0.1, 1)[-1, 1]
    assert lift == pytest.approx(-9.81 * masses["carried_mass"], rel=0.01)


def test_a_buckets_load_resists_the_soil_that_enters_whatever_the_heading_and_the_cell():
    def cut(heading, cell):
        return Bin(SAND, bucket(0.15, 0.45, 0.4, 2.0, 0.7, 0.6), heading, cell=cell).draw(1.0, 2.5)

    given = cut(0.0, 0.1)
    empty, full = given[100:150, 0].mean(), given[-200:, 0].mean()
    # It must at least slide the load that it has taken, over the floor of its cut.
    assert full - empty > 0.4 * 9.81 * (given[-1, 2] - given[150, 2]) > 0
    for other in (cut(2.2, 0.1), cut(0.0, 0.05)):
        assert other[-200:].mean(axis=0)[[0, 2]] == pytest.approx([full, given[-100, 2]], rel=0.05)


@pytest.mark.parametrize("kind", ["blade", "bucket", "tine"])
@pytest.mark.parametrize("way", [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, -1)])
def test_a_tool_that_is_a_cell_deep_meets_force_whichever_way_it_goes(kind, way):
    soil_bin = Bin("lean_clay", tool(kind, 0.9, 0.1 if kind == "tine" else 1.0, 0.8), cell=0.1)
    soil_bin.move((0, 0, -0.5), 0.4)
    force = soil_bin.move(0.5 * np.array(way), 0.6)[-100:, :3].mean(axis=0)
    # Cohesion alone, on the least face that any of them has there.
    assert -force @ way > 2 * soil_bin.ground.terrain.soil.cohesion * 0.1 * 0.1


def test_pressing_spoil_takes_work_and_makes_it_denser():
    flat = shifted(bucket(0.0, 0.0, 0.4, 1.0, 1.0, 0.5), Vec3(2.5, 0, 0.41))
    soil_bin = Bin("lean_clay", flat, cell=0.1)
    soil_bin.lay_spoil(0.4, 4.0)
    down = soil_bin.move((0, 0, -0.1), 0.6)[:, 2]
    up = soil_bin.move((0, 0, 0.1), 0.6)[:, 2]
    assert up[-1] == 0
    assert down.sum() > 2 * up.sum() >= 0
    again = soil_bin.move((0, 0, -0.1), 0.3)[:, 2]
    assert again.max() < 0.02 * down[len(again) - 1]  # it has stayed down


def test_random_cuts_keep_the_laws():
    assert [row for row in random_cuts((), 8) if row.failed] == []


@pytest.mark.parametrize("grade", [-0.25, 0.25])
def test_on_a_slope_it_meets_coulombs_passive_pressure(grade):
    """A smooth blade, square to the slope. Coulomb's wall leans by the slope's angle."""
    depth, inner, slope = 0.4, math.radians(28), math.atan(grade)
    lean = slope  # its top leans away from the soil, going uphill
    root = math.sqrt(math.sin(inner) * math.sin(inner + slope) / math.cos(lean))
    height = depth * math.cos(slope)
    factor = math.cos(inner + lean) ** 2 / (math.cos(lean) ** 3 * (1 - root) ** 2)
    expected = 0.5 * 1600 * 9.81 * height**2 * factor * 3.2
    found = first_failure(SAND, blade(depth, math.pi / 2, 0.0), grade=(grade, 0))
    assert found == pytest.approx(expected, rel=0.03)


def test_dozing_downhill_takes_less_and_carries_more():
    down, level, up = (
        Bin("sandy_loam", blade(0.15, 0.96, 0.6), grade=(grade, 0)).draw(1.0, 6)[-1]
        for grade in (-0.25, 0.0, 0.25)
    )
    assert down[0] < level[0] < up[0]
    assert down[2] > level[2] > up[2]


def test_across_a_slope_the_blade_is_pulled_downhill():
    soil_bin = Bin("sandy_loam", blade(0.15, 0.96, 0.6), grade=(0, 0.2))
    _, side, _, mass = soil_bin.move((1, 0, 0), 5)[-500:].mean(axis=0)
    assert -mass * 9.81 * 0.2 < side < 0


def test_a_smooth_angled_blade_is_pushed_square_to_its_edge_and_friction_lessens_that():
    def ratio(degrees, friction):
        edge = turned(blade(0.15, 0.96, friction), yawed(math.radians(degrees)))
        along, side, *_ = Bin("sandy_loam", edge).move((1, 0, 0), 4)[-500:].mean(axis=0)
        return side / along

    angles = [1, 3, 10, 18, 40]
    smooth, rough = (np.array([ratio(each, friction) for each in angles]) for friction in (0, 0.6))
    assert smooth == pytest.approx(np.tan(np.radians(angles)), rel=1e-3)
    assert (np.diff(rough, prepend=0) > 0).all() and (rough < smooth).all()


def test_a_heap_is_the_same_until_it_nears_a_drop():
    edge = blade(0.12, 0.96, 0.6)
    near, far = (Bin("sandy_loam", edge, step=(at, -4.0)).draw(1.0, 2.5) for at in (4.6, 30.0))
    assert near[-1] == pytest.approx(far[-1], rel=0.01)


def test_the_default_cell_suits_a_narrow_bucket_wherever_it_starts():
    for aside in (0.0, 0.04, 0.1):
        soil_bin = Bin("lean_clay", shifted(bucket(0.3, 0.5, 0.6, 0.45, 1, 0.5), Vec3(0, aside, 0)))
        soil_bin.draw(1.0, 2)
        assert soil_bin.masses()["cut_volume"] == pytest.approx(2 * 0.45 * 0.3, rel=0.03)


def walls_of_a_slot(soil, depth):
    """The width of ground that has been disturbed, and the steepest slope left, across it."""
    soil_bin = Bin(soil, bucket(depth, 0.5, 0.6, 3.0, 2.0, 2.0)._replace(capacity=1e3), cell=0.1)
    soil_bin.draw(1.0, 10)
    x, y, cut, loose = soil_bin.nodes()
    row = np.flatnonzero(np.abs(x - 3) < 0.01)
    row = row[np.argsort(y[row])]
    return np.ptp(y[row][cut[row] > 0.01]), np.abs(np.diff((loose - cut)[row])).max() / 0.1


def test_a_wall_in_sand_slumps_to_its_angle_of_repose():
    _, steepest = walls_of_a_slot(SAND, 0.6)
    assert math.degrees(math.atan(steepest)) == pytest.approx(28, abs=2)


def test_a_wall_in_clay_stands_to_its_critical_height():
    clay = {"base": "clayey_soil", "cohesion": 4e3, "friction_angle": "10 deg", "density": 1700}
    critical = 4 * 4e3 * math.tan(math.radians(50)) / (1700 * 9.81)
    low, high = (walls_of_a_slot(clay, share * critical)[0] for share in (0.9, 1.1))
    assert low == pytest.approx(3.0, abs=0.11)
    assert high > low + 0.35  # by two cells or more of each wall


def test_a_load_on_its_crest_lowers_a_banks_critical_height_as_culmann_has_it():
    """The least height at which a trial wedge's weight and load overcome its plane's strength."""
    soil = Bin("clayey_soil", blade(0.1, 1.0, 0.5)).ground.terrain.soil
    face, load, inner = 1.3, 2e3, math.atan(soil.friction)
    plane = np.linspace(inner + 1e-3, face - 1e-3, 2000)
    top = 1 / np.tan(plane) - 1 / math.tan(face)  # for each metre of height
    borne = soil.cohesion / np.sin(plane) / (np.sin(plane) - soil.friction * np.cos(plane)) / top
    expected = 2 * (borne.min() - load) / soil.unit_weight
    assert critical_height(soil, face, load) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("cell", [0.1, 0.2])
def test_an_edge_that_ramps_down_cuts_what_it_has_swept(cell):
    soil_bin = Bin("sandy_loam", blade(0.0, 0.96, 0.6), cell=cell)
    soil_bin.move((1.0, 0.0, -0.15), 1)
    soil_bin.draw(1.0, 1)
    assert soil_bin.masses()["cut_volume"] == pytest.approx(1.5 * 0.15 * 3.2, rel=0.02)


@pytest.mark.parametrize(("inner", "outer", "fall"), [(35, 22, 0), (29, 29, 10), (13, 5, 3)])
def test_the_curved_failure_meets_coulombs_plane_where_its_fan_closes(inner, outer, fall):
    inner, outer, fall = np.radians([inner, outer, fall])
    turns = np.arcsin(np.sin([outer, -fall]) / np.sin(inner)).sum() + outer - fall
    closed = (math.pi - turns) / 2
    shares = [curved_share(closed + more, inner, outer, fall) for more in (1e-3, 0.1, 0.2)]
    assert shares[0] == pytest.approx(1, abs=1e-4)
    assert 1 > shares[1] > shares[2] > 0.8
