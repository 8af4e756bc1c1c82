"""A URDF as the host: against Pinocchio's loader, in awkward frames, and with faults."""

import re
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import tomli_w
from scipy.spatial.transform import Rotation

from grouser.scenario import shipped
from grouser.scenario.scenario import build_scenario, load_scenario
from host_solver.host import Host
from mechanics.errors import InputError

VEHICLE = shipped.vehicles()["rover"]
URDF = VEHICLE.with_suffix(".urdf").read_text()
ARM = """
<link name="boom"><inertial><origin xyz=".1 .02 -.03" rpy=".3 -.5 1.1"/><mass value="3"/>
  <inertia ixx=".05" iyy=".06" izz=".07" ixy=".01" ixz="-.005" iyz=".008"/></inertial>
  <visual><geometry><box size=".3 .05 .05"/></geometry></visual></link>
<link name="plate"/>
<link name="probe"><inertial><origin xyz="0 .1 0"/><mass value="1"/>
  <inertia ixx=".02" iyy=".01" izz=".02" ixy="0" ixz=".004" iyz="0"/></inertial></link>
<joint name="lift" type="revolute"><parent link="mast"/><child link="boom"/>
  <origin xyz=".1 0 .3" rpy=".2 .4 -.7"/><axis xyz="0 .6 .8"/>
  <limit lower="-1" upper="1" effort="20" velocity="1"/><dynamics friction=".5"/></joint>
<joint name="bolts" type="fixed"><parent link="boom"/><child link="plate"/>
  <origin xyz=".2 0 0" rpy="1 0 .5"/></joint>
<joint name="reach" type="prismatic"><parent link="plate"/><child link="probe"/>
  <limit lower="-.4" upper=".4" effort="50" velocity="1"/></joint>
</robot>"""


@pytest.fixture
def machine_of(tmp_path):
    def build(urdf, *overrides, encoding="utf-8"):
        (tmp_path / "own.urdf").write_text(urdf, encoding=encoding)
        data = {"vehicle": {"base": "rover", "urdf": {"file": "own.urdf"}}, "duration": 1}
        return build_scenario(data, "test.toml", tmp_path, overrides).machine

    return build


def test_poses_and_energy_match_pinocchio(machine_of):
    pin = pytest.importorskip("pinocchio")  # it has no wheel for Windows
    urdf, rng = URDF.replace("</robot>", ARM), np.random.default_rng(0)
    machine, model = machine_of(urdf), pin.buildModelFromXML(urdf)
    host, data = Host(machine.host, [t.bodies for t in machine.tracks], 1e-3), model.createData()
    q, v = np.zeros(model.nv), np.zeros(model.nv)
    moved = {"pan": "mast", "lift": "boom", "reach": "probe", "left_rocker": "left_bogie"}
    moved |= {"left_front_axle": "left.roller_1", "right_drive_axle": "right.sprocket"}
    for joint, body in moved.items():
        index = model.joints[model.getJointId(joint)].idx_v
        q[index], v[index] = rng.uniform(-0.2, 0.2), rng.normal()
        host.set_joint(body, q[index], v[index])
    q = pin.integrate(model, pin.neutral(model), q)
    assert host.kinetic_energy() == pytest.approx(pin.computeKineticEnergy(model, data, q, v))
    pin.framesForwardKinematics(model, data, q)
    for link, body in (("probe", "probe"), ("plate", "plate"), ("left_front", "left.roller_1")):
        expected = data.oMf[model.getFrameId(link)].translation
        assert host.poses()[host.body_names.index(body), :3] == pytest.approx(expected)


def test_limits_dynamics_and_efforts_carry_over(machine_of):
    host = machine_of(URDF.replace("</robot>", ARM)).host
    laws = {each.name: each for each in host.joint_springs}
    assert (laws["boom.joint"].lower, laws["boom.joint"].friction) == (-1, 0.5)
    assert (laws["left_bogie.joint"].damping, laws["left_rocker"].joint) == (2, "left_bogie")
    assert {each.name: each.limit for each in host.motors}["pan"] == 5


