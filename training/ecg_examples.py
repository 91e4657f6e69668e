"""Strips of ECG with known beats, from which the ECG's models learn."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal.windows import tukey

from hrv_sklearn.core.common.waveform import Span, Waveform
from hrv_sklearn.core.ecg.ecg_lead import RATE, Lead, filter_lead, grid_rate, oversample
from training import ecg_simulation, ludb
from training.ecg_simulation import (
    add_bump,
    add_p_waves,
    add_pacing,
    log_uniform,
    simulate_ecg,
    simulate_noise,
    spoil,
    ventricular_waves,
)

NORMAL, ECTOPIC, UNKNOWN = 0, 1, -1
_KINDS = dict.fromkeys("NLR/", NORMAL) | dict.fromkeys("AaJSVFEejn", ECTOPIC)
_SOURCES = {
    "mitdb": 0.32,
    "qtdb": 0.16,
    "ludb": 0.11,
    "cinc2017": 0.15,
    "animals": 0.02,
    "simulated": 0.17,
    "noise": 0.06,
    "misfit": 0.01,
}
_GRAFT = -0.14, 0.5  # s from the peak of a ventricular beat that is moved to another strip
_SPEEDS = 0.4, 0.56, 0.04  # the shares of strips at their own speed, near it, and far slower
_RHYTHM_SOURCES = {"mitdb": 0.42, "qtdb": 0.25, "ludb": 0.1, "animals": 0.03, "simulated": 0.2}


class Record(NamedTuple):
    name: str
    leads: np.ndarray
    rate: float
    """In Hz, on the clock on which an animal's heart looks like an adult's."""
    beats: np.ndarray
    kinds: np.ndarray
    doubtful: np.ndarray
    ventricular: np.ndarray = np.empty(0)
    """The times of its premature ventricular beats."""


class Strip(NamedTuple):
    lead: Lead
    beats: np.ndarray
    """In points of the lead."""
    kinds: np.ndarray


def load_records(data):
    """The records of each source."""
    records = {name: [] for name in ("mitdb", "qtdb", "animals")}
    for source, found in records.items():
        for path in sorted((data / "ecg" / source).glob("*.npz")):
            file, second = np.load(path), data / "ecg" / f"{source}-lead2" / path.name
            leads = (
                [file["signal"], np.load(second)["signal"]] if second.exists() else [file["signal"]]
            )
            scale = grid_rate(file["heart_rates"]) / RATE if "heart_rates" in file else 1
            beats, doubtful = file["beats"] * scale, file["doubtful"] * scale
            if source == "animals":  # Some stretches were left unmarked.
                long = np.flatnonzero(np.diff(beats) > 2.2 * np.median(np.diff(beats)))
                doubtful = np.c_[beats[long], beats[long + 1]]
            kinds = np.array([_KINDS.get(symbol, UNKNOWN) for symbol in file["symbols"]])
            rate = file["rate"] / scale
            beats = beats + _delay_of_complexes(leads, rate, beats)
            ventricular = beats[file["symbols"] == "V"]
            found.append(
                Record(path.stem, np.array(leads), rate, beats, kinds, doubtful, ventricular)
            )
    hospital = list(map(_hospital_record, ludb.load(data)))
    return records | {"ludb": hospital, "cinc2017": list(_handheld_records(data))}


def _hospital_record(patient):
    """The marked part of a strip of LUDB. Its beats have no kinds, but a wide one stands out."""
    first, last = ((patient.beats[[0, -1]] + [-0.25, 0.25]) * ludb.RATE).clip(0).astype(int)
    onsets, offsets = (
        patient.marks[..., ludb.MARKS.index(f"qrs_{end}")] for end in ("onset", "offset")
    )
    widths = np.nanmedian(offsets - onsets, axis=0)
    is_plain = not any(word in patient.notes for word in ("extrasystole", "fibrillation"))
    kinds = np.full(len(widths), NORMAL if is_plain else UNKNOWN)
    if "ventricular extrasystole" in patient.notes:
        kinds[widths > np.median(widths) + 0.025] = ECTOPIC
    leads, beats = patient.leads[:, first:last], patient.beats - first / ludb.RATE
    no_doubt = np.empty((0, 2))
    return Record(patient.name, leads, ludb.RATE, beats, kinds, no_doubt, beats[kinds == ECTOPIC])


def _delay_of_complexes(leads, rate, beats):
    """The seconds from a record's marks to the middle of the QRS: some mark its onset."""
    delays, sizes = np.arange(-10, 11), 0
    for lead in leads:
        strip = _strip(lead, rate, beats, [])
        sizes += strip.lead.envelope[np.rint(strip.beats[:, None] + delays).astype(int)].mean(0)
    return delays[sizes.argmax()] / RATE


