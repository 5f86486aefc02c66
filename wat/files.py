"""Reads input files, and tells binary modules from text in whatever encoding an editor has saved it."""

from __future__ import annotations

import codecs
import os
import sys

from wat import limits
from wat.errors import LimitError, MalformedError, WasmError
from wat.source import Location, Source

STANDARD_INPUT = "<stdin>"  # its name in reports
_MAGIC = b"\0asm"
_CHUNK = 2**20
# The mark of UTF-32 LE starts with that of UTF-16 LE, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_TEXT_STARTS = "(; \t\r\n"


def read_input(path: str) -> Source | bytes:
    """The text in a file, or its bytes if it is a binary module."""
    chunks: list[bytes] = []
    size = 0
    try:
        with open(path, "rb") as file:
            _check_size(path, os.fstat(file.fileno()).st_size)
            # A pipe or a device has no size to check beforehand.
            while size <= limits.FILE_BYTES and (chunk := file.read(_CHUNK)):
                chunks.append(chunk)
                size += len(chunk)
    except IsADirectoryError:
        raise WasmError(f"cannot read {path}: it is a directory") from None
    except OSError as error:
        raise WasmError(f"cannot read {path}: {(error.strerror or str(error)).lower()}") from None
    except ValueError:
        raise WasmError(f"cannot read {path!r}: no file can have this name") from None
    _check_size(path, size)
    return decode_input(path, b"".join(chunks))


def read_standard_input() -> Source | bytes:
    try:
        data = sys.stdin.buffer.read(limits.FILE_BYTES + 1) if sys.stdin else b""
    except OSError as error:
        raise WasmError(f"cannot read standard input: {error.strerror}") from None
    return decode_input(STANDARD_INPUT, data)


def as_input(name: str, content: str | bytes) -> Source | bytes:
    """Like `read_input`, for what a caller has read from a file, as text or as bytes."""
    if isinstance(content, str):
        return Source(name, content.lstrip("\ufeff"))
    return decode_input(name, bytes(content)) if content else b""


def decode_input(name: str, data: bytes) -> Source | bytes:
    """Like `read_input`, for bytes from elsewhere. Line endings stay as they are: `Source` knows them all."""
    _check_size(name, len(data))
    if data.startswith(_MAGIC):
        return data
    encoding, content = _encoding(data)
    if name.lower().endswith(".wasm") and not _plainly_text(content[:4096].decode(encoding, "ignore")):
        return data
    try:
        # A tool that adds a mark to a file that has one leaves two.
        return Source(name, content.decode(encoding).lstrip("\ufeff"))
    except UnicodeDecodeError as error:
        if encoding == "utf-8":
            return _legacy_text(name, content)
        at = len(content[: error.start].decode(encoding))
        location = Location(Source(name, content.decode(encoding, "replace")), at)
        raise MalformedError(f"malformed {encoding.upper()} encoding: {error.reason}", location) from None


def _check_size(name: str, size: int) -> None:
    if size > limits.FILE_BYTES:
        raise LimitError(f"{name} is larger than {limits.FILE_BYTES / 2**20:g} MiB")


def _encoding(data: bytes) -> tuple[str, bytes]:
    """The encoding, and the data without a byte-order mark."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding, data[len(mark) :]
    # Without a mark, the zero bytes around the first character give a wide encoding away.
    for encoding in _BYTE_ORDER_MARKS.values() if 0 in data[:4] else ():
        if data.startswith(tuple(char.encode(encoding) for char in _TEXT_STARTS)):
            return encoding, data
    return "utf-8", data


def _plainly_text(start: str) -> bool:
    return start.lstrip("\ufeff \t\r\n").startswith(("(", ";;")) and "\0" not in start


def _legacy_text(name: str, content: bytes) -> Source:
    """Bytes that are not UTF-8 are harmless in comments. Anywhere else, guessing their meaning is not."""
    from wat.text.blanking import blank

    text = content.decode("utf-8", "surrogateescape")
    source = Source(name, text.translate(dict.fromkeys(range(0xDC80, 0xDD00), "\ufffd")))
    blank(text, source)
    return source
