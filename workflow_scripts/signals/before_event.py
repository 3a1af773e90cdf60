from pathlib import Path

from aisflow.analyses.signals.subject import make_signals_before_event
from aisflow.jobs import running
from aisflow.recordings.cleaning import Cleaning
from aisflow.signals import Signals

with running() as job:
    make_signals_before_event(
        job.subject,
        Cleaning.load(Path(job.input.cleaning).parent),
        Signals.open(job.input.signals),
        job.provenance,
        array=job.output.array,
        filters=job.input.filters or None,
    )
