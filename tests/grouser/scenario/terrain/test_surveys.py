"""One surface in every format and unit; and what surveyors' files state, honoured or refused."""

import itertools
import struct
import zlib

import ezdxf
import laspy
import numpy as np
import pytest
import rasterio
from laspy.vlrs.known import GeoKeyDirectoryVlr, GeoKeyEntryStruct
from PIL import Image
from pyproj import CRS

from adapters.terrain.mesh import grid_triangles
from grouser.cli.check import describe
from grouser.scenario.scenario import build_scenario
from mechanics.errors import InputError

US_FOOT = 1200 / 3937
UNITS = {"m": 1.0, "ft": 0.3048, "survey_foot": US_FOOT, "mm": 1e-3}
LANDXML = {"m": "meter", "ft": "foot", "survey_foot": "USSurveyFoot", "mm": "millimeter"}
INSUNITS = {"m": 6, "ft": 2, "survey_foot": 21, "mm": 4}
EPSG = {"m": 9001, "ft": 9002, "survey_foot": 9003, "mm": 1025}
CELL, ROWS, COLUMNS = 5.0, 5, 9
FACES = grid_triangles(ROWS, COLUMNS)


def site(z=None, corner=(3000.0, 8000.0)):
    """(rows from the north, columns, 3): 40 by 20 m, rising 10 % to the east if `z` is None."""
    x, y = np.meshgrid(CELL * np.arange(COLUMNS), CELL * np.arange(ROWS)[::-1])
    return np.dstack([x + corner[0], y + corner[1], 100 + (0.1 * x if z is None else z)])


def local(unit):
    return f'LOCAL_CS["site",UNIT["{unit}",{UNITS[unit]!r}]]'


def landxml_text(points, unit="m", faces=None, more="", names=("EG",)):
    rows = "".join(
        f'<P id="{7 * n + 1}">{y} {x} {z}</P>' for n, (x, y, z) in enumerate(points.reshape(-1, 3))
    )
    faces = faces or "".join("<F>{} {} {}</F>".format(*(7 * each + 1)) for each in FACES)
    inside = f"<Definition surfType='TIN'><Pnts>{rows}</Pnts><Faces>{faces}</Faces></Definition>"
    surfaces = "".join(f'<Surface name="{name}">{inside}</Surface>' for name in names)
    kind = "Metric" if "m" in unit else "Imperial"
    return (
        '<?xml version="1.0"?><LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2">'
        f'<Units><{kind} linearUnit="{LANDXML[unit]}"/></Units>{more}'
        f"<Surfaces>{surfaces}</Surfaces></LandXML>"
    )


def landxml(folder, points, unit):
    (folder / "a.xml").write_text(landxml_text(points, unit))
    return {"file": "a.xml"}


def dxf(kind):
    def write(folder, points, unit):
        drawing, flat = ezdxf.new(units=INSUNITS[unit]), points.reshape(-1, 3)
        space = drawing.modelspace()
        if kind == "block":
            space.add_blockref("TIN", flat[0], {"rotation": 90})
            space, flat = drawing.blocks.new("TIN"), (flat - flat[0])[:, [1, 0, 2]] * [1, -1, 1]
        if kind == "polyface":
            space.add_polyface().append_faces(flat[FACES].tolist())
        elif kind == "mesh":
            with space.add_mesh().edit_data() as mesh:
                mesh.vertices, mesh.faces = flat.tolist(), FACES.tolist()
        else:
            for face in flat[FACES].tolist():
                space.add_3dface(face)
        drawing.saveas(folder / "a.dxf", fmt="bin" if kind == "binary" else "asc")
        return {"file": "a.dxf"}

    return write


def raster(path, driver, points, crs, unit=None):
    (x, y, _), cell = points[0, 0], points[0, 1, 0] - points[0, 0, 0]
    transform = rasterio.Affine(cell, 0, x - cell / 2, 0, -cell, y + cell / 2)
    with rasterio.open(path, "w", driver, COLUMNS, ROWS, 1, crs, transform, "float64") as file:
        file.write(points[..., 2], 1)
        if unit:
            file.units = (unit,)


def geotiff(folder, points, unit):
    raster(folder / "a.tif", "GTiff", points, local(unit), unit)
    return {"file": "a.tif"}


def ascii_grid(folder, points, unit):
    raster(folder / "A.ASC", "AAIGrid", points, None)
    (folder / "A.PRJ").write_text(local(unit))
    return {"file": "A.ASC", "unit": unit}


