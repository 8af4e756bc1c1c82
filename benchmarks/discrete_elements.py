"""Makes the table of discrete elements that `grouser validate` reads. It needs `liggghts`.

A periodic slice of spheres with rolling resistance is poured on to a rough floor. Its density is
that of the bed. Its friction angle is the tilt at which an endless bed flows. Its angle of repose
is that of the face left when a wall is drawn slowly away. Then each tool cuts the same bed.
"""

import json
import math
import subprocess
import tempfile
from itertools import chain, pairwise, product
from pathlib import Path

import numpy as np

from grouser.validation import discrete_elements as cuts

RADIUS, SOLID = 0.01, 2650.0  # m, give or take a fifth; kg/m**3
SLICE, LENGTH, START = 0.074, 2.9, 0.35  # m: the bed's width and length, and where a tool enters
STEP, GRAVITY = 1.6e-4, 9.81
_CONTACT = "model hertz tangential history rolling_friction epsd2"
_TILT_RATE = 2.5  # deg/s


def setting(length: float, layers: int, endless: bool, folder: Path, wall: float = math.inf) -> str:
    """Writes loose particles, with only the floor beyond `wall`. Returns commands to pour them."""
    draw, pitch = np.random.default_rng(0), 2.42 * RADIUS
    cells = np.array(list(product(range(int(length / pitch)), range(3), range(layers))))
    cells = cells[((cells[:, 0] + 1.5) * pitch < wall) | (cells[:, 2] == 0)]
    radii = RADIUS * draw.uniform(0.8, 1.2, len(cells))
    slack = (0.5 * pitch - radii)[:, None] * draw.uniform(-1, 1, cells.shape)
    places = (cells + 0.5) * (length / int(length / pitch), SLICE / 3, pitch) + slack
    # Layers are shifted across the slice, so that no column stands.
    places[:, 1] = (places[:, 1] + draw.uniform(0, SLICE, layers)[cells[:, 2]]) % SLICE
    ends = (0, length) if endless else (-0.6, LENGTH + 0.1)
    lines = [f"\n\n{len(cells)} atoms\n2 atom types\n{ends[0]} {ends[1]} xlo xhi"]
    lines += [f"0 {SLICE} ylo yhi\n-0.05 1.5 zlo zhi\n\nAtoms\n"]
    for number, (radius, (x, y, z)) in enumerate(zip(radii, places, strict=True), 1):
        lines.append(f"{number} 1 {2 * radius} {SOLID} {x} {y} {z}")
    (folder / "particles").write_text("\n".join(lines) + "\n")
    return f"""
        atom_style granular
        atom_modify map array
        boundary {"p" if endless else "f"} p f
        newton off
        communicate single vel yes
        units si
        read_data particles
        region floor block INF INF INF INF INF {pitch} units box
        group floor region floor
        group free subtract all floor
        {_laws(0 if endless else length)}"""


def _laws(length: float) -> str:
    tool = cuts.TOOL_FRICTION
    ends = f"""
        fix rear all wall/gran {_CONTACT} primitive type 2 xplane 0
        fix front all wall/gran {_CONTACT} primitive type 2 xplane {length}"""
    return f"""
        neighbor {0.4 * RADIUS} bin
        neigh_modify delay 0
        fix m1 all property/global youngsModulus peratomtype 5e6 5e6
        fix m2 all property/global poissonsRatio peratomtype 0.3 0.3
        fix m3 all property/global coefficientRestitution peratomtypepair 2 0.3 0.3 0.3 0.3
        fix m4 all property/global coefficientFriction peratomtypepair 2 0.5 {tool} {tool} {tool}
        fix m5 all property/global coefficientRollingFriction peratomtypepair 2 0.3 0.3 0.3 0.3
        pair_style gran {_CONTACT}
        pair_coeff * *
        timestep {STEP}
        thermo_modify lost warn
        fix base all wall/gran {_CONTACT} primitive type 2 zplane 0
        fix move free nve/sphere
        {ends if length else ""}
        {_tilted(0)}"""


def _tilted(angle: float) -> str:
    return f"fix weight free gravity {GRAVITY} vector {-math.sin(angle)} 0 {-math.cos(angle)}"


def _run(seconds: float) -> str:
    return f"run {round(seconds / STEP)}"


def liggghts(folder: Path, *commands: str) -> np.ndarray:
    """Returns x, z and the mass of each particle at the end."""
    last = ["dump last all custom 1 last x z mass", "run 1"]
    (folder / "in").write_text("\n".join([*commands, *last]) + "\n")
    done = subprocess.run(["liggghts", "-in", "in"], cwd=folder, capture_output=True, check=False)
    if done.returncode:
        said = (done.stdout[-400:] + done.stderr[-800:]).decode()
        raise SystemExit(f"liggghts ended with {done.returncode}: {said}")
    return np.loadtxt((folder / "last").read_text().split("ATOMS x z mass")[-1].splitlines()).T


