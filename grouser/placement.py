"""Closes each chain, and stands the vehicle on its terrain with nothing overlapping."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from grouser.scenario_spec import StartSpec
from grouser.terrain.axes import describe_bounds
from grouser.vehicle.machine import Machine, MachineTrack
from host_solver.host import Host
from mechanics.errors import InputError
from mechanics.struct import Floats
from mechanics.terrain.model import heights
from mechanics.terrain.surface import Surface
from mechanics.vectors import Quat, Vec3, compose, rotation_of
from track_component.assembly import Wrap

UP = np.array([0.0, 0.0, 1.0])
_SPARE = 1e-3  # of the pitch, left as slack so that the chain still closes once the vehicle tilts


@dataclass(frozen=True)
class Fit:
    """A track, closed round its wheels in the chassis's frame."""

    links: int
    adjustment: float  # m, of the tensioner's joint
    underside: Floats  # (points, 3): the shoes' corners
    span: tuple[int, int, float]  # the longest upper span's two wheels, and its length
    front_pin: Vec3  # in a link's frame


def interface_poses(host: Host, track: MachineTrack) -> Floats:
    return host.poses()[[host.body_names.index(name) for name in track.bodies]]


def _close_chain(wrap: Wrap, track: MachineTrack, way: Floats) -> tuple[int, float]:
    """The link count, and where along `way` the idler leaves no slack."""
    tensioner, wanted = track.tensioner, track.spec.links
    assert tensioner is not None

    def slack(count: int, shift: float) -> float:
        return wrap.moved(tensioner.wheels, way * shift).slack(count) - _SPARE * wrap.link.pitch

    fewest, most = (
        wrap.moved(tensioner.wheels, way * s * tensioner.reach).fewest_links() for s in (-1, 1)
    )
    counts = range(fewest, most)
    if not counts or (wanted and wanted not in counts):
        advice = (
            f"use {', '.join(map(str, counts))}, leave `links` out, or" if counts else "you must"
        )
        raise InputError(
            f"a chain of {wanted or 'whole'} links cannot close round these wheels: "
            f"{advice} move the idler or widen its `adjustment`"
        )
    count = wanted or min(counts, key=lambda each: abs(slack(each, 0.0)))
    shift, gain = 0.0, 0.5
    left = slack(count, shift)
    for _ in range(30):  # the secant method
        if abs(left) < 0.5 * _SPARE * wrap.link.pitch:
            break
        shift, before = shift + gain * left, left
        left = slack(count, shift)
        gain = float(np.clip(gain * before / (before - left), 0.3, 3.0))
    return count, shift


def _shoe_corners(wrap: Wrap, link_poses: Floats) -> Floats:
    corners = [
        (x, y, box.low.z)
        for box in wrap.link.shoe_boxes
        for x, y in product((box.low.x, box.high.x), (box.low.y, 0.0, box.high.y))
    ]
    axes = np.array(rotation_of(Quat(*link_poses[:, 3:].T)))
    points: Floats = link_poses[:, None, :3] + np.einsum("cj,jil->lci", corners, axes)
    return points.reshape(-1, 3)


def fit_track(host: Host, track: MachineTrack) -> Fit:
    """Move the idler to close the chain. The host must stand in its drawn pose."""
    poses = interface_poses(host, track)
    wrap, shift = Wrap(track.spec, poses), 0.0
    if tensioner := track.tensioner:
        host.set_joint(tensioner.joint, 1.0)
        way = (interface_poses(host, track) - poses)[tensioner.wheels[0], :3]
        count, shift = _close_chain(wrap, track, way)
        host.set_joint(tensioner.joint, shift)
        wrap = wrap.moved(tensioner.wheels, way * shift)
    else:
        count = track.spec.links or wrap.fewest_links()
    underside = _shoe_corners(wrap, wrap.link_poses(count, UP)[:: len(wrap.link.members)])
    return Fit(count, shift, underside, wrap.upper_span(UP), wrap.link.front_pin)


def fit_tracks(host: Host, machine: Machine, source: str) -> list[Fit]:
    fits = []
    for track in machine.tracks:
        try:
            fits.append(fit_track(host, track))
        except InputError as error:
            raise InputError(f"{source}: {track.name} track: {error}") from None
    return fits


def _turn(axis: int, angle: float) -> Quat:
    return Quat(math.cos(angle / 2), *(np.eye(3)[axis] * math.sin(angle / 2)).tolist())


def just_ahead(fits: list[Fit], start: StartSpec) -> float:
    """An x that the vehicle is clear of as it starts: a quarter of its length past its end."""
    points = np.vstack([fit.underside for fit in fits])
    x = points[:, 0] * math.cos(start.heading) - points[:, 1] * math.sin(start.heading)
    return float(start.x + x.max() + np.ptp(points[:, 0]) / 4)


def standing_pose(fits: list[Fit], surface: Surface, start: StartSpec) -> tuple[Floats, Quat]:
    """The chassis's pose that lays it along the ground and just touches it."""
    points = np.vstack([fit.underside for fit in fits])
    origin, heading = np.array([start.x, start.y, 0.0]), _turn(2, start.heading)

    def ground_under(orientation: Quat) -> tuple[Floats, Floats]:
        turned = points @ np.array(rotation_of(orientation))
        ground = heights(surface, origin + turned)
        if np.isnan(ground).any():
            raise InputError(
                f"start: the vehicle is not wholly on the terrain, which spans "
                f"{describe_bounds(surface.vertices)}. Move start.x or start.y; or, for a file, "
                "check terrain.unit and terrain.offset."
            )
        return turned, ground

    basis = np.column_stack([points[:, :2], np.ones(len(points))])
    along, across, _ = np.linalg.lstsq(basis, ground_under(heading)[1])[0]
    pitch, roll = -math.atan(along), math.atan(across / math.hypot(1, along))
    orientation = compose(heading, compose(_turn(1, pitch), _turn(0, roll)))
    turned, ground = ground_under(orientation)
    return origin + UP * (ground - turned[:, 2]).max(), orientation
