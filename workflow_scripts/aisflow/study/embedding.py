"""What the config's `embedding` block asks for."""

from collections.abc import Iterator, Mapping
from typing import Any

# Not the schema's: as new defaults they would change every stored study's settings, and rerun it.
NONUNIFORM = {"max_lag": 10, "surrogates": 19}


def is_nonuniform(embedding: Mapping[str, Any]) -> bool:
    return embedding.get("method") == "nonuniform"


def longest_lag(embedding: Mapping[str, Any]) -> int:
    """Return how far back the past reaches at least."""
    if is_nonuniform(embedding):
        return embedding.get("max_lag", NONUNIFORM["max_lag"])
    if "lags" in embedding:
        return max(embedding["lags"])
    return 1 + (embedding.get("dim", min(embedding["dims"])) - 1) * embedding.get("tau", 1)


def embedding_problems(embedding: Mapping[str, Any]) -> Iterator[str]:
    ways = [f"`embedding.{key}`" for key in ("lags", "dim", "tau") if key in embedding]
    if is_nonuniform(embedding) and ways:
        yield (
            f"`embedding.method: nonuniform` chooses the lags itself. Remove {' and '.join(ways)}, "
            "or set them to null if a preset has them."
        )
    elif "lags" in embedding and ways[1:]:
        yield f"`embedding.lags` takes the place of {' and '.join(ways[1:])}. Give only one kind."
    for key in NONUNIFORM:
        if key in embedding and not is_nonuniform(embedding):
            yield f"`embedding.{key}` is only for `embedding.method: nonuniform`."
