"""The MATLAB files that LabChart exports, in two layouts.

One has every channel of every block end to end in ``data``, with ``datastart`` and ``dataend``. The
older one has a matrix for each block: ``data_block1``, ``titles_block1`` and ``ticktimes_block1``.
"""

import re

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.io._blocks import Block, join_blocks, place_blocks
from hrv_sklearn.io._channels import Channel, choose_channel
from hrv_sklearn.io._errors import COPY_AGAIN, ReadError, parsing
from hrv_sklearn.io._marks import Mark
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import DAY, dated, from_day_number, from_unix
from hrv_sklearn.io.formats.matlab_variables import Variables
from hrv_sklearn.io.table.arrays import as_columns
from hrv_sklearn.series.types import Signal

_END_TO_END = {"data", "datastart", "dataend", "titles", "samplerate"}


def is_labchart(variables: Variables) -> bool:
    return variables.keys() >= _END_TO_END or bool(_matrices(variables))


def labchart_signal(variables: Variables, request: Request) -> Signal:
    with parsing("a LabChart export"):
        read = _from_matrices if _matrices(variables) else _from_end_to_end
        blocks, start_time = read(variables, request)
        if not blocks:
            raise ReadError("that channel holds no samples.", "Choose another.", "channel")
        return dated(join_blocks(blocks, request), start_time)


def labchart_marks(variables: Variables, request: Request) -> list[Mark]:
    with parsing("a LabChart export"):
        if _matrices(variables):
            return _comments_of_matrices(variables, request)
        if not variables.keys() >= {*_END_TO_END, "com", "comtext", "tickrate"}:
            return []
        blocks = _cut_out(variables, int((variables["datastart"] > 0).sum(axis=1).argmax()))
        onsets = dict(zip(blocks, place_blocks(list(blocks.values())), strict=True))
        # A row of `com` is a comment's channel, block, tick, type and text.
        return [
            Mark(
                str(variables["comtext"][text - 1]),
                onsets[block - 1] + tick / float(variables["tickrate"].flat[block - 1]),
            )
            for _, block, tick, _, text in variables["com"].astype(np.int64).tolist()
            if block - 1 in onsets
        ]


def _from_end_to_end(
    variables: Variables, request: Request
) -> tuple[list[Block], pd.Timestamp | None]:
    at = choose_channel([Channel(str(title)) for title in variables["titles"]], request)
    start = variables.get("blocktimes", np.zeros(1)).flat[0]
    return list(_cut_out(variables, at).values()), from_day_number(float(start))


def _cut_out(variables: Variables, channel: int) -> dict[int, Block]:
    """A channel's blocks, by their positions. One that is empty starts at -1."""
    data, dates = variables["data"].ravel(), variables.get("blocktimes")
    if (stated := variables["dataend"].max()) > len(data):
        cause = f"it is damaged: dataend states {stated:,.0f} samples, and data has {len(data):,}."
        raise ReadError(cause, COPY_AGAIN)
    blocks = {}
    for at, first in enumerate(variables["datastart"][channel].astype(np.int64).tolist()):
        if first > 0:
            values = data[first - 1 : int(variables["dataend"][channel, at])].astype(np.float64)
            if "scaleunits" in variables:  # 16-bit counts
                values += variables["scaleoffset"][channel, at]
                values *= variables["scaleunits"][channel, at]
            onset = None if dates is None else round(float(dates.flat[at] - dates.flat[0]) * DAY, 4)
            blocks[at] = Block(values, float(variables["samplerate"][channel, at]), onset)
    return blocks


def _matrices(variables: Variables) -> list[str]:
    """The endings, such as ``_block1``, of the matrices that have titles or times, in order."""
    endings = [name[4:] for name in variables if re.fullmatch(r"data_block\d+", name)]
    described = [
        ending
        for ending in endings
        if f"titles{ending}" in variables or np.size(variables.get(f"ticktimes{ending}", 0)) > 1
    ]
    return sorted(described, key=lambda ending: (len(ending), ending))


def _from_matrices(
    variables: Variables, request: Request
) -> tuple[list[Block], pd.Timestamp | None]:
    endings = _matrices(variables)
    fullest = max(endings, key=lambda ending: len(_titles(variables, ending)))
    titles = _titles(variables, fullest)
    channels = [Channel(title, (f"data{fullest}({at})",)) for at, title in enumerate(titles, 1)]
    chosen, blocks = choose_channel(channels, request), []
    for ending in endings:
        if titles[chosen] in (own := _titles(variables, ending)):
            row = chosen if own == titles else own.index(titles[chosen])
            values = _rows(variables, ending)[row].astype(np.float64)
            if (scale := variables.get(f"scale{ending}")) is not None:  # 16-bit counts
                values = scale[row, 0] * (values + scale[row, 1])
            blocks.append(_timed(values, variables, ending, request))
    return blocks, _origin(variables)


def _rows(variables: Variables, ending: str) -> list[Floats]:
    data, titles = variables[f"data{ending}"], variables.get(f"titles{ending}", ())
    return list(data) if len(data) == len(titles) else as_columns(data)


def _titles(variables: Variables, ending: str) -> list[str]:
    titles, count = variables.get(f"titles{ending}", ()), len(_rows(variables, ending))
    return [str(titles[at]) if len(titles) == count else f"Channel {at + 1}" for at in range(count)]


def _origin(variables: Variables) -> pd.Timestamp | None:
    """Some programs that write this layout give Unix times."""
    ticks = variables.get(f"ticktimes{_matrices(variables)[0]}", np.zeros(1))
    return from_unix(float(ticks.flat[0]))


def _timed(values: Floats, variables: Variables, ending: str, request: Request) -> Block:
    ticks = variables.get(f"ticktimes{ending}", np.zeros(0)).ravel().astype(np.float64)
    if len(ticks) < 2:
        if request.sampling_rate is None:
            raise ReadError(
                f"it has no ticktimes{ending}.", "Pass sampling_rate=.", "sampling_rate"
            )
        return Block(values, request.sampling_rate, None)
    step = (ticks[-1] - ticks[0]) / (len(ticks) - 1)
    is_even = np.abs(ticks - ticks[0] - step * np.arange(len(ticks))).max() < step
    if len(ticks) != len(values) or not is_even:
        raise ReadError(f"ticktimes{ending} does not time its samples evenly.", COPY_AGAIN)
    zero = origin.timestamp() if (origin := _origin(variables)) else 0.0
    return Block(values, float(f"{1 / step:.7g}"), float(ticks[0] - zero))


def _comments_of_matrices(variables: Variables, request: Request) -> list[Mark]:
    """``comtick_block1`` has the sample of each comment, counted from 1."""
    endings, marks = _matrices(variables), []
    blocks = [_timed(_rows(variables, end)[0], variables, end, request) for end in endings]
    for ending, block, onset in zip(endings, blocks, place_blocks(blocks), strict=True):
        samples = variables.get(f"comtick{ending}", np.zeros(0)).ravel().tolist()
        for text, sample in zip(variables.get(f"comtext{ending}", ()), samples, strict=False):
            marks.append(Mark(str(text), onset + (sample - 1) / block.rate))
    return marks
