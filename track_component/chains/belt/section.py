"""A belt's cross-section, with every default filled in."""

from dataclasses import dataclass

from track_component.spec import TrackSpec

_CORD_STRAIN = 1e-3  # under a tension equal to the track's load
FIELDS = {"strain": "", "stress": "Pa"}  # of the cords, and of the rubber's outer face


@dataclass(frozen=True)
class Section:
    length: float  # m, of an element
    width: float  # m
    inner: float  # m of rubber inside the cords
    outer: float  # and outside them
    modulus: float  # Pa
    poisson: float
    damping_time: float  # s
    cord_stiffness: float  # N
    cord_bending: float  # N m**2

    @property
    def shear_modulus(self) -> float:
        return self.modulus / (2 + 2 * self.poisson)

    @property
    def bending(self) -> float:
        """N m**2: EI of the rubber, about the cords."""
        return self.modulus * self.width * (self.inner**3 + self.outer**3) / 3


def section_of(track: TrackSpec) -> Section:
    link, belt = track.link, track.belt
    cords = track.load / _CORD_STRAIN if belt.cord_stiffness is None else belt.cord_stiffness
    return Section(
        length=link.worn_pitch,
        width=link.shoe.width,
        inner=link.rail.top,
        outer=link.shoe.depth,
        modulus=belt.modulus,
        poisson=belt.poisson_ratio,
        damping_time=belt.damping_time,
        cord_stiffness=cords,
        cord_bending=belt.cord_bending,
    )
