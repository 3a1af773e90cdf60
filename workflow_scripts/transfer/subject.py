from aisflow.analyses.regions.subject import RegionTrials
from aisflow.analyses.transfer.subject import transfer_shard
from aisflow.jobs import running

with running() as job:
    regions = RegionTrials.read(job.input, job.settings["seed"])
    job.write_all(transfer_shard(regions, **job.params.share, **job.settings))
