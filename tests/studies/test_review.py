"""The review: its page in a real browser, and its server."""

import http.client
import io
import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from urllib.parse import urlencode, urlsplit

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from sklearn.pipeline import make_pipeline

import hrv_sklearn as hrv
from hrv_sklearn.cli import main
from hrv_sklearn.cohort._run import run_cohort
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.review._server import Server
from hrv_sklearn.review._session import Review, prepare_file

MARKUP = "<img src=x onerror=document.title=1><b>$$x$$"
CLEANED = make_pipeline(hrv.IntervalCleaner("range"), hrv.TimeDomainFeatures(["rmssd"]))
SPECTRUM = "charts.spectrum.sources.line.data.y"
RR = [990, 1010] * 20 + [3000] + [990, 1010] * 20


@contextmanager
def serving(cohort, transformer, path, **study):
    prepare_file(path)
    report = run_cohort(cohort, transformer, edits=path, is_review=True, **study)
    with Server(0) as server:
        server.review = Review(report, transformer, path, Problem._make)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server.address
        finally:
            server.shutdown()


@contextmanager
def command(*arguments):
    words = [sys.executable, "-m", "hrv_sklearn", "review", "--no-browser", "-q", *arguments]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


def request(address, name, body=None, headers=None):
    """The status and the body. A name with a leading slash goes without the token."""
    url = urlsplit(address)
    connection = http.client.HTTPConnection(url.netloc, timeout=120)
    path = name if name.startswith("/") else url.path + name
    connection.request("POST" if body else "GET", path, body and json.dumps(body), headers or {})
    with connection.getresponse() as answer:
        return answer.status, answer.read()


def get(address, name, **query):
    status, body = request(address, f"{name}?{urlencode({'recording': 0} | query)}")
    assert status == 200, body
    return json.loads(body)


def edit(action, start, end=""):
    return {"recording": 0, "cells": {"action": action, "start": str(start), "end": str(end)}}


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium[0], args=chromium[2:])


class Tab:
    """The page, as a user with a mouse and a keyboard works it."""

    def __init__(self, browser, address):
        self.page = browser.new_page(viewport={"width": 1300, "height": 900})
        self.errors, self.asked = [], []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("request", lambda request: self.asked.append(request.url))
        self.page.goto(address)
        self.wait()

    def wait(self):
        self.page.wait_for_selector("body[aria-busy=false]", timeout=120_000)
        self.page.evaluate("new Promise(requestAnimationFrame)")
        assert self.errors == []
        return self.page.inner_text("#status")

    def point(self, time):
        box = self.page.locator("#waveform").bounding_box()
        return self.page.evaluate(f"charts.waveform.clientX({time})"), box["y"] + 80

    def click(self, time):
        self.page.mouse.click(*self.point(time))
        return self.wait()

    def drag(self, start, end):
        self.page.mouse.move(*self.point(start))
        self.page.mouse.down()
        self.page.mouse.move(*self.point(end), steps=2)
        self.page.mouse.up()
        return self.wait()

    def press(self, key):
        self.page.keyboard.press(key)
        return self.wait()

    def result(self, name="rmssd"):
        value = float(self.page.get_attribute(f"#{name}", "title"))
        assert self.page.inner_text(f"#{name}").startswith(f"{value:.2f} ")
        return value


def rmssd(beats, excluded=(0, 0)):
    intervals = 1000 * np.diff(beats)
    intervals[(beats[1:] > excluded[0]) & (beats[:-1] < excluded[1])] = np.nan
    return np.sqrt(np.nanmean(np.diff(intervals) ** 2))


