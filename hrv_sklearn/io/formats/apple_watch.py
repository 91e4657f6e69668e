"""The ECG of an Apple Watch, as the Health app exports it.

Its header is in the phone's language, so it is read by its values. Below it, each line is one
sample, whose comma is a decimal mark.
"""

import re
from dataclasses import replace
from itertools import islice, pairwise

from hrv_sklearn.io._errors import ReadError, at_line, check_length
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.clock import moment_in
from hrv_sklearn.io.table.table import Table, table_below

_RATE = re.compile(r'^[^\n]*?[^\d\s",;]"?[,;\t] ?"?(\d{3}(?:[.,;]\d+)?)\s?[^\W\d]', re.MULTILINE)
_SAMPLE = re.compile(r'^[ \t"]*[-+−]?\d', re.MULTILINE)
_MICROVOLTS = re.compile(
    r"[,;\t][^,;\n]{0,4}(?:[µμu?\ufffd]v|мкв|微伏|マイクロボルト)[\s\",;]*$", re.I | re.M
)
_ONE_NUMBER = re.compile(r'[\s"]*([-+−]?\d+)(?:[.,;]\d+)?[\s",;]*')
_DEVICE = re.compile(r"watch ?\d+[,.;]\d", re.IGNORECASE)


def _header(text: str) -> str:
    return text[: found.start()] if (found := _SAMPLE.search(text)) else text


def _recognise(request: Request) -> bool:
    header = _header(request.opening)
    unit = _MICROVOLTS.search(header)
    if not (unit or _DEVICE.search(header)) or not _RATE.search(header):
        return False
    lines = filter(str.strip, request.opening[len(header) :].split("\n")[:-1])
    numbers = [_ONE_NUMBER.fullmatch(line) for line in islice(lines, 50)]
    wholes = [number[1] for number in numbers if number]
    # A table of a sample counter and a value can look the same, but its first column counts up.
    counts_up = wholes[:1] in (["0"], ["1"]) and all(
        a != b and "-" not in b for a, b in pairwise(wholes)
    )
    is_below_names = unit is None or bool(header[unit.end() :].strip(' \n\t",;'))
    return 2 * len(wholes) >= len(numbers) and not (counts_up and is_below_names)


def _table(request: Request, what: str) -> Table:
    text = request.read_text()
    header = _header(text)
    if (stated := _RATE.search(header)) is None:
        raise ReadError("its header gives no sampling rate, so it is not an Apple Watch's ECG.")
    check_length(text.count("\n"), "samples")
    first_line = header.count("\n") + 1
    # A spreadsheet pads each line to the header's two cells.
    body = re.sub(r'"|[,;\t ]+$', "", text[len(header) :], flags=re.MULTILINE)
    if split := re.search(r"\d[;\t]\d", body):
        raise at_line(
            first_line + body.count("\n", 0, split.start()),
            "a spreadsheet has split its samples at their decimal commas, and may have dropped "
            "zeros.",
            "Use the file as the Health app exports it.",
        )
    decimal = request.decimal or ("," if body.count(",") > body.count(".") else ".")
    table = table_below(header + body, first_line, ["ECG"], " ", decimal)
    rate = float(re.sub("[,;]", ".", stated[1]))
    return replace(table, kind="signal", rate=rate, start_time=moment_in(header, request))


FORMAT = Format(
    names=("apple_watch",),
    title="Apple Watch ECG",
    reads="The Health app's CSV in any language, in µV",
    clock="The header, with its offset",
    recognise=_recognise,
    table=_table,
)
