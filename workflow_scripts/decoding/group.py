from dataclasses import fields

from aisflow.analyses.decoding.group import compare_decoding
from aisflow.analyses.decoding.settings import DecodingSettings
from aisflow.analyses.decoding.subject import DecodingTables
from aisflow.jobs import running
from aisflow.store import read_metadata, read_tables
from aisflow.study.design.settings import Tests

with running() as job:
    tables = DecodingTables(
        *(read_tables(job.input[field.name]) for field in fields(DecodingTables))
    )
    timing = read_metadata(job.input.timing)
    span = timing["tmin"], timing["tmin"] + timing["n_times"] / timing["sfreq"]
    results = compare_decoding(
        tables,
        span,
        decoding=job.settings(DecodingSettings),
        statistics=job.settings(Tests),
        seed=job.seed,
    )
    job.write_all(results)
