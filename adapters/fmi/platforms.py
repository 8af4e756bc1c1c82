"""The systems and processors for which an FMU can hold a library."""

import platform
import sys
from collections.abc import Sequence
from typing import NamedTuple

from mechanics.errors import InputError


class Platform(NamedTuple):
    triple: str  # LLVM's
    target: str  # zig's
    processors: tuple[str, str]  # any of its kind, and a faster: an instance chooses as it is made
    suffix: str
    folder: str  # under `binaries`, in FMI 3
    older_folder: str  # in FMI 2, whose names tell no processor from another
    flags: tuple[str, ...] = ()

    def folders(self, version: int) -> list[str]:
        """Importers of FMI 2 disagree about where to find a library for ARM."""
        if version == 3:
            return [self.folder]
        return [self.older_folder] + [self.folder] * self.folder.startswith("aarch64")


def _linux(machine: str, processors: tuple[str, str]) -> Platform:
    triple, target = f"{machine}-unknown-linux-gnu", f"{machine}-linux-gnu.2.17"
    flags = "-fvisibility=hidden", "-lm", "-Wl,-z,defs"
    return Platform(triple, target, processors, ".so", f"{machine}-linux", "linux64", flags)


def _macos(machine: str, processors: tuple[str, str]) -> Platform:
    triple, target = f"{machine}-apple-macosx11.0", f"{machine}-macos.11.0"
    flags = ("-fvisibility=hidden",)
    return Platform(triple, target, processors, ".dylib", f"{machine}-darwin", "darwin64", flags)


_X86 = "x86-64", "x86-64-v3"
PLATFORMS = {
    "linux": _linux("x86_64", _X86),
    "windows": Platform(
        "x86_64-w64-windows-gnu", "x86_64-windows-gnu", _X86, ".dll", "x86_64-windows", "win64"
    ),
    "macos-intel": _macos("x86_64", _X86),
    "linux-arm": _linux("aarch64", ("generic", "generic")),
    "macos": _macos("aarch64", ("apple-m1", "apple-m1")),
}


def own_platform() -> str:
    is_arm = platform.machine().lower() in ("arm64", "aarch64")
    if sys.platform == "darwin":
        return "macos" if is_arm else "macos-intel"
    return "windows" if sys.platform == "win32" else "linux-arm" if is_arm else "linux"


def platforms_named(names: Sequence[str]) -> list[Platform]:
    """In the order of their claims to a folder that two share."""
    own = own_platform()
    groups = {"all": [*PLATFORMS], "both": [own, "windows", *["linux"] * (own != "linux-arm")]}
    chosen = {name for each in names for name in groups.get(each, [each])}
    if not chosen or chosen - PLATFORMS.keys():
        known = ", ".join([*PLATFORMS, *groups])
        raise InputError(f"--platform {' '.join(names)}: expected one or more of {known}.")
    return [PLATFORMS[k] for k in sorted(PLATFORMS, key=lambda k: k != own) if k in chosen]
