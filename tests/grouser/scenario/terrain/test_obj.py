"""A regular OBJ is read as two tables, and any other line by line, to the same mesh."""

import pytest

from adapters.terrain.obj import read_obj
from mechanics.errors import InputError

POINTS = "v 0 0 0\nv 1 0 0.5\nvt 0 0\nvn 0 0 1\nv 1 1 0 0.2 0.3 0.4\n  v\t0 1 -2e-1 # last\n"
PLACES = [[0, 0, 0], [1, 0, 0.5], [1, 1, 0], [0, 1, -0.2]]


@pytest.mark.parametrize(
    "faces",
    [
        "f 1 2 3\nf 1 3 4",
        "f 1 2 3 4\n",
        "f 1/1/1 2/1/1 3/1/1\nusemtl a\nf 1//1 3//1 4//1 # b\n",
        "f -4 -3 -2 -1\n",
        "f 1 2 \\\n 3 4\n",
    ],
)
def test_every_form_gives_the_same_square(faces):
    mesh = read_obj(POINTS + faces)
    assert mesh.vertices.tolist() == PLACES
    assert mesh.triangles.tolist() == [[0, 1, 2], [0, 2, 3]]


@pytest.mark.parametrize("line", ["v", "v 1 2", "v 1 2 x", "f", "f 1 2", "f 1 2 2.5", "f # 1 2 3"])
def test_a_bad_line_is_named(line):
    with pytest.raises(InputError, match="line 8"):
        read_obj(f"{POINTS}f 1 2 3\n{line}\nf 1 3 4\n")
