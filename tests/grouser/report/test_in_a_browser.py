"""The report of a real run, in headless Chromium."""

import re

import pytest

from grouser.report import write_report
from grouser.report.answers import peak

pytestmark = pytest.mark.slow
WIDTHS = pytest.mark.parametrize("width", [1280, 400])


@pytest.fixture(scope="module")
def dozer(simulate):
    return simulate("dozer-v-ditch", "duration=2.8")


@pytest.fixture(scope="module")
def report(dozer):
    return write_report(dozer.folder)


def picture(page):
    return page.locator("#view").evaluate(
        "canvas => new Promise(done => requestAnimationFrame(() => done(canvas.toDataURL())))"
    )


def scrub(page, time):
    page.locator("#scrub").evaluate(
        f"bar => {{ bar.value = {time}; bar.dispatchEvent(new Event('input')) }}"
    )


def plot(page, title):
    return page.locator("figure", has=page.get_by_text(title, exact=True)).locator(".plot")


@WIDTHS
def test_the_replay_plays_steps_and_moves_the_cursor(report, visit, width):
    page = visit(report, width)
    clock, cursor, first = page.locator("#clock"), page.locator(".cursor").first, picture(page)
    assert (clock.inner_text(), picture(page)) == ("0.00 s", first)
    page.select_option("#rate", "4")
    page.click("#play")
    clock.get_by_text("2.80 s").wait_for()
    far_right = cursor.bounding_box()["x"]
    assert picture(page) != first
    scrub(page, 1.4)
    assert cursor.bounding_box()["x"] < far_right - 80
    page.click("#forward")
    assert clock.inner_text() == "1.44 s"
    for key in ",,":
        page.press("#view", key)
    assert clock.inner_text() == "1.36 s"


def test_mouse_and_keys_move_the_camera_and_each_option_changes_the_picture(report, visit):
    page = visit(report)
    view = page.locator("#view")
    scrub(page, 2.6)
    seen = [picture(page)]

    def drag(button):
        view.hover(position={"x": 50, "y": 60})
        page.mouse.down(button=button)
        view.hover(position={"x": 110, "y": 70})
        page.mouse.up(button=button)

    actions = [(drag, "left"), (drag, "right"), (lambda far: page.mouse.wheel(0, far), -200)]
    actions += [(view.press, key) for key in ("ArrowLeft", "Shift+ArrowUp", "-")]
    actions += [
        (page.locator("#color").select_option, k) for k in ("pin_load", "pressure", "damage")
    ]
    actions += [(page.click, each) for each in ("#hull", "#arrows")]
    for act, how in actions:
        act(how)
        picture(page)
        assert picture(page) not in seen, how
        seen.append(picture(page))


def test_fingers_orbit_and_pinch(report, visit):
    page = visit(report, 400)
    page.locator("#view").scroll_into_view_if_needed()
    box, session = page.locator("#view").bounding_box(), page.context.new_cdp_session(page)
    seen = [picture(page)]
    for start, end in (([100], [170]), ([170, 210], [130, 250])):
        for kind, places in (("touchStart", start), ("touchMove", end), ("touchEnd", [])):
            points = [{"x": x, "y": box["y"] + 100, "id": n} for n, x in enumerate(places)]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        picture(page)
        assert picture(page) not in seen
        seen.append(picture(page))


@WIDTHS
def test_a_peak_leads_to_its_time_and_its_link(dozer, report, visit, width):
    page, found = visit(report, width), peak(dozer, "tension.max")
    page.locator(".cards > div", has_text="Peak tension").locator(".go").click()
    assert page.inner_text("#clock") == f"{found.time:.2f} s"
    assert page.inner_text("#label") == f"{found.owner} link {found.link}"
    page.locator("#part-plot .legendtext").get_by_text("tension").wait_for()


def test_pointing_names_a_part_and_a_click_plots_it(report, visit):
    page = visit(report)
    page.uncheck("#hull")
    view, names = page.locator("#view"), {}
    size = view.bounding_box()
    for x in range(200, 420, 12):
        for y in (0.6, 0.66, 0.72):
            view.hover(position=(place := {"x": x, "y": y * size["height"]}))
            names[re.sub(r"^\w+ | \d+$", "", page.inner_text("#label"))] = place
    assert {"link", "idler"} <= names.keys()
    view.click(position=names["idler"])
    page.locator("#part-plot .legendtext").get_by_text("idler").wait_for()


@WIDTHS
def test_the_replay_stays_in_view_and_a_reset_of_the_zoom_leaves_it(report, visit, width):
    page = visit(report, width)
    tension = plot(page, "Track tension")
    tension.evaluate("plot => plot.scrollIntoView({ block: 'end' })")
    box = tension.bounding_box()
    x, y = box["x"] + 0.7 * box["width"], box["y"] + 0.6 * box["height"]
    assert -1 < page.locator("#view").bounding_box()["y"] < 20
    page.mouse.move(x, y)
    page.mouse.dblclick(x, y, delay=30)
    page.wait_for_timeout(900)
    assert page.inner_text("#clock") == "0.00 s"
    page.mouse.click(x, y)
    page.locator("#clock").get_by_text(re.compile(r"^(1\.[6-9]|2\.0)")).wait_for()


def test_a_plots_values_can_be_had_by_keyboard(dozer, report, visit):
    speed = plot(visit(report), "Speed")
    speed.press("End")
    said = speed.locator("output").inner_text()
    assert said.startswith("speed, time (s) 2.8, m/s ")
    assert float(said.split()[-1]) == pytest.approx(dozer["chassis.speed"][-1], rel=1e-4)


def test_without_webgl_no_control_is_dead(report, visit):
    refusal = """const get = HTMLCanvasElement.prototype.getContext;
    HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
      return kind.startsWith("webgl") ? null : get.call(this, kind, ...rest) }"""
    page = visit(report, before=refusal)
    assert "needs WebGL" in page.inner_text("#replay")
    assert page.locator("button:not(.modebar-btn), select, input, .cursor:visible").count() == 0
    assert page.locator(".plot .main-svg").count() > 10
