"""LandXML 1.x surfaces. A point is a northing, an easting and a height, in that order."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import IO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.sax.saxutils import quoteattr

import numpy as np

from adapters.terrain.libraries import reading
from adapters.terrain.mesh import Mesh, check_size, fan, only_layer
from adapters.terrain.projection import read_crs
from adapters.terrain.survey import FOOT, SURVEY_FOOT, Stated, Survey
from mechanics.errors import InputError

_METRIC = {"millimeter": 1e-3, "centimeter": 0.01, "meter": 1.0, "kilometer": 1e3}
_IMPERIAL = {"foot": FOOT, "USSurveyFoot": SURVEY_FOOT, "inch": 0.0254, "mile": 1609.344}
_UNITS = {name.lower(): size for name, size in (_METRIC | _IMPERIAL).items()}
_UNITS |= {"feet": FOOT, "miles": 1609.344, "metre": 1.0, "internationalfoot": FOOT}
_OTHER_UNITS = {
    "Metric": 'areaUnit="squareMeter" volumeUnit="cubicMeter" temperatureUnit="celsius" '
    'pressureUnit="milliBars"',
    "Imperial": 'areaUnit="squareFoot" volumeUnit="cubicYard" temperatureUnit="fahrenheit" '
    'pressureUnit="inHG"',
}


def _units(root: Element) -> tuple[Stated, Stated]:
    """Of the plan, and of the heights."""
    stated = root.findall("{*}Units/*[@linearUnit]")
    if len(stated) != 1:
        raise InputError('it does not state one linearUnit. Give its `unit`, such as "m".')
    plan = stated[0].attrib["linearUnit"].strip().lower()
    heights = stated[0].get("elevationUnit", plan).strip().lower()
    heights = plan if heights == "feet" and "foot" in plan else heights
    for name in {plan, heights} - _UNITS.keys():
        raise InputError(f"its lengths are in '{name}', which is not known. Give their `unit`.")
    return Stated(_UNITS[plan]), Stated(_UNITS[heights])


def _system(root: Element) -> Stated:
    for system in root.iterfind("{*}CoordinateSystem"):
        code, text = system.get("epsgCode", "").strip(), system.get("ogcWktCode", "").strip()
        if code.isdecimal() and int(code):
            return Stated(read_crs(f"EPSG:{code}"))
        if text:
            return Stated(read_crs(text))
    return Stated()


def _points(surface: Element) -> tuple[dict[str, int], np.ndarray]:
    """Their numbers by their ids, and their eastings, northings and heights."""
    numbers: dict[str, int] = {}
    points: list[tuple[float, float, float]] = []
    for point in surface.iterfind("{*}Definition/{*}Pnts/{*}P"):
        name = point.get("id", "").strip()
        if name in numbers:
            raise InputError(f"two of its points have the id '{name}'.")
        try:
            north, east, height = map(float, (point.text or "").split())
            if not np.isfinite(north + east + height):
                raise ValueError
        except ValueError:
            raise InputError(
                f"point {name}: found '{(point.text or '').strip()[:60]}'. "
                "Expected a northing, an easting and a height, with decimal points."
            ) from None
        numbers[name] = len(points)
        points.append((east, north, height))
    if not points:
        raise InputError("its surface has no points. Export it with points and faces.")
    return numbers, np.array(points)


def _triangles(faces: list[Element], numbers: dict[str, int]) -> np.ndarray:
    """A face that is marked invisible lies outside a boundary, or in a hole."""
    check_size(len(faces), "Crop or simplify it")
    triangles = []
    for face in faces:
        ids = (face.text or "").split()
        if len(ids) < 3 or not all(each in numbers for each in ids):
            raise InputError(f"a face, '{' '.join(ids)[:60]}', does not name three of its points.")
        if face.get("i", "0").strip() not in ("1", "true"):
            triangles += fan([numbers[each] for each in ids])
    return np.array(triangles, int).reshape(-1, 3)


def read_landxml(text: str, layer: str | None, crs: Stated, unit: Stated) -> Survey:
    """What is given counts before what the file states."""
    with reading("LandXML"):
        root = ElementTree.fromstring(text.strip())
    surfaces = root.findall("{*}Surfaces/{*}Surface")
    if not surfaces:
        raise InputError("it holds no LandXML <Surface>. Export one, with points and faces.")
    names = [each.get("name", "") for each in surfaces]
    chosen = only_layer(names, layer, "surfaces")
    numbers, points = _points(surfaces[chosen])
    faces = surfaces[chosen].findall("{*}Definition/{*}Faces/{*}F")
    triangles = _triangles(faces, numbers) if faces else None
    taken = f"the surface '{names[chosen]}'{'' if faces else ', triangulated here'}, north first"
    units = (unit, unit) if unit else _units(root)
    return Survey(points, triangles, crs or _system(root), *units, taken)


def linear_unit(metres: float) -> str | None:
    named = (name for name, size in (_METRIC | _IMPERIAL).items() if abs(size / metres - 1) < 1e-7)
    return next(named, None)


def write_landxml(file: IO[str], name: str, mesh: Mesh, unit: str, crs: str | None) -> None:
    """`mesh` has eastings, northings and heights, all in `unit`. `crs` is in WKT."""
    kind, now = "Metric" if unit in _METRIC else "Imperial", datetime.now(UTC)
    file.write(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2" '
        f'date="{now:%Y-%m-%d}" time="{now:%H:%M:%S}">\n'
        f'<Units><{kind} linearUnit="{unit}" {_OTHER_UNITS[kind]}/></Units>\n'
    )
    if crs:
        system = read_crs(crs).to_2d()
        code = f' epsgCode="{code}"' if (code := system.to_epsg()) else ""
        file.write(f"<CoordinateSystem{code} ogcWktCode={quoteattr(system.to_wkt())}/>\n")
    file.write(f'<Surfaces><Surface name={quoteattr(name)}><Definition surfType="TIN">\n<Pnts>\n')
    rows = np.column_stack([np.arange(len(mesh.vertices)) + 1, mesh.vertices[:, [1, 0, 2]]])
    np.savetxt(file, rows, '<P id="%d">%.6f %.6f %.6f</P>')
    file.write("</Pnts>\n<Faces>\n")
    np.savetxt(file, mesh.triangles + 1, "<F>%d %d %d</F>")
    file.write("</Faces>\n</Definition></Surface></Surfaces>\n</LandXML>\n")
