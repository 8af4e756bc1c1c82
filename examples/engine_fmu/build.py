"""Builds engine.fmu beside this file, for this machine. It needs `pip install "grouser[fmu]"`."""

import importlib.util
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import fmpy

HERE = Path(__file__).resolve().parent


def build(target: Path) -> None:
    headers, name = Path(fmpy.__file__).parent / "c-code", f"engine{fmpy.sharedLibraryExtension}"
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, name)
        compiler = [sys.executable, "-m", "ziglang", "cc", "-shared", "-O2", f"-I{headers}"]
        subprocess.run([*compiler, HERE / "engine.c", "-lm", "-o", library], check=True)
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(HERE / "modelDescription.xml", "modelDescription.xml")
            archive.write(library, f"binaries/{fmpy.platform}/{name}")


if __name__ == "__main__":
    if not importlib.util.find_spec("ziglang"):
        sys.exit('There is no C compiler. Install one with: pip install "grouser[fmu]"')
    build(HERE / "engine.fmu")
    print(f"Built {HERE / 'engine.fmu'}")
