"""Which libraries an FMU holds, and where."""

import struct
import zipfile

import pytest

from adapters.fmi import platforms
from grouser.fmu.export import export
from mechanics.errors import InputError


@pytest.mark.parametrize(
    ("own", "names", "folders"),
    [
        ("linux", ["both"], ["x86_64-linux", "x86_64-windows"]),
        ("macos", ["both"], ["aarch64-darwin", "x86_64-linux", "x86_64-windows"]),
        ("linux-arm", ["both"], ["aarch64-linux", "x86_64-windows"]),
        ("linux", ["linux-arm", "linux", "linux"], ["x86_64-linux", "aarch64-linux"]),
        ("linux-arm", ["linux", "linux-arm"], ["aarch64-linux", "x86_64-linux"]),
    ],
)
def test_this_machines_own_comes_first(monkeypatch, own, names, folders):
    monkeypatch.setattr(platforms, "own_platform", lambda: own)
    assert [each.folder for each in platforms.platforms_named(names)] == folders


def test_an_unknown_one_is_refused():
    with pytest.raises(InputError, match=r"--platform amiga: expected .*linux-arm"):
        platforms.platforms_named(["amiga"])


@pytest.mark.slow
def test_a_library_for_apples_processors_is_linked(scenario, tmp_path):
    export(scenario("m113"), "host", tmp_path / "a.fmu", version=3, platforms=["macos"])
    with zipfile.ZipFile(tmp_path / "a.fmu") as archive:
        (name,) = (each for each in archive.namelist() if each.startswith("binaries/"))
        library = archive.read(name)
    assert name.startswith("binaries/aarch64-darwin/") and name.endswith(".dylib")
    # Mach-O of 64 bits, for ARM64, and a dynamic library.
    assert struct.unpack("<II4xI", library[:16]) == (0xFEEDFACF, 0x0100000C, 6)
    assert b"_fmi3DoStep" in library
