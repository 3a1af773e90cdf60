from aisflow.analyses.ais.embedding import embed_subject
from aisflow.jobs import running
from aisflow.signals import Signals

with running() as job:
    table = embed_subject(
        Signals.open(job.input.signals),
        conditions=list(job.settings["conditions"]),
        equalise=job.settings["trials"]["equalise"],
        seed=job.settings["seed"],
        embedding=job.settings["embedding"],
        estimator=job.settings.get("ais"),
    )
    job.write(table, job.output.table)
