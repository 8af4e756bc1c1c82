"""A live run, as a page meets it. Everything here is on loopback."""

import http.client
import json
import re
import signal
import time
from urllib.parse import urlsplit

import numpy as np
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import grouser
from grouser.live import pacing, pilot
from grouser.results.delivery import latest_of

pytestmark = pytest.mark.slow
DOZER = """
vehicle = "high_drive_dozer"
duration = 1
terrain.soil = "sandy_loam"
track.chain = "string"
"""


@pytest.fixture(scope="module")
def robot():
    with grouser.Simulation(
        grouser.build(vehicle="rover", duration=1, track={"chain": "string"})
    ) as simulation:
        yield simulation


@pytest.fixture
def view(robot):
    robot.reset()
    with grouser.View(robot, pace=None) as opened:
        yield opened


def socket_of(view, **more):
    return connect(view.address.replace("http", "ws"), max_size=None, proxy=None, **more)


def step_until(simulation, condition):
    for _ in range(20_000):
        if condition():
            return
        simulation.step()
    pytest.fail("it never came")


def test_only_its_own_page_with_its_token_is_served(view):
    parts = urlsplit(view.address)

    def status(path, **headers):
        link = http.client.HTTPConnection(parts.hostname, parts.port)
        link.request("GET", path, headers=headers)
        return link.getresponse().status

    whole = f"/?{parts.query}"
    assert parts.hostname == "127.0.0.1"
    assert [status(each) for each in (whole, "/", whole[:-1], "/?token=%C3%A9")] == [
        200,
        403,
        403,
        403,
    ]
    assert (
        status(whole, Origin="http://localhost:1") == status(whole, Host="grouser.invalid") == 403
    )
    with pytest.raises(InvalidStatus, match="403"):
        socket_of(view, origin="http://localhost:1").close()
    assert view.address in view._repr_html_()


def test_nonsense_is_refused_and_counted(view):
    wrong = [
        "{",
        "[]",
        '{"drive": [NaN, 0]}',
        '{"drive": [1e9, 0]}',
        '{"machine": 3}',
        '{"joints": {"x": 1}}',
        '{"pace": 0}',
    ]
    with socket_of(view) as link:
        for each in wrong:
            link.send(each)
        step_until(view.simulation, lambda: view.pilot.refused == len(wrong))
    assert view.pilot.log == []


def test_a_page_that_never_reads_holds_up_nothing(view):
    with socket_of(view, max_queue=1, close_timeout=0.1) as link:
        for _ in range(300):  # far more than a socket's buffers hold
            link.send('{"next": [], "do": "follow"}')
            view._surveyed = -np.inf
            view.simulation.step()
    assert view.simulation.time == pytest.approx(3)


def test_a_machine_whose_commands_stop_arriving_stops(view, monkeypatch):
    simulation = view.simulation
    monkeypatch.setattr(pilot, "monotonic", lambda: simulation.time)
    for _ in range(200):
        view.pilot.drive("", 0.5, 0.0)
        simulation.step()
    assert simulation["chassis.speed"] == pytest.approx(0.5, rel=0.02)
    step_until(simulation, lambda: simulation.time > 3.5)
    assert [each[0] for each in view.pilot.log if each[1] == "speed"] == pytest.approx(
        [0.01, 2.5], abs=0.011
    )
    assert abs(simulation["chassis.speed"]) < 1e-3


@pytest.mark.parametrize(("cost", "spent", "is_behind"), [(0.001, 5, False), (0.01, 10, True)])
def test_the_pacer_waits_for_the_clock_or_knows_that_it_is_behind(
    monkeypatch, cost, spent, is_behind
):
    clock = np.zeros(1)
    monkeypatch.setattr(pacing, "monotonic", lambda: float(clock[0]))
    monkeypatch.setattr(pacing, "sleep", lambda span: np.add(clock, span, out=clock))
    pacer = pacing.Pacer(2.0)
    for step in range(1, 1001):
        clock += cost
        pacer.wait(step / 100)
    assert (clock[0], pacer.is_behind) == (pytest.approx(spent), is_behind)
    assert pacer.lost == pytest.approx(max(spent - 5.25, 0))


