import math

import pytest
from pydantic import ValidationError
from pytest import approx

from host_solver.host import Host
from host_solver.spec import HostSpec, JointSpring
from mechanics.errors import InputError

HULL = {"name": "hull", "joint": "floating", "mass": "2 t", "inertia": [1, 1, 1]}
ARM = {**HULL, "name": "arm", "parent": "hull", "joint": "revolute", "axis": [0, 1, 0]}
ENDS = {"name": "s", "body_a": "hull", "body_b": "arm"}


def arm(**changes):
    return {"bodies": [HULL, ARM | changes]}


def spring(**law):
    return {"joint_springs": [{"name": "bar", "joint": "arm", **law}]}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (arm(parent="hul"), "unknown parent 'hul'"),
        (arm(name="hull"), "2 bodies are named 'hull'"),
        ({"bodies": [HULL | {"parent": "arm"}, ARM]}, "hull, arm lead round a cycle"),
        (arm(mass=-1), "must be positive"),
        (arm(mass=0, inertia=[0, 0, 0]), "all that it carries are massless"),
        (arm(inertia=[1, 1, 3]), "impossible inertia"),
        (arm(inertia=[1, 1, 1, 2, 0, 0]), "impossible inertia"),
        (arm(inertia=[1, 1]), "give 3 or 6"),
        (arm(axis=None), "needs an axis"),
        (arm(axis=[0, 0, 0]), "no direction"),
        (arm(joint="fixed"), "takes no axis"),
        (spring(joint="hull"), "'hull' is floating"),
        (spring(stiffness="5 kN/m"), "translational units, but the joint of 'arm' is revolute"),
        (spring(stiffness="5 Nm/deg", preload="1 kN"), r"preload\s.*'kN' cannot be converted"),
        (spring(stiffness=1, spring_curve=[[0, 0], [1, 1]]), "not both"),
        (spring(spring_curve=[[1, 0], [0, 1]]), "must rise"),
        (spring(spring_curve=[1, 2]), "rows of two values"),
        (spring(damper_curve=[[0, 0], [1, -1]]), "would add energy"),
        (spring(damper_curve=[[0, 5], [1, 6]]), "would add energy"),
        (spring(upper=1), "needs a stop_stiffness"),
        (spring(lower=2, upper=1, stop_stiffness=1), "above the upper"),
        ({"motors": [{"name": "m", "joint": "leg"}]}, "unknown joint 'leg'"),
        ({"struts": [ENDS | {"point_a": [0, 0, 0], "point_b": [0, 0, 0]}]}, "at one point"),
        ({"mounts": [ENDS | {"position": [0, 0, 0], "damping": [1, -1, 1]}]}, "negative"),
        ({"mounts": [ENDS | {"position": [0, 0, 0], "body_b": "hull"}]}, "different bodies"),
        ({"loops": [ENDS | {"position": [0, 0, 0], "lock": ["z"], "body_a": "x"}]}, "body_a 'x'"),
    ],
)
def test_a_bad_spec_names_the_cause(changes, cause):
    with pytest.raises(ValidationError, match=cause):
        HostSpec.model_validate(arm() | changes)


def test_a_joint_spring_takes_the_units_of_either_kind_of_joint():
    bar = JointSpring(name="bar", joint="arm", spring_curve=[[0, 0], ["90 deg", "2 kN*m"]])
    recoil = JointSpring(name="recoil", joint="slide", stiffness="2 kN/mm", preload="3 kN")
    assert bar.spring_curve[1] == approx((math.pi / 2, 2000))
    assert (recoil.stiffness, recoil.preload) == approx((2e6, 3e3))
    assert JointSpring.model_validate(bar.model_dump()) == bar


@pytest.mark.parametrize(
    ("changes", "interface", "cause"),
    [
        (arm(inertia=[0, 0, 0]), "arm", "nothing resists the revolute joint of body 'arm'"),
        (spring(stiffness=1e18), "arm", "on body 'arm' is so stiff"),
        ({}, "idler", "no body named 'idler'"),
    ],
)
def test_a_host_that_cannot_run_is_refused(changes, interface, cause):
    with pytest.raises(InputError, match=cause):
        Host(HostSpec.model_validate(arm() | changes), [[interface]], 1e-3)
