"""The intervals in what MindWare and Kubios write."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hrv_sklearn import TimeDomainFeatures, feature_table
from hrv_sklearn.io import ReadError, ReadWarning, read_events, read_intervals, read_signal
from tests.io.samples import ENDS, RR, column, kubios, mindware, segment, workbook

pytestmark = pytest.mark.filterwarnings("error::hrv_sklearn.io.ReadWarning")


def assert_beats(rr, *spans):
    """``rr`` holds the intervals that lie wholly within these spans, with one gap between two."""
    inside = [(start < ENDS - RR / 1000) & (end >= ENDS) for start, end in spans]
    assert_array_equal(rr.values, np.concatenate([[np.nan, *RR[own]] for own in inside])[1:])
    assert_allclose(rr.times[~np.isnan(rr.values)], ENDS[np.any(inside, axis=0)])


@pytest.mark.parametrize(
    "layout",
    [{}, {"sheet": "IBI Series", "filler": 0, "settings": [["Start Time", 7], ["End Time", 99]]}],
    ids=["3.2", "older"],
)
def test_mindware_joins_the_parts_of_an_interval_between_adjacent_segments(write, layout):
    path = write(mindware(segment(1, 10), segment(10, 25), segment(25, 36), **layout))
    assert_beats(read_intervals(path), (1, 36))
    assert_beats(read_intervals(path, column="2"), (10, 25))
    with pytest.raises(ReadError, match="holds intervals"):
        read_signal(path)


def test_mindware_segments_that_are_apart_overlap_or_are_empty(write):
    unwritten = (12, 18, "", [])
    path = write(mindware(segment(1, 12, "rest"), unwritten, segment(18, 30), segment(24, 37)))
    assert_beats(read_intervals(path), (1, 12), (18, 37))
    phases = [["rest", 1, 12], ["segment 3", 18, 30], ["segment 4", 24, 37]]
    assert read_events(path).to_numpy().tolist() == phases


@pytest.mark.parametrize("fault", ["missed", "found twice"])
def test_mindware_leaves_a_gap_where_a_beat_at_a_border_is_in_doubt(write, fault):
    border = ENDS[20] + 0.01
    beats = np.delete(ENDS, 20) if fault == "missed" else np.insert(ENDS, 21, border + 0.01)
    path = write(mindware(segment(1, border, beats=beats), segment(border, 37, beats=beats)))
    values = read_intervals(path).values
    assert np.isnan(values).sum() == 1
    assert RR.min() <= np.nanmin(values) < np.nanmax(values) <= RR.max()


def test_mindware_warns_of_a_segment_that_was_cut(write):
    *described, values = segment(1, 20)
    for data in (mindware((*described, np.delete(values, 5))), mindware(segment(1, 20), removed=3)):
        with pytest.warns(ReadWarning, match="segment 1 were cut"):
            read_intervals(write(data))


def test_the_sheet_ibi_alone(write):
    rows = [[1, 2], [300, 20], [800, 900], [810, 910], [10, 400]]
    with pytest.warns(ReadWarning, match="does not say when its segments began"):
        rr = read_intervals(write(workbook({"IBI": rows})))
    assert_array_equal(rr.values, [800, 810, np.nan, 900, 910])
    with pytest.raises(ReadError, match="line 2: 20 has no segment number above it"):
        read_intervals(write(workbook({"IBI": [[1], *rows[1:]]})))


@pytest.mark.parametrize(
    "rows", [RR[:, None], [["IBI"], *RR[:, None]], np.c_[1:41, RR], np.r_[1, RR / 1000][:, None]]
)
def test_another_sheet_called_ibi_keeps_its_first_and_last_value(write, rows):
    assert_allclose(read_intervals(write(workbook({"IBI": rows}))).values[-40:], RR)


@pytest.mark.parametrize(("separator", "decimal"), [",.", ";.", ";,", "\t.", "\t,"])
def test_kubios(write, separator, decimal):
    for count in (40, 12):  # The spectra beside the intervals may be shorter or longer.
        text = kubios((ENDS[:count], RR[:count]), separator=separator, decimal=decimal)
        rr = read_intervals(write(text))
        assert_array_equal(rr.values, RR[:count])
        assert_allclose(rr.times, ENDS[:count])
        assert str(rr.start_time) == "2024-01-31 12:00:00"


def test_kubios_with_several_samples(write):
    parts = slice(25, 35), slice(1, 15), slice(30, 40)
    path = write(kubios(*((ENDS[part], RR[part]) for part in parts)))
    assert_beats(read_intervals(path), (0.1, ENDS[14]), (ENDS[24] - 0.1, 99))
    assert_array_equal(read_intervals(path, column="sample 2").values, RR[1:15])
    table = feature_table(path, TimeDomainFeatures(["nn_mean"]), events=read_events(path))
    assert_allclose(table.sort_values("phase")["nn_mean"], [RR[part].mean() for part in parts])


def test_kubios_samples_that_contradict_each_other_are_not_merged(write):
    path = write(kubios((ENDS, RR), (np.cumsum(RR[::-1]) / 1000, RR[::-1])))
    with pytest.raises(ReadError, match="overlaps an earlier stretch"):
        read_intervals(path)
    assert_array_equal(read_intervals(path, column=1).values, RR[::-1])


def test_kubios_results_that_are_incomplete_or_altered(write):
    text = kubios((ENDS, RR))
    with pytest.raises(ReadError, match="no table of intervals"):
        read_intervals(write(text.partition("RR INTERVAL DATA")[0]))
    with pytest.warns(ReadWarning, match="of the 38 s between its limits"):
        read_intervals(write(kubios((ENDS[:20], RR[:20]), limits=[(0, 38)])))
    with pytest.raises(ReadError, match="detrended"):
        read_intervals(write(kubios((ENDS, RR - np.linspace(-100, 100, 40)))))


def test_kubios_with_a_long_header_and_a_section_below(write):
    text = kubios((ENDS, RR)).replace("\n\n", "\n" + "  LF (Hz):  , 0.0867,\n" * 200, 2)
    assert_array_equal(read_intervals(write(text + "HR Zones,\n,1,2,\n")).values, RR)
    assert_array_equal(read_intervals(write("# For Kubios HRV\n" + column(RR))).values, RR)
