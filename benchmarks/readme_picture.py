"""The README's picture: `python benchmarks/readme_picture.py docs/dozer.gif`. It needs Chromium."""

import base64
import io
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

import grouser
from grouser.report import write_report

SIZE, PICTURES = (640, 320), 64
SHOW = """async (time) => {
  Object.assign(scrub, { value: time }).dispatchEvent(new Event("input"));
  await new Promise(requestAnimationFrame);
  return view.toDataURL().split(",")[1];
}"""


def pictures_of(report: Path, times: np.ndarray) -> list[Image.Image]:
    with sync_playwright() as playwright:
        flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page()
        page.goto(report.as_uri())
        page.wait_for_selector("body.plotted", timeout=120_000)
        page.add_style_tag(content="#view {{ width: {}px; height: {}px }}".format(*SIZE))
        page.uncheck("#tool-force")
        texts = [page.evaluate(SHOW, each) for each in [0, *times.tolist()]][1:]
    return [Image.open(io.BytesIO(base64.b64decode(each))).convert("RGB") for each in texts]


def main(target: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        results = grouser.run("dozer-dozing", folder)
        pictures = pictures_of(write_report(folder), np.linspace(0, results.time[-1], PICTURES))
    palette = Image.fromarray(np.vstack(pictures[::8])).quantize(96, Image.Quantize.MAXCOVERAGE, 3)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures)
    first.save(target, save_all=True, append_images=rest, duration=120, loop=0)


if __name__ == "__main__":
    main(sys.argv[1])
