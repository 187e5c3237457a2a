"""Zip files and compressed streams, never unpacked past the limits."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from functools import partial

from skipstop.errors import InputError
from skipstop.readers import limits

Members = Mapping[str, Callable[[], bytes]]

ZIP_MARK = b"PK\x03\x04"
_STREAMS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_FAULTS = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(OSError, EOFError, RuntimeError, ValueError),
)
_CHUNK_BYTES = 2**24
_TRIM = "Keep only what you need."


def unzip(name: str, data: bytes) -> Members:
    """A reader for each file in the archive, by its path there."""

    def read(member: zipfile.ZipInfo) -> bytes:
        where = f"{name}, {member.filename}: bytes unpacked"
        limits.at_most(member.file_size, limits.FILE_BYTES, where, _TRIM)
        try:
            with archive.open(member) as file:
                return file.read(member.file_size + 1)  # never more than it declares
        except _FAULTS as error:
            raise _unreadable(name, "zip", error) from None

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _FAULTS as error:
        raise _unreadable(name, "zip", error) from None
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.at_most(unpacked, limits.UNPACKED_BYTES, f"{name}: bytes unpacked", _TRIM)
    return {member.filename: partial(read, member) for member in archive.infolist()}


def decompressed(name: str, data: bytes) -> bytes:
    """The content of a gzip, bzip2 or xz file. Any other comes back as it is."""
    opener = next((each for mark, each in _STREAMS.items() if re.match(mark, data)), None)
    if opener is None:
        return data
    content = io.BytesIO()
    try:
        with opener(io.BytesIO(data)) as stream:
            while content.tell() <= limits.FILE_BYTES and (chunk := stream.read(_CHUNK_BYTES)):
                content.write(chunk)
    except _FAULTS as error:
        raise _unreadable(name, "compressed", error) from None
    limits.at_most(content.tell(), limits.FILE_BYTES, f"{name}: bytes unpacked", _TRIM)
    return content.getvalue()


def _unreadable(name: str, kind: str, error: Exception) -> InputError:
    return InputError(f"{name}: is not a readable {kind} file ({error}). Download it again.")
