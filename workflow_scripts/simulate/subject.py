from pathlib import Path

from aisflow.jobs import running
from aisflow.simulate import simulate_subject
from aisflow.study.config.sources import Conductor, Simulating

with running() as job:
    simulate_subject(
        Path(job.output.recording).parent,
        job.params.name,
        seed=job.seed,
        # Never the conductor that analyses them, which would flatter it.
        conductor="bem" if job.settings(Conductor).conductor == "shell" else "shell",
        **job.settings(Simulating).plain(),
    )
