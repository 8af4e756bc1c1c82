"""Runs Grouser itself under Wine: `python benchmarks/wine_run.py [ARGUMENT OF PYTHON...]`.

By default, that is the demo and then the quick tests. It needs wine and micromamba, and keeps a
Python for Windows in build/windows. Pass `-m grouser run ...` or `-m pytest ...` for anything else.
"""

import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from wine_check import compile_c, wine_in

ROOT = Path(__file__).resolve().parents[1]
HOME = ROOT / "build" / "windows"
PYTHON = HOME / "python"
# Pinocchio has no wheels for Windows, and the rest are not needed to run tests.
_LEFT_OUT = re.compile(r"#|cmeel|(lib)?coal|eigenpy|pin=|libpinocchio|mypy|ruff|librt|ast-seri")
# Wine takes no plain file for a standard stream.
_PIPES = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
# Wine 8 lacks this part of Windows 10, from which code in Rust draws its random numbers.
_RANDOM = """
unsigned char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *p, unsigned long long n) {
    return SystemFunction036(p, n);
}
"""


def install() -> None:
    conda = ["micromamba", "create", "-qy", "--platform", "win-64", "-c", "conda-forge"]
    subprocess.run([*conda, "-p", PYTHON, "python=3.11"], check=True)
    packages = PYTHON / "Lib" / "site-packages"
    pinned = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-compile"]
    pip += ["--platform=win_amd64", "--python-version=3.11", "--only-binary=:all:", "--upgrade"]
    wanted = [each for each in pinned if not _LEFT_OUT.match(each)]
    subprocess.run([*pip, f"--target={packages}", "colorama", *wanted], check=True)
    (packages / "grouser.pth").write_text(f"Z:{ROOT}", "utf-8")
    (about := packages / f"grouser-{version('grouser')}.dist-info").mkdir()
    (about / "METADATA").write_text(f"Name: grouser\nVersion: {version('grouser')}\n", "utf-8")
    (source := HOME / "random.c").write_text(_RANDOM, "utf-8")
    compile_c("windows", "-shared", source, "-ladvapi32", "-o", PYTHON / "bcryptprimitives.dll")


def main(arguments: list[str]) -> None:
    if is_new := not (PYTHON / "bcryptprimitives.dll").exists():
        install()
    demo = ["-m", "grouser", "run", "dozer-v-ditch", "-o", f"Z:{HOME}/demo", "--overwrite"]
    tests = ["-m", "pytest", "-n", "2", "--dist", "loadfile", "-m", "not slow"]
    with wine_in(HOME) as environment:
        # Wine's own C runtime lacks the complex functions that numpy calls.
        environment["WINEDLLOVERRIDES"] += ";ucrtbase=n,b"
        environment["WINEPATH"] = f"Z:{PYTHON};Z:{PYTHON}/Library/bin".replace("/", "\\")
        commands = [["winecfg", "-v", "win10"]] * is_new
        for each in [arguments] if arguments else [demo, tests]:
            commands.append([str(PYTHON / "python.exe"), *each])
        for each in commands:
            with subprocess.Popen(["wine", *each], env=environment, cwd=ROOT, **_PIPES) as done:
                for line in done.stdout:
                    print(line.decode(errors="replace").rstrip(), flush=True)
            if done.returncode:
                raise SystemExit(done.returncode)


if __name__ == "__main__":
    main(sys.argv[1:])
