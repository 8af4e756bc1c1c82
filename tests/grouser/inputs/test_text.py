import pytest

from grouser.inputs import text
from mechanics.errors import InputError


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_newlines_give_the_same_text(tmp_path, encoding, newline):
    (tmp_path / "a").write_bytes(f"30°{newline}5 µm".encode(encoding))
    assert text.read_text(tmp_path / "a") == "30°\n5 µm"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x00\x01\x02", "binary"),
        (b"PK\x03\x04", "workbook"),
        (b"\xff\xfea", "known encoding"),
        (b"x" * 101, "too large"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, monkeypatch, content, cause):
    monkeypatch.setattr(text, "MAX_BYTES", 100)
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.csv: .*{cause}"):
        text.read_text(tmp_path / "a.csv")


def test_a_folder_and_a_missing_file_are_named(tmp_path):
    with pytest.raises(InputError, match="this is a folder"):
        text.read_text(tmp_path)
    with pytest.raises(InputError, match="absent: no such file"):
        text.read_text(tmp_path / "absent")
