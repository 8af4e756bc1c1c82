import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grouser.inputs.table import read_columns, read_table
from mechanics.errors import InputError

RPM = math.pi / 30


def read(folder, text, units=("s", "rad/s")):
    (folder / "drive.csv").write_text(text, encoding="utf-8")
    return read_table(folder / "drive.csv", units)


@pytest.mark.parametrize(
    "text",
    [
        "0,0\n1.5,-60\n",
        "time,speed\n0, 0\n\n# pause\n1.5, -60",
        "Trial 7,\n,\ntime,speed,\n0,0,\n1.5,-6e1,\n,,\n",
        "sep=;\nZeit;Drehzahl\n0;0\n1,5;-60\n",
        ";t;w\n;0;0\n;1,5;\u221260\n",
        "t\tw\n0\t0\n1,5\t-60\n",
        "A longer title here\n  0   0\n  1,5   -60\n",
        '"time","speed"\n"0","0"\n"1,5","-60"\n',
        "0 s, 0\n1500 ms, -60 rad/s\n",
    ],
)
def test_layouts_give_the_same_numbers(tmp_path, text):
    assert read(tmp_path, text).tolist() == [[0, 0], [1.5, -60]]


@pytest.mark.parametrize(
    "text",
    [
        "time [ms],speed (rpm)\n1500,60",
        "time [ms] speed [RPM]\n1500 60",
        "TIME [MS],SPEED [RPM]\n1500,60",
        "time_ms,speed_rpm\n1500,60",
        "time in ms;speed / rpm\n1500;60",
        "time,speed\nms,rpm\n1500,60",
        "time speed\n[ms] [rpm]\n1500 60",
        "# time [ms],speed [rpm]\n1500,60",
        "t,speed_deg_s\n1.5,360",
        "1.5 s 60 rpm",
        't [ms],w [rpm]\n"1,500.0",60',
        "t [ms];w [U/min]\n1.500,0;60",
    ],
)
def test_units_are_converted(tmp_path, text):
    assert read(tmp_path, text)[0] == pytest.approx([1.5, 60 * RPM])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,speed\n", "no row of two or more numbers"),
        ("0;0\n1;1,500", "line 2, column 2: found '1,500'.*thousands"),
        ("0;0\n1;1.500", "line 2, column 2: found '1.500'.*thousands"),
        ("0;0,5\n1;1.5", "mixes decimal"),
        ("0;0\n1;1 500", "line 2.*'1 500'"),
        ("0,0\n1,5,2,5", "line 2: found 4 values"),
        ("0,5,1,5\n1,5,2,5", "has 4 columns"),
        ("0,O\n1,2", "line 1.*neither a header"),
        ("t,w\n0,\n1,2", "line 2.*neither a header"),
        ("t,w\n#N/A,0\n1,2", "line 2.*#N/A"),
        ("0,0\n#DIV/0!,1\n1,2", "line 2.*#DIV/0!"),
        ("0,0\n1,nan", "line 2, column 2"),
        ("0,0\n1,1e999", "finite"),
        ("t,speed [km/h]\n0,0", "line 1.*cannot be converted to rad/s"),
        ("speed,time\n0,0", "Move it to column 1"),
        ("time [ms] sprocket speed [rpm]\n0 0", "line 1 has 3"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"drive\.csv.*{message}"):
        read(tmp_path, text)


def test_columns_are_picked_by_name(tmp_path):
    (tmp_path / "a.csv").write_text("Right [kN m],Time,Left (Nm),note\n2,0.5,3,go\n4,1,5,\n")
    columns = read_columns(tmp_path / "a.csv")
    assert columns.names == ["right", "time", "left", "note"]
    assert columns.column("right", "N*m").tolist() == [2000, 4000]
    assert columns.column(2, "N*m").tolist() == [3, 5]
    with pytest.raises(InputError, match="no column 'lft'"):
        columns.column("lft", "N*m")


@settings(derandomize=True, max_examples=50, deadline=None)
@given(
    rows=st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 2), min_size=1, max_size=5),
    delimiter=st.sampled_from([",", "\t", " ", ", "]),
)
def test_numbers_survive_exactly(tmp_path_factory, rows, delimiter):
    text = "\n".join(delimiter.join(map(repr, row)) for row in rows)
    assert np.array_equal(read(tmp_path_factory.mktemp("table"), text), rows)
