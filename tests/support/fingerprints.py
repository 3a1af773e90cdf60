"""What each rule writes for a small seeded study, in brief. `make fingerprints` stores them.

They are sums and not hashes, as another CPU rounds differently. A neighbour count can still turn
the last bit into a visible change, so `reference` computes them anew where they differ.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import zlib
from collections import defaultdict
from pathlib import Path

import mne
import nibabel
import numpy as np
import pandas as pd
import yaml

from aisflow.study.plans import plans_of
from aisflow.study.schema import sections
from support.workflow import CHECKOUT, snakemake, write_config

FOLDER = CHECKOUT / "tests/fingerprints"
STORED = FOLDER / "stored.json"
_TOLERANCE = 1e-5


def write_study(folder):
    config = yaml.safe_load((FOLDER / "study.yaml").read_text(encoding="utf-8"))
    config["participants"] = str(FOLDER / config["participants"])
    return write_config(folder, **dict.fromkeys(plans_of(sections()), True) | config)


def method_numbers():
    text = "".join(path.read_text() for path in sorted((CHECKOUT / "rules").glob("*.smk")))
    return {rule: int(n) for rule, n in re.findall(r"(?ms)^rule (\w+):.*?method=(\d+)", text)}


def measure(config):
    """Return each rule's `method`, the rules that it `reads` and its `values`, after a run."""
    printed = snakemake(config, "--detailed-summary", "--quiet").splitlines()
    rows = sorted(line.split("\t") for line in printed if line.count("\t") > 4)
    rule_of = {row[0]: row[2] for row in rows if row[0] != "output_file"}
    reads, arrays = defaultdict(set), defaultdict(lambda: defaultdict(list))
    for output, _, rule, _, inputs, *_ in (row for row in rows if row[0] in rule_of):
        reads[rule] |= {rule_of[path] for path in inputs.split(",") if path in rule_of}
        kind = re.sub(r"\d+", "N", output)
        for name, values in _arrays(config.parent / "results" / output).items():
            arrays[rule][f"{kind} {name}".strip()].append(_as_numbers(values))
    methods = method_numbers()
    return {
        rule: {
            "method": methods[rule],
            "reads": " ".join(sorted(reads[rule])),
            "values": {name: _sums(np.concatenate(parts)) for name, parts in arrays[rule].items()},
        }
        for rule in sorted(reads)
    }


def reference(measured):
    """Return the stored fingerprints or, if they differ, what their commit gives on this CPU."""
    stored = json.loads(STORED.read_text(encoding="utf-8"))
    if not changes(stored, measured):
        return stored

    def git(*arguments):
        return subprocess.check_output(["git", *arguments], cwd=CHECKOUT)

    commit = git("log", "-1", "--format=%H", "--", STORED).decode().strip()
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=git("archive", commit), check=True)
        (again := Path(folder) / STORED.relative_to(CHECKOUT)).unlink()
        paths = {"PYTHONPATH": f"{folder}/workflow_scripts:{folder}/tests"}
        command = [sys.executable, "-m", "support.fingerprints"]
        subprocess.run(command, cwd=folder, env=os.environ | paths, check=True)
        return json.loads(again.read_text(encoding="utf-8"))


def changes(stored, measured):
    """Return the names of the values that differ, by rule."""
    changed = {}
    for rule in stored.keys() & measured.keys():
        old, new = stored[rule]["values"], measured[rule]["values"]
        if names := sorted(name for name in old | new if not _agree(old.get(name), new.get(name))):
            changed[rule] = names
    return changed


def unannounced(stored, measured):
    """Name the rules whose results changed although Snakemake would not run them again."""

    def reruns(rule):
        old, new = stored.get(rule, {}), measured[rule]
        is_new = any(old.get(key) != new[key] for key in ("method", "reads"))
        return is_new or any(map(reruns, new["reads"].split()))

    changed = changes(stored, measured)
    return [
        f"Raise `method` of the rule {rule}. Its results changed: {', '.join(names[:5])}."
        for rule, names in sorted(changed.items())
        if not reruns(rule) and not changed.keys() & set(measured[rule]["reads"].split())
    ]


def _arrays(path):
    match path.suffix:
        case ".parquet":
            return dict(pd.read_parquet(path).items())
        case ".tsv":
            return dict(pd.read_csv(path, sep="\t").items())
        case ".npz":
            # Without their signs, which an eigenvector does not fix.
            arrays = dict(np.load(path))
            return {name: abs(a) if a.dtype.kind == "f" else a for name, a in arrays.items()}
        case ".npy":
            return {"": np.load(path)}
        case ".gz":
            return {"": nibabel.load(path).get_fdata()}
        case ".fif":
            return {"": mne.io.read_raw(path, verbose="error").get_data("meg")}
        case ".txt":
            return {"": path.read_text(encoding="utf-8").splitlines()}
    return {}


def _as_numbers(values):
    flat = np.ravel(values)
    if flat.dtype.kind in "biuf":
        return flat.astype(float)
    if isinstance(flat[0] if len(flat) else None, np.ndarray):
        return np.concatenate([_as_numbers(cell) for cell in flat])
    return np.array([zlib.crc32(str(cell).encode()) / 2**32 for cell in flat])


def _sums(values):
    """Return a randomly weighted sum, the norm, and the number of finite values."""
    finite = np.where(np.isfinite(values), values, 0)
    weights = np.random.default_rng(0).normal(size=len(values))
    return f"{finite @ weights:.8g} {np.linalg.norm(finite):.8g} {np.isfinite(values).sum()}"


def _agree(old, new):
    if old is None or new is None:
        return False
    first, second = (np.array(sums.split(), float) for sums in (old, new))
    return first[2] == second[2] and (abs(first - second)[:2] <= _TOLERANCE * first[1]).all()


def main():
    with tempfile.TemporaryDirectory() as folder:
        snakemake(config := write_study(folder))
        measured = measure(config)
    stored = reference(measured) if STORED.exists() else {}
    if problems := unannounced(stored, measured):
        sys.exit("\n".join([*problems, f"If only the study has changed, delete {STORED} first."]))
    STORED.write_text(json.dumps(measured, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
