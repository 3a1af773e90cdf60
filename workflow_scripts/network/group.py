from aisflow.analyses.network.group import compare_networks
from aisflow.jobs import running
from aisflow.store import read_table, read_tables
from aisflow.study.config.settings import Testing

with running() as job:
    tables = compare_networks(
        read_tables(job.input.tables),
        read_table(job.input.variables),
        read_table(job.input.regions),
        job.settings(Testing),
        job.params.participants,
    )
    job.write_all(tables)
