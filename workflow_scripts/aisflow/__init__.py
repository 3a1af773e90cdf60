"""Active information storage in MEG and EEG. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from aisflow.measures.directed_coherence import pdc
    from aisflow.measures.mutual import mutual_information
    from aisflow.measures.network import network
    from aisflow.measures.storage import ais, local_ais
    from aisflow.measures.transfer import transfer_entropy

__version__ = "0.3.0"
__all__ = ["ais", "local_ais", "mutual_information", "network", "pdc", "transfer_entropy"]

# Loaded on first use: the Snakefile imports this package in every cluster job.
_HOMES = {
    "ais": "storage",
    "local_ais": "storage",
    "mutual_information": "mutual",
    "network": "network",
    "pdc": "directed_coherence",
    "transfer_entropy": "transfer",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'aisflow' has no attribute {name!r}")
    return getattr(import_module(f"aisflow.measures.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
