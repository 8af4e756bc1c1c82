"""Builds the thick beams, from a section of rubber and cords or from rates that are given."""

import numpy as np

from mechanics.compiled.lanes import padded
from mechanics.compiled.struct import Zeros
from mechanics.vectors import Vec3
from track_component.chains.belt.section import FIELDS, Section, section_of
from track_component.chains.belt.spec import BeamRates
from track_component.chains.belt.thick_beam import BeamModel, BeamState, apply
from track_component.module import ForceModule, Setting, Spring, spring_at

_SHEAR_FACTOR = 5 / 6  # of a rectangle


def _torsion_constant(width: float, thickness: float) -> float:
    """Of a rectangle, within 0.5 % of Saint-Venant's series."""
    long, short = max(width, thickness), min(width, thickness)
    return long * short**3 * (1 / 3 - 0.21 * short / long * (1 - (short / long) ** 4 / 12))


def rates_of(section: Section) -> BeamRates:
    """Wasfy's eq. 11-14, with G in torsion. The belt bends about its cords, which do not damp."""
    width, thickness = section.width, section.inner + section.outer
    young, shear, area = section.modulus, section.shear_modulus, width * thickness
    linear = Vec3(young, _SHEAR_FACTOR * shear, _SHEAR_FACTOR * shear) * area
    angular = Vec3(
        shear * _torsion_constant(width, thickness),
        section.bending,
        young * area * width**2 / 12,
    )
    edgewise = section.cord_bending + section.cord_stiffness * width**2 / 12
    per_length = 1 / section.length
    return BeamRates(
        stiffness=(linear + Vec3(section.cord_stiffness, 0.0, 0.0)) * per_length,
        damping=linear * (section.damping_time * per_length),
        angular_stiffness=(angular + Vec3(0.0, section.cord_bending, edgewise)) * per_length,
        angular_damping=angular * (section.damping_time * per_length),
    )


def beam_model(section: Section, middle: Vec3, rates: BeamRates | None = None) -> BeamModel:
    """`middle` is the point on the cords midway along a link, in its frame."""
    half, rates = Vec3(section.length / 2, 0.0, 0.0), rates or rates_of(section)
    return BeamModel(
        pitch=section.length,
        length=rates.free_length or section.length,
        front=middle + half,
        rear=middle - half,
        helix=section.width**2 / (24 * section.length),
        modulus=section.modulus,
        depth=section.outer,
        **rates.model_dump(exclude={"free_length"}),
    )


def build(setting: Setting) -> ForceModule:
    link, count = setting.link, setting.link_count
    model = beam_model(section_of(setting.track), link.middle, setting.track.belt.rates)
    # Rates that are given say nothing of a material, so nothing of stress.
    fields = {"strain": ""} if setting.track.belt.rates else FIELDS
    state = BeamState(
        **setting.report_fields(),
        own_fields=np.zeros((count, len(fields))),
        drag=Zeros(count),
        deflection=Zeros(count),
        passed_on=Zeros(padded(count) + 1),
    )

    # Tension stiffens the element across its line; twice the track's load is allowed for.
    taut = 2 * setting.track.load / link.pitch
    stiffness = model.stiffness + Vec3(0.0, taut, taut)
    twisting = model.angular_stiffness + Vec3(taut * 2 * model.helix * link.pitch, 0.0, 0.0)
    turning = (np.diag([*each, 0, 0, 0]) for each in (twisting, model.angular_damping))
    bound = Spring(*(2 * each for each in turning))
    for center in (link.front_pin, link.rear_pin):
        bound += spring_at(center, stiffness, model.damping)
    # An element acts on the difference of two links' motions, so it can be twice as stiff.
    return ForceModule(
        "chain", apply, model, state, bound + bound, every_link_step=True, fields=fields
    )
