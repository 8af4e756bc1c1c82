"""The scenarios and vehicles that come with Grouser."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from grouser.inputs.spelling import suggest
from grouser.inputs.text import read_text
from mechanics.errors import InputError


def examples_folder() -> Path:
    """Inside the package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    packaged = package / "_examples"
    return packaged if packaged.is_dir() else package.parent / "examples"


def scenarios() -> dict[str, Path]:
    return _by_name(examples_folder())


def vehicles() -> dict[str, Path]:
    return _by_name(examples_folder() / "vehicles")


def duties() -> dict[str, Path]:
    return _by_name(examples_folder() / "duties")


def description(path: Path) -> str:
    """The file's first comment line."""
    comments = (line for line in read_text(path).splitlines() if line.startswith("#"))
    return next(comments, "").lstrip("#").strip()


def copy_example(name: str, destination: Path) -> list[Path]:
    """Copy an example, then the files that it names. Nothing is overwritten."""
    known = duties() | vehicles() | scenarios()
    source = known.get(name.removesuffix(".toml"))
    if source is None:
        raise InputError(f"There is no example '{name}'. {suggest(name, known)}")
    copies: dict[Path, Path] = {}
    _plan_copies(source, destination / source.name, copies)
    for target, original in copies.items():
        # Two examples may share a file, so an unchanged copy of one is no obstacle.
        shared = original != source and target.is_file()
        if os.path.lexists(target) and not (
            shared and target.read_bytes() == original.read_bytes()
        ):
            raise InputError(f"{target}: already exists. Move it, or copy into another folder.")
    new = [target for target in copies if not target.exists()]
    for target in new:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("xb") as file:
            file.write(copies[target].read_bytes())
    return new


def _by_name(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def _plan_copies(source: Path, target: Path, copies: dict[Path, Path]) -> None:
    from grouser.inputs.toml_file import read_toml  # noqa: PLC0415 (pydantic is slow to load)

    copies[target] = source
    for text in _strings(read_toml(source)) if source.suffix == ".toml" else ():
        named = source.parent / text
        below = not Path(text).is_absolute() and ".." not in Path(text).parts
        # Path.is_file would raise on a long text such as a description.
        if below and os.path.isfile(named) and target.parent / text not in copies:  # noqa: PTH113
            _plan_copies(named, target.parent / text, copies)


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings(item)
