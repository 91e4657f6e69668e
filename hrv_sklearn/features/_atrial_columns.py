"""The columns of ``AtrialFeatures``."""

from hrv_sklearn.base.columns import Column

_ANY = "4 beats within a strip of 5 s or more"
_ALIKE = "4 beats of one shape within a strip of 5 s or more"
_APART = f"{_ALIKE}, and room for a P wave between them"
_IN_A_ROW = "4 successive beats of one shape within a strip of 5 s or more"
_RECURRING = "a P wave that recurs, which atrial fibrillation lacks"
_FIBRILLATING = "waves that stand out in place of a P wave, which sinus rhythm lacks"

SOURCE = "After Slocum et al. 1992 and Husser et al. 2004"


def _default(name: str, unit: str, meaning: str, needs: str) -> Column:
    return Column(
        name, unit, meaning, needs, True, may_be_absent=needs in (_RECURRING, _FIBRILLATING)
    )


COLUMNS = (
    _default(
        "atrial_p_likeness", "", "Mean correlation of any two beats' P waves, up to 1", _APART
    ),
    _default(
        "atrial_p_share",
        "",
        "Share of the normal beats whose P wave correlates above 0.8 with the mean of the others', "
        "less the share below −0.8, which is chance",
        _APART,
    ),
    _default(
        "atrial_p_coherence",
        "",
        "Share of the power in the 0.2 s before the QRS that recurs from beat to beat",
        _APART,
    ),
    _default(
        "atrial_p_size",
        "QRS heights",
        "Height of the mean P wave above the level 64 ms to either side, up or down",
        _APART,
    ),
    _default("atrial_p_contrast", "", "`atrial_p_size` over `atrial_f_size`", _APART),
    _default(
        "atrial_p_concordance",
        "",
        "The tallest mean wave in the 0.2 s before the QRS that points the same way, over "
        "`atrial_f_size`",
        _APART,
    ),
    _default(
        "atrial_p_delay",
        "ms",
        "From the crest of the P wave to the R peak. It is not the PR interval",
        _RECURRING,
    ),
    _default(
        "atrial_f_size",
        "QRS heights",
        "Root mean square of the residue from 3.5 to 11 Hz, estimated from its median size",
        _ALIKE,
    ),
    _default("atrial_f_share", "", "Share of the residue's power from 4 to 10 Hz", _ALIKE),
    _default(
        "atrial_f_frequency",
        "Hz",
        "The fibrillatory frequency: the residue's strongest from 3 to 12 Hz",
        _FIBRILLATING,
    ),
    _default(
        "atrial_f_regularity",
        "",
        "Share of the power from 3 to 12 Hz within 0.55 Hz of the strongest: high in flutter",
        _ALIKE,
    ),
    _default(
        "atrial_f_continuity",
        "",
        "`atrial_f_size` over the plain root mean square: 1 or more for waves that never pause, "
        "less for bursts",
        _ALIKE,
    ),
    _default("atrial_noise", "QRS heights", "As `atrial_f_size`, from 16 to 36 Hz", _ALIKE),
    _default("atrial_drift", "QRS heights/s", "SD of the residue's slope below 2 Hz", _ALIKE),
    _default("qrs_likeness", "", "Mean correlation of any two QRS complexes", _ANY),
    _default("qrs_normal_share", "", "Share of the beats that have the prevailing shape", _ANY),
    _default(
        "qrs_irregularity",
        "",
        "Median difference of successive intervals between normal beats, over the median interval",
        _IN_A_ROW,
    ),
    _default(
        "qrs_scatter",
        "",
        "The same for the lower quartile of the differences of any two: small despite early beats",
        _IN_A_ROW,
    ),
    Column(
        "qrs_width",
        "ms",
        "What is cut out for a normal QRS: from its onset to its offset, and 4 ms to either side",
        _ALIKE,
    ),
    Column(
        "atrial_usable_share",
        "",
        "Share of the time in the strips whose waves could be measured",
        "2 samples",
    ),
)
