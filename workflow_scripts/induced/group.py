from dataclasses import fields

from aisflow.analyses.induced.group import compare_induced
from aisflow.analyses.induced.subject import InducedTables
from aisflow.jobs import running
from aisflow.store import read_tables
from aisflow.study.config.settings import Testing

with running() as job:
    tables = InducedTables(*(read_tables(job.input[field.name]) for field in fields(InducedTables)))
    job.write_all(compare_induced(tables, job.settings(Testing), job.params.participants))
