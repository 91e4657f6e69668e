"""Tables of events, as people write them."""

import warnings
from datetime import time

import numpy as np
import pandas as pd
import pytest

from hrv_sklearn import Intervals, TimeDomainFeatures, feature_table, make_phases
from hrv_sklearn.cli import main
from hrv_sklearn.io import ReadError, ReadWarning, read_events, read_intervals

pytestmark = pytest.mark.filterwarnings("error::hrv_sklearn.io.ReadWarning")

SECONDS = [["rest", 30.0, 90.0], ["task", 120.0, 300.0]]


@pytest.mark.parametrize(
    "text",
    [
        "phase,start,end\nrest,30,90\ntask,120,300\n",
        "Study 1\n\nCondition;Start time (min);End time (min)\nrest;0,5;1,5\ntask;2;5\n",
        "label,from_ms,duration_ms,note\nrest,30000,60000,ok\ntask,120000,180000,moved\n",
        "onset\tduration\ttrial_type\tstim_id\n30\t60\trest\t4\n120\t180\ttask\tn/a\n",
        "phase,start (mm:ss),end (mm:ss)\nrest,00:30,01:30\ntask,02:00,05:00\n",
        "phase,start (elapsed),duration\nrest,0:00:30,0:01:00\ntask,0:02:00,0:03:00\n",
        "time,what,point\n30,rest,Start\n90,rest,End\n120,task,Start\n300,task,End\n",
        "time,event\n30,rest_start\n90,rest_end\n120,Start of task\n300,End of task\n",
        "time,marker\n30,rest\n90,rest end\n120,taskStart\n300,taskEnd\n",
        "rest_start,rest_end,task start,task end\n30,90,120,300\n",
    ],
)
def test_layouts(write, text):
    events = read_events(write(text))
    assert list(events.columns) == ["phase", "start", "end"]
    assert events.to_numpy().tolist() == SECONDS
    assert events["end"].dtype == np.float64


def test_ids_stay_text_and_a_point_lasts_until_the_next_of_its_recording(write):
    events = read_events(write("Subject,stage,onset\n007,W,0\n,2,30\n12,W,5\n007,W,60\n"))
    expected = {
        "id": ["007", "007", "007", "12"],
        "phase": ["W", "2", "W", "W"],
        "start": [0.0, 30, 60, 5],
        "end": [30, 60, np.nan, np.nan],
    }
    pd.testing.assert_frame_equal(events, pd.DataFrame(expected))


def test_times_of_day_may_pass_midnight(write):
    for text in ("start,end\nnight,23:00,06:00", "start,duration (h)\nnight,11:00 PM,7"):
        events = read_events(write(f"phase,{text}\n"))
        assert events.to_numpy().tolist() == [["night", time(23), time(6)]]


@pytest.mark.parametrize(
    "text",
    [
        "phase,start,end\nnight,2024-01-31 23:00,2024-02-01T06:00:00\n",
        "phase,start,end\nnight,31/01/2024 23:00,01/02/2024 06:00\n",
        "phase,date,start,end\nnight,31.01.2024,23:00,06:00\n",
        "phase,start date,start time,end date,end time\nnight,2024-01-31,23:00,2024-02-01,6:00\n",
        "phase,start,end\nnight,1706738400,1706763600\n",
        "phase,start,end\nnight,2024-01-31T22:00:00Z,2024-02-01T06:00:00+01:00\n",
    ],
)
def test_time_stamps(write, text):
    (row,) = read_events(write(text), tz="Europe/Paris").itertuples()
    assert (str(row.start), str(row.end)) == (
        "2024-01-31 23:00:00+01:00",
        "2024-02-01 06:00:00+01:00",
    )


@pytest.mark.parametrize(
    ("days", "start"), [(45_322, pd.Timestamp("2024-01-31 10:00")), (0, time(10))]
)
def test_a_spreadsheets_times_that_lost_their_format(write, days, start):
    with pytest.warns(ReadWarning, match="spreadsheet's days"):
        events = read_events(write(f"phase,start,duration\na,{days + 10 / 24:.10f},300\n"))
    assert events["start"][0] == start


