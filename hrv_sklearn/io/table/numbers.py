"""Cells of text become numbers, with a decimal point or a decimal comma."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.io._errors import at_line

SPREADSHEET_ERROR = r"#(?:N/A|NV|DIV/0!|VALUE!|WERT!|REF!|NUM!|NAME\?|NULL!)"

_MISSING = re.compile(rf"|nan?|n/a|null|none|<na>|--?|{SPREADSHEET_ERROR}", re.IGNORECASE)
_NUMBER = re.compile(
    r"(?!\d+\.\d\d?\.)[-+]?(?:[.,]?\d[\d.,]*(?:e[-+]?\d+)?|inf|infinity)", re.IGNORECASE
)  # but not a date such as 31.01.2024
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?")  # noqa: RUF001
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_OTHER_MARK = {".": ",", ",": "."}


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell.strip()))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_plain(cell)))


def parse_numbers(cells: Sequence[str], lines: Sequence[int], decimal: str | None) -> Floats:
    """One float for each cell, and NaN for an empty one or a mark such as ``n/a``."""
    if decimal != ",":
        try:
            values = np.array(cells, dtype=np.float64)
        except ValueError:
            pass
        else:
            sizes = np.abs(values)
            may_be_grouped = ((sizes >= 1) & (sizes < 10)).any() and (sizes >= 100).any()
            if decimal is None and may_be_grouped:
                _check_not_grouped(cells, lines, ".")
            return values
    # Recordings repeat their values, so each spelling is looked at once.
    plain = {cell: _plain(cell) for cell in dict.fromkeys(cells)}
    if decimal is None:
        has_comma = any("," in text for text in plain.values() if _NUMBER.fullmatch(text))
        decimal = decimal_mark(plain.values()) or ("," if has_comma else ".")
        _check_not_grouped(cells, lines, decimal)
    numbers = {}
    for cell, text in plain.items():
        try:
            numbers[cell] = _as_float(text, decimal)
        except ValueError:
            line, cause = lines[cells.index(cell)], f"{cell.strip()[:40]!r} is not a number"
            if not is_number(text):
                raise at_line(line, f"{cause}.", "Correct it, or empty it to mark a gap.") from None
            raise at_line(
                line,
                f"{cause} with the decimal mark {decimal!r}, which the others have.",
                "Write them alike, or pass decimal=.",
                "decimal",
            ) from None
    return np.fromiter(map(numbers.__getitem__, cells), np.float64, len(cells))


def _plain(cell: str) -> str:
    """Without full-width digits, a typographic minus, or spaces between thousands."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    cell = cell.strip()
    return re.sub(r"[^-+\d.,]", "", cell) if _SPACED.fullmatch(cell) else cell


def _as_float(text: str, decimal: str) -> float:
    if is_missing(text):
        return np.nan
    thousands = _OTHER_MARK[decimal]
    if thousands in text:
        if not _GROUPED[thousands].fullmatch(text):
            raise ValueError(text)
        text = text.replace(thousands, "")
    return float(text.replace(",", "."))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first unambiguous number, which ``1,024`` is not."""
    for text in filter(_NUMBER.fullmatch, map(_plain, cells)):
        for mark, other in _OTHER_MARK.items():
            if mark in text and not _GROUPED[mark].fullmatch(text):
                return mark
            if text.count(mark) > 1:
                return other
    return None


def _check_not_grouped(cells: Sequence[str], lines: Sequence[int], mark: str) -> None:
    """Refuse ``1.024`` beside ``998``, unless another number shows that the mark is decimal."""
    texts = {cell: _plain(cell).lstrip("+-") for cell in dict.fromkeys(cells)}
    marked = [cell for cell, text in texts.items() if mark in text]
    if not all(_GROUPED[mark].fullmatch(texts[cell]) for cell in marked):
        return
    small = next((cell for cell in marked if texts[cell][1] == mark), None)
    if small is not None and any(len(text) == 3 and text.isdigit() for text in texts.values()):
        raise at_line(
            lines[cells.index(small)],
            f"{small.strip()!r} is ambiguous: is {mark!r} a decimal mark, or between thousands?",
            f"Pass decimal={_OTHER_MARK[mark]!r} if it is between thousands, or else "
            f"decimal={mark!r}.",
            "decimal",
        )