def _handheld_records(data):
    """The strips of three files of CinC 2017 on whose every beat SleepECG and NeuroKit2 agree."""
    import neurokit2 as nk
    import sleepecg

    for name in ("A03", "A04", "A05"):
        file = np.load(data / "cinc2017" / f"{name}.npz")
        strips = np.split(file["samples"], file["ends"][:-1])
        for label, samples in zip(file["labels"], strips, strict=True):
            if label == "~" or len(samples) < 20 * 300:
                continue
            with warnings.catch_warnings(action="ignore"):
                cleaned = nk.ecg_clean(samples.astype(float), 300)
                both = [
                    sleepecg.detect_heartbeats(samples.astype(float), 300),
                    nk.ecg_findpeaks(cleaned, 300)["ECG_R_Peaks"],
                ]
            # Both need a few seconds to settle.
            first, last = 3 * 300, len(samples) - 300
            one, other = (found[(found > first) & (found < last)] for found in both)
            if (
                len(one) == len(other) > 8
                and np.ptp(one - other) < 6
                and abs(one - other).max() < 20
            ):
                beats, kinds = (one - first) / 300, np.full(len(one), UNKNOWN)
                yield Record(name, samples[None, first:last], 300, beats, kinds, np.empty((0, 2)))


def load_motion(data):
    """The noise that the stress test added to record 118, with an SD of 1."""
    noisy, clean = (
        np.load(data / "ecg" / name)["signal"] for name in ("nstdb/118e00.npz", "mitdb/118.npz")
    )
    added, time = noisy - clean.astype(float), np.arange(len(clean)) / 360
    pieces = [added[(time > start + 1) & (time < start + 119)] for start in range(300, 1700, 240)]
    motion = np.concatenate([piece - uniform_filter1d(piece, 1440) for piece in pieces])
    return motion / motion.std()


def draw_strips(records, motion, count, seed):
    """Strips for the detector: of every source, in changed rhythms, and mostly spoilt."""
    rng = np.random.default_rng(seed)
    for source in rng.choice(list(_SOURCES), count, p=list(_SOURCES.values())):
        seconds, rate = rng.choice([rng.uniform(3, 12), rng.uniform(12, 36)]), ecg_simulation.RATE
        if source == "noise":
            signal = simulate_noise(rng, int(seconds * rate), rate, motion)
            hiss = rng.normal(0, log_uniform(rng, 1e-4, 3), len(signal))
            signal = signal + (hiss if rng.random() < 0.8 else hiss.cumsum())
            yield _strip(signal, rate, np.empty(0), np.empty(0, int))
            continue
        if source == "misfit":  # On the wrong grid, no beats are better than every third one.
            pool = records[rng.choice(["mitdb", "qtdb", "animals"])]
            signal, rate, beats, _ = _excerpt(rng, pool, 60)
            usual = rng.choice([rng.uniform(0.07, 0.14)] * 2 + [rng.uniform(7, 10)])
            rate *= 60 / max(len(beats), 30) / usual
            yield _strip(signal[: int(seconds * rate)], rate, np.empty(0), [])
            continue
        if source == "simulated":
            signal, beats, kinds = simulate_ecg(rng, seconds)
        else:
            signal, rate, beats, kinds = _excerpt(rng, records[source], seconds)
            beats, kinds = _change_heart(rng, records, signal, rate, beats, kinds, 0.33)
            if rng.random() < 0.3 and len(beats) > 2:
                signal, beats = _change_rhythm(rng, signal, rate, beats)
            speed = rng.choice([1, log_uniform(rng, 0.7, 1.5), rng.uniform(0.5, 0.7)], p=_SPEEDS)
            rate, beats = rate * speed, beats / speed
        signal = spoil(rng, signal, rate, motion)
        step = int(rate / rng.uniform(50, 110)) if rng.random() < 0.06 else 1
        yield _strip(uniform_filter1d(signal, step | 1)[::step], rate / step, beats, kinds)


