"""Robots as they are published: xacro, SDF, meshes, and wheels that are missing or do not turn."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import trimesh

from grouser.scenario.bundle import packed, unpacked
from grouser.scenario.scenario import build_scenario
from grouser.vehicle.looks.solids import triangles_of
from mechanics.errors import InputError

INERTIA = '<inertia ixx="{0}" iyy="{0}" izz="{0}" ixy="0" ixz="0" iyz="0"/>'.format
BOX = '<box size="0.6 0.3 0.1"/>'
LINK = {
    "pitch": 0.04,
    "mass": 0.08,
    "bushing_diameter": 0.01,
    "shoe": {"width": 0.09, "depth": 0.008},
}
LINK["rail"] = {"top": 0.006, "width": 0.016, "gauge": 0.044}


def wheel(name, x, joint='type="continuous"', inside="", offset=0.0):
    """`offset` is from its joint to its centre."""
    return f"""<link name="{name}"><inertial><origin xyz="{offset} 0 0"/><mass value="1"/>
      {INERTIA(0.004)}</inertial><collision><origin xyz="{offset} 0 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.09" length="0.06"/></geometry></collision></link>
      <joint name="{name}_j" {joint}><parent link="base"/><child link="{name}"/>
      <origin xyz="{x - offset} 0.25 0"/><axis xyz="0 -1 0"/>{inside}</joint>"""


def cart(*parts, shape=BOX):
    return f"""<robot name="cart" xmlns:xacro="http://www.ros.org/wiki/xacro"><link name="base">
      <inertial><mass value="20"/>{INERTIA(0.6)}</inertial>
      <collision><geometry>{shape}</geometry></collision></link>{"".join(parts)}</robot>"""


DRIVE, IDLER = wheel("drive", -0.3), wheel("idler", 0.3)


@pytest.fixture
def load(tmp_path):
    def scenario_of(text, name="cart.urdf", urdf=None, **gear):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        gear = {"sprocket": {"link": "drive", "teeth": 14}, "idler": {"link": "idler"}} | gear
        vehicle = {"urdf": {"file": name, **(urdf or {})}, "track": {"link": LINK}}
        data = {"vehicle": vehicle | {"undercarriage": gear}, "duration": 1}
        return build_scenario(data, "test.toml", tmp_path)

    return scenario_of


def assert_is_the_cart(machine):
    bodies = {each.name: each for each in machine.host.bodies}
    assert {name: each.mass for name, each in bodies.items()} == {
        "chassis": 20,
        "left.sprocket": 1,
        "left.idler": 1,
    }
    for name, x in (("left.sprocket", -0.3), ("left.idler", 0.3)):
        assert (bodies[name].joint, bodies[name].axis) == ("revolute", (0, 1, 0))
        assert bodies[name].position == pytest.approx((x, 0.25, 0), abs=1e-5)
        assert bodies[name].center_of_mass == pytest.approx((x, 0.25, 0), abs=1e-5)
    assert machine.tracks[0].spec.wheels[0].radius == pytest.approx(0.09)
    assert machine.tracks[0].spec.hulls[0].size == pytest.approx((0.6, 0.3, 0.1))
    assert (machine.host.couplings, machine.warnings) == ((), [])


@pytest.mark.parametrize(
    "idler",
    [
        wheel("idler", 0.3, 'type="fixed"', offset=0.2),
        wheel("idler", 0.3, inside='<mimic joint="drive_j"/>'),
    ],
)
def test_a_wheel_that_cannot_turn_is_freed(load, idler):
    assert_is_the_cart(load(cart(DRIVE, idler)).machine)


def test_missing_wheels_are_added(load):
    idler = {"at": [0.3, 0], "radius": 0.09, "mass": 1}
    assert_is_the_cart(load(cart(DRIVE), idler=idler).machine)
    gear = {"sprocket": {"at": [-0.3, 0], "teeth": 14, "mass": 1}, "idler": idler}
    assert_is_the_cart(load(cart(), y=0.25, **gear).machine)
    rollers = {"x": [-0.1, 0.1], "z": -0.05, "radius": 0.04, "mass": 0.2}
    bodies = load(cart(DRIVE, IDLER), rollers=rollers).machine.host.bodies
    assert [each.position for each in bodies[-2:]] == [(-0.1, 0.25, -0.05), (0.1, 0.25, -0.05)]
    with pytest.raises(InputError, match="give the track's `y`"):
        load(cart(), **gear)


def test_any_other_mimic_is_a_coupling(load):
    """The sprocket's axis points right in the file, and left in the vehicle."""
    fan = wheel("fan", 0, inside='<mimic joint="drive_j" multiplier="3" offset="0.1"/>')
    (coupling,) = load(cart(DRIVE, IDLER, fan)).machine.host.couplings
    assert (coupling.joint, coupling.follows) == ("fan", "left.sprocket")
    assert (coupling.ratio, coupling.offset) == (-3, 0.1)


