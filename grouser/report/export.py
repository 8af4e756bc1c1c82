"""Results for other tools: CSV, MATLAB, RPC III, MCAP, ParaView, GIF and the ground, by suffix."""

# Each kind loads only what it needs.
# ruff: noqa: PLC0415

import csv
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from grouser.report.histories import Histories, chosen, export_rpc
from grouser.results import Results
from grouser.results.folder import check_target, replacing
from mechanics.errors import InputError

_ROWS_AT_A_TIME = 4096
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_GROUND = (".obj", ".tif", ".tiff", ".xml")
_LONGEST_GIF = 12.0  # s: a longer run is played faster


def export(
    results: Results, path: Path, channels: Sequence[str] = (), remaps: Sequence[str] = ()
) -> str:
    """Returns a few words on what was written. A pipe, or a name with no suffix, gets CSV."""
    check_target(path)
    suffix = path.suffix.lower()
    if remaps and suffix != ".mcap":
        raise InputError(f"{path}: --remap is for an .mcap file.")
    if suffix in (".rsp", ".rpc"):
        return export_rpc(chosen(results, channels), path)
    if suffix in ("", ".csv", ".txt"):
        return (
            _export_chosen(chosen(results, channels), path)
            if channels
            else _export_csv(results, path)
        )
    if channels:
        raise InputError(f"{path}: --channel is for a .csv or an .rsp file.")
    if suffix == ".mat":
        return _export_matlab(results, path)
    if suffix not in (".pvd", ".gif", ".mcap", *_GROUND):
        raise InputError(
            f"{path}: the name must end in .csv, .mat, .mcap, .pvd (ParaView), .rsp or .gif, "
            "or in .obj, .tif (GeoTIFF) or .xml (LandXML) for the ground."
        )
    from grouser.report.meshes import usable_frames
    from grouser.report.paraview import export_paraview

    if not len(usable_frames(results)):
        raise InputError(
            f"{results.folder}: the run recorded no frames, so there is nothing to draw."
        )
    if suffix == ".mcap":
        from grouser.report.mcap_export import export_mcap

        return export_mcap(results, path, remaps)
    if suffix in _GROUND:
        return _export_ground(results, path)
    return export_paraview(results, path) if suffix == ".pvd" else _export_gif(results, path)


def as_text(name: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the name as a formula."""
    return f"'{name}" if name.startswith(_FORMULA_STARTS) else name


def _export_csv(results: Results, path: Path) -> str:
    """A `time` column and one per channel, in SI, with every digit that was stored."""
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", *map(as_text, results.channels)])
        for start in range(0, len(results.time), _ROWS_AT_A_TIME):
            stop = start + _ROWS_AT_A_TIME
            rows = np.column_stack([results.time[start:stop], results.samples(start, stop)])
            writer.writerows(rows.tolist())
    return f"{len(results.time)} rows, {len(results.channels)} channels"


def _export_chosen(histories: Histories, path: Path) -> str:
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", *map(as_text, histories.units)])
        writer.writerows(np.column_stack([histories.time, histories.values]).tolist())
    return f"{len(histories.time)} rows, {len(histories.units)} channels"


def _export_matlab(results: Results, path: Path) -> str:
    from scipy.io import savemat

    variables: dict[str, object] = {"time": results.time, "channels": None}
    rows = []
    for channel, values in zip(results.channels, results.samples().T, strict=True):
        name = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", channel, flags=re.ASCII))[:58]
        name = f"{name}_{len(variables)}" if name in variables else name
        variables[name] = values
        rows.append([name, channel, results.units[channel]])
    variables["channels"] = np.array(rows, object)
    with replacing(path, binary=True) as file:
        savemat(file, variables, do_compression=True, oned_as="column")
    return f"{len(results.time)} rows, {len(rows)} channels"


def _export_ground(results: Results, path: Path) -> str:
    """As the run left it, as a terrain for another."""
    from grouser.report.meshes import ground_near_path, usable_frames
    from grouser.report.survey_export import export_geotiff, export_landxml

    if results.summary.get("status") != "completed":
        raise InputError(f"{results.folder}: only a completed run has its final ground.")
    if (suffix := path.suffix.lower()) != ".obj":
        return (export_landxml if suffix == ".xml" else export_geotiff)(results, path)
    ground = ground_near_path(results, usable_frames(results))
    with replacing(path) as file:
        np.savetxt(file, ground.at(np.inf), "v %.4f %.4f %.4f")
        np.savetxt(file, ground.triangles + 1, "f %d %d %d")
    return f"the ground near the vehicle's path, as {len(ground.triangles)} triangles"


def _export_gif(results: Results, path: Path) -> str:
    from PIL import Image

    from grouser.report.raster import pictures

    times, images = zip(*pictures(results), strict=True)
    # One palette for all, so that colours do not flicker and what stands still is stored once.
    samples = np.vstack([np.asarray(each) for each in images[:: len(images) // 5 + 1]])
    palette = Image.fromarray(samples).quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in images)
    pause = max(1e3 * min(times[-1] - times[0], _LONGEST_GIF) / len(times), 20)
    with replacing(path, binary=True) as file:
        first.save(
            file, "GIF", save_all=True, append_images=rest, duration=round(pause, -1), loop=0
        )
    return f"{len(images)} pictures"
