from pathlib import Path

from aisflow.analyses.induced.settings import InducedSettings
from aisflow.analyses.induced.subject import induced_power
from aisflow.jobs import running
from aisflow.recordings.cleaning.decisions import Decisions
from aisflow.recordings.cleaning.trials import read_trials
from aisflow.signals import Signals
from aisflow.sources.reconstruct import SpatialFilters
from aisflow.store import read_table
from aisflow.study.config.settings import Drawing, Reading
from aisflow.study.config.sources import SourceSettings

with running() as job:
    cleaning = Decisions.load(Path(job.input.cleaning).parent)
    filters = SpatialFilters.load(job.input.filters) if job.input.filters else None
    tables = induced_power(
        read_trials(job.subject, cleaning, job.settings(Reading)),
        cleaning.channels["source"].tolist(),
        Signals.open(job.input.signals),
        job.settings(InducedSettings),
        job.settings(Drawing),
        source=job.settings(SourceSettings) if filters else None,
        shared=read_table(job.input.counts) if job.input.counts else None,
        filters=filters.vectors if filters else None,
        lead=filters.lead_field if filters else None,
    )
    job.write_all(tables)
