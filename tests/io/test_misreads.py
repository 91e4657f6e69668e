"""Tables that could pass for something else: the right reading, or the true cause."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hrv_sklearn import TimeDomainFeatures
from hrv_sklearn.io import ReadError, ReadWarning, read_intervals, read_signal
from tests.io.samples import ENDS, RR, apple_watch, clock, column, table

pytestmark = pytest.mark.filterwarnings("error::hrv_sklearn.io.ReadWarning")


@pytest.mark.parametrize(
    ("unit", "ticks"),
    [
        ("[s/256]", 256),
        ("[1/1024s]", 1024),
        ("(1/1024 s)", 1024),
        ("[samples]", 256),
        ("[µs]", 1e6),
    ],
)
def test_the_unit_in_the_header_is_used(write, unit, ticks):
    counts = np.array([192, 192, 200]) * ticks / 256
    text = table(f"time [s],RR_interval {unit}", "{},{:.0f}", [0.75, 1.5, 2.28125], counts)
    assert_allclose(read_intervals(write(text)).values, [750, 750, 781.25])


def test_a_unit_that_is_not_understood_is_never_ignored(write):
    path = write("RR (samples)\n192\n200\n")
    with pytest.raises(ReadError, match="no rate") as caught:
        read_intervals(path)
    assert caught.value.problem.argument == "sampling_rate"
    assert_array_equal(read_intervals(path, sampling_rate=256).values, [750, 781.25])
    for header in ("RR [jiffies]", "RR (cs)", "Value (mV)"):
        with pytest.raises(ReadError, match="not one of time"):
            read_intervals(path := write(f"{header}\n800\n810\n"))
        assert read_intervals(path, unit="ms").values[0] == 800
    with pytest.warns(ReadWarning, match="'supine' in its header"):
        read_intervals(write("RR (supine)\n800\n810\n"))
    for header in ("RR (corrected)", "Subject 12 (rest)"):
        assert read_intervals(write(f"{header}\n800\n810\n")).values[0] == 800


@pytest.mark.parametrize("ticks", [256, 1024])
@pytest.mark.parametrize("header", ["time (s),rr", "time,rr"])
def test_a_constant_factor_is_named(write, header, ticks):
    counts = np.rint(RR * ticks / 1000)
    with pytest.raises(ReadError, match=f"counted in 1/{ticks} s"):
        read_intervals(write(table(header, "{:.4f},{:g}", np.cumsum(counts) / ticks, counts)))


def test_intervals_that_slowly_outrun_their_arrival_times(write):
    rr = np.tile(RR, 30)
    text = table("time,rr", "{},{:.0f}", clock(np.ceil(np.cumsum(rr) / 1000)), rr * 1.024)
    with pytest.warns(ReadWarning, match="1/1024 s"):
        read_intervals(write(text))


@pytest.mark.parametrize("n_rows", [30, 3000])
@pytest.mark.parametrize(
    ("header", "step"), [("time (s),value", 0.004), ("time,value", 0.004), ("time,x", 4), (None, 4)]
)
def test_a_waveform_near_512_is_no_intervals(write, header, step, n_rows):
    values = np.random.default_rng(0).normal(512, 9, n_rows).round()
    with pytest.raises(ReadError, match="waveform"):
        read_intervals(write(table(header, "{:.3f},{:g}", step * np.arange(n_rows), values)))


@pytest.mark.parametrize("jitter", [0, 0.03])
@pytest.mark.parametrize("header", ["time (s),rr", "time,rr"])
@pytest.mark.parametrize("step", [0.2, 0.5])
def test_the_last_interval_repeated_at_a_fixed_rate(write, header, step, jitter):
    times = np.arange(ENDS[0], ENDS[-1], step)
    held = RR[np.searchsorted(ENDS, times, side="right") - 1]
    times += np.random.default_rng(0).uniform(0, jitter, len(times))
    with pytest.raises(ReadError, match="one row for each beat"):
        read_intervals(write(table(header, "{:.3f},{:g}", times, held)))


@pytest.mark.parametrize("stamps", [ENDS, ENDS * 1000, clock(ENDS), clock(np.ceil(ENDS))])
def test_every_row_twice(write, stamps):
    with pytest.warns(ReadWarning, match="40 of its rows repeat"):
        rr = read_intervals(write(table("time,rr", "{},{:g}", stamps.repeat(2), RR.repeat(2))))
    assert_array_equal(rr.values, RR)


def test_equal_intervals_that_arrive_together_are_beats(write):
    rr = np.tile([500, 500, 510, 490], 30)
    text = table("time (s),rr", "{},{}", np.ceil(np.cumsum(rr) / 1000), rr)
    assert_array_equal(read_intervals(write(text)).values, rr)


@pytest.mark.parametrize("cell", ["", "0"])
@pytest.mark.parametrize("stamps", [ENDS, np.ceil(ENDS)], ids=["beat times", "arrivals"])
def test_a_dropout_after_an_empty_cell_or_a_zero_keeps_its_time(write, cell, stamps):
    cells = [cell if at == 19 else f"{value:g}" for at, value in enumerate(RR)]
    with pytest.warns(ReadWarning, match="mostly gaps: 96%"):
        rr = read_intervals(
            write(table("t (s),rr", "{},{}", stamps + 900 * (ENDS[19] < ENDS), cells))
        )
    rr = rr.reject(rr.values == 0)
    ((share,),) = np.asarray(TimeDomainFeatures(["gap_share"]).fit_transform([rr]))
    assert share == pytest.approx((900 + RR[19] / 1000) / (900 + ENDS[-1]), abs=1e-3)


@pytest.mark.parametrize(
    ("rate", "unit", "expected"),
    [
        ("Sample Rate,512 hertz", "Unit,µV", 512),
        ("Messrate,511,562 Hertz", "Einheit,µV", 511.562),
        ('Fréquence d\'échantillonnage,"512,5\xa0hertz"', "Unité,μV", 512.5),
        ("サンプルレート,513.25ヘルツ", "単位,µV", 513.25),
        ("Частота,512 герц", "Единица,мкВ", 512),
    ],
)
@pytest.mark.parametrize("samples", [["31,204", "-18,75", "7"], ["31.204", "-18.75", "7"]])
def test_apple_watch_in_any_language(write, rate, unit, expected, samples):
    for text in (
        apple_watch(samples, rate, unit),
        f"{rate}\nLead,Lead I\n{unit}\n" + column(samples, "{}"),
    ):
        signal = read_signal(write(text), "ecg")
        assert (list(signal), signal.sampling_rate) == ([31.204, -18.75, 7], expected)
    assert str(read_signal(write(apple_watch(samples))).start_time) == "2024-01-31 12:00:00+01:00"
    with pytest.raises(ReadError, match="waveform"):
        read_intervals(write(apple_watch(RR)))


def test_two_columns_below_a_header_like_the_watchs(write):
    signal = read_signal(write("Sample Rate,512 Hz\nUnit,µV\nSample,Value\n0,5\n1,100\n2,-50\n"))
    assert (list(signal), signal.sampling_rate) == ([5, 100, -50], 512)


@pytest.mark.parametrize("header", ["time,R,G,B", "time (ms),a,b,c"])
def test_several_fast_columns_are_a_waveform(write, header):
    with pytest.raises(ReadError, match="holds a waveform"):
        read_intervals(write(table(header, "{},{},3,1", np.arange(40) * 33, RR)))


def test_movesense(write):
    signal = read_signal(write("Timestamp,Sample\n0.000,5\n0.005,-3\n0.010,4\n"))
    assert (list(signal), signal.sampling_rate) == ([5, -3, 4], 200)
    assert_array_equal(read_intervals(write("Average,RRData\n75.1,800\n74.9,810\n")), [800, 810])


def test_stamps_that_repeat_and_wander_are_kept(write):
    even = np.arange(3000) / 100
    times = np.floor((even + 0.05 * np.sin(even)) / 0.0156) * 0.0156
    signal = read_signal(write(table("datetime,ppg", "{},{}", clock(times), np.arange(3000) % 7)))
    assert_allclose(signal.times, times, atol=6e-4)
    assert signal.sampling_rate == pytest.approx(100, rel=0.01)


def test_packets_with_a_dropout(write):
    true = np.arange(4000) / 200 + 5 * (np.arange(4000) >= 2000)
    stamps = true[15::16].repeat(16) + np.random.default_rng(0).uniform(0, 0.01, 250).repeat(16)
    path = write(table("time (s),ecg", "{:.3f},{}", stamps, np.arange(4000) % 7))
    with pytest.warns(ReadWarning, match="5.00 s of samples were lost"):
        signal = read_signal(path)
    assert_allclose(signal.times, true, atol=0.005)


def test_a_slow_channel_among_the_rows_of_a_faster_one(write):
    cells = [at if at % 4 == 0 else "" for at in range(400)]
    signal = read_signal(write(table("t,ecg,ppg", "{},1,{}", np.arange(400) / 200, cells)), "ppg")
    assert (list(signal), signal.sampling_rate) == (list(range(0, 400, 4)), 50)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (column(np.r_[0, ENDS] + 3600, "{:.3f}"), {}),
        (column(np.r_[0, ENDS] * 1000), {"unit": "ms"}),
        (column(np.r_[0, ENDS] * 2000), {"sampling_rate": 2000}),
        (column(np.r_[0, ENDS] * 1000, header="R peak (ms)"), {}),
        (column(np.r_[0, ENDS] * 1000 + 1.7e12, "{:.0f}"), {}),
        (column(clock(np.r_[0, ENDS]), "{}", "beat time"), {}),
        (table("beat,time,label", "{},{:.3f},N", range(41), np.r_[0, ENDS]), {}),
        (table("time,amplitude", "{:.3f},{}", np.r_[0, ENDS], np.arange(41) % 3), {"column": 0}),
        ("sample,symbol\n0,N\n9,+\n" + column(np.cumsum(RR), "{:g},N"), {"sampling_rate": 1000}),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_lists_of_beats(write, text, options):
    assert_allclose(read_intervals(write(text), **options).values, RR, atol=1e-3)


def test_what_rises_but_is_no_list_of_beats(write):
    with pytest.raises(ReadError, match="even steps"):
        read_intervals(path := write(column(np.arange(50) * 0.8)))
    assert_allclose(read_intervals(path, format="beats").values, 800)
    ramp = np.arange(600, 1000, 8)
    assert_array_equal(read_intervals(write(column(ramp)), unit="ms").values, ramp)
    with pytest.raises(ReadError, match="line 21: its beat does not follow"):
        read_intervals(write(column(np.insert(ENDS, 20, ENDS[19]))))
    with pytest.raises(ReadError, match="table of events"):
        read_intervals(write(table("onset\tduration", "{:.3f}\t0.5", ENDS)))
