from aisflow.analyses.contrasts.maps import MapData
from aisflow.analyses.regions.group import choose_regions
from aisflow.analyses.regions.settings import RegionSettings
from aisflow.jobs import running
from aisflow.store import read_table
from aisflow.study.config.settings import Spaced
from aisflow.study.design.settings import Locating

with running() as job:
    table = choose_regions(
        read_table(job.input.sources),
        read_table(job.input.tested) if job.input.tested else None,
        MapData.read(job.input.table, **job.params.reading) if job.input.table else None,
        subjects=job.params.subjects,
        regions=job.settings(RegionSettings),
        space=job.settings(Spaced).space,
        inverse=job.params.inverse,
        statistics=job.settings(Locating),
    )
    job.write(table, job.output.table)
