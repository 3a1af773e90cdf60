from aisflow.analyses.ais.group import gather_ais
from aisflow.jobs import running
from aisflow.store import read_table, read_tables
from aisflow.study.config.settings import Conditioned

with running() as job:
    table = gather_ais(
        read_tables(job.input.shards),
        read_table(job.input.sources),
        conditions=list(job.settings(Conditioned).conditions),
    )
    job.write(table, job.output.table)
