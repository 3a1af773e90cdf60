"""The checks, settings and costs of decoding."""

import math
from collections.abc import Iterator

from aisflow.study.config import Config
from aisflow.study.costs import group_test
from aisflow.study.limits import MAX_PERMUTATIONS
from aisflow.study.loading import Study
from aisflow.study.trial_format import Block, TrialFormat
from aisflow.study.workload import Cost, Workload


def problems(block: Block, trials: TrialFormat) -> Iterator[str]:
    if block["features"] == ["ais"]:
        return
    for name, band in block["bands"].items():
        yield from trials.check_wavelets(f"decoding.bands.{name}", band, block["cycles"])
    if "moving" not in block:
        return
    lengths = block["moving"]["lengths"]
    if min(lengths) < max(block["bin"], 1 / trials.sfreq):
        yield "`decoding.moving.lengths` must hold a whole `decoding.bin`. Both are in seconds."
    if trials.span and max(lengths) > trials.span[1] - trials.span[0] + 1 / trials.sfreq:
        yield (
            f"`decoding.moving.lengths` has {max(lengths):g} s, but the trials last "
            f"{trials.span[1] - trials.span[0]:.3g} s. Shorten it."
        )


def may_span_event(config: Config) -> bool:
    """Whether bins of power can lie on both sides of the event. Epochs do not tell beforehand."""
    start, stop = config["trials"].get("window", [-1, 1])
    has_power = config["decoding"]["features"] != ["ais"]
    return has_power and "length" not in config["trials"] and start < 0 < stop


def decoding_settings(study: Study) -> Config:
    """Raise the permutations, if there are any, until the Bonferroni threshold is in reach."""
    settings = study.settings("decoding", "seed", without=["decoding.common"])
    block = settings["decoding"]
    if "permutations" in block:
        n_tests = len(study.subjects) * len(block["features"])
        needed = math.floor(n_tests / study.config["statistics"]["alpha"] + 1e-9)
        block["permutations"] = max(block["permutations"], min(needed, MAX_PERMUTATIONS))
    if "ais" in block["features"]:
        settings |= study.settings("ais", without=["ais.shards", "ais.threads", "ais.surrogates"])
    return settings


def _subject(work: Workload) -> Cost:
    settings, permutations = work.config["decoding"], 0.0
    if "permutations" in settings:
        needed = work.subjects * len(settings["features"]) / work.config["statistics"]["alpha"]
        permutations = max(settings["permutations"], needed)
    return _decoding_runs(work, permutations, share=1)


def _common(work: Workload) -> Cost:
    return _decoding_runs(work, 0, share=0.2)


def _decoding_runs(work: Workload, permutations: float, *, share: float) -> Cost:
    """`share` is that of the sources which the classifiers get."""
    size, settings, duration = work.size, work.config["decoding"], work.seconds_per_trial
    sets = [name for name in settings["features"] if name != "ais"]
    per_source = len(settings["bands"]) * duration / max(settings["bin"], 1 / size.sfreq)
    values = size.trials * size.sources * per_source * sum(1 if s == "all" else 0.45 for s in sets)
    moving = settings.get("moving", {"lengths": []})
    unpermuted = 1.0
    for length in moving["lengths"]:
        unpermuted += max(0, 1 + (duration - length) // moving["step"]) * length / duration
    splits = (unpermuted + permutations) * (1 if "holdout" in settings else settings["folds"])
    # Blocks, which are not known yet, need no permutations, but at least four folds.
    models = settings["repeats"] * max(splits, unpermuted * max(settings["folds"], 4))
    seconds = 2.5 + models * (0.004 * len(settings["features"]) + 1.9e-8 * values * share)
    hertz = sum(high - low for low, high in settings["bands"].values()) if sets else 0
    seconds += 0.03 * hertz * work.signals
    if "ais" in settings["features"]:
        places = work.regions if "regions" in work.config else size.sources
        seconds += places * work.estimate_seconds(work.config["ais"]["estimator"], work.points)
    return Cost(seconds, 290 + 4 * work.signals + 3e-5 * values, 0.1)


COSTS = {"decoding": _subject, "decoding_common": _common, "decoding_tests": group_test}
