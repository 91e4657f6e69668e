"""The report, as a browser shows it."""

import functools
import html
import http.server
import json
import re
import subprocess
import threading

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline

import hrv_sklearn as hrv
from hrv_sklearn.cohort._run import run_cohort

pytestmark = pytest.mark.filterwarnings("ignore::hrv_sklearn.cohort.CohortWarning")

MARKUP = "<script>document.title='run'</script><img src=x.png>"
CLEANED = make_pipeline(hrv.IntervalCleaner(), hrv.TimeDomainFeatures(["rmssd"]))
FLAGS = ["--virtual-time-budget=5000", "--dump-dom"]

# A page of the same origin, which uses the report as a reader would and writes down what it sees.
READER = """<!DOCTYPE html><link rel="icon" href="data:,">
<iframe src="report.html" width="1200" height="400"></iframe><pre></pre>
<script>
onload = async () => {
  const view = frames[0], page = view.document;
  const all = (selector) => [...page.querySelectorAll(selector)];
  const names = () => all("#recordings tbody a").map((link) => link.textContent);
  const sort = (name) => (all("th button").find((b) => b.textContent === name).click(), names());
  const seen = { first: names(), up: sort("Length"), down: sort("Length") };
  seen.named = sort("Recording");
  seen.targets = [];
  for (const link of all("#recordings tbody a")) {
    link.click();
    await new Promise((done) => setTimeout(done, 50));
    const heading = page.querySelector(":target h3"), top = heading.getBoundingClientRect().top;
    seen.targets.push([heading.lastChild.textContent, top >= 0 && top < view.innerHeight]);
  }
  seen.dangling = all("a").filter((link) => !page.getElementById(link.hash.slice(1))).length;
  seen.widths = all("path.line").map((path) => path.getBBox().width);
  seen.loaded = view.performance.getEntriesByType("resource").length;
  seen.elements = all("script, img").length;
  seen.phases = all("section table td:first-child").map((cell) => cell.textContent);
  seen.title = page.title;
  document.querySelector("pre").textContent = JSON.stringify(seen);
};
</script>"""


