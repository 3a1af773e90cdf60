from aisflow.analyses.ais.settings import Neighbours
from aisflow.analyses.network.settings import Selecting
from aisflow.analyses.network.subject import estimate_links
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.jobs import running
from aisflow.store import read_table

with running() as job:
    regions = RegionTrials.read(job.input, job.seed)
    table = estimate_links(
        regions,
        read_table(job.input.variables),
        network=job.settings(Selecting),
        ais=job.settings(Neighbours),
        seed=job.seed,
    )
    job.write(table, job.output.table)
