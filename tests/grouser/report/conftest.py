"""A made-up run: a rigid two-track vehicle that slides at 2 m/s over a ditch."""

import numpy as np
import pytest

from grouser.results import ResultsWriter, write_summary

LINKS, HALF_BASE, RADIUS = 40, 1.5, 0.4
GROUND_X, GROUND_Z = [-500, 6, 10, 14, 500], [0, 0, -1, 0, 0]
WHEEL_X = (-1.5, -0.6, 0.0, 0.6, 1.5)


def box(center, size):
    return {"kind": "box", "center": center, "size": size}


def cylinder(center, radius):
    return {"kind": "cylinder", "center": center, "radius": radius, "width": 0.2}


def make_scene(tracks):
    angle = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    teeth = np.tile([0.33, 0.33, 0.41, 0.41], 12)[:, None] * np.c_[np.cos(angle), np.sin(angle)]
    sprocket = {"kind": "prism", "outline": teeth.tolist(), "y": 0, "width": 0.1}
    wheels = [sprocket, *[cylinder([0, 0, 0], 0.25)] * 3, cylinder([0, 0, 0], 0.37)]
    link = [box([0, 0, -0.02], [0.2, 0.4, 0.05]), cylinder([0.1, 0, 0], 0.025)]
    return {
        "name": "sledge",
        "bodies": [
            {"name": "chassis", "shapes": [box([0, 0, 0.6], [3.4, 1.4, 1.2])]},
            *({"name": "wheel", "shapes": [wheel]} for _ in tracks for wheel in wheels),
        ],
        "tracks": [{"name": name, "shapes": link} for name in tracks],
    }


def make_frame(tracks, time):
    x = 2 * time
    rear, front = np.interp([x - HALF_BASE, x + HALF_BASE], GROUND_X, GROUND_Z)
    pitch = np.arctan2(rear - front, 2 * HALF_BASE)

    def pose(along, y, up, angle):
        cos, sin, half = np.cos(pitch), np.sin(pitch), (pitch + angle) / 2
        z = (rear + front) / 2 + RADIUS + 0.04 - along * sin + up * cos
        return [x + along * cos + up * sin, y, z, np.cos(half), 0, np.sin(half), 0]

    def link(distance, y):
        half_loop = 2 * HALF_BASE + np.pi * RADIUS
        side, distance = divmod(distance % (2 * half_loop), half_loop)
        turn = max(distance - 2 * HALF_BASE, 0) / RADIUS
        along = HALF_BASE - min(distance, 2 * HALF_BASE) - RADIUS * np.sin(turn)
        sign = 1 - 2 * side
        return pose(sign * along, y, -sign * RADIUS * np.cos(turn), turn + side * np.pi)

    frame, bodies = {}, [pose(0, 0, 0, 0)]
    spacing = (4 * HALF_BASE + 2 * np.pi * RADIUS) / LINKS
    for name, y in zip(tracks, (1, -1), strict=False):
        bodies += [pose(at, y, 0 if abs(at) > 1 else -0.12, x / RADIUS) for at in WHEEL_X]
        frame[f"{name}.links.pose"] = np.array([link(x + n * spacing, y) for n in range(LINKS)])
        frame[f"{name}.links.tension"] = np.linspace(1e4, 3e4, LINKS)
    return {"bodies.pose": np.array(bodies), **frame}


def make_sample(tracks, time):
    sample = {"chassis.x": 2 * time, "chassis.y": 0, "chassis.speed": 2}
    sample["chassis.z"] = np.interp(2 * time, GROUND_X, GROUND_Z)
    sample |= {"chassis.pitch": 0.2 * np.sin(time), "chassis.roll": 0}
    for order, name in enumerate(tracks):
        wave = np.sin(3 * time + order)
        values = {"sprocket.speed": 5, "sprocket.torque": 4000, "slip": 0.04, "sinkage": 0.03}
        values |= {"tension.mean": 2e4 + 1e3 * wave, "ground.fz": 5e4 + 4e3 * wave}
        values["tension.max"] = 7e4 if (order, round(time, 2)) == (1, 3.33) else 3e4
        values |= {f"roller_{n}.load": 1e4 + 1e3 * n * wave for n in range(1, 8)}
        sample |= {f"{name}.{key}": value for key, value in values.items()}
    rates = {"drive_work": 4e4, "kinetic": 0, "loss.soil": 3e4, "loss.pins": 9e3, "residual": 1e3}
    return sample | {f"energy.{key}": rate * time for key, rate in rates.items()}


@pytest.fixture
def terrain():
    vertices = [[x, y, z] for x, z in zip(GROUND_X, GROUND_Z, strict=True) for y in (-50, 50)]
    return np.array(vertices, float), np.array([[n, n + 1, n + 2] for n in range(8)])


@pytest.fixture
def scene_and_frame():
    return make_scene(("left", "right")), make_frame(("left", "right"), 0.0)


@pytest.fixture
def make_run(tmp_path, terrain):
    def make(samples=1001, tracks=("left", "right"), diverged=False, **summary):
        channels = dict.fromkeys(make_sample(tracks, 0), "")
        fields = {name: (value.shape, "") for name, value in make_frame(tracks, 0).items()}
        with ResultsWriter(tmp_path, channels, fields, make_scene(tracks), terrain) as writer:
            for step in range(samples):
                time, spoil = step / 100, np.nan if diverged and step == samples - 1 else 1
                writer.add_sample(time, spoil * np.array([*make_sample(tracks, time).values()]))
                if step % 10 == 0:
                    frame = make_frame(tracks, time)
                    writer.add_frame(time, {name: spoil * each for name, each in frame.items()})
        usual = {"status": "completed", "scenario": "ditch", "vehicle": "sledge", "warnings": []}
        usual |= {"simulated_time": 10, "wall_time": 4, "total_mass": 9e3, "energy_residual": 0.025}
        write_summary(tmp_path, usual | summary)
        return tmp_path

    return make


@pytest.fixture
def visit(browser):
    """Opens a file with no network. Afterwards, nothing has gone wrong or been fetched."""
    faults, contexts = [], []

    def open_page(path, width=1280, before=None):
        size = {"width": width, "height": 800}
        contexts.append(browser.new_context(offline=True, viewport=size, has_touch=width < 600))
        page = contexts[-1].new_page()
        page.set_default_timeout(120_000)
        page.on("console", lambda each: each.type == "error" and faults.append(each.text))
        page.on("pageerror", faults.append)
        page.on(
            "request", lambda each: each.url.startswith(("http", "ws")) and faults.append(each.url)
        )
        if before:
            page.add_init_script(before)
        page.goto(path.as_uri())
        if page.locator("#figures").count():
            page.wait_for_selector("body.plotted")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        return page

    yield open_page
    for each in contexts:
        each.close()
    assert faults == []