def read_in(chromium, folder):
    """What the reader saw, and the files that the browser asked for."""
    asked = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    (folder / "reader.html").write_text(READER)
    handler = functools.partial(Handler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/reader.html"
        command = [*chromium, *FLAGS, f"--user-data-dir={folder / 'profile'}", address]
        try:
            page = subprocess.run(command, capture_output=True, timeout=120, check=True).stdout
        finally:
            server.shutdown()
    return json.loads(html.unescape(re.search("<pre>(.*?)</pre>", page.decode())[1])), asked


def sketch_recording(series, *steps):
    pipeline = make_pipeline(*steps, hrv.TimeDomainFeatures(["nn_mean"]))
    return run_cohort({"a": series}, pipeline, is_review=True).recordings[0][2].sketch


def table_rows(page):
    """The text of each cell, for each row of the page's tables."""
    rows = [re.findall("<td.*?>(.*?)</td>", row) for row in page.split("<tr")]
    return [[re.sub("<.*?>", "", cell) for cell in row] for row in rows if row]


def test_it_sorts_links_loads_nothing_and_keeps_text_as_text(chromium, tmp_path):
    cohort = {
        "s10": [800.0] * 1000,
        "s9": [800.0] * 50 + [np.nan] * 30 + [800.0] * 20,
        MARKUP: [800.0] * 50 + [2400] + [800.0] * 150,
        "failed": ["<img src=y.png>"],
    }
    events = pd.DataFrame({"phase": [MARKUP], "start": [0], "end": [80]})
    hrv.feature_table(cohort, CLEANED, events=events, report=tmp_path / "report.html")
    seen, asked = read_in(chromium, tmp_path)
    assert seen["first"] == ["failed", "s9", MARKUP, "s10"]
    assert seen["up"] == ["s9", MARKUP, "s10", "failed"]
    assert seen["down"] == ["s10", MARKUP, "s9", "failed"]
    assert seen["named"] == [MARKUP, "failed", "s9", "s10"]
    assert seen["targets"] == [[name, True] for name in seen["named"]]
    assert seen["widths"] == pytest.approx([1000] * 3, abs=15)
    assert (seen["dangling"], seen["loaded"], asked) == (0, 0, ["/reader.html", "/report.html"])
    assert (seen["elements"], seen["title"]) == (1, "Quality of the recordings")
    assert seen["phases"] == [MARKUP] * 3


def test_the_figures_are_those_of_the_cleaner():
    rr = hrv.Intervals([800] * 50 + [1600] + [800] * 25 + [np.nan] * 10 + [800] * 24)
    sketch = sketch_recording(rr, hrv.IntervalCleaner(), hrv.IntervalDetrender())
    figures = [sketch[name] for name in ("seconds", "beats", "heart_rate", "rejected_share")]
    assert figures == pytest.approx([88.8, 99, 75, 0.01])
    assert sketch["gap_share"] == pytest.approx(9.6 / 88.8)
    assert sketch["charts"][0]["paths"]["rejects"] == f"M{1000 * 41.6 / 88.8:.0f} 0h0"


@pytest.mark.parametrize("cutting", [{}, {"duration": 30}])
def test_it_shows_the_beats_and_the_results_of_the_table(tmp_path, cutting):
    # Cleaned as a whole, the step to 500 ms would cost intervals that the phase "task" keeps.
    rr = [990, 1010] * 30 + [500] * 3 + [750] * 78 + [990, 1010] * 30
    events = pd.DataFrame({"phase": ["rest", "task"], "start": [0, 60], "end": [60, 120]})
    names = ["nn_counter", "hr_mean", "rmssd", "rejected_share"]
    pipeline = make_pipeline(hrv.IntervalCleaner("median", window=5), hrv.TimeDomainFeatures(names))
    report = tmp_path / "qc.html"
    table = hrv.feature_table({"a": rr}, pipeline, events=events, report=report, **cutting)
    whole, _, task = table_rows(report.read_text("utf-8"))
    rows = table[table["phase"] == "task"]
    assert (rows["nn_counter"].sum(), whole[6]) == (81, "0.0%")
    assert task[2:6] == ["81", f"{(3 * 120 + 78 * 80) / 81:.0f}", "0.0%", "0.0%"]
    assert task[-1] == f"{rows['rmssd'].median():.4g}"


def test_the_figures_of_a_recording_that_varies(tmp_path):
    # It has 60 s at 1000 ms, 10 s of lost signal, and 30 s at 600 ms.
    values = [1000] * 60 + [np.nan] + [600] * 50
    times = np.concatenate([np.arange(1, 61), 70 + 0.6 * np.arange(51)])
    rr = hrv.Intervals(values, times, start_time="2024-03-01 16:43:20")[5:]
    events = pd.DataFrame({"phase": ["early", "late"], "start": [0, 50], "end": [20, 150]})
    basic = hrv.TimeDomainFeatures(["hr_mean"])
    hrv.feature_table({"a": rr}, basic, events=events, report=tmp_path / "qc.html")
    page = (tmp_path / "qc.html").read_text("utf-8")
    whole, early, late = table_rows(page)
    assert "From 2024-03-01 16:43:25." in page
    assert whole[2:6] == ["0:01:35", "105", f"{(55 * 60 + 50 * 100) / 105:.0f}", "10.5%"]
    assert early == ["early", "0:00:20", "15", "60", "25.0%", "0.0%", "25.0%", "60"]
    assert late == ["late", "0:01:40", "60", "93", "60.0%", "0.0%", "60.0%", "93.33"]
    hrv.feature_table({"a": rr}, basic, events=events, duration=10, report=tmp_path / "qc.html")
    missing = [row[6] for row in table_rows((tmp_path / "qc.html").read_text("utf-8"))[1:]]
    assert missing == ["25.0%", "60.0%"]


@pytest.mark.parametrize("fraction", ["356908", "0004", "9996"])
def test_a_tick_on_the_minute_reads_that_minute(fraction, tmp_path):
    rr = hrv.Intervals([990, 1010] * 300, start_time=f"2024-03-01 16:43:00.{fraction}")
    hrv.feature_table({"a": rr}, hrv.TimeDomainFeatures(["sdnn"]), report=tmp_path / "qc.html")
    ticks = re.findall(r'<text x="(\d+)">(16:\d\d)<', (tmp_path / "qc.html").read_text("utf-8"))
    assert [label for _, label in ticks] == [f"16:{minute}" for minute in range(44, 54)]
    assert int(ticks[0][0]) == pytest.approx(100, abs=2)


def test_time_that_was_left_out_is_not_drawn_as_lost():
    rr = hrv.Intervals([800] * 30).select(np.arange(30) // 10 != 1)
    assert sketch_recording(rr)["charts"][0]["paths"]["lost"] == ""


def test_the_worst_stretch_is_the_most_doubtful_that_was_kept():
    beats = np.cumsum([0.8] * 40 + [0.55, 1.05] + [0.8] * 80)
    times = np.arange(0, 98, 0.004)
    values = sum(np.exp(-(((times - beat) / 0.015) ** 2)) for beat in beats)
    values[(times > 62) & (times < 72)] = np.nan
    _, typical, worst = sketch_recording(hrv.Signal(values, 250), hrv.ECGIntervals())["charts"]
    assert (typical["title"], worst["title"]) == (
        "A typical stretch",
        "The worst stretch that was kept",
    )
    assert {"30", "35"} <= {label for _, label in worst["times"]}
    assert not worst["paths"]["lost"]
    assert 11 <= worst["paths"]["beats"].count("M") <= 13


def test_a_week_takes_little_more_room_than_an_hour():
    rng = np.random.default_rng(0)
    week = hrv.Intervals(rng.normal(800, 80, 756_000), start_time="2024-01-01")
    week = week.reject(rng.random(len(week)) < 0.1)
    assert len(json.dumps(sketch_recording(week))) < 20_000


@pytest.mark.parametrize("rr", [[], [800], [np.nan] * 3, [800, 0, np.inf, -1, 810], [640] * 9])
def test_any_recording_has_a_place_and_the_table_stays(rr, tmp_path):
    cohort, basic = {"odd": rr, "plain": [800, 810]}, hrv.TimeDomainFeatures(["nn_mean"])
    table = hrv.feature_table(cohort, basic, report=tmp_path / "qc.html")
    pd.testing.assert_frame_equal(table, hrv.feature_table(cohort, basic))
    page = (tmp_path / "qc.html").read_text("utf-8")
    assert page.count("<section") == 2
    assert not re.search(r'd="[^"]*(nan|inf)', page)


def test_it_says_when_no_cleaner_ran(tmp_path):
    path, recordings = tmp_path / "report.html", {"steady": [800, 810, 820, 805] * 20}
    hrv.feature_table(recordings, hrv.TimeDomainFeatures(), report=path)
    assert "No cleaner ran" in path.read_text(encoding="utf-8")
    cleaned = make_pipeline(hrv.IntervalCleaner(), hrv.TimeDomainFeatures())
    hrv.feature_table(recordings, cleaned, report=path)
    assert "No cleaner ran" not in path.read_text(encoding="utf-8")
