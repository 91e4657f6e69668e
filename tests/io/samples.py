"""Small files of each format, written from its description."""

import io
import itertools
import json
import struct
import zipfile

import numpy as np
import pandas as pd

RR = np.random.default_rng(0).normal(950, 80, 40).round()
ENDS = np.cumsum(RR) / 1000


def column(values, pattern="{:g}", header=None):
    return "".join(f"{line}\n" for line in [header] * bool(header) + [*map(pattern.format, values)])


def table(header, pattern, *columns):
    rows = [pattern.format(*row) for row in zip(*columns, strict=True)]
    return column(rows, "{}", header)


def clock(seconds, start="2024-01-31T23:59:45"):
    return np.datetime64(start) + np.rint(1000 * np.asarray(seconds)).astype("m8[ms]")


def hrm(values, interval=238, length=None):
    length = int(sum(values) / 1000) if length is None else length
    return (
        f"[Params]\nVersion=106\nLength=00:{length // 60:02}:{length % 60:02}.0\n"
        f"Interval={interval}\n\n[Note]\nEasy run\n\n[HRZones]\n180\n162\n\n[HRData]\n"
        + column(values)
    )


def device(sensors, position=0, digital=("DI",), rate=100):
    labels = [f"CH{at + 1}" for at in range(len(sensors))]
    columns = ["nSeq", *digital, *labels]
    return {
        "sensor": sensors,
        "label": labels,
        "column": columns,
        "position": position,
        "sampling rate": rate,
    }


def opensignals(devices, rows):
    lines = ["\t".join(map(str, row)) + "\t" for row in rows]
    header = f"# OpenSignals Text File Format. Version 1\n# {json.dumps(devices)}\n# EndOfHeader"
    return column(lines, "{}", header)


def fit(messages):
    """A list is an hrv message of five slots, in ms. A number is a record with that time stamp."""
    body = struct.pack("<BBBHB3B", 0x40, 0, 0, 78, 1, 0, 10, 0x84)
    body += struct.pack("<BBBHB3B", 0x41, 0, 0, 20, 1, 253, 4, 0x86)
    for message in messages:
        if isinstance(message, list):
            body += struct.pack("<B5H", 0, *message, *[0xFFFF] * (5 - len(message)))
        else:
            body += struct.pack("<BI", 1, 1_000_000_000 + message)
    return fit_file(body)


def fit_message(number, fields):
    """A definition and its message. A field is its number, its base type and its bytes."""
    definition = struct.pack("<BBBHB", 0x40, 0, 0, number, len(fields))
    definition += b"".join(bytes([at, len(data), kind]) for at, kind, data in fields)
    return definition + b"\0" + b"".join(data for *_, data in fields)


def fit_file(body):
    data = struct.pack("<BBHI4s", 12, 0x10, 2100, len(body), b".FIT") + body
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return data + struct.pack("<H", crc)


def labchart(values, serial=45322.5, first=0.0, comments=None):
    """One block at 64 Hz. Day 45322.5 is noon of 31 January 2024."""
    header = (
        f"Interval=\t0.015625 s\nExcelDateTime=\t{serial:.16e}\t01/31/24 12:00:00.0\n"
        "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tFlow\tECG\n"
        "Range=\t10.000 V\t2.000 mV\n"
    )
    ends = [f"\t{comments[at]} " if at in (comments or {}) else "" for at in range(len(values))]
    return header + table(
        None, "{}\t0.5\t{:g}{}", first + np.arange(len(values)) / 64, values, ends
    )


def biopac_text(values):
    header = (
        "C:\\study\\p01.acq\nRecording on: 2024-01-31 12:00:00.500\n15.625 msec/sample\n"
        "2 channels\nRSP100C\nVolts\nECG100C\nmV\nmin\tCH1\tCH2\t\n"
        f"\t{len(values)}\t{len(values)}\t\n"
    )
    return header + table(None, "{:.4f}\t0.5\t{:g}\t", np.arange(len(values)) / 64 / 60, values)


def apple_watch(samples, rate="Sample Rate,512 hertz", unit="Unit,µV"):
    return (
        'Name,"Doe, J"\nDate of Birth,"Jan 1, 1990"\nRecorded Date,2024-01-31 12:00:00 +0100\n'
        f'Classification,Sinus Rhythm\nSymptoms,\nSoftware Version,1.90\nDevice,"Watch6,2"\n'
        f"{rate}\n\n\nLead,Lead I\n{unit}\n\n" + column(samples, "{}")
    )


