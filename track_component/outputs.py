"""What a track reports: channels at each sample, and fields of each link at each frame."""

import numpy as np

from mechanics.struct import Floats
from mechanics.vectors import ZERO
from track_component.builder import BuiltTrack
from track_component.spec import TrackSpec

# What each built-in module's sliding work wears.
_SURFACES = {"chain": "pin", "sprocket": "tooth", "rollers": "tread", "ground": "shoe"}


class Outputs:
    def __init__(self, spec: TrackSpec, built: BuiltTrack) -> None:
        self._model, self._state = built.model, built.state
        self._modules = built.state.modules
        names = [each.name for each in built.modules]
        self._kinds = list(dict.fromkeys(names))
        # Sums over the modules that share a name.
        self._by_kind = np.array([[name == kind for name in names] for kind in self._kinds], float)
        wheels = ["sprocket", *(wheel.name for wheel in spec.wheels)]
        wheels += [f"hull.{each.body}" for each in spec.hulls]
        surfaces = [_SURFACES.get(kind, kind) for kind in self._kinds]
        self.channels: dict[str, str] = {
            **dict.fromkeys(["tension.mean", "tension.max", "pin_load.max"], "N"),
            **{f"ground.f{axis}": "N" for axis in "xyz"},
            "sinkage": "m",
            "pressure.max": "Pa",
            **{f"energy.{form}": "J" for form in ("kinetic", "potential", "elastic")},
            **{f"energy.loss.{kind}_damping": "J" for kind in self._kinds},
            **{f"energy.loss.{kind}_friction": "J" for kind in self._kinds},
            **{f"{wheel}.load": "N" for wheel in wheels},
            **{f"{wheel}.peak_load": "N" for wheel in wheels},
            **{f"{wheel}.contacts": "" for wheel in wheels},
            **{f"{wheel}.sliding_work": "J" for wheel in wheels},
        }
        self.since_the_start = np.array(
            [
                name.startswith("energy.loss.") or name.endswith(".sliding_work")
                for name in self.channels
            ]
        )
        self.kinetic = list(self.channels).index("energy.kinetic")
        self.fields: dict[str, tuple[int, str]] = {
            "pose": (7, "m"),
            **dict.fromkeys(["tension", "pin_load"], (1, "N")),
            "pressure": (1, "Pa"),
            "sinkage": (1, "m"),
            **{f"force.{kind}": (3, "N") for kind in self._kinds},
            **{f"contacts.{kind}": (1, "") for kind in self._kinds},
            **{f"sliding_work.{surface}": (1, "J") for surface in surfaces},
        }

    def energy(self) -> list[float]:
        model, links = self._model, self._state.track.links
        axes = links.rotation.array.reshape(-1, 3, 3)
        spin = np.einsum("lij,lj->li", axes, links.spin.array)
        mass = model.mass.array
        kinetic = (mass @ np.square(links.velocity.array)).sum() + np.vdot(
            spin * spin, model.inertia.array
        )
        potential = -float((mass @ links.position.array) @ model.gravity)
        return [kinetic / 2, potential, sum(each.elastic for each in self._modules)]

    def sample(self) -> Floats:
        """In the order of `channels`. Forces are means or peaks since the last sample."""
        state, track = self._state, self._state.track
        totals, pressure = state.link_totals.array, track.pressure.array
        per_second = 1 / state.sampled_time
        impulse = state.wheel_impulse.array
        losses = [(each.damping_loss, each.friction_loss) for each in self._modules]
        return np.concatenate(
            [
                [totals[:, 0].sum() * per_second / len(totals)],
                totals[:, 1:].max(axis=0),
                state.ground_impulse * per_second,
                [pressure @ track.sinkage.array / max(pressure.sum(), 1e-9), pressure.max()],
                self.energy(),
                (self._by_kind @ losses).T.ravel(),
                np.sqrt(np.square(impulse).sum(axis=1)) * per_second,
                state.peak_wheel_load.array,
                sum(each.wheel_contacts.array for each in self._modules),
                sum(each.wheel_wear.array for each in self._modules),
            ]
        )

    def start_next_sample(self) -> None:
        state = self._state
        state.sampled_time, state.ground_impulse = 0.0, ZERO
        for column in (state.link_totals, state.wheel_impulse, state.peak_wheel_load):
            column.array[:] = 0.0

    def frame(self) -> Floats:
        """(links, the widths of `fields` in all), as they are now."""
        track = self._state.track
        count = len(track.tension)
        forces = self._by_kind @ self._state.module_force.array.reshape(-1, count * 3)
        plain = (track.tension, track.pin_load, track.pressure, track.sinkage)
        return np.column_stack(
            [
                track.links.position.array,
                track.links.orientation.array,
                *(column.array for column in plain),
                *forces.reshape(-1, count, 3),
                (self._by_kind @ [each.link_contacts.array for each in self._modules]).T,
                (self._by_kind @ [each.link_wear.array for each in self._modules]).T,
            ]
        )

    def forget_losses(self) -> None:
        for each in self._modules:
            each.damping_loss = each.friction_loss = 0.0
            each.link_wear.array[:] = 0.0
            each.wheel_wear.array[:] = 0.0
