from aisflow.analyses.network.group import compare_networks
from aisflow.jobs import running
from aisflow.store import read_table, read_tables

with running() as job:
    tables = compare_networks(
        read_tables(job.input.tables),
        read_table(job.input.variables),
        read_table(job.input.regions),
        participants=job.params.participants,
        **job.settings,
    )
    job.write_all(tables)