def scan(path, points, keys):
    header, record = laspy.LasHeader(version="1.2", point_format=1), GeoKeyDirectoryVlr()
    header.scales, header.offsets = [np.ptp(points[..., 0]) / 4e8] * 3, points[0, 0]
    record.geo_keys = [GeoKeyEntryStruct(key, 0, 1, value) for key, value in keys.items()]
    record.geo_keys_header.number_of_keys = len(keys)
    header.vlrs.append(record)
    data = laspy.LasData(header)
    data.x, data.y, data.z = points.reshape(-1, 3).T
    data.write(path)
    return {"file": path.name}


def las(folder, points, unit):
    keys = {1024: 1, 2048: 4269, 3072: 32767, 3076: EPSG[unit], 4099: EPSG[unit]}
    return scan(folder / "a.las", points, keys)


def table(folder, points, unit):
    header = ",".join(f"{name} [{unit}]" for name in ("Northing", "Easting", "Elevation"))
    np.savetxt(folder / "a.csv", points.reshape(-1, 3)[:, [1, 0, 2]], "%.9f", ",", header=header)
    return {"file": "a.csv"}


def obj(folder, points, unit):
    with (folder / "a.obj").open("w") as file:
        np.savetxt(file, points.reshape(-1, 3), "v %.9f %.9f %.9f")
        np.savetxt(file, FACES + 1, "f %d %d %d")
    return {"file": "a.obj", "unit": unit}


WRITERS = {each.__name__: each for each in (landxml, geotiff, ascii_grid, las, table, obj)}
WRITERS |= {kind: dxf(kind) for kind in ("3dface", "polyface", "mesh", "block", "binary")}


