from aisflow.analyses.network.subject import estimate_links
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.jobs import running
from aisflow.store import read_table

with running() as job:
    regions = RegionTrials.read(job.input, job.settings["seed"])
    table = estimate_links(regions, read_table(job.input.variables), **job.settings)
    job.write(table, job.output.table)
