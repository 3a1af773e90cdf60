from dataclasses import fields

from aisflow.analyses.coupling.group import compare_coupling
from aisflow.analyses.coupling.settings import CouplingSettings
from aisflow.analyses.coupling.subject import CouplingTables
from aisflow.jobs import running
from aisflow.store import read_table, read_tables
from aisflow.study.config.settings import Spaced, Testing

with running() as job:
    tables = CouplingTables(
        *(read_tables(job.input[field.name]) for field in fields(CouplingTables))
    )
    results = compare_coupling(
        tables,
        read_table(job.input.regions),
        job.settings(Testing),
        job.params.participants,
        thresholds=job.settings(CouplingSettings).thresholds,
        space=job.settings(Spaced).space,
    )
    job.write_all(results)
