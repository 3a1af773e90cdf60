"""The checks and the cost of placing the regions."""

from collections.abc import Iterator

from aisflow.study.config import Config
from aisflow.study.contrast import Contrast
from aisflow.study.plans.contrasts import map_test

COSTS = {"regions": map_test}


def region_problems(config: Config) -> Iterator[str]:
    regions = config.get("regions", {})
    for key, is_given in [("regions.labels", "labels" in regions), ("atlas", "atlas" in config)]:
        if is_given and config["space"] != "source":
            yield f"`{key}` needs `space: source`, as only its sources have anatomical names."
    if "labels" in regions and regions["radius"]:
        yield "`regions.radius` does not go with `labels`: such a region is its whole area."
    if name := regions.get("contrast"):
        if "within" in config["contrasts"][name]:
            yield f"`contrasts.{name}` cannot be tested `within` regions that it defines itself."
        if regions["by"] in ("difference", "power") and Contrast(config["contrasts"][name]).is_f:
            yield f"`regions.by: {regions['by']}` needs a difference, but {name} is an F test."
    if regions.get("by") == "power" and not (name and regions["map"] == "induced"):
        yield "`regions.by: power` is for the peaks of a `contrast` with `map: induced`."
    if regions.get("map") == "induced" and "induced" not in config:
        yield "`regions.map: induced` needs an `induced` block. Add one, or remove the key."
    if (name := regions.get("localiser")) and "baseline" not in config["power"][name]:
        yield (
            f"`regions.localiser` tests power against its baseline, but `power.{name}` has no "
            "`baseline`. Add one."
        )