def test_wheels_are_centred_whatever_the_frames(machine_of):
    """Here y is up, the robot floats in a world, and each axle starts inboard and points right."""
    robot = ElementTree.fromstring(URDF)
    for joint in robot.findall("joint"):
        if joint.get("name").endswith("_axle"):
            x, y, z = map(float, joint.find("origin").get("xyz").split())
            joint.find("origin").attrib = {"xyz": f"{x} {y + 0.07} {z}", "rpy": "1.57079633 0 0"}
            link = robot.find(f"link[@name='{joint.find('child').get('link')}']")
            for part in link:
                ElementTree.SubElement(part, "origin", xyz="0 0 0.07")
    world = """<link name="world"/><joint name="free" type="floating"><parent link="world"/>
        <child link="base_link"/><origin xyz="1 2 3" rpy="-1.57079633 0 0"/></joint></robot>"""
    urdf = ElementTree.tostring(robot, encoding="unicode").replace("</robot>", world)
    turned = machine_of(urdf, 'vehicle.urdf.rpy=["90 deg", 0, 0]')
    for ours, plain in zip(turned.host.bodies, machine_of(URDF).host.bodies, strict=True):
        assert (ours.name, ours.orientation) == (plain.name, (1, 0, 0, 0))
        for key in ("position", "center_of_mass", "inertia", "axis"):
            assert getattr(ours, key) == pytest.approx(getattr(plain, key), abs=1e-6)
    assert [wheel.radius for wheel in turned.tracks[0].spec.wheels] == [0.09, 0.05, 0.05]
    with pytest.raises(InputError, match=r"set urdf\.rpy"):
        machine_of(urdf)


def test_a_tilted_box_is_drawn_as_its_outline(machine_of):
    (shape,) = machine_of(URDF.replace("</robot>", ARM)).shapes["boom"]
    axes = np.abs(Rotation.from_euler("xyz", [0.2, 0.4, -0.7]).as_matrix())
    assert np.ptp(shape["outline"], axis=0) == pytest.approx((axes @ [0.3, 0.05, 0.05])[::2])


def test_it_drives_and_its_resolved_inputs_load_again(simulate, tmp_path):
    results = simulate("rover-urdf")
    assert (results.summary["status"], results.summary["warnings"]) == ("completed", [])
    assert results["chassis.x"][-1] == pytest.approx(3.75 * 5 * 14 * 0.045 / (2 * np.pi), rel=0.1)
    assert results["left.tension.mean"][0] == pytest.approx(300, rel=0.05)
    assert results["mast.position"][-1] == pytest.approx(np.pi / 2, abs=0.01)
    scenario = load_scenario("rover-urdf")
    (tmp_path / "again.toml").write_text(tomli_w.dumps(scenario.resolved()))
    assert load_scenario(tmp_path / "again.toml").machine == scenario.machine


def test_a_copy_brings_its_urdf_and_can_be_inline(tmp_path):
    assert [p.name for p in shipped.copy_example("rover", tmp_path)] == ["rover.toml", "rover.urdf"]
    data = {"vehicle": tomllib.loads(VEHICLE.read_text()), "duration": 1}
    assert len(build_scenario(data, "test.toml", tmp_path).machine.tracks) == 2
    with pytest.raises(InputError, match="there is no file"):
        build_scenario(data, "test.toml", Path("elsewhere"))


def test_what_is_left_out_is_told(machine_of):
    urdf = URDF.replace('<cylinder radius="0.03" length="0.3"/>', '<mesh filename="mast.stl"/>')
    urdf = urdf.replace("</robot>", "<gazebo/></robot>").replace('5" velocity="0', '5" velocity="2')
    told = " ".join(machine_of(urdf, encoding="utf-16").warnings)
    assert all(each in told for each in ("of mast", "<gazebo>", "velocity limit of joint 'pan'"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"pan" type="continuous"', '"pan" type="planar"', "joint 'pan': the type 'planar'"),
        ('<limit effort="5"', '<mimic joint="x"/><limit effort="5"', "joint 'pan': <mimic>"),
        ('value="42"', 'value="4,2"', "link 'base_link': <mass value=\"4,2\">"),
        ('value="42"', 'value="${mass}"', "xacro"),
        ('izz="2.15"', 'izz="9"', "impossible inertia"),
        ("</robot>", "", "not valid XML"),
        ('<child link="mast"/>', '<child link="must"/>', "names no link ('must')"),
        ('"base_link"/><child link="mast"', '"mast"/><child link="mast"', "form a cycle"),
        ('"left_idler"', '"left_idle"', "Did you mean 'left_idle'?"),
        ('<cylinder radius="0.09" length="0.06"/>', "<mesh/>", "give its `radius`"),
        ('xyz="0.36 0.25 0"', 'xyz="0.36 -0.25 0"', "does not lie on this track"),
        ('idler_axle" type="continuous"', 'idler_axle" type="prismatic"', "cannot turn"),
    ],
)
def test_a_fault_is_named(machine_of, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        machine_of(URDF.replace(old, new))
