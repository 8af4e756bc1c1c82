"""Closes each chain, and stands the vehicle on its terrain with nothing overlapping."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from grouser.scenario.terrain.axes import describe_bounds
from grouser.vehicle.drive.spec import StartSpec
from grouser.vehicle.gear import Tensioner
from grouser.vehicle.machine import Machine, MachineTrack
from host_solver.contacts.spec import GroundPart, GroundWheelSpec
from host_solver.contacts.tyre_setup import feet_of
from host_solver.host import Host
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError
from mechanics.ground.soles import ski_sole, underside
from mechanics.terrain.model import heights
from mechanics.terrain.surface import Surface
from mechanics.vectors import Quat, Vec3, compose, rotation_of
from track_component.assembly import Wrap
from track_component.builder import wrap_of

UP = np.array([0.0, 0.0, 1.0])
_SPARE = 1e-3  # of the pitch, left as slack so that the chain still closes once the vehicle tilts
_HALVINGS = 30


@dataclass(frozen=True)
class Fit:
    """A track, closed round its wheels in the chassis's frame."""

    links: int
    adjustment: float  # m, that the idler was moved outwards
    underside: Floats  # (points, 3): the shoes' corners
    hull_corners: Floats  # (points, 3), of the boxes that ride with this track
    span: tuple[int, int, float]  # the longest upper span's two wheels, and its length
    front_pin: Vec3  # in a link's frame
    link_poses: Floats  # (bodies, 7)
    soles: Floats = field(default_factory=lambda: np.zeros((0, 3)))  # of skis and tyres, likewise
    slack: float = 0.0  # m, by which the chain is longer than its path


def interface_poses(host: Host, track: MachineTrack) -> Floats:
    return host.poses()[[host.body_names.index(name) for name in track.bodies]]


def _close_chain(
    wrap_at: Callable[[float], Wrap], track: MachineTrack, tensioner: Tensioner
) -> tuple[int, float]:
    """The link count, and the position of the tensioner's joint that leaves no slack."""
    wanted, pitch = track.spec.links, track.spec.link.pitch

    def slack(count: int, position: float) -> float:
        return wrap_at(position).slack(count) - _SPARE * pitch

    inmost, outmost = wrap_at(-tensioner.reach), wrap_at(tensioner.reach)
    if not outmost.touches(tensioner.wheels[0]):
        raise InputError("the idler lies inside the loop of the other wheels: move it outwards")
    fewest, most = inmost.fewest_links(), outmost.fewest_links()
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
    # Bisection, because an idler that is drawn in may leave the chain, and then has no effect.
    low, high = -tensioner.reach, tensioner.reach
    for _ in range(_HALVINGS):
        position = (low + high) / 2
        left = slack(count, position)
        if abs(left) < 0.5 * _SPARE * pitch:
            break
        low, high = (position, high) if left > 0 else (low, position)
    return count, position


def _placed(corners: ArrayLike, poses: Floats) -> Floats:
    """(poses * corners, 3): points of a body's frame, at each pose."""
    axes = np.array(rotation_of(Quat(*poses[:, 3:].T)))
    points: Floats = poses[:, None, :3] + np.einsum("cj,jil->lci", np.asarray(corners), axes)
    return points.reshape(-1, 3)


def _shoe_corners(wrap: Wrap, link_poses: Floats) -> Floats:
    corners = [
        (x, y, box.low.z)
        for box in wrap.link.shoe_boxes
        for x, y in product((box.low.x, box.high.x), (box.low.y, 0.0, box.high.y))
    ]
    return _placed(corners, link_poses)


def _hull_corners(track: MachineTrack, poses: Floats) -> Floats:
    signs = np.array(list(product((-0.5, 0.5), repeat=3)))
    corners = [
        _placed(hull.center + signs * hull.size, pose[None])
        for hull, pose in zip(track.spec.hulls, poses[1 + len(track.spec.wheels) :], strict=True)
    ]
    return np.reshape(corners, (-1, 3))


def fit_track(host: Host, track: MachineTrack) -> Fit:
    """Move the idler to close the chain. The host must stand in its drawn pose."""
    poses = interface_poses(host, track)
    wrap = drawn = wrap_of(track.spec, poses)
    if track.tensioner and track.spec.is_open:
        raise InputError("lumped.open: give the idler no tension, sag or free recoil")
    if tensioner := track.tensioner:

        def wrap_at(position: float) -> Wrap:
            host.set_joint(tensioner.joint, position)
            way = (interface_poses(host, track) - poses)[tensioner.wheels[0], :3]
            return drawn.moved(tensioner.wheels, way)

        count, position = _close_chain(wrap_at, track, tensioner)
        wrap, shift = wrap_at(position), position * tensioner.lever
    else:
        count, shift = track.spec.links or wrap.fewest_links(), 0.0
    links = wrap.link_poses(count, UP)
    shoes = _shoe_corners(wrap, links[:: len(wrap.link.members)])
    hulls = _hull_corners(track, poses)
    drawn_as = wrap.upper_span(UP), wrap.link.front_pin, links
    return Fit(
        count, shift, shoes, hulls, *drawn_as, slack=wrap.slack(count) if track.frame else 0.0
    )


def _sole_points(part: GroundPart) -> Floats:
    if isinstance(part, GroundWheelSpec):
        return feet_of(part)
    return underside(ski_sole(Vec3(*part.center), Vec3(*part.size)))


def fit_tracks(host: Host, machine: Machine, source: str) -> list[Fit]:
    fits = []
    for track in machine.tracks:
        try:
            fits.append(fit_track(host, track))
        except InputError as error:
            raise InputError(f"{source}: {track.name} track: {error}") from None
    poses = dict(zip(host.body_names, host.poses()[:, None], strict=True))
    soles = [_placed(_sole_points(part), poses[part.body]) for part in machine.grounded]
    return [replace(fits[0], soles=np.vstack([fits[0].soles, *soles])), *fits[1:]]


def _turn(axis: int, angle: float) -> Quat:
    return Quat(math.cos(angle / 2), *(np.eye(3)[axis] * math.sin(angle / 2)).tolist())


def just_ahead(fits: list[Fit], start: StartSpec) -> float:
    """An x that the vehicle is clear of as it starts: a quarter of its length past its end."""
    points = np.vstack([each for fit in fits for each in (fit.underside, fit.soles)])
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
    low = points[:, 2] < points[:, 2].min() + np.ptp(points[:, 2]) / 2  # not an overhanging end
    along, across, _ = np.linalg.lstsq(basis[low], ground_under(heading)[1][low])[0]
    pitch, roll = -math.atan(along), math.atan(across / math.hypot(1, along))
    orientation = compose(heading, compose(_turn(1, pitch), _turn(0, roll)))
    turned, ground = ground_under(orientation)
    boxes = np.vstack([each for fit in fits for each in (fit.hull_corners, fit.soles)])
    boxes = boxes @ np.array(rotation_of(orientation))
    # A boom may reach out past the terrain's edge, where there is no height.
    overlaps = np.r_[ground - turned[:, 2], heights(surface, origin + boxes) - boxes[:, 2]]
    return origin + UP * np.nanmax(overlaps), orientation
