from aisflow.analyses.contrasts.maps import MapData
from aisflow.analyses.regions.group import choose_regions
from aisflow.jobs import running
from aisflow.store import read_table

with running() as job:
    table = choose_regions(
        read_table(job.input.sources),
        read_table(job.input.tested) if job.input.tested else None,
        MapData.read(job.input.table, **job.params.reading) if job.input.table else None,
        subjects=job.params.subjects,
        regions=job.settings["regions"],
        space=job.settings["space"],
        inverse=job.params.inverse,
        statistics=job.settings["statistics"],
    )
    job.write(table, job.output.table)