def test_a_workbook(tmp_path):
    events = pd.DataFrame({"id": ["007"], "phase": ["a"], "start": [time(9)], "end": [time(9, 5)]})
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"notes": ["a", "b", "c"]}).to_excel(book, sheet_name="Notes")
        events.to_excel(book, sheet_name="Events", index=False)
    pd.testing.assert_frame_equal(read_events(tmp_path / "a.xlsx"), events)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("phase,length\na,5\n", "named as the start"),
        ("time,rr\n0.8,800\n", "names a phase"),
        ("phase,start,end\na,90,30\n", "before it starts"),
        ("phase,start,end\na,10:00,2024-01-31 11:00\n", "line 2: .* Write all times alike"),
        ("phase,start,end\na,30,90\nb,soon,120\n", "line 3: 'soon'"),
        ("phase,start,end\n,30,90\nb,90,120\n", "line 2: its phase has no name"),
        ("phase,start (samples),end (samples)\na,30,90\n", "not one of time"),
        ("phase,start,end\na,01/02/2024 10:00,01/02/2024 11:00\n", "ambiguous"),
        ("time,phase,edge\n1,a,start\n2,a,end\n3,b,start\n", "line 4: 'b' never ends"),
        ("time,phase,edge\n1,a,start\n2,b,end\n", "line 3: .* start of 'b' is due"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(ReadError, match=message):
        read_events(write(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("phase,start,end\na,30,\nb,90,120\n", "line 2: 'a' has no end"),
        ("phase,start,end\na,,\nb,90,120\n", "line 2: 'a' has no start"),
        ("phase,start,duration\na,30,\nb,90,120\n", "line 2: 'a' has no end"),
        ("phase,start,end\na,00:00,05:00\n", "read as midnight"),
    ],
)
def test_doubts(write, text, message):
    with pytest.warns(ReadWarning, match=message):
        read_events(write(text))


@pytest.mark.parametrize(
    ("start", "end", "seconds"),
    [("30", "30", 0), ("2024-01-31 08:00", "2024-01-31 08:00", 0), ("08:00", "08:00", 86_400)],
)
@pytest.mark.filterwarnings("ignore::hrv_sklearn.exceptions.DataQualityWarning")
def test_an_event_that_ends_where_it_starts_is_empty_or_a_whole_day(write, start, end, seconds):
    rr = Intervals([1000] * 100_000, start_time="2024-01-31 08:00")
    in_memory = {"phase": ["a"], "start": [start], "end": [end]}
    for events in (in_memory, read_events(write(f"phase,start,end\na,{start},{end}\n"))):
        assert len(make_phases([rr], events, pool=False)["rr"].iloc[0]) == seconds


def test_an_event_of_one_date_that_ends_where_it_starts_does_not_pass_midnight(write):
    (row,) = read_events(write("phase,date,start,end\na,2024-01-31,08:00,08:00\n")).itertuples()
    assert row.end == row.start == pd.Timestamp("2024-01-31 08:00")


@pytest.mark.parametrize(
    ("text", "lengths"),
    [
        ("phase,start,duration\nawake,08:00:00,108000", [200_000]),  # It recurs each day.
        ("phase,start,duration\na,10,0\nb,40,20\nc,199990,0", [30, 20, 10]),
        ("phase,start,duration\na,08:00,0\nb,08:01,60", [3 * 60, 3 * 60]),
        ("phase,start,duration\na_start,10,0\nb,20,5\na_end,40,0", [30, 5]),
        ("phase,start,duration\na,10,\nb,40,20", [30, 20]),
        ("phase,start,end\na,10,\nb,40,60", [199_990, 20]),
        ("id,phase,start,end\nbo,a,0,5\nann,a,0,10\n,b,10,30", [10, 20]),
        ("phase,start,end\na,31/01/2024 11:00 PM,01/02/2024 01:00", [7200]),
        ("phase,start,end\na,1706688000,1706688060", [60]),
    ],
)
def test_a_file_and_a_dataframe_give_the_same_phases(write, text, lengths):
    records = {"ann": Intervals([1000] * 200_000, start_time="2024-01-31 07:00+01:00")}
    path = write(f"{text}\n")
    with warnings.catch_warnings(action="ignore"):
        for events in (read_events(path), pd.read_csv(path)):
            assert [np.isfinite(rr).sum() for rr in make_phases(records, events)["rr"]] == lengths
        table = feature_table(records, TimeDomainFeatures(["nn_counter"]), events=path)
    assert list(table["nn_counter"]) == lengths


@pytest.mark.parametrize("start", ["400", "08:00:00", "2024-01-31 08:00"])
def test_a_negative_duration_is_refused_in_both(write, start):
    path = write(f"phase,start,duration\na,{start},-300\n")
    with pytest.raises(ReadError, match="'a', in line 2, ends before it starts"):
        read_events(path)
    with pytest.raises(ValueError, match="'a', in row 0 of the events, ends before it starts"):
        make_phases([[800] * 9], pd.read_csv(path))


def test_dates_that_read_two_ways(tmp_path, capsys):
    rows = "".join(f"04/03/2025 10:00:{second:02},1000\n" for second in range(1, 60))
    (recording := tmp_path / "ann.csv").write_text(f"time,rr\n{rows}")
    (sheet := tmp_path / "events.csv").write_text(
        "phase,start,duration\na,2025-03-04 10:00:10,20\n"
    )
    with pytest.raises(ValueError, match=r"day or the month may come first.*day_first=True"):
        make_phases([read_intervals(recording)], read_events(sheet))
    starts = [read_intervals(recording, day_first=order).start_time for order in (True, False)]
    assert starts == [pd.Timestamp("2025-03-04 10:00"), pd.Timestamp("2025-04-03 10:00")]

    command = ["features", str(recording), "--events", str(sheet), "--features", "nn_counter"]
    assert main(command) != 0
    assert "--day-first or --month-first" in capsys.readouterr().err
    sheet.write_text("phase,start,duration\na,04/03/2025 10:00:10,20\n")
    assert read_events(sheet, day_first=False)["start"][0].month == 4
    assert main([*command, "--day-first", "-o", str(tmp_path / "out.csv")]) == 0
    assert pd.read_csv(tmp_path / "out.csv")["nn_counter"].item() == 20
