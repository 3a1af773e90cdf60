from aisflow.analyses.ais.settings import Neighbours
from aisflow.analyses.network.settings import Selecting
from aisflow.analyses.network.subject import select_variables
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.jobs import running

with running() as job:
    regions = RegionTrials.read(job.input, job.seed)
    table = select_variables(
        regions,
        **job.params.share,
        network=job.settings(Selecting),
        ais=job.settings(Neighbours),
        seed=job.seed,
    )
    job.write(table, job.output.table)
