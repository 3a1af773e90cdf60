from aisflow.analyses.ais_over_time.group import gather_windows
from aisflow.jobs import running
from aisflow.store import read_table, read_tables
from aisflow.study.config.settings import Conditioned

with running() as job:
    table = gather_windows(
        read_tables(job.input.shards),
        read_table(job.input.sources),
        conditions=list(job.settings(Conditioned).conditions),
    )
    job.write(table, job.output.table)
