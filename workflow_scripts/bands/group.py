from aisflow.analyses.bands.group import define_bands
from aisflow.analyses.bands.settings import BandSettings
from aisflow.jobs import running
from aisflow.store import read_tables
from aisflow.study.design.settings import Level

with running() as job:
    tables = define_bands(
        read_tables(job.input.changes) if job.input.changes else None,
        job.settings(BandSettings),
        alpha=job.settings(Level).alpha,
        seed=job.seed,
    )
    job.write_all(tables)