@pytest.mark.parametrize("suffix", ["stl", "obj", "dae"])
def test_a_mesh_is_drawn_and_sizes_the_hull(load, tmp_path, suffix):
    box = trimesh.creation.box((600, 300, 100))
    text, scale = box.export(file_type=suffix), "0.001 0.001 0.001"
    if suffix == "dae":
        text, scale = (
            text.replace(b"</asset>", b'<unit meter="0.001" name="mm"/></asset>', 1),
            "1 1 1",
        )
    (tmp_path / f"body.{suffix}").write_bytes(text if isinstance(text, bytes) else text.encode())
    machine = load(
        cart(DRIVE, IDLER, shape=f'<mesh filename="body.{suffix}" scale="{scale}"/>')
    ).machine
    assert_is_the_cart(machine)
    drawn = trimesh.triangles.area(triangles_of(machine.shapes["chassis"]))
    assert (len(drawn), drawn.sum()) == (12, pytest.approx(2 * (0.18 + 0.06 + 0.03)))


def test_a_fine_mesh_is_thinned_and_a_deep_one_is_cut_off(load, tmp_path):
    trimesh.creation.icosphere(5, 0.2).export(tmp_path / "ball.stl")
    machine = load(cart(DRIVE, IDLER, shape='<mesh filename="ball.stl"/>')).machine
    drawn = trimesh.triangles.area(triangles_of(machine.shapes["chassis"]))
    assert len(drawn) <= 3000
    assert drawn.sum() == pytest.approx(4 * np.pi * 0.04, rel=0.03)
    assert machine.tracks[0].spec.hulls[0].size == pytest.approx((0.4, 0.4, 0.2))
    assert "cut off" in machine.warnings[0]


def test_a_template_finds_its_package_here_and_where_it_is_sent(load, tmp_path):
    package = tmp_path / "src" / "clone"
    (package / "urdf").mkdir(parents=True)
    (package / "package.xml").write_text("<package><name>cart_description</name></package>")
    trimesh.creation.box((0.6, 0.3, 0.1)).export(package / "body.stl")
    macro = wheel("${name}", 0).replace('"0.0 0.25 0"', '"${x} 0.25 0"')
    (package / "urdf" / "wheel.xacro").write_text(
        '<robot xmlns:xacro="http://www.ros.org/wiki/xacro">'
        f'<xacro:macro name="wheel" params="name x">{macro}</xacro:macro></robot>'
    )
    text = cart(
        '<xacro:include filename="$(find cart_description)/urdf/wheel.xacro"/>',
        '<xacro:arg name="length" default="2"/><xacro:property name="l" value="$(arg length)"/>',
        '<xacro:wheel name="drive" x="${-l / 2}"/><xacro:wheel name="idler" x="${l / 2}"/>',
        shape='<mesh filename="package://cart_description/body.stl"/>',
    )
    name = "src/clone/urdf/cart.xacro"
    scenario, files = load(text, name, {"arguments": {"length": 0.6}}), {}
    assert_is_the_cart(scenario.machine)
    with pytest.raises(InputError, match="'lenght', which the template does not take"):
        load(text, name, {"arguments": {"lenght": 0.6}})
    inputs = packed(scenario.resolved(), files)
    shutil.rmtree(package)
    with unpacked(inputs, files) as folder:
        assert_is_the_cart(build_scenario(inputs, "sent.toml", Path(folder)).machine)


def test_an_sdf_is_the_same_cart(load):
    """Its poses are given in three ways, and its first joint's axis in the model's frame."""
    rim = "<collision><geometry><cylinder><radius>0.09</radius><length>0.06</length></cylinder>"
    rim += "</geometry></collision>"
    text = f"""<sdf version="1.9"><model name="cart"><pose>5 5 5 0 0 1</pose>
      <link name="base"><inertial><mass>20</mass></inertial>
        <collision><geometry><box><size>0.6 0.3 0.1</size></box></geometry></collision></link>
      <frame name="side"><pose>0 0.25 0 0 0 0</pose></frame>
      <link name="drive"><pose relative_to="side" degrees="true">-0.3 0 0 90 0 0</pose>{rim}</link>
      <link name="idler"><pose rotation_format="quat_xyzw">0.3 0.25 0 1 0 0 1</pose>{rim}</link>
      <joint name="a" type="revolute"><parent>base</parent><child>drive</child>
        <axis><xyz expressed_in="__model__">0 1 0</xyz></axis></joint>
      <joint name="b" type="revolute"><parent>base</parent><child>idler</child>
        <pose>0 0 0.1 0 0 0</pose><axis><xyz>0 0 1</xyz>
        <limit><lower>-1e16</lower><upper>1e16</upper></limit></axis></joint>
    </model></sdf>"""
    assert_is_the_cart(load(text, "cart.sdf").machine)
    with pytest.raises(InputError, match="relative to itself"):
        load(text.replace('"side" degrees', '"drive" degrees'), "cart.sdf")