def test_a_real_ecg_is_corrected_in_a_browser(browser, data_dir, tmp_path, capsys):
    record, edits, events = data_dir / "mitdb/100.hea", tmp_path / "edits.csv", tmp_path / "e.csv"
    events.write_text("phase,start,end\nrest,20,140\ntask,300,420\n")
    options = [str(record), "--kind", "ecg", "--events", str(events), "--edits", str(edits)]
    beats = hrv.functional.detect_rpeaks(
        hrv.io.read_signal(record, channel="MLII").values[7200:50400], 360
    )
    beats = 20 + np.asarray(beats)

    def table():
        assert main(["features", *options, "--features", "rmssd,hf", "-q"]) == 0
        return pd.read_csv(io.StringIO(capsys.readouterr().out)).iloc[0]

    with command(*options) as (_, address):
        tab = Tab(browser, address)
        first, spectrum = tab.result(), tab.page.evaluate(SPECTRUM)
        assert first == pytest.approx(rmssd(beats))

        assert tab.click(beats[8] + 0.03) == "Removed a beat, and saved it."
        assert tab.result() == pytest.approx(rmssd(np.delete(beats, 8)))
        assert tab.page.evaluate(SPECTRUM) != spectrum
        assert (tab.result(), tab.result("hf")) == pytest.approx(tuple(table()[["rmssd", "hf"]]))
        assert tab.click(beats[8] - 0.05) == "Added a beat, and saved it."
        assert tab.result() == first

        assert tab.drag(beats[12] + 0.3, beats[16] + 0.3) == "Excluded a span, and saved it."
        assert tab.result() == pytest.approx(rmssd(beats, (beats[12] + 0.3, beats[16] + 0.3)))
        assert tab.result() == pytest.approx(table()["rmssd"])
        assert tab.result() != first
        assert tab.press("Control+z").startswith("Undid exclude")
        assert tab.result() == first

        tab.click(beats[20])
        tab.page.reload()
        tab.wait()
        assert tab.result() == pytest.approx(rmssd(np.delete(beats, 20)))
        assert (tab.result(), tab.result("hf")) == pytest.approx(tuple(table()[["rmssd", "hf"]]))
        assert list(pd.read_csv(edits)["action"]) == ["remove", "add", "remove"]
        assert all(url.startswith(address) for url in tab.asked)


def test_text_stays_text_and_two_tabs_share_one_file(browser, tmp_path):
    cohort = {"steady": [990, 1010] * 50, MARKUP: RR, "broken": ["<i>"]}
    events = {"phase": [MARKUP], "start": [0], "end": [80]}
    with serving(cohort, CLEANED, path := tmp_path / "edits.csv", events=events) as address:
        one, other = Tab(browser, address), Tab(browser, address)
        names = one.page.locator("#recordings span:first-child").all_inner_texts()
        assert (names, one.page.inner_text("#name")) == (["broken", MARKUP, "steady"], MARKUP)
        assert (one.page.locator("img, i").count(), one.page.title()) == (0, "Review of the beats")

        assert one.press("n") == "Doubtful place 1 of 1."
        one.click(41.1)
        other.click(10)
        one.page.select_option("#drag", "keep")
        assert one.drag(41.5, 42.5) == "Kept a span, and saved it."
        other.press("u")
        assert one.press("u").startswith("Undid keep")
        other.click(12)
        saved = pd.read_csv(path)[["id", "action", "start"]].to_numpy().tolist()
        assert saved == [[MARKUP, "add", 41], [MARKUP, "remove", 12]]
        one.page.click("#recordings li:first-child button")
        assert "It cannot be shown" in one.wait()


