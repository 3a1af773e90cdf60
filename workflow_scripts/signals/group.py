from aisflow.analyses.signals.group import gather_sources, name_sources
from aisflow.jobs import running

with running() as job:
    table = gather_sources(job.input.sources, compared=job.params.compared)
    if job.settings["space"] == "source":
        table = name_sources(table, job.settings.get("atlas"))
    job.write(table, job.output.table)
