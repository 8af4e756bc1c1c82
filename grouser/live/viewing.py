"""The live view of a simulation. It reads the stream, and so acts between samples."""

import json
import math
import threading
from collections.abc import Callable
from html import escape
from importlib.resources import files
from time import monotonic
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from grouser.live.pacing import Pacer
from grouser.live.pictures import Picture, Pictures
from grouser.live.pilot import Pilot
from grouser.live.server import Server
from grouser.recording.stream import SampleBlock
from grouser.report.html import asset, scripts
from grouser.simulation.simulation import Simulation
from mechanics.errors import InputError

_BETWEEN_SURVEYS = 0.12  # s by the clock, of the ground
_GLANCE = 0.05  # s, between looks for what a page has said while the run stands still


class _Said(BaseModel):
    """By a page. Its controls are of the machine that it names."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)
    machine: int = Field(0, ge=0)
    drive: tuple[float, float] | None = None
    joints: dict[str, float] = {}
    do: Literal["pause", "play", "reset", "stop", "follow"] | None = None
    pace: Annotated[float, Field(ge=0.01, le=1000)] | None = None
    mark: int | None = None  # comes back with the first frame that this has acted on


def _page() -> str:
    def own(name: str) -> str:
        return files("grouser.live").joinpath("web", name).read_text(encoding="utf-8")

    code = f"{scripts('three.min.js', 'viewer.js')}<script>{own('live.js')}</script>"
    style = f"<style>{asset('report.css')}</style><!-- three.js. {asset('three.LICENSE')} -->"
    return own("live.html").replace("<!-- style -->", style).replace("<!-- scripts -->", code)


class View:
    """A page on which to watch and drive a simulation, as it is stepped.

    Open `address` in a browser, or show the view in a notebook's cell. Each step then waits for
    the clock, at `pace` times real time; with None, it does not. Close it, or use it in a `with`.
    """

    def __init__(self, simulation: Simulation, pace: float | None = 1.0, port: int = 0) -> None:
        if not isinstance(simulation, Simulation):
            raise InputError("A View takes a Simulation.")
        if not (pace is None or (isinstance(pace, int | float) and pace > 0)):
            raise InputError(f"pace: found {pace!r}: expected a multiple of real time, above 0.")
        self.simulation, self.pilot, self.pacer = (
            simulation,
            Pilot(simulation),
            Pacer(pace or math.inf),
        )
        self.on_reset: Callable[[], None] = simulation.reset
        self.on_stop: Callable[[], None] | None = None
        self.is_paused, self.notice = False, ""
        self._pictures, self._asked = Pictures(simulation), set[str]()
        self._wake, self._followed, self._surveyed = threading.Event(), 0, -math.inf
        self._heard: int | None = None
        self._acted: int | None = None
        self._time = simulation.time
        stage = json.dumps(self._pictures.stage(), separators=(",", ":"))
        self._server = Server(_page(), stage, list(simulation.units), self._hear, port)
        self.address = self._server.address
        self.show()
        self._stream = simulation.stream
        self._stream.readers.append(self)

    def _repr_html_(self) -> str:
        sizes = 'width="100%" height="640"'
        return f'<iframe src="{escape(self.address)}" {sizes} allow="gamepad"></iframe>'

    def _hear(self, given: Any) -> None:
        try:
            said = _Said.model_validate(given)
            machine = self.simulation.members[said.machine].name
        except (ValidationError, IndexError):
            self.pilot.refuse()
            return
        if said.drive:
            self.pilot.drive(machine, *said.drive)
        if said.joints:
            self.pilot.move(machine, "speed", said.joints)
        self.pacer.pace = said.pace or self.pacer.pace
        self._heard = self._heard if said.mark is None else said.mark
        if said.do == "follow":
            self._followed, self._surveyed = said.machine, -math.inf
        elif said.do in ("pause", "play"):
            self.is_paused = said.do == "pause"
        elif said.do:
            self.ask(said.do)
        self._wake.set()

    def ask(self, what: str) -> None:
        """For a "reset" or a "stop", from any thread."""
        self._asked.add(what)

    def show(self, is_whole: bool = True) -> None:
        """Unless its frame `is_whole`, the machines stay as they were last shown."""
        if monotonic() > self._surveyed + _BETWEEN_SURVEYS:
            self._ground, self._surveyed = self._pictures.ground(self._followed), monotonic()
        if is_whole:
            self._arrays = self._pictures.arrays()
        pacer = self.pacer
        status = {
            "time": self.simulation.time,
            "paused": self.is_paused,
            "pace": pacer.pace if math.isfinite(pacer.pace) else None,
            "behind": pacer.achieved if pacer.is_behind and not self.is_paused else None,
            "refused": self.pilot.refused,
            "notice": self.notice,
            "canStop": bool(self.on_stop),
            "mark": self._acted,
        }
        self._server.show(
            Picture(status, self.simulation.values.copy(), self._arrays, self._ground)
        )

    def hold(self) -> None:
        """While it is paused. Then it does what has been asked."""
        while self.is_paused and not self._asked:
            self.show(False)
            self._wake.wait(_GLANCE)
            self._wake.clear()
            self.pacer.restart(self.simulation.time)
        asked, self._asked = self._asked, set()
        self.is_paused &= not asked
        if "stop" in asked and self.on_stop:
            self.on_stop()
        elif "reset" in asked:
            self.on_reset()

    def __call__(self, block: SampleBlock) -> None:
        if self.simulation.time < self._time:
            self.pilot.forget()
        self._time = self.simulation.time
        if block.frame_times:
            self.show()
        self.pacer.wait(self._time)
        self.hold()
        self._acted = self._heard
        self.pilot.apply()

    def close(self) -> None:
        """Stop serving. The simulation goes on without it."""
        if self in self._stream.readers:
            self._stream.readers.remove(self)
        self._server.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()