def test_requests_from_elsewhere_are_refused(tmp_path):
    (tmp_path / "secret.txt").write_text("800\n")
    with serving({"a": RR}, CLEANED, path := tmp_path / "edits.csv") as address:
        url, before = urlsplit(address), path.read_bytes()
        assert url.hostname == "127.0.0.1"
        assert request(address, "", headers={"Origin": f"http://{url.netloc}"})[0] == 200
        for name in ("/", "/recordings", "/put", f"/{'x' * 32}/", f"{url.path[:-2]}/recordings"):
            assert [request(address, name, body)[0] for body in (None, edit("remove", 2))] == [
                403
            ] * 2
        for headers in (
            {"Origin": "http://example.org"},
            {"Origin": "null"},
            {"Origin": f"http://127.0.0.1:{url.port + 1}"},
            {"Host": f"example.org:{url.port}"},
        ):
            assert request(address, "recordings", None, headers)[0] == 403
            assert request(address, "put", edit("remove", 2), headers)[0] == 403
        for name in (
            "../_server.py",
            "_server.py",
            f"../..{tmp_path}/secret.txt",
            "%2e%2e/x",
            "put",
        ):
            assert request(address, name)[0] == 404
        for query in ("recording=1", "recording=-1", "recording=secret.txt", "path=1", ""):
            assert request(address, f"view?{query}")[0] == 400
        for body in (edit("remove", 2.5), edit("erase", 2), edit("add", "nan"), [1], {"cells": 1}):
            assert request(address, "put", body)[0] == 400
        assert path.read_bytes() == before


def test_edits_at_the_same_time_are_all_saved_beside_typed_ones(tmp_path):
    typed = "# By hand\nid;action;start;end;note\nother;exclude;1,5;2;cough\n"
    (path := tmp_path / "edits.csv").write_text(typed)
    with serving({"=a": RR}, CLEANED, path) as address, ThreadPoolExecutor(4) as tabs:
        answers = tabs.map(
            lambda time: request(address, "put", edit("remove", time)), range(2, 34, 4)
        )
        assert [status for status, _ in answers] == [200] * 8
        assert len(get(address, "view")["edits"]) == 8
    saved = pd.read_csv(path)
    assert list(saved.iloc[0]) == ["other", "exclude", 1.5, 2, "cough"]
    assert sorted(saved["start"][1:]) == list(range(2, 34, 4))
    assert (tmp_path / "edits.csv~").read_text() == typed


@pytest.mark.skipif(os.name == "nt", reason="needs signals")
def test_a_killed_server_loses_no_edit_and_a_stopped_one_writes_the_table(tmp_path):
    np.savetxt(tmp_path / "a.txt", [990, 1010] * 20)
    options = tmp_path, "--edits", tmp_path / "edits.csv", "--features", "nn_counter"
    with command(*options) as (process, address):
        assert request(address, "put", edit("remove", 4))[0] == 200
        process.kill()
    with command(*options, "-o", tmp_path / "t.csv") as (process, second):
        assert urlsplit(second).path != urlsplit(address).path
        assert request(second, "put", edit("remove", 8))[0] == 200
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    assert pd.read_csv(tmp_path / "t.csv")["nn_counter"].item() == 38


def test_hours_of_ecg_send_little_and_are_detected_once(data_dir, tmp_path, monkeypatch):
    piece = np.load(sorted((data_dir / "ecg/qtdb").glob("*.npz"))[0])["signal"]
    hours = hrv.Signal(np.resize(piece.astype(float), 14_400 * 250), 250)
    pipeline = make_pipeline(hrv.ECGIntervals(), *CLEANED.named_steps.values())
    with serving({"a": hours}, pipeline, tmp_path / "edits.csv") as address:
        beats = get(address, "view", begin=400, end=420)["waveform"]["beats"]["x"]
        monkeypatch.delattr(hrv.ECGIntervals, "_convert")
        assert request(address, "put", edit("remove", beats[5]))[0] == 200
        for miss in (0.04, -0.11):
            assert get(address, "snap", time=beats[9] + miss) == pytest.approx(beats[9], abs=0.004)
        assert get(address, "doubt", time=beats[3], direction=1)["time"] == pytest.approx(beats[4])
        for seconds in (1, 19, 200, 4000, 14_400):
            status, body = request(address, f"view?recording=0&begin=0&end={seconds}")
            assert (status, len(body) < 1e6) == (200, True)