def test_a_dozer_is_driven_by_keyboard_its_cut_appears_and_the_run_repeats(
    browser, start_command, tmp_path, assert_same_results
):
    (tmp_path / "a.toml").write_text(DOZER)
    command = start_command("live", tmp_path / "a.toml", "-o", tmp_path / "out", "--pace", 2)
    page, faults = browser.new_page(viewport={"width": 500, "height": 600}), []
    page.on("pageerror", faults.append)
    page.goto(re.search(r"http\S+", command.process.stdout.readline())[0])
    page.wait_for_selector("body.live")
    page.evaluate("document.addEventListener('livedrawn', (event) => (window.seen = event.detail))")

    def until(condition):
        page.wait_for_function(f"() => window.seen && ({condition})", timeout=120_000)

    def share_of_spoil():
        """Of the picture's pixels: those that are brown, as neither paint nor untouched soil is."""
        return page.evaluate("""() => {
          const pen = new OffscreenCanvas(view.width, view.height).getContext("2d");
          pen.drawImage(view, 0, 0);
          const { data } = pen.getImageData(0, 0, view.width, view.height);
          const isBrown = (_, i) => i % 4 === 0 && data[i] > 1.35 * data[i + 1]
            && data[i + 1] > 1.2 * data[i + 2] && data[i + 2] > 30;
          return 4 * data.filter(isBrown).length / data.length;
        }""")

    page.click("#reset")
    for channel in ("blade.soil.mass", "blade.lift.position"):
        page.fill("#watch", channel)
        page.press("#watch", "Enter")
    until("'blade.lift.position' in seen.values")
    before = share_of_spoil()
    page.select_option("#pace", "1")
    page.keyboard.down("f")
    until("seen.arrays.tools[2] > 1000 || seen.values['blade.lift.position'] < -0.5")
    page.keyboard.up("f")
    page.keyboard.down("w")
    until("seen.values['blade.soil.mass'] > 1200")
    page.keyboard.up("w")
    page.keyboard.press("Space")
    until("seen.paused")
    assert before < 0.002 < 0.01 < share_of_spoil()
    page.click("#stop")
    page.get_by_text("The run has ended").wait_for()
    assert (command.end()[0], faults) == (0, [])

    taken = grouser.Results(tmp_path / "out/take-2")
    assert taken.summary["soil"]["cut_mass"] > 1200 and taken.summary["live"]["refused"] == 0
    inputs = taken.folder / "resolved-inputs.toml"
    again = grouser.run(inputs)
    assert_same_results(again, taken, but=["soil_changes"])  # which is noted at other times
    soils = [latest_of(each.array("soil_changes")[:, 1:]) for each in (again, taken)]
    assert soils[0].tobytes() == soils[1].tobytes()
    linked = grouser.run(grouser.load(inputs, {"track.chain": "bushing", "solver.mode": "inline"}))
    assert "left.links.tension" in linked.frame_units
    lifts = [each["blade.lift.position"][-1] for each in (linked, taken)]
    assert lifts[0] == pytest.approx(lifts[1], abs=0.02)


def test_ctrl_c_completes_a_site_that_could_not_keep_pace_and_says_so(start_command, tmp_path):
    command = start_command(
        "live",
        "excavator-loads-dumper",
        "--set",
        "track.chain=string",
        "-o",
        tmp_path,
        "--pace",
        1000,
    )
    address = re.search(r"http(\S+)", command.process.stdout.readline())[1]
    with connect(f"ws{address}", max_size=None, proxy=None) as link:
        assert [each["name"] for each in json.loads(link.recv())["machines"]] == [
            "excavator",
            "dumper",
            "dozer",
        ]
    assert "cannot keep pace" in command.process.stdout.readline()
    time.sleep(0.1)
    command.process.send_signal(signal.SIGINT)
    assert command.end()[0] == 0
    results = grouser.Results(tmp_path)
    assert "could not keep pace" in results.summary["warnings"][-1]
    np.testing.assert_array_equal(
        grouser.run(tmp_path / "resolved-inputs.toml").samples(), results.samples()
    )