def draw_rhythms(records, motion, count, seed):
    """Longer and cleaner strips in their own rhythm, for telling ectopic beats."""
    rng = np.random.default_rng(seed)
    for source in rng.choice(list(_RHYTHM_SOURCES), count, p=list(_RHYTHM_SOURCES.values())):
        seconds, rate = rng.choice([10, 30, 60]), ecg_simulation.RATE
        if source == "simulated":
            signal, beats, kinds = simulate_ecg(rng, seconds)
        else:
            signal, rate, beats, kinds = _excerpt(rng, records[source], seconds)
            beats, kinds = _change_heart(rng, records, signal, rate, beats, kinds, 0.25)
            speed = log_uniform(rng, 0.8, 1.25)
            rate, beats = rate * speed, beats / speed
        yield _strip(
            spoil(rng, signal, rate, motion) if rng.random() < 0.25 else signal, rate, beats, kinds
        )


def _excerpt(rng, records, seconds):
    """A piece of a record, in a mixture of its leads, with a QRS of height 1."""
    while True:
        pair = (records[at] for at in rng.integers(len(records), size=rng.integers(1, 3)))
        record = max(pair, key=lambda record: np.count_nonzero(record.kinds == ECTOPIC))
        duration = record.leads.shape[1] / record.rate
        seconds = min(seconds, duration)
        start = rng.uniform(0, duration - seconds)
        ectopic = record.beats[record.kinds == ECTOPIC]
        if len(ectopic) > 5 and rng.random() < 0.5:
            start = np.clip(rng.choice(ectopic) - rng.uniform(0, seconds), 0, duration - seconds)
        if not ((record.doubtful[:, 0] < start + seconds) & (record.doubtful[:, 1] > start)).any():
            break
    first = int(start * record.rate)
    two = rng.permutation(len(record.leads))[:2]
    leads = record.leads[two, first : first + int(seconds * record.rate)].astype(float)
    beats = record.beats - first / record.rate
    inside = (beats > 0) & (beats < leads.shape[1] / record.rate)
    reach = int(0.06 * record.rate)
    places = (beats[inside, None] * record.rate).astype(int) + np.arange(-reach, reach)
    signal = _mix(rng, leads, places[record.kinds[inside] != ECTOPIC]) @ leads
    height = np.median(np.ptp(signal.take(places, mode="clip"), axis=1)) if inside.any() else 0
    signal = (signal - np.median(signal)) / (height or np.ptp(signal) or 1)
    return signal, record.rate, beats[inside], record.kinds[inside]


def _mix(rng, leads, places):
    """Weights for the leads: one alone, any mixture, or one that all but hides the normal QRS."""
    draw = rng.random()
    if draw < 0.1 and len(leads) > 1 and len(places):
        slopes = np.diff(leads.take(places, axis=1, mode="clip")).reshape(len(leads), -1)
        return np.linalg.eigh(slopes @ slopes.T)[1][:, 0]
    return rng.normal(size=len(leads)) if draw < 0.45 else rng.permutation(len(leads)) == 0


def _change_heart(rng, records, signal, rate, beats, kinds, graft_chance):
    """Give some strips, in place, what few recordings have. Returns their beats and kinds."""
    draw = rng.random()
    if draw < 0.05:  # Every beat is wide, as in bundle-branch block.
        graft = _ventricular_beat(rng, records, rate)
        for at in beats[kinds != ECTOPIC]:
            _erase_beat(signal, rate, at, beats)
        for at in beats[kinds != ECTOPIC]:
            _add_beat(signal, rate, at, graft * rng.normal(1, 0.04))
    elif draw < 0.12 and len(beats) > 3 and np.diff(beats).min() > 0.5:  # Second-degree block.
        period = rng.choice([2, 2, 2, 3, 5])
        is_blocked = np.arange(len(beats)) % period == rng.integers(period)
        for at in beats[is_blocked]:
            _erase_beat(signal, rate, at, beats)
        add_p_waves(rng, signal, rate, beats[kinds != ECTOPIC])
        beats, kinds = beats[~is_blocked], kinds[~is_blocked]
    if rng.random() < (0.4 if draw < 0.05 else 0.05):
        add_pacing(rng, signal, rate, beats[kinds != ECTOPIC])
    if rng.random() < graft_chance:
        graft = _ventricular_beat(rng, records, rate) * log_uniform(rng, 0.5, 3)
        change = _interpolate_beats if rng.random() < 0.3 else _replace_beats
        return change(rng, signal, rate, beats, kinds, graft)
    return beats, kinds


