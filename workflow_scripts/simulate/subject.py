from pathlib import Path

from aisflow.jobs import running
from aisflow.simulate import simulate_subject

with running() as job:
    simulate_subject(
        Path(job.output.recording).parent,
        job.params.name,
        seed=job.settings["seed"],
        # Never the conductor that analyses them, which would flatter it.
        conductor="bem" if job.settings.get("source") == {"conductor": "shell"} else "shell",
        **job.settings["simulate"],
    )
