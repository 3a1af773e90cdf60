from aisflow.analyses.network.subject import select_variables
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.jobs import running

with running() as job:
    regions = RegionTrials.read(job.input, job.settings["seed"])
    job.write(select_variables(regions, **job.params.share, **job.settings), job.output.table)
