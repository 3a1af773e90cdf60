from aisflow.analyses.correlates.settings import CorrelateSettings
from aisflow.analyses.correlates.subject import linear_measures
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.jobs import running
from aisflow.store import read_table

with running() as job:
    regions = RegionTrials.read(job.input, job.seed)
    bands = read_table(job.input.bands) if job.input.bands else None
    table = linear_measures(
        regions, bands, multitaper_from=job.settings(CorrelateSettings).multitaper_from
    )
    job.write(table, job.output.table)