def ishne(counts, leads=(6, 15), mark=b"ISHNE1.0", stated=None):
    """At 200 Hz and 2.5 µV a count, from 2024-01-31 08:30:00. ``counts`` may be bytes."""
    unused = [-9] * (12 - len(leads))
    header = struct.pack("<4ih", 6, len(counts) if stated is None else stated, 522, 528, 1)
    header += bytes(100) + struct.pack(
        "<2h9h3h", 0, 0, 1, 1, 1960, 31, 1, 2024, 1, 2, 2024, 8, 30, 0
    )
    header += struct.pack("<h12h", len(leads), *leads, *unused) + bytes(24)
    header += struct.pack("<12hh", *[2500] * len(leads), *unused, 0) + bytes(40)
    header += struct.pack("<h", 200) + bytes(248)
    data = counts if isinstance(counts, bytes) else np.asarray(counts, "<i2").tobytes()
    return mark + bytes(2) + header + b"a note" + data


def xdf(*streams):
    """A stream is its name, type, rate, channels' labels, stamps and rows of numbers or of text."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    started = b"<info><version>1.0</version><datetime>2024-01-31T12:00:00+0100</datetime></info>"
    data = b"XDF:" + chunk(1, started)
    for number, (name, kind, rate, labels, stamps, rows) in enumerate(streams, 1):
        is_text = isinstance(rows[0][0], str)
        channels = "".join(f"<channel><label>{label}</label></channel>" for label in labels)
        info = (
            f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
            f"<channel_count>{len(rows[0])}</channel_count>"
            f"<channel_format>{'string' if is_text else 'double64'}</channel_format>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )
        data += chunk(2, struct.pack("<I", number) + info.encode())
        for stamp, row in zip(stamps, rows, strict=True):
            values = [
                bytes([1, len(v)]) + v.encode() if is_text else struct.pack("<d", v) for v in row
            ]
            data += chunk(3, struct.pack("<IBBBd", number, 1, 1, 8, stamp) + b"".join(values))
    return data


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def kubios(*samples, separator=",", decimal=".", limits=None):
    """The results of Kubios HRV 3. A sample is its beats' end times in s, and intervals in ms."""
    limits = limits or [(ends[0] - rr[0] / 1000, ends[-1]) for ends, rr in samples]
    spans = [
        f"00:{a // 60:02.0f}:{a % 60:02.0f}-00:{b // 60:02.0f}:{b % 60:02.0f}" for a, b in limits
    ]
    rows = [
        ["HRV ANALYSIS RESULTS - 13-Sep-2018 13:15:19"],
        ["Kubios HRV Standard"],
        ["Measurement date: 31/01/24 12:00:00"],
        ["Data length: 00:05:00 (h:min:s)"],
        [],
        ["RR Interval Samples Selected for Analysis"],
        ["  Sample limits (hh:mm:ss):", *spans, ""],
        ["  Mean RR  (ms):", "707.5437", ""],
        [],
        ["RR INTERVAL DATA and SPECTRUM ESTIMATES", ""],
        [
            "",
            *(cell for at in range(len(samples)) for cell in (f"SAMPLE {at + 1}", "", "", "")),
            "",
        ],
        ["", *["RR Data", "", "FFT spectrum", ""] * len(samples), ""],
        ["", *["Time", "RR interval", "Frequency", "PSD"] * len(samples), ""],
        ["", *["(s)", "(s)", "(Hz)", "(ms^2/Hz)"] * len(samples), ""],
    ]
    for at in range(max(25, *(len(rr) for _, rr in samples))):
        rows.append([""])
        for ends, rr in samples:
            rows[-1] += [f"{ends[at]:.3f}", f"{rr[at] / 1000:.3f}"] if at < len(rr) else ["", ""]
            rows[-1] += [f"{at / 300:.3f}", f"{5942.2394 / (at + 1):.4f}"] if at < 25 else ["", ""]
        rows[-1].append("")
    lines = [
        separator.join(f"{c.replace('.', decimal):>12}" for c in row).rstrip(" ") for row in rows
    ]
    return column(lines, "{}") + "\n"


def mindware(*segments, sheet="IBI", filler=None, removed=0, settings=()):
    """A workbook. A segment is its start and end in s, its event, and the values of its column."""
    starts, ends, events, columns = zip(*segments, strict=True)
    numbers = list(range(1, len(segments) + 1))
    sheets = {
        "HRV Stats": [
            *settings,
            ["Segment Number", *numbers],
            ["Start Event", *events],
            ["Start Time", *starts],
            ["End Time", *ends],
        ],
        sheet: [numbers, *itertools.zip_longest(*columns, fillvalue=filler)],
        "Editing Stats": [["Segment Number", *numbers], ["ECG : Seconds Removed", removed]],
    }
    return workbook(sheets)


