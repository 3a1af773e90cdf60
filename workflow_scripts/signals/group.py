from aisflow.analyses.signals.group import gather_sources, name_sources
from aisflow.jobs import running
from aisflow.study.config.settings import Naming

with running() as job:
    settings = job.settings(Naming)
    table = gather_sources(job.input.sources, settings, compared=job.params.compared)
    if settings.space == "source":
        table = name_sources(table, settings.atlas)
    job.write(table, job.output.table)
