from aisflow.analyses.decoding.features import power_features
from aisflow.analyses.decoding.group import common_sets
from aisflow.analyses.decoding.subject import decode_subject
from aisflow.jobs import running
from aisflow.signals import Signals
from aisflow.store import read_tables

with running() as job:
    signals, decoding = Signals.open(job.input.signals), job.settings["decoding"]
    before = Signals.open(job.input.before_event) if job.input.before_event else None
    sets = common_sets(
        power_features(signals, decoding, before),
        read_tables(job.input.sources),
        signals.subject,
        **decoding["common"],
    )
    job.write_all(decode_subject(signals, sets, **job.settings))