def workbook(sheets):
    with pd.ExcelWriter(buffer := io.BytesIO()) as writer:
        for name, rows in sheets.items():
            table = pd.DataFrame(itertools.zip_longest(*rows), dtype=object).T
            table.to_excel(writer, sheet_name=name, header=False, index=False)
    return buffer.getvalue()


def segment(start, end, event="", beats=ENDS):
    """What MindWare writes for these beats."""
    inside = beats[(beats > start) & (beats <= end)]
    return start, end, event, np.rint(1000 * np.diff([start, *inside, end]))


def old_acq(counts, markers):
    """A file of AcqKnowledge 3.7, whose markers have no type. One ECG at 100 Hz."""
    graph = struct.pack("<hiihhhd", 0, 38, 2000, 1, 0, 0, 10.0).ljust(2000, b"\0")
    channel = struct.pack("<ih40s22x20sidd", 252, 1, b"ECG", b"mV", len(counts), 1.0, 0.0)
    items = b"".join(
        struct.pack("<i6xh", at, len(text)) + text.encode() + b"\0" for at, text in markers
    )
    headers = graph + channel.ljust(250, b"\0") + struct.pack("<5h", 1, 4, 0, 2, 2)
    data = np.asarray(counts, "<i2").tobytes()
    return headers + data + struct.pack("<2i", len(items), len(markers)) + items


INTERVAL_TEXTS = {
    "ms": column(RR),
    "seconds": column(RR / 1000, "{:.3f}"),
    "comments": "# Subject 12, at rest\n# 40 beats\n" + column(RR, "{:.3f}"),
    "header": column(RR, header="RR interval (ms)"),
    "row": " ".join(f"{value:g}" for value in RR) + "\n",
    "two columns": table(None, "{:.3f}\t{:.3f}", ENDS, RR / 1000),
    "csv": table("beat,time,rr_ms,label", "{},{:.3f},{:.1f},N", range(40), ENDS, RR),
    "sensor logger": table("Phone timestamp;RR-interval [ms]", "{};{:g}", clock(ENDS), RR),
    "hrv logger": table(
        "timestamp, rr, since_start", "{:.0f},{:g},{:.0f}", 1.7e12 + ENDS * 1e3, RR, ENDS * 1e3
    ),
    "empatica": table("1560279825.000000, IBI", "{:.6f},{:.6f}", ENDS, RR / 1000),
    "hrm": hrm(RR),
    "hexoskin": table("time [s],RR_interval [s/1000](/api/datatype/18/)", "{:.3f},{:g}", ENDS, RR),
    "vu-ams": table(
        "Subject Id: P1\nR-peak time\tibi_cumulative\tibi\tinterpolated\t",
        "{}\t{:g}\t{:g}\tO\t",
        [f"{moment.item():%d-%m-%y/%H:%M:%S.%f}"[:-3] for moment in clock(np.r_[0, ENDS])],
        np.r_[0, np.cumsum(RR)],
        np.r_[0, RR],
    ),
    "kubios": kubios((ENDS, RR)),
    "beat times": column(np.r_[0, ENDS], "{:.3f}"),
}
"""Each holds ``RR``."""

SIGNAL_TEXTS = {
    "time column": table("time,ppg", "{:.6f},{:.1f}", np.arange(40) / 64, RR),
    "stated rate": "# Sampling rate: 64 Hz\n" + column(RR),
    "empatica": "1560279825.00\n64.000000\n" + column(RR, "{:.2f}"),
    "labchart": labchart(RR, comments={3: "#* rest"}),
    "biopac": biopac_text(RR),
    "movesense": table("Timestamp,Sample", "{:.6f},{:g}", np.arange(40) / 64, RR),
    "shimmer": table(
        "S_40AC_Timestamp_Unix_CAL\tS_40AC_Accel_X_CAL\tS_40AC_PPG_A13_CAL\t\nms\tm/(s^2)\tmV\t",
        "{:.3f}\t9.8\t{:.1f}\t",
        1.7e12 + np.arange(40) * 15.625,
        RR,
    ),
    "opensignals": opensignals(
        {"00:07": device(["ECG"], rate=64)}, [(at, 0, int(value)) for at, value in enumerate(RR)]
    ),
}
"""Each holds ``RR`` as samples at 64 Hz."""
