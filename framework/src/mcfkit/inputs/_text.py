"""A file's bytes and text, whatever its encoding."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from mcfkit._contracts.errors import InputError
from mcfkit.inputs._reading import current

LARGEST_FILE = 256 * 2**20
_SAMPLED_BYTES = 2000

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]

_BEYOND_ASCII = re.compile(rb"[\x80-\xff]+")

# Windows-1252 leaves five bytes undefined. Keeping them apart keeps the names of other code pages distinct.
_WINDOWS = {byte: ord(bytes([byte]).decode("cp1252", "ignore") or chr(byte)) for byte in range(256)}


def suffix_of(path: Path) -> str:
    """The suffix that tells a file's format, in lower case: .csv for Links.CSV.gz."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is gzipped. More than 256 MB is refused."""
    try:
        data = b""
        if not (too_large := path.stat().st_size > LARGEST_FILE):
            with path.open("rb") as file:
                data = file.read(LARGEST_FILE + 1)
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(LARGEST_FILE + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip archive is damaged") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {str(getattr(error, 'strerror', None) or error).lower()}") from None
    if too_large or len(data) > LARGEST_FILE:
        raise InputError(f"{path} holds more than the limit of {LARGEST_FILE >> 20} MB")
    current().files.setdefault(path, {})
    return data


def read_text(path: Path) -> str:
    """The file's text, with lines that end in \\n.

    A byte-order mark decides the encoding. Without one it is UTF-16 if every other byte is 0,
    UTF-8 if that is valid, and otherwise Windows-1252. A mixture of the last two gets a warning.
    """
    return decode(read_bytes(path), path)


def decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path}, byte {error.start}: this is not valid {encoding}; save it as UTF-8") from None
        text = _decode_legacy(data, path)
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    if encoding and encoding != "utf-8-sig":
        current().files.setdefault(path, {})["encoding"] = encoding
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    """Its byte order, if many bytes are 0, as the high ones of Latin letters are."""
    head = data[:_SAMPLED_BYTES]
    even = head[0::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) <= len(head) / 8:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decode_legacy(data: bytes, path: Path) -> str:
    """Windows-1252, but for the stretches that are valid UTF-8, as when two files were joined."""
    reading = current()
    if data.decode("utf-8", "ignore").isascii():
        reading.files.setdefault(path, {})["encoding"] = "windows-1252"
        return codecs.charmap_decode(data, "strict", _WINDOWS)[0]

    legacy_starts: list[int] = []

    def as_utf8(stretch: re.Match[bytes]) -> bytes:
        try:
            return stretch[0].decode().encode()
        except UnicodeDecodeError:
            if not legacy_starts:
                legacy_starts.append(stretch.start())
            return codecs.charmap_decode(stretch[0], "strict", _WINDOWS)[0].encode()

    text = _BEYOND_ASCII.sub(as_utf8, data).decode()
    line = data.count(b"\n", 0, legacy_starts[0]) + 1
    reading.files.setdefault(path, {})["encoding"] = "utf-8 and windows-1252"
    reading.warnings.append(
        f"{path}, line {line}: the encoding is mixed; what is not UTF-8 is read as Windows-1252, "
        "so check the names or save the file as UTF-8"
    )
    return text
