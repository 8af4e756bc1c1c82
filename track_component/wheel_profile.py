"""Wheels as profiles of revolution: a few discs, fitted to the link that they guide."""

import math

from mechanics.errors import InputError
from track_component.geometry import LinkGeometry
from track_component.wheel_spec import Band, SprocketSpec, WheelSpec


def _rail_faces(link: LinkGeometry) -> tuple[float, float]:
    """How far the rail's inner and outer faces are from the centre line. One rail has no inner."""
    rail = link.rails[0]
    return max(min(each.right for each in rail), 0.0), max(each.left for each in rail)


def _span(inner: float, outer: float, radius: float, taper: float = 0.0) -> list[Band]:
    """A mirrored pair of discs, or one through the middle if `inner` is 0."""
    if inner == 0:
        return [Band(y=0.0, width=2 * outer, radius=radius, taper=taper)]
    y, width = (inner + outer) / 2, outer - inner
    return [Band(y=side * y, width=width, radius=radius, taper=taper) for side in (1, -1)]


def _double_wheel(wheel: WheelSpec, link: LinkGeometry, outer: float) -> list[Band]:
    horn = link.horn[0].left if link.horn else 0.0
    inner = wheel.gap / 2 if wheel.gap else horn + (wheel.clearance or 0.05 * link.pitch)
    if not horn < inner < outer:
        raise InputError(
            f"wheel '{wheel.name}': the gap of a double wheel ({2 * inner:.3g} m) must be wider "
            f"than the horn ({2 * horn:.3g} m) and narrower than the wheel ({2 * outer:.3g} m)"
        )
    return _span(inner, outer, wheel.radius)


def _round_twin_horns(wheel: WheelSpec, link: LinkGeometry, outer: float) -> list[Band]:
    """A double wheel outside them, or a plain one between them. A centre flange is both."""
    horn, clearance = link.horn[0], wheel.clearance or 0.05 * link.pitch
    room_outside = outer > horn.left + 3 * clearance
    profile = wheel.profile or ("double_wheel" if room_outside else "plain")
    between = outer if wheel.width and profile == "plain" else horn.right - clearance
    if profile in ("single_flange", "double_flange") or not (
        profile == "double_wheel"
        or _rail_faces(link)[0] * (profile == "plain") < between < horn.right
    ):
        raise InputError(
            f"wheel '{wheel.name}' would run on the horns: make it a double_wheel, or a plain one "
            "that fits between them and finds a rail there"
        )
    bands = [] if profile == "plain" else _double_wheel(wheel, link, outer)
    if profile != "double_wheel":
        bands += _span(0.02 * between, between, wheel.radius)
    return bands


def wheel_bands(wheel: WheelSpec, link: LinkGeometry) -> list[Band]:
    if wheel.bands:
        return wheel.bands
    inner, outer = _rail_faces(link)
    if link.twin_horn:
        return _round_twin_horns(wheel, link, wheel.width / 2 if wheel.width else outer)
    profile = wheel.profile or ("double_wheel" if link.horn else "single_flange")
    if profile == "double_wheel":
        return _double_wheel(wheel, link, wheel.width / 2 if wheel.width else outer)
    if link.horn:
        raise InputError(f"wheel '{wheel.name}' would run on the horn: make it a double_wheel")

    clearance = wheel.clearance or 0.03 * link.pitch
    tread = wheel.width / 2 if wheel.width else outer + clearance
    # Two halves, even on one rail, so that the tread holds the link against rolling.
    bands = _span(max(inner - clearance, 0.02 * tread), tread, wheel.radius)
    height = wheel.flange_height or 0.1 * link.pitch
    rim, lean = wheel.radius + height, height * math.tan(wheel.flange_angle)
    if profile in ("single_flange", "double_flange"):
        face = outer + clearance + lean
        bands += _span(face, face + 0.5 * height, rim, wheel.flange_angle)
    if profile in ("double_flange", "center_flange"):
        face = inner - clearance - lean
        if face <= 0:
            raise InputError(
                f"wheel '{wheel.name}': a {profile} needs room between two rails: "
                "widen rail.gauge, or use a single_flange"
            )
        back = max(face - 0.5 * height, 0.0) if profile == "double_flange" else 0.0
        bands += _span(back, face, rim, wheel.flange_angle)
    return bands


def gear_bands(sprocket: SprocketSpec, link: LinkGeometry, tip_radius: float) -> list[Band]:
    """The discs that the teeth sweep, whose sides guide the rails."""
    if link.lug_rows:
        if sprocket.spacing or sprocket.thickness:
            raise InputError("sprocket: its teeth lie under the lugs: give no spacing or thickness")
        return [Band(y=y, width=link.lug_width, radius=tip_radius) for y in link.lug_rows]
    inner, outer = _rail_faces(link)
    y = sprocket.spacing / 2
    room = y - outer if y > outer else min(inner - y, y or math.inf)
    between_horns = bool(link.twin_horn) and y == 0
    if between_horns:  # where one rail has a window for the teeth
        room = min(link.horn[0].right, inner or math.inf)
    half = sprocket.thickness / 2 if sprocket.thickness else max(room - 0.04 * link.pitch, room / 2)
    if not 0 < half < room or (link.horn and not between_horns and y - half <= link.horn[0].left):
        raise InputError(
            "the sprocket's teeth would strike the rail or the horn: one gear must fit between "
            "two rails, and a pair (sprocket.spacing) must clear both; check sprocket.thickness. "
            "For one gear between twin horns, give link.horn.gauge"
        )
    return _span(y - half if y else 0.0, y + half, tip_radius)


def drum_bands(sprocket: SprocketSpec, link: LinkGeometry) -> list[Band]:
    """A smooth wheel, or what a belt with lugs rests on, either side of what guides it."""
    if not (link.lug_rows or sprocket.radius):
        return []
    radius = sprocket.radius or (link.unworn or link).drum_radius(link.links_per_turn(sprocket))
    return wheel_bands(WheelSpec(name="sprocket", radius=radius), link)


def throw_offset(bands: list[Band], link: LinkGeometry) -> float:
    """How far sideways a link must be from a wheel to have got past whatever guides it."""
    offsets = [_rail_faces(link)[1] + max(band.y + band.width / 2 for band in bands)]
    smallest, largest = min(band.radius for band in bands), max(band.radius for band in bands)
    for rail in link.rails_and_horn:
        right, left = min(each.right for each in rail), max(each.left for each in rail)
        for band in bands:
            play = abs(band.y - (right + left) / 2) - (band.width + left - right) / 2
            if play > 0 and (band.radius > smallest or smallest == largest):
                offsets.append(play + max(band.width, left - right))
    return min(offsets)
