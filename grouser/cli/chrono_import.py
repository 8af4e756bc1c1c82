"""Writes a Chrono tracked vehicle as a vehicle file, and a driver's table as a scenario."""

import os
from pathlib import Path

from adapters.chrono.files import Files
from adapters.chrono.powertrain import read_driver
from adapters.chrono.vehicle import read_vehicle
from grouser.cli.toml_text import comment, toml_text
from grouser.inputs.text import read_text
from grouser.results.folder import check_not_a_result
from grouser.vehicle.machine import build_machine
from mechanics.errors import InputError


def _remarks(files: Files) -> list[str]:
    lines = []
    for title, items in (("Assumed or approximated", files.notes), ("Not used", files.unused())):
        lines += [f"# {title}:", *(comment(each, "# - ", "#   ") for each in items)] * bool(items)
    return "\n".join(lines).split("\n")


def _write(texts: dict[Path, str], sources: list[Path], overwrite: bool) -> None:
    for path in texts:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Give the path of a file to write.")
        check_not_a_result(path)
        if path.exists() and any(path.samefile(each) for each in sources):
            raise InputError(f"{path}: this is one of the files being imported. Write to another.")
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path}: already exists. Choose another name, or add --overwrite.")
    for path, text in texts.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def import_chrono(
    source: Path,
    output: Path,
    *,
    engine: Path | None = None,
    transmission: Path | None = None,
    driver: Path | None = None,
    data_folder: Path | None = None,
    overwrite: bool = False,
) -> list[str]:
    """Returns the lines to show the user."""
    powertrain = (engine, transmission) if engine and transmission else None
    if not powertrain and (engine or transmission or driver):
        raise InputError("Give --engine and --transmission together. --driver needs them both.")
    files = Files(read_text, data_folder)
    vehicle = read_vehicle(files, source, powertrain)
    build_machine(vehicle, f"{source}, as a vehicle file", {})
    scenario = read_driver(files, driver) if driver else {}
    remarks = _remarks(files)
    title = comment(f"Imported from {source.name}, a Chrono::Vehicle model. Numbers are in SI.")
    texts = {output: "\n".join([title, *remarks, toml_text(vehicle)])}
    if driver:
        title = comment(f"The driver's inputs of {driver.name}, on flat rigid ground.")
        text = toml_text({"vehicle": output.name, **scenario})
        texts[output.parent / f"{output.stem}-drive.toml"] = f"{title}\n{text}"
    _write(texts, files.paths + ([driver] if driver else []), overwrite)
    return [line.removeprefix("# ") for line in remarks] + [f"Wrote {path}" for path in texts]
