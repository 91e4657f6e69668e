"""The tables of the app Polar Sensor Logger."""

from dataclasses import replace

from hrv_sklearn.io._names import parse_name
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.table import Table
from hrv_sklearn.series.clock import PHONE_JITTER


def _adapt(table: Table, request: Request) -> Table | None:
    names = [parse_name(name).joined for name in table.names]
    if "blocker" in names:
        table = replace(table, flags=names.index("blocker"))
    if "phonetimestamp" in names or request.format in FORMAT.names:
        return replace(table, jitter=PHONE_JITTER)
    return table if "blocker" in names else None


FORMAT = Format(
    names=("polar_sensor_logger",),
    title="Polar Sensor Logger",
    reads="The RR, PPI, ECG and PPG files. A row with `blocker` set is a gap",
    clock="`Phone timestamp`, local",
    adapt=_adapt,
)
