"""Robot files that other tools load, and what must not be taken from them unseen."""

import numpy as np
import pytest
import trimesh

import grouser
from grouser.scenario.plausibility import input_warnings
from grouser.scenario.scenario import build_scenario
from grouser.simulation.diagnosis import why_it_was_thrown
from grouser.vehicle.urdf_host import read_robot
from grouser.vehicle.urdf_spec import UrdfFile

LINK = {"pitch": 0.045, "mass": 0.09, "bushing_diameter": 0.012}
LINK["rail"] = {"top": 0.006, "width": 0.016, "gauge": 0.044}
LINK["shoe"] = {"width": 0.09, "depth": 0.008}
BOX = '<collision><geometry><box size="0.6 0.3 0.1"/></geometry></collision>'


def inertial(mass, moment, z=0):
    moments = f'ixx="{moment}" iyy="{moment}" izz="{moment}" ixy="0" ixz="0" iyz="0"'
    return f'<inertial><origin xyz="0 0 {z}"/><mass value="{mass}"/><inertia {moments}/></inertial>'


def cart(folder, shapes=BOX, inwards=0.0, urdf=(), **sprocket):
    """Its origin is on the ground. The left sprocket lies `inwards` of its track."""
    parts, tracks = [f'<link name="Body">{inertial(40, 2, 0.2)}{shapes}</link>'], []
    for side, y in (("left", 0.25), ("right", -0.25)):
        for name, x, off in (("drive", -0.3, inwards * (y > 0)), ("idler", 0.3, 0)):
            parts.append(
                f"""<link name="{side}_{name}">{inertial(1, 0.005)}<collision>
                <origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.095" length="0.06"/>
                </geometry></collision></link><joint name="{side}_{name}_j" type="continuous">
                <parent link="Body"/><child link="{side}_{name}"/>
                <origin xyz="{x} {y - off} 0.13"/><axis xyz="0 1 0"/></joint>"""
            )
        idler = {"link": f"{side}_idler", "profile": "double_flange", "tension": 300}
        drive = {"link": f"{side}_drive", "teeth": 14, **sprocket}
        tracks.append({"y": y, "sprocket": drive, "idler": idler})
    (folder / "a.urdf").write_text(f"<robot>{''.join(parts)}</robot>")
    vehicle = {"urdf": {"file": "a.urdf", **dict(urdf)}, "track": {"link": LINK}}
    data = {
        "vehicle": vehicle | {"undercarriage": tracks},
        "duration": 1.5,
        "drive": {"speed": 0.4},
    }
    return build_scenario(data | {"solver": {"mode": "inline"}}, "a.toml", folder)


def bodies(scenario):
    return {each.name: each for each in scenario.machine.host.bodies}


def test_a_chassis_with_no_shape_stands_on_its_tracks_and_a_stray_wheel_is_put_in_line(tmp_path):
    results = grouser.run(cart(tmp_path, "", inwards=0.02), tmp_path / "run")
    assert results["chassis.speed"][-30:].mean() == pytest.approx(0.4, 0.05)
    assert not results["hull.chassis.load"].any()
    assert "'left_drive' is 20 mm out of line" in " ".join(results.summary["warnings"])


def test_a_missing_visual_is_warned_of_and_not_blamed(tmp_path):
    scenario = cart(
        tmp_path, BOX + '<visual><geometry><mesh filename="no.stl"/></geometry></visual>'
    )
    assert "no.stl" in " ".join(input_warnings(scenario))
    assert "no.stl" not in why_it_was_thrown(scenario, "left", {})


def test_placeholder_masses_can_be_replaced(tmp_path):
    found = bodies(cart(tmp_path, urdf={"masses": {"Body": "120 kg"}}, mass="3 kg"))
    assert (found["chassis"].mass, found["left.sprocket"].mass) == (120, 3)
    assert found["chassis"].inertia[:3] == pytest.approx([1.0, 3.7, 4.5])  # a solid box's
    with pytest.raises(grouser.InputError, match=r"no link 'Bdy'.*'Body'"):
        cart(tmp_path, urdf={"masses": {"Bdy": 1}})


