"""Each paper's preset on its simulated study, through the whole workflow, at a size for a laptop.

SIZES changes amounts only: of data, grid points, frequencies and resamples. Estimators, embeddings,
tests, corrections, levels and the choice of regions are the presets' own.
"""

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from scipy.spatial.distance import cdist

from aisflow.simulate import faces, objects, pareidolia, patients
from aisflow.study.config.blocks import merge
from support.eeg_studies import scaled_preset
from support.fingerprints import FOLDER, method_numbers
from support.workflow import CHECKOUT, snakemake, write_config

PASSED = FOLDER / "presets.txt"
"""The `version` at which `make test-presets` last passed."""
SIZES = {
    "barik-2019": {
        "simulate": {"study": "pareidolia", "subjects": 6, "trials": 66, "sfreq": 128},
        "cleaning": {"ica": {"components": 15}},
        "decoding": {"repeats": 1, "sweep": [0.001], "moving": {"lengths": [0.246]}},
    },
    "gomez-2014": {
        "simulate": {"study": "patients", "subjects": 12, "trials": 10},
        "source": {"spacing": 20},
        "time_frequency": {"frequencies": [30, 90], "step": 60},
    },
    # With fewer subjects no link could pass Bonferroni's threshold for five regions.
    "brodski-guerniero-2017": {
        "simulate": {"study": "faces", "subjects": 12, "trials": 16, "sfreq": 200},
        "cleaning": {"ica": {"components": 8}},
        "source": {"spacing": 20},
        "band": [8, 80],
        "bands": {"very_high_gamma": None, "from_sensors": {"frequencies": [4, 98]}},
        "granger": {"frequencies": [8, 80]},
        "transfer": {"surrogates": 1, "shards": 1},
        "decoding": {"permutations": 1, "repeats": 2},
    },
    # The paper's rate: at 256 Hz the links' delay rounds to half a cycle, which looks like mixing.
    "supp-2007": {
        "simulate": {"study": "objects", "subjects": 10, "trials": 40, "sfreq": 512},
        "source": {"spacing": 15},
        "induced": {"sensors": ["P3", "P1", "P2", "P4", "PO3", "PO4"]},
    },
}
PLANTED = {
    "barik-2019": pareidolia.REGIONS,
    "gomez-2014": patients.REGIONS,
    "brodski-guerniero-2017": faces.REGIONS,
    "supp-2007": objects.REGIONS,
}
# Without an effect there is no peak, and the analyses of regions would have nothing to get wrong.
NULL_REGIONS = {
    "gomez-2014": list(patients.REGIONS),
    "brodski-guerniero-2017": [*faces.LINK, "PPC"],
    "supp-2007": list(objects.REGIONS),
}
# A study without an effect needs no grid point near anything.
NULL_SIZES = {
    "barik-2019": {"simulate": {"subjects": 4}, "decoding": {"sweep": None, "moving": False}},
    "gomez-2014": {"source": {"spacing": 30}, "time_frequency": False},
    "brodski-guerniero-2017": {"simulate": {"subjects": 10}, "source": {"spacing": 30}},
    "supp-2007": {"simulate": {"sfreq": 256}, "source": {"spacing": 25}},
}


def preset_config(name, *, effect=1, seed=0):
    config = merge(scaled_preset(name, **SIZES[name]), {"simulate": {"effect": effect}})
    if "bands" in config:
        config["bands"] = {band: edges for band, edges in config["bands"].items() if edges}
    if not effect:
        config = merge(config, NULL_SIZES[name])
    if not effect and name in NULL_REGIONS:
        places = {region: list(PLANTED[name][region]) for region in NULL_REGIONS[name]}
        config["regions"] = {"coordinates": places, "radius": config["regions"].get("radius", 0)}
    return config | {"seed": seed}


def version():
    """Sum up what decides the planted studies: the methods' numbers, the configs and the tests."""
    methods = {rule: number for rule, number in method_numbers().items() if rule != "report"}
    tests = sorted(CHECKOUT.glob("tests/workflow/test_*_presets.py"))
    parts = [methods, *map(preset_config, SIZES), *(path.read_text("utf-8") for path in tests)]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest() + "\n"


