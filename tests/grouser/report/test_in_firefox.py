"""One replay in Debian's Firefox. Playwright drives only its own build, so this uses Marionette."""

import json
import shutil
import socket
import subprocess
import time

import pytest

from grouser.report import write_report

FIREFOX = shutil.which("firefox-esr")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not (FIREFOX and shutil.which("xvfb-run")), reason="no firefox-esr or xvfb"),
]
PREFERENCES = {"marionette.port": 0, "webgl.force-enabled": True, "network.dns.disabled": True}
PLAY = """
const done = arguments[0], byId = (id) => document.getElementById(id);
const picture = () => new Promise(requestAnimationFrame).then(() => byId("view").toDataURL());
window.replayReady.then(async () => {
  if (!byId("view")) return done([byId("replay").textContent]);
  const first = await picture();
  byId("rate").value = 4;
  byId("play").click();
  while (byId("play").textContent !== "Play") await picture();
  done([byId("clock").textContent, first.length, first !== await picture()]);
});
"""


@pytest.fixture
def firefox(tmp_path):
    """Sends a command, and returns its answer."""
    settings = (f'user_pref("{key}", {json.dumps(each)});' for key, each in PREFERENCES.items())
    (tmp_path / "user.js").write_text("\n".join(settings))
    command = ["xvfb-run", "-a", FIREFOX, "--marionette", "--no-remote", "--profile", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        port = tmp_path / "MarionetteActivePort"
        while not (port.exists() and port.read_text()):
            assert process.poll() is None
            time.sleep(0.1)
        address = "127.0.0.1", int(port.read_text())
        with socket.create_connection(address, 120) as link, link.makefile("rb") as stream:

            def read():
                return json.loads(
                    stream.read(int(b"".join(iter(lambda: stream.read(1) or b":", b":"))))
                )

            def send(name, **arguments):
                text = json.dumps([0, 1, name, arguments]).encode()
                link.sendall(b"%d:%s" % (len(text), text))
                _, _, error, answer = read()
                assert error is None
                return answer

            read()
            send("WebDriver:NewSession", timeouts={"script": 100_000})
            yield send
            send("Marionette:Quit")


def test_the_replay_plays_to_its_end(simulate, firefox):
    report = write_report(simulate("dozer-v-ditch", "duration=2.8").folder)
    firefox("WebDriver:Navigate", url=report.as_uri())
    found = firefox("WebDriver:ExecuteAsyncScript", script=PLAY, args=[])["value"]
    assert found[0] == "2.80 s"
    assert found[1] > 30_000, "a blank picture packs far smaller"
    assert found[2]
