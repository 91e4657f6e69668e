"""Add the public names, signatures and default columns to those that a release must keep."""

import inspect
import json
from pathlib import Path
from typing import Any

import hrv_sklearn
from hrv_sklearn.base.columns import select_columns
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.cli._arguments import make_parser

PINS = Path(__file__).parents[1] / "tests" / "project" / "interface.json"


def describe_interface() -> dict[str, dict[str, str]]:
    """For each public name, the facts about it that programs and pickles depend on."""
    public = [(name, getattr(hrv_sklearn, name)) for name in hrv_sklearn.__all__]
    for name in ("afib", "datasets", "functional", "io", "plots"):
        module = getattr(hrv_sklearn, name)
        public += [(f"{name}.{member}", getattr(module, member)) for member in module.__all__]
    interface = {}
    for name, item in public:
        if inspect.isfunction(item):
            interface[name] = _arguments(item)
        elif inspect.isclass(item):
            interface[name] = _class_facts(item)
            for method, function in inspect.getmembers(item, inspect.isroutine):
                is_ours = getattr(function, "__module__", None) or ""
                if not method.startswith("_") and is_ours.startswith("hrv_sklearn"):
                    interface[f"{name}.{method}"] = _arguments(function)
    return interface | _commands()


def _class_facts(kind: type) -> dict[str, str]:
    facts = {"(pickled from)": kind.__module__}
    if issubclass(kind, FeatureTransformer) and kind is not hrv_sklearn.FunctionFeatures:
        measures = kind()._measures()
        facts["(default columns)"] = " ".join(select_columns(measures, None))
        facts |= {f"(column {name})": "" for name in select_columns(measures, "all")}
    return facts | (_arguments(kind) if inspect.isfunction(kind.__init__) else {})


def _arguments(function: Any) -> dict[str, str]:
    facts, required = {}, []
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        by_position = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
        place = f"position {position}" if by_position else parameter.kind.description
        if parameter.default is not parameter.empty:
            place += f", default {parameter.default!r}"
        elif not place.startswith("variadic"):
            required.append(parameter.name)
        facts[parameter.name] = place
    return facts | {"(required)": " ".join(required)}


def _commands() -> dict[str, dict[str, str]]:
    (commands,) = (action.choices for action in make_parser()._actions if action.dest == "command")
    return {
        f"hrv-sklearn {name}": {
            flag: f"default {action.default!r}"
            for action in parser._actions
            for flag in action.option_strings
        }
        for name, parser in commands.items()
    }


def main() -> None:
    pinned = json.loads(PINS.read_text(encoding="utf-8")) if PINS.exists() else {}
    for name, facts in describe_interface().items():
        pinned[name] = facts | pinned.get(name, {})  # What is pinned stays, so a break still fails.
    PINS.write_text(json.dumps(pinned, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
