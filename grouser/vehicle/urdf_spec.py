"""A vehicle file whose bodies and joints come from a URDF."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from grouser.vehicle.implement_spec import LinkBlade, LinkBucket, LinkRipper
from grouser.vehicle.parts import Place
from grouser.vehicle.running_gear_spec import Adjuster, OnBearings
from grouser.vehicle.spec import AnyVehicle, as_list
from mechanics.units import Angle, Length, Mass, Spec
from track_component.wheel_spec import SprocketSpec, WheelShape


class UrdfFile(Spec):
    file: str = Field(description="A URDF, xacro or SDF, relative to the file that names it")
    arguments: dict[str, str | bool | int | float] = Field(
        {}, description="Values for a xacro template's arguments"
    )
    masses: dict[str, Annotated[Mass, Field(gt=0)]] = Field(
        {}, description="By the names of links, in place of the file's"
    )
    rpy: tuple[Angle, Angle, Angle] = Field(
        (0.0, 0.0, 0.0), description="Roll, pitch and yaw that make x forward, y left and z up"
    )


class Mounted(OnBearings):
    body: str | None = Field(
        None, description="The link that carries an added wheel; the root if not given"
    )
    mass: Mass | None = Field(
        None, gt=0, description="Mass of an added wheel; or of a link, in place of the file's"
    )


class OneWheel(Mounted):
    link: str | None = Field(None, description="The URDF's link")
    at: Place | None = Field(None, description="In place of `link`, the centre of a wheel to add")

    @model_validator(mode="after")
    def _is_found_or_added(self) -> Self:
        if (self.link is None) == (self.at is None):
            raise ValueError("give the URDF's `link`, or else `at` to add a wheel")
        return self


class LinkSprocket(OneWheel, SprocketSpec):
    pass


class LinkWheel(Mounted, WheelShape):
    radius: Length | None = Field(  # type: ignore[assignment]
        None, gt=0, description="Tread radius; that of the link's cylinder or mesh, if not given"
    )


class LinkFixedIdler(OneWheel, LinkWheel):
    pass


class LinkIdler(LinkFixedIdler, Adjuster):
    """With a tension or a sag, it is put on an adjuster."""


class LinkWheels(LinkWheel):
    links: list[str] = Field([], max_length=90, description="The URDF's links")
    x: list[Length] = Field([], max_length=90, description="x of the centres of wheels to add")
    z: Length | list[Length] | None = Field(
        None, description="z of those centres: one for all, or one each"
    )

    @property
    def places(self) -> list[Place]:
        heights = self.z if isinstance(self.z, list) else [self.z or 0.0] * len(self.x)
        return list(zip(self.x, heights, strict=True))

    @model_validator(mode="after")
    def _has_wheels(self) -> Self:
        if not (self.links or self.x) or bool(self.x) == (self.z is None):
            raise ValueError("give the URDF's `links`, or `x` and `z` to add wheels")
        if isinstance(self.z, list) and len(self.z) != len(self.x):
            raise ValueError("give one z for all, or as many as there are x")
        return self


class UrdfTrack(Spec):
    """One track, and the links that it is wrapped round."""

    name: str = Field(
        "", pattern=r"^\w*$", description="left, right or center by the sign of its y, if not given"
    )
    y: Length | None = Field(None, description="y of its centre; from the wheels, if not given")
    sprocket: LinkSprocket = Field(description="The wheel that drives it")
    idler: LinkIdler = Field(description="The wheel that tensions it")
    fixed_idler: LinkFixedIdler | None = Field(None, description="A second idler")
    rollers: LinkWheels | None = Field(None, description="Track rollers or road wheels")
    carriers: LinkWheels | None = Field(None, description="Carrier rollers, under the upper run")
    track: dict[str, Any] = Field({}, description="Changes to the vehicle's `track`")

    def wheels(self) -> list[tuple[str, str | Place, LinkWheel]]:
        """The name, the link or the place, and the shape of each but the sprocket."""
        idlers = {"idler": self.idler, "fixed_idler": self.fixed_idler}
        found: list[tuple[str, str | Place, LinkWheel]] = [
            (name, each.at or str(each.link), each) for name, each in idlers.items() if each
        ]
        for kind, row in (("roller", self.rollers), ("carrier", self.carriers)):
            if row:
                seats: list[str | Place] = [*row.links, *row.places]
                found += [(f"{kind}_{n}", seat, row) for n, seat in enumerate(seats, 1)]
        return found

    def links(self) -> list[str]:
        seats = [self.sprocket.link, *(seat for _, seat, _ in self.wheels())]
        return [each for each in seats if isinstance(each, str)]


class UrdfVehicleSpec(AnyVehicle):
    urdf: UrdfFile = Field(description="Gives the bodies and joints, in place of the templates")
    undercarriage: Annotated[list[UrdfTrack], BeforeValidator(as_list)] = Field(
        min_length=1, description="One for each track"
    )
    blade: LinkBlade | None = None
    ripper: LinkRipper | None = None
    bucket: LinkBucket | None = None

    @model_validator(mode="after")
    def _uses_each_link_once(self) -> Self:
        links = [link for track in self.undercarriage for link in track.links()]
        if twice := [link for link in links if links.count(link) > 1]:
            raise ValueError(f"undercarriage: the link '{twice[0]}' is given for two wheels")
        return self