def read(folder, text, name="a.sdf"):
    text = f'<sdf version="1.9"><model name="m">{text}</model></sdf>' if "sdf" in name else text
    (folder / name).write_text(text)
    return read_robot(UrdfFile(file=str(folder / name)))


def test_prefixes_need_not_be_declared(tmp_path):
    sdf = '<link name="a"><gz:x><fdir1 gz:expressed_in="a">1 0 0</fdir1></gz:x></link>'
    assert read(tmp_path, sdf).links["a"].mass == 1
    urdf = f'<robot><link name="a">{inertial(3, 1)}</link><sensor:camera/><x:link/></robot>'
    assert read(tmp_path, urdf, "a.urdf").links["a"].mass == 3


@pytest.mark.parametrize("parent", ["f", "g", "__model__"])
def test_a_joint_may_name_frames(tmp_path, parent):
    robot = read(
        tmp_path,
        f"""<link name="a"/><link name="b"><pose>1 0 0 0 0 0</pose></link>
        <frame name="f" attached_to="a"><pose>0 5 0 0 0 0</pose></frame><frame name="g"/>
        <frame name="hinge" attached_to="b"><pose>0 0 2 0 0 0</pose></frame>
        <joint name="j" type="revolute"><parent>{parent}</parent><child>hinge</child></joint>""",
    )
    link = robot.links["b"]
    assert link.joint.parent == "a"
    np.testing.assert_allclose([link.origin, link.center_of_mass], [[1, 0, 2], [1, 0, 0]])


def two_parts(path):
    parts = {"body": trimesh.creation.box((1, 2, 3)), "wheel": trimesh.creation.box((0.2,) * 3)}
    parts["wheel"].apply_translation((5, 0, 0))
    if path.suffix == ".dae":
        text = trimesh.exchange.dae.export_collada(list(parts.values())).decode()
        path.write_text(text.replace('name="node1"', 'name="wheel"'))
        return
    scene = trimesh.Scene()
    for name, mesh in parts.items():
        scene.add_geometry(mesh, node_name=name, geom_name=name)
    scene.export(path)


@pytest.mark.parametrize("suffix", ["obj", "glb", "dae"])
@pytest.mark.parametrize(("centred", "x"), [("true", 0), ("false", 10)])
def test_a_submesh_is_one_part_of_its_mesh(tmp_path, suffix, centred, x):
    two_parts(tmp_path / f"two.{suffix}")
    text = f"""<link name="a"><collision name="c"><geometry><mesh><uri>two.{suffix}</uri>
      <scale>2 2 2</scale><submesh><name>wheel</name><center>{centred}</center></submesh>
      </mesh></geometry></collision></link>"""
    (solid,) = read(tmp_path, text).links["a"].solids
    np.testing.assert_allclose([solid.size, solid.frame.origin], [[0.4] * 3, [x, 0, 0]], atol=1e-5)
    assert "no part 'tyre'" in read(tmp_path, text.replace("wheel", "tyre")).warnings[0]


def test_a_package_is_found_at_any_depth_of_the_search_path(tmp_path, monkeypatch):
    for folder, size in (("src/a_old/parts", 9), ("src/repository/robot/clone", 2)):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "package.xml").write_text("<package><name>parts</name></package>")
        trimesh.creation.box((size,) * 3).export(tmp_path / folder / "a.stl")
    (tmp_path / "src/a_old/CATKIN_IGNORE").touch()
    monkeypatch.setenv("ROS_PACKAGE_PATH", str(tmp_path / "src"))
    shape = '<visual><geometry><mesh filename="package://parts/a.stl"/></geometry></visual>'
    robot = read(tmp_path, f'<robot><link name="a">{shape}</link></robot>', "a.urdf")
    assert robot.links["a"].solids[0].size.tolist() == [2, 2, 2]
