"""The bytes of a file become text, however it was saved."""

import codecs
import gzip
import re
from pathlib import Path

from hrv_sklearn._optional import import_extra
from hrv_sklearn.io import _errors
from hrv_sklearn.io._errors import ReadError, at_line, check_size, parsing

_GZIP_MARK = b"\x1f\x8b\x08"
_HEAD_BYTES = 4096
_MARKS = {  # UTF-32 comes first, because its mark begins as that of UTF-16 does.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_ESCAPED = re.compile("[\udc80-\udcff]")
_ESCAPED_AS_CP1252 = dict(enumerate(bytes(range(128, 256)).decode("cp1252", "replace"), 0xDC80))


def read_bytes(path: Path) -> bytes:
    """The whole file, unpacked if it is gzip."""
    check_size(path.stat().st_size)
    data = path.read_bytes()
    if data.startswith(_GZIP_MARK):
        with parsing("gzip"), gzip.open(path) as packed:
            check_size(packed.seek(_errors.MAX_BYTES + 1))
        data = gzip.decompress(data)
    return data


def read_head(path: Path) -> bytes:
    """The first bytes, unpacked if the file is gzip."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if head.startswith(_GZIP_MARK):
        with parsing("gzip"), gzip.open(path) as packed:
            return packed.read(_HEAD_BYTES)
    return head


def is_binary(head: bytes) -> bool:
    """Whether the first bytes of a file are no text in any encoding."""
    text = head.decode(_wide_encoding(head) or "latin-1", errors="replace")
    return len(_CONTROL.findall(text)) > max(2, len(text) / 50)


def decode(data: bytes, encoding: str | None = None, *, is_whole: bool = True) -> tuple[str, bool]:
    """The text, with ``\\n`` for every line ending, and whether its letters can be trusted.

    Digits and separators are the same in every legacy code page, so only letters are in doubt.
    """
    if encoding is None and is_binary(data[:_HEAD_BYTES]):
        raise ReadError(
            "it is binary, and in none of the formats that can be read.",
            "Export it as text or EDF.",
        )
    encoding = encoding or _wide_encoding(data)
    errors = "strict" if is_whole or encoding is None else "replace"
    try:
        text, is_certain = data.decode(encoding or "utf-8", errors), True
    except UnicodeDecodeError as error:
        if encoding is not None:
            line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
            raise at_line(
                line,
                f"it is truncated, or not {encoding} ({error.reason}).",
                "Pass encoding=.",
                "encoding",
            ) from None
        text = data.decode("utf-8", errors="surrogateescape")
        text, is_certain = text.translate(_ESCAPED_AS_CP1252), False
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").removesuffix("\x1a"), is_certain


def guess_code_page(data: bytes) -> str | None:
    """The likeliest code page, or None where ``decode`` is right: Western letters, or UTF-8."""
    n_foreign = len(re.findall(rb"[\x80-\xff]", data))
    n_invalid = len(_ESCAPED.findall(data.decode("utf-8", errors="surrogateescape")))
    n_in_words = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", data)))
    if n_invalid < n_foreign / 5 or n_in_words < n_foreign / 3:
        return None
    # A few names are too little for a statistical guess, but Cyrillic is mostly in this range.
    if len(re.findall(rb"[\xe0-\xff]", data)) > 0.7 * n_foreign:
        return "cp1251"
    words = b" ".join(re.findall(rb"[\x40-\xff]*[\x80-\xff][\x40-\xff]*", data[:1_000_000]))
    guesses = import_extra("charset_normalizer", "io").from_bytes(words, cp_isolation=_CODE_PAGES)
    return next((str(guess.encoding) for guess in guesses), None)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark, or by the zero in every other byte of plain letters."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None
