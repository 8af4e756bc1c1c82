"""The temporary folder of an imported FMU: its files, and what it logs."""

import json
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path

from mechanics.errors import InputError
from protocol.fmu_messages import LOG, UNPACKED

_PROGRAMS = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")  # how they begin


def _unpack(file: str, folder: Path) -> None:
    """`zipfile` drops execute bits, and an archive that was made on Windows never had them."""
    with zipfile.ZipFile(file) as archive:
        for member in archive.infolist():
            path = Path(archive.extract(member, folder))
            if member.is_dir():
                continue
            with path.open("rb") as content:
                if member.external_attr >> 16 & 0o111 or content.read(4).startswith(_PROGRAMS):
                    path.chmod(0o700)


class FmuFolder:
    def __init__(self, file: str) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="grouser-"))
        self._log = (self.path / LOG).open("w+b", buffering=0)
        try:
            _unpack(file, self.path / UNPACKED)
        except BaseException as error:
            self.remove()
            if isinstance(error, zipfile.BadZipFile | zlib.error):
                raise InputError(f"{file}: it is damaged: {error}.") from None
            raise

    def take_log(self) -> list[str]:
        """Since it was last taken. The FMU must be idle, or dead."""
        if not (data := self._log.read()):
            return []
        self._log.seek(0)
        self._log.truncate()
        return [json.loads(line).strip() for line in data.split(b"\n")[:-1]]

    def remove(self) -> None:
        self._log.close()
        shutil.rmtree(self.path, ignore_errors=True)
