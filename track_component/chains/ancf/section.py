"""An element's size and material, with every default filled in."""

from typing import NamedTuple

from track_component.chains.ancf.spec import Ancf, Forces
from track_component.link_spec import Link

# Hamed 2014: the steel of section 4.7.1, and the rubber of section 3.4.
_STEEL_MODULUS, _STEEL_POISSON, _STEEL_DENSITY = 2e11, 0.3, 7800.0
_RUBBER_SHEAR, _RUBBER_BULK_RATIO, _RUBBER_DENSITY, _RUBBER_TIME = 2e6, 50.0, 3500.0, 1e-4
_STEEL_TIME = 1e-5  # s, assumed


class Section(NamedTuple):
    forces: Forces
    integration: str
    mass: float  # kg
    length: float  # m, like the next two
    width: float
    height: float
    shear: float  # Pa: the moduli at small strain
    bulk: float
    damping_time: float  # s

    @property
    def area(self) -> float:
        return self.width * self.height

    @property
    def young(self) -> float:
        return 9 * self.bulk * self.shear / (3 * self.bulk + self.shear)


def fit_section(given: Ancf, link: Link) -> Section:
    if given.force_model == "neo_hookean":
        shear = given.shear_modulus or _RUBBER_SHEAR
        bulk = given.bulk_modulus or _RUBBER_BULK_RATIO * shear
        density, time = _RUBBER_DENSITY, _RUBBER_TIME
    else:
        young = given.youngs_modulus or _STEEL_MODULUS
        poisson = _STEEL_POISSON if given.poisson_ratio is None else given.poisson_ratio
        shear, bulk = young / (2 + 2 * poisson), young / (3 - 6 * poisson)
        density, time = _STEEL_DENSITY, _STEEL_TIME
    width = given.width or link.shoe.width
    return Section(
        forces=given.force_model,
        integration=given.integration or "selective",
        mass=link.mass,
        length=link.pitch,
        width=width,
        height=given.height or link.mass / ((given.density or density) * link.pitch * width),
        shear=shear,
        bulk=bulk,
        damping_time=time if given.damping_time is None else given.damping_time,
    )