@pytest.mark.parametrize(
    ("seed", "writer", "unit"), [(n, *x) for n, x in enumerate(itertools.product(WRITERS, UNITS))]
)
def test_one_surface_in_every_form(ground, tmp_path, seed, writer, unit):
    points = site(np.random.default_rng(seed).uniform(0, 2, (ROWS, COLUMNS)))
    found = ground(**WRITERS[writer](tmp_path, points / UNITS[unit], unit))
    x, y, z = np.moveaxis(points - points[ROWS // 2, COLUMNS // 2], -1, 0)
    np.testing.assert_allclose(np.ptp(found.vertices[:, :2], axis=0), [40, 20], atol=1e-5)
    np.testing.assert_allclose(found(0.999999 * x, 0.999999 * y), z, atol=1e-4)


def assert_is_the_ramp(found):
    """To a map's scale error."""
    np.testing.assert_allclose(np.ptp(found.vertices, axis=0), [40, 20, 4], 1e-3)
    assert found(10) - found(-10) == pytest.approx(2, 1e-3)


@pytest.mark.parametrize(
    ("keys", "plan", "corner"),
    [
        ({3072: 26910, 3076: 9001, 4096: 6360, 4099: 9003}, 1, (5e5, 5e6)),
        ({3072: 26910, 4096: 6360}, 1, (5e5, 5e6)),
        ({3072: 26910, 4096: 5103, 4099: 9003}, 1, (5e5, 5e6)),
        ({3072: 32119, 3076: 9003, 4099: 9003}, US_FOOT, (6e5, 2e5)),
        ({3072: 2264, 4099: 9003}, US_FOOT, (6e5, 2e5)),
    ],
)
def test_a_scan_s_geotiff_keys_give_its_units(ground, tmp_path, keys, plan, corner):
    points = site(corner=corner) / [plan, plan, US_FOOT]
    assert_is_the_ramp(ground(**scan(tmp_path / "a.las", points, {1024: 1} | keys)))


def test_a_scan_in_feet_must_say_the_unit_of_its_heights(ground, tmp_path):
    keys = scan(tmp_path / "a.las", site() / US_FOOT, {1024: 1, 3072: 32767, 3076: 9003})
    with pytest.raises(InputError, match="does not say the unit of its heights"):
        ground(**keys)
    assert_is_the_ramp(ground(**keys, unit="survey_foot"))


@pytest.mark.parametrize("keys", [{}, {"unit": "m"}])
def test_depths_point_down(ground, tmp_path, keys):
    depths = site(corner=(5e5, 5e6)) * [1, 1, -1]
    raster(tmp_path / "a.tif", "GTiff", depths, CRS("EPSG:26910+5715").to_wkt())
    assert_is_the_ramp(ground(file="a.tif", **keys))
    assert_is_the_ramp(
        ground(**scan(tmp_path / "a.las", depths, {3072: 26910, 4096: 5715}), **keys)
    )


def png(path, channels):
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    kind = {2: 4, 3: 2, 4: 6}[channels.shape[2]]
    header = struct.pack(">IIBBBBB", *channels.shape[1::-1], 16, kind, 0, 0, 0)
    rows = b"".join(b"\0" + row.astype(">u2").tobytes() for row in channels)
    chunks = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + chunks)


@pytest.mark.parametrize(("greys", "alphas"), [(1, 1), (3, 0), (3, 1)])
def test_a_png_keeps_its_16_bits_in_colour(ground, tmp_path, greys, alphas):
    ramp = np.tile(30_000 + 7 * np.arange(201), (3, 1))
    png(tmp_path / "a.png", np.dstack([ramp] * greys + [0 * ramp + 65535] * alphas))
    found = ground(file="a.png", size=[200, 2], height=[0, 65.535])
    np.testing.assert_allclose(found(np.arange(-100, 101)), ramp[0] / 1000, 1e-12)


def test_other_images_of_16_bits_in_colour_are_refused(ground, tmp_path):
    with rasterio.open(
        tmp_path / "a.tif",
        "w",
        "GTiff",
        4,
        4,
        3,
        "EPSG:4326",
        rasterio.Affine.scale(2),
        "uint16",
        photometric="RGB",
    ) as file:
        file.write(np.full((3, 4, 4), 300, "u2"))
    assert Image.open(tmp_path / "a.tif").mode == "RGB"
    with pytest.raises(InputError, match="over 8 bits"):
        ground(file="a.tif", size=10, height=1)


def test_landxml_leaves_out_invisible_faces_and_takes_its_system(ground, tmp_path):
    faces = '<F n="0 0 0">1 57 309</F><F i="1">1 309 253</F>'
    system = '<CoordinateSystem epsgCode="3857"/>'
    north = 6378137 * np.log(np.tan(np.radians(75)))  # at 60 degrees, Mercator doubles lengths
    (tmp_path / "a.xml").write_text(landxml_text(site(corner=(0, north)), faces=faces, more=system))
    found = ground(file="a.xml")
    assert len(found.triangles) == 1
    np.testing.assert_allclose(np.ptp(found.vertices, axis=0), [20, 10, 4], 3e-3)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("meter", "chain", "'chain', which is not known"),
        (' linearUnit="meter"', "", "does not state one linearUnit"),
        ('id="8"', 'id="1"', "two of its points have the id '1'"),
        ("8020.0 3000.0 100.0", "8020,0 3000,0 100,0", "point 1: .* decimal points"),
        ("8020.0 3000.0 100.0", "8020.0 3000.0", "point 1"),
        ("<F>1 64 71</F>", "<F>1 64 72</F>", "does not name three of its points"),
        ("Surface", "Parcel", "no LandXML <Surface>"),
        ("</LandXML>", "", "damaged"),
    ],
)
def test_faulty_landxml_is_refused(ground, tmp_path, old, new, words):
    (tmp_path / "a.xml").write_text(landxml_text(site()).replace(old, new))
    with pytest.raises(InputError, match=words):
        ground(file="a.xml")


def test_of_several_surfaces_one_must_be_named(ground, tmp_path):
    (tmp_path / "a.xml").write_text(landxml_text(site(), names=["EG", "FG"]))
    drawing = ezdxf.new()
    for layer, points in (("EG", site(np.zeros((ROWS, COLUMNS)))), ("FG", site())):
        for face in points.reshape(-1, 3)[FACES].tolist():
            drawing.modelspace().add_3dface(face, {"layer": layer})
    drawing.saveas(tmp_path / "a.dxf")
    for name in ("a.xml", "a.dxf"):
        with pytest.raises(InputError, match=r"'EG', 'FG'. Name one of them as `layer`"):
            ground(file=name)
        assert_is_the_ramp(ground(file=name, layer="fg"))


def test_check_tells_a_terrain_s_units_and_why(tmp_path):
    keys = {1024: 1, 3072: 26910, 4099: 9003}
    terrain = scan(tmp_path / "a.las", site(corner=(5e5, 5e6)) / [1, 1, US_FOOT], keys)
    data = {"vehicle": "rover", "duration": 1, "terrain": terrain}
    assert (
        "Terrain from a.las: its points with no class; in NAD83 / UTM zone 10N, "
        "as the file states; places in m, as its system has it; "
        "heights in US survey feet, as its GeoTIFF keys state"
    ) in describe(build_scenario(data, "a.toml", tmp_path))
