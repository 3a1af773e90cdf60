"""Every use of Snakemake beyond its documented interface. pyproject.toml bounds its version."""

import subprocess
from typing import Any

from snakemake.script import PythonScript

from aisflow.fork_server import ForkServer
from aisflow.study.schema import WORKFLOW


def fork_scripts() -> None:
    """Spare aisflow's local jobs their imports. Snakemake would start Python anew for each."""
    server, start_anew = ForkServer(), PythonScript.execute_script

    def execute_script(script: Any, fname: str, edit: bool = False) -> None:
        is_ours = script.path.get_path_or_uri(secret_free=True).startswith(str(WORKFLOW))
        if not is_ours or script.conda_env or script.container_img or script.env_modules:
            start_anew(script, fname, edit)
        elif status := server.run(fname):
            raise subprocess.CalledProcessError(status, fname)

    PythonScript.execute_script = execute_script
