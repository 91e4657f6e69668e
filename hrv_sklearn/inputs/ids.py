"""The ids of subjects and recordings, as other tables give them."""

import re
import unicodedata
from typing import Any

from hrv_sklearn.series.cells import is_missing

ID_NAME = re.compile(
    r"(subject|subj|participant|patient|person|proband|record|recording|file|study)"
    r"(id|no|nr|number|code|name)?|p?id|identifier|code"
)
"""The name of a column of ids, in lower case and without blanks or punctuation."""

NOT_A_RECORDING = re.compile(r"code|study.*|(event|trial|stim\w*|marker|phase|task|block|device)id")
"""Names in a table of events that look like those of ids, but do not identify recordings."""


def names_recordings(name: str) -> bool:
    """Whether this column of a table of events says which recording each row is for."""
    words = re.findall(r"[^\W_]+", name.lower())
    is_id = ID_NAME.fullmatch(joined := "".join(words)) or words[-1:] == ["id"]
    return bool(is_id) and not NOT_A_RECORDING.fullmatch(joined)


def as_key(value: Any) -> str:
    """An id as text, so that 7, 7.0 and "7 " are the same."""
    if is_missing(value):
        return ""
    is_whole = isinstance(value, float) and value.is_integer()
    return unicodedata.normalize("NFC", str(int(value) if is_whole else value).strip())