def _ventricular_beat(rng, records, rate):
    """Another person's, or a simulated one: with a height of 1, at the delays of ``_GRAFT``."""
    delays = np.arange(*_GRAFT, 1 / rate)
    if rng.random() < 0.75:
        pool = records["mitdb"] + records["qtdb"] + records["ludb"]
        donors = [one for one in pool if len(one.ventricular) > (len(one.beats) > 100) * 2]
        donor = donors[rng.integers(len(donors))]
        times = rng.choice(donor.ventricular) + delays / log_uniform(rng, 0.85, 1.5)
        places = (times * donor.rate).astype(int)
        graft = rng.normal(size=len(donor.leads)) @ donor.leads.take(places, axis=1, mode="clip")
    else:
        graft = np.zeros(len(delays))
        for delay, width, height in ventricular_waves(rng):
            add_bump(graft, rate, delay - delays[0], width, height)
    graft = (graft - np.linspace(graft[0], graft[-1], len(graft))) * tukey(len(graft), 0.2)
    return graft / np.ptp(graft)


def _replace_beats(rng, signal, rate, beats, kinds, graft):
    """Premature beats, each of which hides the next normal one."""
    share, coupling = rng.choice([0.08, 0.2, 0.6]), rng.uniform(0.55, 1)
    for k in range(1, len(beats) - 1):
        before, after = beats[k] - beats[k - 1], beats[k + 1] - beats[k]
        if rng.random() < share and min(before, after) > 0.5 and kinds[k - 1] != ECTOPIC:
            _erase_beat(signal, rate, beats[k], beats)
            beats[k], kinds[k] = beats[k - 1] + max(coupling * before, 0.36), ECTOPIC
            _add_beat(signal, rate, beats[k], graft)
    return beats, kinds


def _interpolate_beats(rng, signal, rate, beats, kinds, graft):
    """Premature beats between two normal ones, with no pause."""
    coupling, share = rng.uniform(0.36, 0.55), rng.choice([0.1, 0.2, 0.5])
    has_room = (np.diff(beats) > coupling + 0.34) & (kinds[:-1] != ECTOPIC) & (kinds[1:] != ECTOPIC)
    after = np.flatnonzero(has_room & (rng.random(len(has_room)) < share))
    times = beats[after] + rng.normal(coupling, 0.01, len(after))
    for at in times:
        _add_beat(signal, rate, at, graft * rng.normal(1, 0.08))
    return np.insert(beats, after + 1, times), np.insert(kinds, after + 1, ECTOPIC)


def _erase_beat(signal, rate, at, beats):
    """Replace its QRS and its T wave with a straight line."""
    end = np.min(beats[beats > at] - 0.09, initial=at + 0.42)
    part = signal[max(int((at - 0.09) * rate), 0) : int(end * rate)]
    if len(part):
        part[:] = np.linspace(part[0], part[-1], len(part))


def _add_beat(signal, rate, at, graft):
    first = int((at + _GRAFT[0]) * rate)
    part = signal[max(first, 0) : first + len(graft)]
    part += graft[max(-first, 0) :][: len(part)]


def _change_rhythm(rng, signal, rate, beats):
    """Stretch the time between the complexes, so that no model can count on a steady rhythm."""
    rests = np.maximum(np.diff(beats) - 0.2, 0.01)
    factors = log_uniform(rng, 0.4, 1.7) * rng.lognormal(
        0, rng.choice([0.02, 0.2, 0.35]), len(rests)
    )
    delays = np.append(0, np.cumsum(np.maximum(rests * factors, np.minimum(rests, 0.09)) - rests))
    knots = np.maximum.accumulate((beats[:, None] + [-0.09, 0.11]).ravel())
    time = np.arange(len(signal) + int(delays[-1] * rate)) / rate
    source = time - np.interp(time, knots + delays.repeat(2), delays.repeat(2))
    return np.interp(source * rate, np.arange(len(signal)), signal), beats + delays


def _strip(signal, rate, beats, kinds):
    values = np.ascontiguousarray(signal, float)
    values.flags.writeable = False
    length = int((len(values) - 1) / rate * RATE) + 1
    span = Span(0, len(values) - 1, 0.0, length, range(length))
    lead = filter_lead(oversample(Waveform(values, np.empty(0), float(rate)), span, float(RATE)))
    return Strip(lead, (beats - lead.start) * RATE, np.asarray(kinds, int))