def plates(folder: Path, outline: list[tuple[float, float]]) -> str:
    """Across the slice, through points of x and z. In short pieces, as slivers are refused."""
    lines = ["solid tool"]
    pieces = (pairwise(np.linspace(start, end, 4)) for start, end in pairwise(outline))
    for (a, b), (c, d) in chain.from_iterable(pieces):
        corners = [(a, 0, b), (c, 0, d), (c, SLICE, d), (a, SLICE, b)]
        for triangle in ((0, 1, 2), (0, 2, 3)):
            vertices = ("vertex {} {} {}".format(*corners[each]) for each in triangle)
            lines += ["facet normal 0 0 0", "outer loop", *vertices, "endloop", "endfacet"]
    (folder / "tool.stl").write_text("\n".join([*lines, "endsolid tool\n"]))
    return f"""
        fix tool all mesh/surface/stress file tool.stl type 2 stress on
        fix tools all wall/gran {_CONTACT} mesh n_meshes 1 meshes tool"""


def friction_angle(folder: Path) -> float:
    """deg, the last at which the bed all but stands: below a tenth of the speed sqrt(g d)."""
    commands = [setting(0.6, 11, True, folder), _run(1), "variable x equal xcm(free,x)"]
    angles = np.arange(15, 42, 0.5)
    for angle in angles:
        commands += ["unfix weight", _tilted(math.radians(angle)), _run(0.5 / _TILT_RATE)]
        commands.append('print "${x}" append moved')
    liggghts(folder, *commands)
    speeds = -np.diff(np.loadtxt(folder / "moved")) * _TILT_RATE / 0.5
    return float(angles[1:][speeds < 0.1 * math.sqrt(2 * RADIUS * GRAVITY)].max())


def repose_angle(folder: Path, density: float) -> float:
    """deg. The rough floor runs on under the wall, as the lowest layer of a longer bed."""
    wall = plates(folder, [(0.75, 2.5 * RADIUS), (0.75, 0.45), (0.75, 0.85)])
    pour = [setting(2.0, 33, False, folder, 0.75), wall, _run(1)]
    draw = ["fix draw all move/mesh mesh tool linear 0.25 0 0", _run(4.5)]
    x, _, mass = liggghts(folder, *pour, *draw)
    masses, edges = np.histogram(x, np.arange(0, 2, 0.05), weights=mass)
    heights = masses / (density * SLICE * 0.05)
    face = (heights > 0.2 * heights.max()) & (heights < 0.8 * heights.max())
    return -math.degrees(math.atan(np.polyfit(edges[:-1][face], heights[face], 1)[0]))


def cut(folder: Path, case: cuts.Case, surface: float) -> dict[str, float]:
    """For each metre of width."""
    rake, length = math.radians(case.rake), cuts.BUCKET[0] if case.is_bucket else cuts.FACE
    outline = [
        (START, surface),
        (START - length * math.cos(rake), surface + length * math.sin(rake)),
    ]
    if case.is_bucket:
        top = outline[1][1] + cuts.BUCKET[1]
        outline += [(outline[1][0], top), (START, top)]
    tool = plates(folder, [(x, z + 2 * RADIUS) for x, z in outline])
    down = cuts.SPEED * case.depth / cuts.ENTRY
    x, z, mass = liggghts(
        folder,
        "atom_style granular\natom_modify map array\nnewton off\ncommunicate single vel yes",
        "read_restart bed",
        _laws(LENGTH),
        "unfix weight",
        _tilted(math.atan(case.grade)),
        tool,
        f"fix lower all move/mesh mesh tool linear 0 0 {-2 * RADIUS / 0.1}",
        _run(0.1),
        "unfix lower",
        f"fix enter all move/mesh mesh tool linear {cuts.SPEED} {case.sideways} {-down}",
        _run(cuts.ENTRY / cuts.SPEED),
        "unfix enter",
        f"fix on all move/mesh mesh tool linear {cuts.SPEED} {case.sideways} 0",
        "variable fx equal f_tool[1]\nvariable fy equal f_tool[2]",
        'fix forces all print 4 "${fx} ${fy}" file forces screen no',
        _run((cuts.TRAVEL - cuts.ENTRY) / cuts.SPEED),
    )
    forces = -np.loadtxt(folder / "forces") / SLICE
    travel = np.linspace(cuts.ENTRY, cuts.TRAVEL, len(forces))
    early, late = (
        forces[(a <= travel) & (travel <= b)].mean(0) for a, b in (cuts.EARLY, cuts.LATE)
    )
    behind, above = START + cuts.TRAVEL - x, z - surface + case.depth
    held = above > behind * math.tan(rake)
    held &= (behind > 0) & (behind < length) if case.is_bucket else z > surface
    found = {"early": early[0], "late": late[0], "side": late[1], "mass": mass[held].sum() / SLICE}
    return {key: round(float(each), 1) for key, each in found.items()}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _, z, mass = liggghts(
            folder, setting(LENGTH, 21, False, folder), _run(1), "write_restart bed"
        )
        density = mass[(z > 0.06) & (z < 0.2)].sum() / (0.14 * LENGTH * SLICE)
        surface = 0.2 + mass[z >= 0.2].sum() / (density * LENGTH * SLICE)
        found = {"count": len(z), "density": density, "friction": friction_angle(folder)}
        found["repose"] = repose_angle(folder, density)
        table = {"particles": {key: round(each, 1) for key, each in found.items()}, "cases": {}}
        print(table, surface, flush=True)
        for case in cuts.CASES:
            table["cases"][case.name] = cut(folder, case, surface)
            print(case.name, table["cases"][case.name], flush=True)
    text = json.dumps(table, indent=1, ensure_ascii=False)
    Path(cuts.__file__).with_name(cuts.TABLE).write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
