from pathlib import Path

from aisflow.analyses.signals.subject import make_signals_before_event
from aisflow.jobs import running
from aisflow.recordings.cleaning.decisions import Decisions
from aisflow.signals import Signals
from aisflow.study.config.settings import Filtering

with running() as job:
    make_signals_before_event(
        job.subject,
        Decisions.load(Path(job.input.cleaning).parent),
        Signals.open(job.input.signals),
        job.settings(Filtering),
        array=job.output.array,
        filters=job.input.filters or None,
    )
