"""What to tell a user whose job lacked memory."""

import re

SLURM_SAYS = re.compile(r"(?i)OUT_OF_MEMORY|oom[-_ ]kill|exceeded \w* ?memory limit")


def advice(rule: str, megabytes: object, what: str = "ran out of memory") -> str:
    more = 2 * megabytes if isinstance(megabytes, int) else 16_000
    return (
        f"A job of `{rule}` {what}. Give it more with `--set-resources {rule}:mem_mb={more}`; on "
        "one machine, that also lets fewer jobs run beside it. Or make the study smaller, with a "
        "lower `resample`, shorter `trials` or a wider `source.spacing`."
    )
