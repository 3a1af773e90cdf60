from pathlib import Path

from aisflow.analyses.power.settings import PowerSettings
from aisflow.analyses.power.subject import read_windows, source_power
from aisflow.jobs import running
from aisflow.recordings.cleaning.decisions import Decisions
from aisflow.sources.reconstruct import SpatialFilters
from aisflow.store import read_table
from aisflow.study.config.settings import Drawing, Reading

with running() as job:
    name = job.params.name
    entry = job.settings(PowerSettings).named[name]
    cleaning = Decisions.load(Path(job.input.cleaning).parent)
    table = source_power(
        read_windows(job.subject, cleaning, job.settings(Reading), name=name, entry=entry),
        SpatialFilters.load(job.input.filters).lead_field,
        read_table(job.input.sources)["source"].tolist(),
        name=name,
        entry=entry,
        settings=job.settings(Drawing),
        shared=read_table(job.input.counts) if job.input.counts else None,
    )
    job.write(table, job.output.table)
