"""Write the manual's tables of config keys from the schema: `make docs`."""

import json
import re

from aisflow.study import limits, sheet, tables, yaml_file
from aisflow.study.schema import WORKFLOW, sections

KEYS = "<!-- (?:end of )?keys -->"
INTRODUCTION = f"""\
# Configuration

<!-- Generated from config/schema/ by `make docs`. -->

A study is one YAML file. Paths in it are relative to that file. A processing step or an analysis
whose key is absent is off, unless its description says otherwise.
`key: true` switches a block on with its defaults. Names are text
however they look, so `007` and `no` need no quotes. Later `--configfile`s and `--config key=value`
override earlier settings. Write lists in brackets and decimals with a point: a value such as
`50,100` or `1,200`, which can be read in two ways, is refused. Save the file as UTF-8.

A config may have {yaml_file.MAX_MB} MB, {yaml_file.MAX_DEPTH} levels of nesting and \
{yaml_file.MAX_VALUES:,} values. A table may have {tables.MAX_MB} MB, {tables.MAX_ROWS:,} rows and
{tables.MAX_COLUMNS:,} columns, and a sheet {sheet.MAX_SUBJECTS:,} subjects.
A recording may be cut into {limits.MAX_TRIALS:,} trials, and `source.grid` may have \
{limits.MAX_SOURCES:,} points.
A band-pass or a wavelet may have {limits.MAX_FILTER:,} samples, and the tapers of a band \
{limits.MAX_TAPER_VALUES:,} values.
Permutations are raised to {limits.MAX_PERMUTATIONS:,} at most, and no job may be expected to \
need over {limits.MAX_JOB_GB} GB.
Other limits stand beside their keys. `aisflow check` refuses what lies beyond any of them.
"""


def shape(rule):
    if "enum" in rule:
        return ", ".join(f"`{option}`" for option in rule["enum"])
    if "anyOf" in rule:
        return " or ".join(dict.fromkeys(map(shape, rule["anyOf"])))
    if rule.get("ascending") is True:
        return f"`[from, to]` ≤ {rule['items']['maximum']:,}"
    if rule["type"] == "array":
        return f"list: {shape(rule['items'])}"
    if rule["type"] == "object":
        return "block" if "properties" in rule else "names with values"
    names = {"string": rule.get("format", "text"), "boolean": "true or false"}
    limit = f" ≤ {rule['maximum']:,}" if "maximum" in rule else ""
    return names.get(rule["type"], rule["type"]) + limit


def rows(properties, prefix="", required=()):
    for key, rule in properties.items():
        default = "required" if key in required else ""
        if rule.get("default", {}) not in ({}, []):
            default = "`" + json.dumps(rule["default"]).replace('"', "") + "`"
        needs = rule.get("needs", [])
        needed = [
            f"`{name}: {needs[name]}`" if isinstance(needs, dict) else f"`{name}`" for name in needs
        ]
        meaning = rule["description"] + (f" Needs {' and '.join(needed)}." if needed else "")
        if keys := rule.get("one_of_keys"):
            meaning += f" Give one of {', '.join(f'`{name}`' for name in keys)}."
        meaning = meaning.replace("|", "\\|")
        yield f"| `{prefix}{key}` | {shape(rule)} | {default} | {meaning} |"
        for option in [rule, *rule.get("anyOf", [])]:
            for inner, step in [
                (option, "."),
                (option.get("additionalProperties") or {}, ".NAME."),
            ]:
                yield from rows(
                    inner.get("properties", {}), prefix + key + step, inner.get("required", ())
                )


def table(section):
    head = ["| key | value | default | meaning |", "| --- | --- | --- | --- |"]
    return "\n".join([*head, *rows(section["properties"]), ""])


def pages():
    """Return each page's text by its path. An analysis' page keeps all but its table of keys."""
    parts = (f"## {section['title']}\n\n{table(section)}" for section in sections().values())
    texts = {WORKFLOW / "docs/configuration.md": "\n".join([INTRODUCTION, *parts])}
    for path in sorted(WORKFLOW.glob("docs/analyses/*.md")):
        before, _, after = re.split(KEYS, path.read_text(encoding="utf-8"))
        keys = table(sections()[path.stem])
        texts[path] = f"{before}<!-- keys -->\n\n{keys}\n<!-- end of keys -->{after}"
    return texts


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
