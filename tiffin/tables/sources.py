"""The files behind the paths that a user names: in folders, in archives, or compressed."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path, PurePath
from typing import IO, NamedTuple

from tiffin.errors import UserError

MAX_BYTES = 2**30  # Of each file, once unpacked.

_CHUNK_BYTES = 2**20
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_COMPRESSORS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ": "lzma"} | {
    b"BZh%d1AY&SY" % level: "bz2" for level in range(1, 10)
}
_NOT_TABLES = {".md", ".pdf", ".png", ".jpg", ".html", ".docx", ".toml", ".crc", ".ini", ".db"}


class Source(NamedTuple):
    """One file that should hold a table. It is unpacked only when it is read."""

    name: str
    read: Callable[[], bytes]


def find_sources(paths: Sequence[Path], skipped: list[str]) -> list[Source]:
    """The files of a folder or an archive that are plainly no tables are added to `skipped`."""
    sources: list[Source] = []
    for path in paths:
        with _failures(str(path)):
            files = sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]
            found = [
                source
                for file in files
                if file == path or _is_table(file.relative_to(path), skipped)
                for source in _in_file(file, skipped)
            ]
        if not found:
            raise UserError(f"{path}: holds no file to read")
        sources += found
    return sources


def _is_table(member: PurePath, skipped: list[str]) -> bool:
    if any(part.startswith((".", "~$", "__MACOSX", "_SUCCESS")) for part in member.parts):
        return False  # Left behind by other programs, and hidden from the user.
    if member.suffix.lower() in _NOT_TABLES or member.stem.lower() in ("readme", "license"):
        skipped.append(str(member))
        return False
    return True


def _in_file(path: Path, skipped: list[str]) -> list[Source]:
    name = str(path)
    opener: Callable[[], IO[bytes]] = partial(_open, path)
    if not path.is_file():  # A pipe can be read only once.
        with opener() as pipe:
            opener = partial(io.BytesIO, b"".join(_chunks(pipe, name)))
    elif path.stat().st_size > MAX_BYTES:
        raise _too_large(name)
    with opener() as file:
        if file.read(4) not in _ZIP:
            return [Source(name, partial(_read, opener, name))]
        with zipfile.ZipFile(file) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
    if sum(member.file_size for member in members) > MAX_BYTES:
        raise _too_large(name)
    names = sorted(member.filename for member in members)
    if "[Content_Types].xml" in names:  # A workbook.
        return [Source(name, partial(_read, opener, name))]
    if "mimetype" in names:
        raise UserError(f"{name}: an OpenDocument file; save it as xlsx or CSV")
    return [
        Source(f"{name}/{_printable(member)}", partial(_read, opener, name, member))
        for member in names
        if _is_table(PurePath(member), skipped)
    ]


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def _read(opener: Callable[[], IO[bytes]], name: str, member: str | None = None) -> bytes:
    with _failures(name), opener() as file:
        if member is None:
            data = file.read()
        else:
            with zipfile.ZipFile(file) as archive, archive.open(member) as packed:
                data = b"".join(_chunks(packed, name))
        module = next((each for mark, each in _COMPRESSORS.items() if data.startswith(mark)), None)
        if module is None:
            return data
        unpack = import_module(module).open
        for _ in _chunks(unpack(io.BytesIO(data)), name):
            pass  # Measured before it is kept, so that a refusal takes no memory.
        return bytes(unpack(io.BytesIO(data)).read())


def _chunks(file: IO[bytes], name: str) -> Iterator[bytes]:
    size = 0
    while chunk := file.read(_CHUNK_BYTES):
        size += len(chunk)
        if size > MAX_BYTES:
            raise _too_large(name)
        yield chunk


def _too_large(name: str) -> UserError:
    return UserError(f"{name}: larger than {MAX_BYTES >> 30} GiB once unpacked; split it by month")


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


@contextmanager
def _failures(name: str) -> Iterator[None]:
    from lzma import LZMAError

    try:
        yield
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, LZMAError) as error:
        cause = getattr(error, "strerror", None) or f"damaged or cut short ({error})"
        raise UserError(f"{name}: {cause}") from None
    except RuntimeError:  # How zipfile says so.
        raise UserError(f"{name}: needs a password or another unzipper; unpack it first") from None
