"""A scenario with the files that it names, to be run where there is no shared disk."""

import hashlib
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from grouser.inputs.log import BAG_INDEX
from grouser.scenario.scenario import may_be_a_bag, with_files
from grouser.scenario.terrain.files import DesignFile, TerrainFile
from grouser.vehicle.urdf_spec import UrdfFile
from mechanics.errors import InputError

Files = dict[str, bytes]
"""By names that differ if the contents do."""


def digest_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:24]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def _layout(inputs: Mapping[str, Any], key: str, file: str) -> dict[str, Path]:
    """A file and then those that it names, by the names that they need in one folder."""
    if key == "terrain":
        return TerrainFile(**inputs["terrain"]).layout()
    if key == "design":
        return DesignFile(**inputs["design"]).layout()
    if key == "vehicle.urdf":
        from grouser.vehicle.urdf_host import robot_files  # noqa: PLC0415 (slow to load)

        return robot_files(UrdfFile(**inputs["vehicle"]["urdf"]))
    path = Path(file)
    is_bag = may_be_a_bag(key) and path.name == BAG_INDEX
    others = sorted(filter(Path.is_file, path.parent.iterdir())) if is_bag else []
    return {each.name: each for each in (path, *others)}


def packed(inputs: Mapping[str, Any], files: Files) -> dict[str, Any]:
    """Resolved `inputs` that name no path of this machine. Their files are added to `files`."""

    def take(key: str, file: str) -> str:
        layout = _layout(inputs, key, file)
        folder, *others = map(digest_of, layout.values())
        if others:
            folder = hashlib.sha256("".join([folder, *others]).encode()).hexdigest()[:24]
        for name, path in layout.items():
            if f"{folder}/{name}" not in files:
                files[f"{folder}/{name}"] = path.read_bytes()
        return f"{folder}/{next(iter(layout))}"

    return dict(with_files(dict(inputs), take))


@contextmanager
def unpacked(inputs: Mapping[str, Any], files: Files) -> Iterator[Path]:
    """A temporary folder with the files of packed `inputs`, from which they can be built."""
    with tempfile.TemporaryDirectory(prefix="grouser-") as home:
        folder = Path(home)

        def write(_key: str, name: str) -> str:
            for each in files:
                if each.split("/")[0] == name.split("/", maxsplit=1)[0]:
                    (folder / each).parent.mkdir(parents=True, exist_ok=True)
                    (folder / each).write_bytes(files[each])
            return name

        with_files(dict(inputs), write)
        yield folder


def file_digests(inputs: Mapping[str, Any], with_others: bool = True) -> dict[str, str]:
    """The others are those that its files name in their turn."""
    digests: dict[str, str] = {}

    def note(key: str, file: str) -> str:
        digests[file] = digest_of(Path(file))
        others = list(_layout(inputs, key, file).values())[1:] if with_others else []
        digests.update({str(each): digest_of(each) for each in others})
        return file

    with_files(dict(inputs), note)
    return digests
