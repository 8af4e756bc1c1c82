"""A vehicle file. The chassis's frame has x forward, y left and z up."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from grouser.vehicle.hulls import AnyHull
from grouser.vehicle.implement_spec import Beam, Blade, Bucket, Hinge, Ripper, TippingBed
from grouser.vehicle.running_gear_spec import Undercarriage
from host_solver.drive.spec import Differential, Powertrain
from host_solver.spec import Body, Coupling, JointSpring, Loop, Motor, Mount, Strut
from mechanics.units import Damping, Inertia, Mass, Point, Ratio, Spec, Stiffness
from track_component.link_spec import Moments, Size
from track_component.spec import ChainSpec


class Block(Spec):
    """A body that is drawn as a box."""

    mass: Mass = Field(gt=0)
    center_of_mass: Point
    size: tuple[Size, Size, Size] = Field(description="Size of its box, along x, y and z")
    center: Point | None = Field(
        None, description="Centre of its box; the centre of mass, if not given"
    )
    inertia: Moments | None = Field(None, description="About x, y, z; the box's, if not given")
    products_of_inertia: tuple[Inertia, Inertia, Inertia] = Field(
        (0.0, 0.0, 0.0), description="The tensor's entries xy, xz and yz"
    )


class Chassis(Block):
    """Its box is the hull, which can touch the ground."""

    friction: Ratio = Field(
        0.6, gt=0, le=5, description="Friction coefficient of the hull on the ground"
    )


class Upper(Block, Hinge):
    """An excavator's upper structure. It slews about its pivot, and carries the cab and boom."""


class Cab(Block):
    """On a rubber mount under each corner."""

    mount_stiffness: tuple[Stiffness, Stiffness, Stiffness] = Field(
        description="Stiffness of each mount, along x, y and z"
    )
    mount_damping: tuple[Damping, Damping, Damping] = Field(
        description="Damping of each mount, along x, y and z"
    )


def as_list(given: Any) -> Any:
    return [given] if isinstance(given, dict) else given


class AnyVehicle(Spec):
    """What a vehicle has, whether templates or a URDF give its bodies."""

    HOST_KEYS: ClassVar = (
        "bodies",
        "joint_springs",
        "struts",
        "mounts",
        "loops",
        "couplings",
        "motors",
    )

    format_version: Literal[1] = 1
    track: ChainSpec = Field(description="The chain, for every track")
    default_losses: bool = Field(
        True, description="If false, bearings, pins and rubber get no default losses. Damping stays"
    )
    powertrain: Powertrain | None = None
    differentials: list[Differential] = []
    bodies: list[Body] = Field(
        [], description="Added to the templates' own, as are the six keys that follow"
    )
    joint_springs: list[JointSpring] = []
    struts: list[Strut] = []
    mounts: list[Mount] = []
    loops: list[Loop] = []
    couplings: list[Coupling] = []
    motors: list[Motor] = []
    hulls: list[AnyHull] = Field(
        [], description="More boxes that can touch the ground, skis and tyres"
    )


class VehicleSpec(AnyVehicle):
    chassis: Chassis
    cab: Cab | None = None
    undercarriage: Annotated[list[Undercarriage], BeforeValidator(as_list)] = Field(
        min_length=1, description="A pair of tracks or a single one; or a list of those"
    )
    blade: Blade | None = None
    ripper: Ripper | None = None
    upper: Upper | None = None
    boom: Beam | None = None
    stick: Beam | None = None
    bucket: Bucket | None = None
    bed: TippingBed | None = None

    @model_validator(mode="after")
    def _has_a_whole_arm(self) -> Self:
        missing = [key for key in ("boom", "stick", "bucket") if not getattr(self, key)]
        if missing and (self.boom or self.stick or self.bucket):
            raise ValueError(f"a boom, a stick and a bucket go together: add `{missing[0]}`")
        return self
