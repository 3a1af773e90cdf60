# The study, and the names that all rules share.

import gc
import os
import time
from urllib.parse import unquote

from snakemake.settings.types import SharedFSUsage

from aisflow.errors import PROBLEM_MARK, StudyError
from aisflow.snakemake_internals import fork_scripts
from aisflow.study.loading import FILES_KEY, load_study
from aisflow.study.resources import JobResources, usable_memory_mb
from aisflow.study.schema import WORKFLOW
from aisflow.study.submission import check_job_command, submit_study, submitted_study
from aisflow.study.wiring import Wiring, logged_problems

# MNE would spend longer compiling its forward models in each job than running them.
os.environ.setdefault("MNE_USE_NUMBA", "false")

# Python would search a graph of 50,000 jobs for garbage again and again while it is built.
gc.set_threshold(100_000)

STARTED = time.time()
IS_MODULE = not workflow.modifier.is_main_snakefile()

try:
    if IS_MODULE:
        study = load_study(overrides=config)
    elif not (workflow.remote_exec and (study := submitted_study())):
        # Read anew: Snakemake's own reading turns subject 007 into 7 and condition `no` into False.
        overrides = dict(workflow.config_settings.config)
        files = workflow.configfiles or [WORKFLOW / "config/demo.yaml"]
        if FILES_KEY in overrides:
            files = map(unquote, overrides.pop(FILES_KEY).split(","))
        study = load_study(*files, overrides=overrides)
except StudyError as error:
    sys.exit(f"{PROBLEM_MARK}{error}")

if workflow.remote_exec:
    # Or the job would mark its output as complete without recording its settings. What finished
    # after Snakemake was killed would then be kept, whatever the settings had become.
    workflow.storage_settings.shared_fs_usage -= {SharedFSUsage.PERSISTENCE}

if not IS_MODULE:

    # Snakemake's record of what made each file then stays with the results.
    workdir: study.output


wiring = Wiring(study)
resources = JobResources(wiring)
SUBJECTS = list(wiring.subjects)
OUT = wiring.output
WORK = OUT / "work"
LOGS = OUT / "logs"
ENVIRONMENT = str(WORKFLOW / "envs/aisflow.yaml")
PARTICIPANTS = wiring.participants(*study.config["contrasts"].values())
FAMILY_STATISTICS = ["statistics.alpha", "statistics.permutations", "statistics.variance"]
IN_SOURCE_SPACE = study.config["space"] == "source"
TARGETS = []

# The files that pass between rule files, which therefore need not know of each other.
CLEANING = {
    "cleaning": OUT / "cleaning/{subject}/trials.parquet",
    "decisions": OUT / "cleaning/{subject}/cleaning.npz",
    "simulated": wiring.simulated_files,
}
SIGNALS = {
    "signals": OUT / "signals/{subject}/signals.npy",
    "signal_trials": OUT / "signals/{subject}/trials.parquet",
    "signal_sources": OUT / "signals/{subject}/sources.parquet",
}
FILTERS = OUT / "signals/{subject}/filters.npz"
SHARED_COUNTS = WORK / "counts.parquet" if study.shares_embedding else []
EMBEDDING = WORK / (
    "embedding.parquet" if study.shares_embedding else "embedding/{subject}.parquet"
)
SOURCES = OUT / "sources.parquet"
TRIALS = OUT / "trials.parquet"
AIS = OUT / "ais.parquet"
REGIONS = OUT / "regions.parquet"
BANDS = OUT / "bands/bands.parquet" if "bands" in study.config else []


wildcard_constraints:
    subject=r"[^/]+",
    condition=r"[^/]+",
    shard=r"\d+",


def prepare_run():
    if workflow.local_exec:
        fork_scripts()
        # Not in the default profile, which would hold cluster jobs to the login node's memory.
        if "mem_mb" not in workflow.global_resources:
            workflow.register_resource("mem_mb", usable_memory_mb())
            workflow.scheduler.global_resources["mem_mb"] = usable_memory_mb()
    else:
        typed = [*workflow.configfiles, *(workflow.config_settings.config_args or [])]
        check_job_command([workflow.workdir_init, WORKFLOW, *typed], study.output)
        submit_study(study)
    rules_to_run = {job.rule.name for job in workflow.dag.needrun_jobs()}
    if rules_to_run & {"clean", "signals", "embedding"}:
        from aisflow.preflight import survey_study

        surveys, problems = survey_study(study)
        if problems:
            raise StudyError(*problems)
        resources.learn(surveys)


onstart:
    try:
        prepare_run()
    except StudyError as error:
        sys.exit(f"{PROBLEM_MARK}{error}")


onerror:
    if problems := logged_problems(LOGS, since=STARTED):
        print(f"\n{PROBLEM_MARK}{StudyError(*problems)}\n", file=sys.stderr)
