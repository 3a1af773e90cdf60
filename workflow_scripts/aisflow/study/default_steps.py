"""The steps that are on by default, unless the rest of the config speaks against them."""

from collections.abc import Iterator, Mapping
from typing import Any

from aisflow.study.schema import schema

CLEANING_STEPS = ("line_noise", "detrend", "outliers")


def with_default_steps(config: Mapping[str, Any], *, cleaning_off: bool) -> dict[str, Any]:
    """Write out what applies, so that the stored settings say it."""
    is_recorded = config["space"] != "given"
    has_events = "length" not in config["trials"]
    defaults: dict[str, dict[str, Any]] = {
        "cleaning": dict.fromkeys(CLEANING_STEPS, is_recorded and not cleaning_off),
        "trials": {"evoked": "subtract" if is_recorded and has_events else "keep"},
    }
    resolved = dict(config)
    for name, block in defaults.items():
        values, order = block | config[name], schema()["properties"][name]["properties"]
        resolved[name] = {key: values[key] for key in order if key in values}
    return resolved


def step_problems(config: Mapping[str, Any]) -> Iterator[str]:
    if "length" in config["trials"] and config["trials"]["evoked"] == "subtract":
        yield (
            "`trials.evoked` cannot be `subtract`: trials cut by `length` are locked to no event, "
            "so they have no evoked response. Remove the key, or cut them by `window`."
        )
