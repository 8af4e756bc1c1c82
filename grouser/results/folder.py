"""The files of a run, and the choice of a folder for them."""

import itertools
import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import IO, Any

from grouser.results.locks import exclusive
from mechanics.errors import InputError

FORMAT_VERSION = 1
RESULTS_FILE = "results.h5"
SUMMARY_FILE = "summary.json"
REPORT_FILE = "report.html"
INPUTS_FILE = "resolved-inputs.toml"
CHECKPOINT_FILE = "checkpoint.msgpack"
OWN_FILES = (RESULTS_FILE, SUMMARY_FILE, REPORT_FILE, INPUTS_FILE, CHECKPOINT_FILE)
SWEEP_FILES = ("sweep.csv", "sweep.html")
SHEET_FILES = ("mobility.html", "mobility.json")
FIT_FILES = ("fitted.toml", "fit.html", "fit.json")
LIFE_FILES = ("life.json", "life.html")


def prepare_folder(
    requested: Path | None, name: str, overwrite: bool, own: tuple[str, ...] = OWN_FILES
) -> Path:
    """An existing folder that may be written to: `requested`, or else a new one under runs/."""
    try:
        if requested is not None:
            return _claim(requested, overwrite, own)
        default = Path("runs") / (re.sub(r"[^\w.-]+", "-", name).strip(".-")[:100] or "run")
        return _first_unused(default)
    except OSError as error:
        raise InputError(
            f"{error.filename}: cannot hold results: {error.strerror}. Give another folder with -o."
        ) from None


def _claim(folder: Path, overwrite: bool, own: tuple[str, ...]) -> Path:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Give a folder for the results.")
    present = [name for name in own if (folder / name).exists()]
    if present and not overwrite:
        raise InputError(
            f"{folder}: already holds results ({', '.join(present)}). "
            "Give another folder, or add --overwrite to replace them."
        )
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def sole_writer(folder: Path) -> AbstractContextManager[None]:
    return exclusive(folder / ".running", f"{folder}: another run is writing here just now.")


def clear_results(folder: Path) -> None:
    """Call once the new run has started, so that bad input cannot cost the old results."""
    for name in OWN_FILES:
        (folder / name).unlink(missing_ok=True)


def _first_unused(default: Path) -> Path:
    default.parent.mkdir(exist_ok=True)
    folder, numbers = default, itertools.count(2)
    while True:
        try:
            folder.mkdir()  # atomic, so runs that start together get a folder each
        except FileExistsError:
            folder = default.with_name(f"{default.name}-{next(numbers)}")
        else:
            return folder


def check_version(path: Path, version: object, latest: int = FORMAT_VERSION) -> None:
    if not isinstance(version, int):
        raise InputError(f"{path}: not written by Grouser. Give the folder of a run.")
    if version > latest:
        raise InputError(
            f"{path}: has format {version}, and this Grouser reads up to {latest}. Upgrade Grouser."
        )


def check_not_a_result(path: Path, report_of: Path | None = None) -> None:
    """`report_of` is a run whose own report it may be. Some disks ignore a name's case."""
    for each in (path, Path(os.path.realpath(path))):
        name, home = each.name.casefold(), each.parent
        if name == REPORT_FILE and report_of:
            is_a_runs = (home / RESULTS_FILE).exists() or (home / SUMMARY_FILE).exists()
            if not is_a_runs or home.samefile(report_of):
                continue
        studies = (SWEEP_FILES, SHEET_FILES, FIT_FILES, LIFE_FILES)
        if name in OWN_FILES or any(
            name in files and all((home / file).exists() for file in files) for files in studies
        ):
            raise InputError(
                f"{path}: this is the name of one of a run's own files. "
                "Give the name of a new file."
            )


def check_target(path: Path, report_of: Path | None = None) -> None:
    """Of an export or a page."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Give the name of a new file.")
    check_not_a_result(path, report_of)
    if not path.parent.is_dir():
        raise InputError(f"{path.parent}: no such folder. Create it, or give another path.")


@contextmanager
def replacing(path: Path, binary: bool = False) -> Iterator[IO[Any]]:
    """A file that takes the place of `path` only once it is whole."""
    how: dict[str, Any] = (
        {"mode": "wb"} if binary else {"mode": "w", "encoding": "utf-8", "newline": ""}
    )
    if path.exists() and not path.is_file():  # a pipe or a device must stay what it is
        with path.open(**how) as file:
            yield file
        return
    target = path.resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        with partial.open(**how) as file:
            yield file
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)
