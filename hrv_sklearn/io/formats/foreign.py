"""Formats that are known but not read, and how to get a recording out of each."""

import re
from pathlib import Path
from typing import NamedTuple

from hrv_sklearn.io._errors import OtherKindError
from hrv_sklearn.io._request import Request


class Foreign(NamedTuple):
    title: str
    remedy: str
    suffixes: tuple[str, ...] = ()
    mark: bytes | None = None
    """A pattern for its first bytes."""

    def error(self) -> OtherKindError:
        return OtherKindError(f"it is {self.title}, which cannot be read.", self.remedy)


_AS_TEXT = "Export the values as text or CSV."
_AS_EDF = "Export it as EDF."

EEGLAB = Foreign("an EEGLAB data set", _AS_EDF, (".set", ".fdt"))

FOREIGN = (
    Foreign(
        "LabChart's own format",
        "In LabChart, export it as text or MATLAB.",
        (".adicht", ".adidat"),
        b"CFWB",
    ),
    Foreign(
        "a Spike2 file",
        "In Spike2, export it as MATLAB or text.",
        (".smr", ".smrx"),
        rb"..\(C\) CED",
    ),
    Foreign(
        "VU-AMS's own format",
        "In VU-DAMS, export the beats as text, or the ECG as EDF.",
        (".5fs", ".7fs", ".amsdata", ".amsdatai"),
    ),
    Foreign(
        "MindWare's own format",
        "In BioLab, export it as text or EDF; or read the workbook of its analysis.",
        (".mwi", ".mwx"),
    ),
    Foreign(
        "Empatica's Avro",
        "Save its systolic peaks as a list of beat times.",
        (".avro",),
        b"Obj\x01",
    ),
    EEGLAB,
    Foreign("MNE's FIF", _AS_EDF, (".fif",)),
    Foreign("a Neuroscan or ANT recording", _AS_EDF, (".cnt",)),
    Foreign("GDF", _AS_EDF, (".gdf",), rb"GDF \d"),
    Foreign("TMSi's Poly5", _AS_EDF, (".poly5",), b"POLY SAM"),
    Foreign(
        "an SCP-ECG file",
        "Convert it to EDF, as with BioSig's save2gdf.",
        (".scp",),
        rb".{16}SCPECG",
    ),
    Foreign(
        "a DICOM file",
        "Save its waveform as text or .npy, as with pydicom.",
        (".dcm",),
        rb".{128}DICM",
    ),
    Foreign("LabVIEW's TDMS", _AS_TEXT, (".tdms",), b"TDSm"),
    Foreign("a sound file", "Save its samples as text or .npy.", (".wav",), rb"RIFF.{4}WAVE"),
    Foreign("HDF5", "Export it as text or EDF.", (".h5", ".hdf5", ".nwb"), b"\x89HDF"),
    Foreign("an SQLite database", _AS_TEXT, (".sqlite", ".sdb", ".emdb"), b"SQLite format"),
    Foreign(
        "an SPSS or R data file", _AS_TEXT, (".sav", ".rds", ".rdata"), rb"\$FL[23]|RD[XA]\d\n"
    ),
    Foreign("an Arrow (Feather) file", "Save it as Parquet.", (".feather", ".arrow"), b"ARROW1"),
    Foreign("an archive of NumPy arrays", "Save the recording alone as .npy.", (".npz",)),
    Foreign(
        "a pickle", "Save the values as text or .npy.", (".pkl", ".pickle"), rb"\x80[\x04\x05]\x95"
    ),
    Foreign(
        "an archive",
        "Unpack it first.",
        (".7z", ".rar", ".tar", ".bz2", ".xz"),
        rb"7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|.{257}ustar",
    ),
    Foreign("a PDF document", "Export the recording itself, as text.", (), b"%PDF"),
    Foreign("an image", "Export the recording itself, as text.", (), rb"\x89PNG|\xff\xd8\xff"),
    Foreign(
        "a track with heart rates (TCX or GPX)", "Export the activity as FIT.", (".tcx", ".gpx")
    ),
    Foreign("XML or HTML", _AS_TEXT, (".xml",), rb"\s*<[?!a-zA-Z](?!A>)"),
    Foreign("JSON", _AS_TEXT, (".json",), rb"\s*(\[\s*)?\{"),
)


def foreign_by_name(path: Path) -> Foreign | None:
    return next((kind for kind in FOREIGN if path.suffix.lower() in kind.suffixes), None)


def check_not_foreign(request: Request) -> None:
    """Refuse a known format. The suffix alone counts only for a binary file, not for text."""
    heads = (request.head, request.opening.encode(errors="replace"))
    marked = (k for k in FOREIGN if k.mark and any(re.match(k.mark, h, re.DOTALL) for h in heads))
    found, named = next(marked, None), foreign_by_name(request.path)
    if named is not None and (found is not None or not request.opening):
        raise named.error()
    if found is not None:
        raise found.error()
