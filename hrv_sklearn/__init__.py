"""Heart-rate variability, PPG and ECG features as scikit-learn transformers."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from hrv_sklearn._arrow import register_with_pyarrow
from hrv_sklearn._moved import keep_old_addresses
from hrv_sklearn._version import __version__ as __version__

register_with_pyarrow()
keep_old_addresses()

# Names are imported on first use, so that `hrv-sklearn --help` is quick.
if TYPE_CHECKING:
    from hrv_sklearn._public import *  # noqa: F403
    from hrv_sklearn._public import __all__ as __all__
    from hrv_sklearn.features import *  # noqa: F403
    from hrv_sklearn.preprocessing import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        if name.isidentifier() and not name.startswith("__") and find_spec(f"{__name__}.{name}"):
            return import_module(f"{__name__}.{name}")
        if name == "__all__" or not name.startswith("_"):
            public = import_module("hrv_sklearn._public")
            globals().update({key: getattr(public, key) for key in ("__all__", *public.__all__)})
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *globals()})
