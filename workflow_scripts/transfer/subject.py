from aisflow.analyses.ais.settings import Neighbours
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.analyses.transfer.settings import Scanning
from aisflow.analyses.transfer.subject import transfer_shard
from aisflow.jobs import running

with running() as job:
    regions = RegionTrials.read(job.input, job.seed)
    tables = transfer_shard(
        regions,
        **job.params.share,
        transfer=job.settings(Scanning),
        ais=job.settings(Neighbours),
        seed=job.seed,
    )
    job.write_all(tables)
