"""Everything that the recordings' headers can tell before a job is submitted."""

from collections.abc import Callable, Iterator

import mne

from aisflow.analyses.signals.subject import check_geometry
from aisflow.errors import StudyError, listing, suggestion
from aisflow.recordings.names import find_channel
from aisflow.recordings.places import subjects_mismatch
from aisflow.recordings.survey import Survey, survey
from aisflow.study.config import Config
from aisflow.study.limits import timing_problem, window_problem
from aisflow.study.loading import Study
from aisflow.study.plans import plans_of
from aisflow.study.resources import JobResources
from aisflow.study.sheet import file_problems
from aisflow.study.trial_format import TrialFormat
from aisflow.study.wiring import Wiring


def survey_study(
    study: Study, survey: Callable[..., Survey] = survey
) -> tuple[dict[str, Survey], list[str]]:
    """Survey each subject whose files exist, and return all problems found."""
    surveys = {}
    subjects_with: dict[str, list[str]] = {}
    for name, subject in study.subjects.items():
        if file_problems([subject]):
            continue
        try:
            with mne.use_log_level("error"):
                surveys[name] = survey(subject, study.config)
                if study.config["space"] == "source":
                    check_geometry(subject, surveys[name])
        except StudyError as error:
            for problem in error.problems:
                subjects_with.setdefault(problem.removeprefix(f"Subject {name}: "), []).append(name)
    # A mistake in the config shows in every subject, and is said once.
    problems = [
        f"Subject{'s' if len(names) > 1 else ''} {listing(names)}: {problem}"
        for problem, names in subjects_with.items()
    ]
    problems += _across_subjects(study, surveys)
    if not problems and (len(surveys) == len(study.subjects) > 0 or "simulate" in study.config):
        resources = JobResources(Wiring(study))
        resources.learn(surveys)
        problems += resources.oversized()
    return surveys, problems


def _frequency_problems(study: Study, surveys: dict[str, Survey]) -> Iterator[str]:
    config, trials = study.config, study.config["trials"]
    span = (0, trials["length"]) if "length" in trials else trials.get("window")
    if surveys:
        sfreq, n_times = min((survey.sfreq, survey.n_samples) for survey in surveys.values())
    elif "simulate" in config and span:
        sfreq = config.get("resample", config["simulate"]["sfreq"])
        n_times = max(1, round(span[1] * sfreq) - round(span[0] * sfreq))
    else:
        return
    for name, plan in plans_of(config).items():
        if hasattr(plan, "problems"):
            yield from plan.problems(config[name], TrialFormat(sfreq, n_times, span, study.typed))


def _missing_channels(key: str, names: list[str], surveys: dict[str, Survey]) -> Iterator[str]:
    for subject, recorded in surveys.items():
        if unknown := [name for name in names if find_channel(name, recorded.channels) is None]:
            yield (
                f"Subject {subject}: `{key}` names {listing(unknown)}, which the recording lacks. "
                f"{suggestion(unknown[0], recorded.channels)}"
            )
            return


def _across_subjects(study: Study, surveys: dict[str, Survey]) -> Iterator[str]:
    config = study.config
    timings = {name: (survey.sfreq, survey.n_samples) for name, survey in surveys.items()}
    short = (window_problem(name, n, config["embedding"]) for name, (_, n) in timings.items())
    yield from filter(None, [next(filter(None, short), None), timing_problem(timings)])
    if study.compares_places:
        places = {name: survey.places for name, survey in surveys.items()}
        yield from filter(None, [subjects_mismatch(places, config)])
    yield from _frequency_problems(study, surveys)
    for name, plan in plans_of(config).items():
        for key in getattr(plan, "CHANNEL_KEYS", ()):
            yield from _missing_channels(f"{name}.{key}", config[name].get(key, []), surveys)
    if config["space"] == "source" or "atlas" in config or "labels" in config.get("regions", {}):
        yield from _grid_problems(config)
    if surveys and config["space"] != "source":
        channels = sorted({channel for survey in surveys.values() for channel in survey.channels})
        for name in config.get("regions", {}).get("names", []):
            if find_channel(name, channels) is None:
                yield f"`regions.names` has no source '{name}'. {suggestion(name, channels)}"


def _grid_problems(config: Config) -> Iterator[str]:
    from aisflow.analyses.regions.group import areas_of
    from aisflow.sources.atlas import Atlas
    from aisflow.sources.grid import source_grid

    labels = config.get("regions", {}).get("labels", [])
    try:
        grid = source_grid(
            **{key: config["source"].get(key) for key in ("spacing", "margin", "grid")}
        )
        if labels or "atlas" in config:
            areas_of(labels, Atlas.read(config.get("atlas")).name(grid))
    except StudyError as error:
        yield from error.problems
