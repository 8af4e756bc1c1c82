"""Finds the files that a robot's description names, with or without ROS."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from mechanics.errors import InputError

_SEARCH_PATHS = (
    "ROS_PACKAGE_PATH",
    "AMENT_PREFIX_PATH",
    "GZ_SIM_RESOURCE_PATH",
    "GAZEBO_MODEL_PATH",
)
_IN_A_PACKAGE = re.compile(r"(?:package|model)://([^/]+)/(.*)")


def _own_name(folder: Path) -> str:
    """A clone of a package often has another name than the package."""
    manifest = folder / "package.xml"
    text = manifest.read_text(errors="replace") if manifest.is_file() else ""
    found = re.search(r"<name>\s*(\S+?)\s*</name>", text)
    return found[1] if found else folder.name


def _packages_under(top: str) -> Iterator[Path]:
    """At any depth, as rospack finds them: not within another, nor where a file says not to."""
    seen = set()
    for folder, inner, files in os.walk(top, followlinks=True):
        is_new = (real := os.path.realpath(folder)) not in seen
        seen.add(real)
        is_ignored = not is_new or any(each.endswith("_IGNORE") for each in files)
        is_a_package = not {"package.xml", "manifest.xml"}.isdisjoint(files)
        if is_a_package and not is_ignored:
            yield Path(folder)
        inner[:] = [] if is_ignored or is_a_package else sorted(x for x in inner if x[0] != ".")


@dataclass
class Finder:
    main: Path  # the file that the vehicle names, in full
    packages: dict[str, Path] = field(default_factory=dict)  # those found so far
    used: list[Path] = field(default_factory=list)  # the other files

    def _places(self, name: str) -> Iterator[Path]:
        for folder in self.main.parents:
            if name in (folder.name, _own_name(folder)):
                yield folder
            yield folder / name
        for variable in _SEARCH_PATHS:
            for entry in filter(None, os.environ.get(variable, "").split(os.pathsep)):
                yield from (Path(entry, name), Path(entry, "share", name))
        for entry in filter(None, os.environ.get(_SEARCH_PATHS[0], "").split(os.pathsep)):
            yield from (each for each in _packages_under(entry) if _own_name(each) == name)

    def package(self, name: str) -> Path:
        found = next(filter(os.path.isdir, self._places(name)), None)
        if found is None:
            raise InputError(
                f"there is no package '{name}' above {self.main.parent} or beside a folder that "
                "is. Put it there, or add its parent to ROS_PACKAGE_PATH"
            )
        return self.packages.setdefault(name, found)

    def file(self, address: str) -> Path:
        if match := _IN_A_PACKAGE.fullmatch(address):
            path = self.package(match[1]) / match[2]
        else:
            path = self.main.parent / address.removeprefix("file://")
        found = next(filter(os.path.isfile, [path, Path(unquote(str(path)))]), None)
        if found is None:
            raise InputError(f"there is no file {path}")
        self.used.append(Path(os.path.normpath(found)))
        return self.used[-1]

    def layout(self) -> dict[str, Path]:
        """The main file and then the rest, by names at which they would find each other again."""
        files = [self.main, *self.used]
        inner_first = sorted(self.packages.items(), key=lambda each: -len(each[1].parts))
        root = Path(os.path.commonpath([each.parent for each in files]))

        def name_of(file: Path) -> Path:
            for name, folder in inner_first:
                if file.is_relative_to(folder):
                    return name / file.relative_to(folder)
            return file.relative_to(root)

        return {name_of(file).as_posix(): file for file in files}