@dataclass(frozen=True)
class Run:
    name: str
    results: Path

    @classmethod
    def of_links(cls, root):
        """Run the faces study with the paper's 57 trials, at its five regions and to its links."""
        name = "brodski-guerniero-2017"
        folder = Path(os.environ.get("PRESET_RUNS", root)) / f"{name}-links"
        folder.mkdir(parents=True, exist_ok=True)
        points = pd.DataFrame(faces.REGIONS, list("xyz")).T.rename_axis("source")
        (20 * (points / 20).round()).to_csv(folder / "grid.tsv", sep="\t")
        changes = {"simulate": {"trials": 57}, "source": {"grid": "grid.tsv"}}
        config = merge(preset_config(name), changes) | {"regions": {"names": list(faces.REGIONS)}}
        snakemake(write_config(folder, **config), "--cores", 1, "transfer/links.parquet")
        return cls(name, folder / "results")

    @classmethod
    def of(cls, name, root, *, effect=1, seed=0):
        """Run the study. Set PRESET_RUNS to a folder to keep it there, and to read it next time."""
        folder = Path(os.environ.get("PRESET_RUNS", root)) / f"{name}-effect-{effect}-seed-{seed}"
        flags = [] if effect else ["--omit-from", "report"]
        folder.mkdir(parents=True, exist_ok=True)
        if not (folder / "finished").exists():
            config = preset_config(name, effect=effect, seed=seed)
            snakemake(write_config(folder, **config), "--cores", 1, *flags)
            (folder / "finished").touch()
        return cls(name, folder / "results")

    def __call__(self, table):
        return pd.read_parquet(self.results / f"{table}.parquet")

    def distances(self, table):
        """Return the mm from each row's place to each planted region."""
        planted = PLANTED[self.name]
        if "x" not in table:
            table = table.join(self("sources").set_index("source")[["x", "y", "z"]], on="source")
        apart = cdist(table[["x", "y", "z"]], list(planted.values()))
        return pd.DataFrame(apart, table.index, list(planted))

    def peaks(self, folder):
        """Return each peak's nearest planted region, and the mm between them."""
        return self._nearest(self(f"{folder}/peaks").set_index("source"))

    def regions(self):
        """Return each region's nearest planted one, and the mm between them."""
        return self._nearest(self("regions").drop_duplicates("region").set_index("region"))

    def _nearest(self, places):
        apart = self.distances(places)
        return pd.DataFrame({"planted": apart.idxmin(axis=1), "mm": apart.min(axis=1)})

    def links(self, table):
        """Read a table of links, with its regions under the names of the planted ones."""
        links, names = self(table), self.regions()["planted"]
        assert names.is_unique
        return links.assign(source=links["source"].map(names), target=links["target"].map(names))

    def pairs(self, table, query):
        """Return the (source, target) of the links that match."""
        links = self.links(table).query(query)
        return set(zip(links["source"], links["target"], strict=True))

    def families(self):
        """Return the numbers of tests and findings of each family that holds one error rate."""
        rows = []
        for path in sorted(self.results.rglob("*.parquet")):
            name = path.relative_to(self.results).with_suffix("").as_posix()
            repeats_a_map = path.with_name("sources.parquet").exists() and path.stem in _OF_A_MAP
            if name.startswith("work/") or repeats_a_map:
                continue
            table = pd.read_parquet(path)
            if name == "decoding/group" and table["p"].isna().all():
                # Without permutations a reader holds the accuracy against `chance`.
                table = table.query("not circular").dropna(subset="accuracy")
                table = table.assign(p=0, significant=table["accuracy"] > table["chance"])
            if "significant" in table:
                tested = table.dropna(subset="p") if "p" in table else table
                rows += [
                    (name, len(family), int(family["significant"].sum()))
                    for _, family in tested.groupby(_family_of(tested))
                ]
        return pd.DataFrame(rows, columns=["table", "tests", "findings"])


_OF_A_MAP = ("clusters", "peaks")


def _family_of(table):
    """Links of each `measure`, and correlations of each `method`, are corrected by themselves."""
    column = "method" if "r" in table else "measure"
    return table[column] if column in table else pd.Series(0, table.index)


if __name__ == "__main__":
    PASSED.write_text(version())
