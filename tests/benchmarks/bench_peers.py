"""aisflow beside its peers: same input, same run, one core, embedding and trees included."""

from functools import partial

import peers
from timing import SIGNALS, Table, race

from aisflow import ais, transfer_entropy

X, Y, SLOW = SIGNALS["meg_paper"], SIGNALS["meg_paper_2"], SIGNALS["meg_300hz"]
AGREEMENT = 1e-6

# name: our call, the peers' method, its input, and the least ratio to each peer
ESTIMATES = {
    "KSG AIS, `meg_paper`, dim 4, tau 3": (
        partial(ais, X, 4, 3, estimator="ksg"),
        "ksg",
        partial(peers.storage_blocks, X, 4, 3),
        {"SciPy": 28, "JIDT": 60},
    ),
    "TE, `meg_paper`, dim 4, tau 3, Faes": (
        partial(transfer_entropy, Y, X, 4, 3, 10, faes=True, estimator="ksg"),
        "conditional",
        partial(peers.transfer_blocks, Y, X, 4, 3, 10),
        {"SciPy": 25, "JIDT": 60},
    ),
    "Kernel AIS, `meg_300hz`, dim 10": (
        partial(ais, SLOW, 10, 1, estimator="kernel"),
        "kernel",
        partial(peers.storage_blocks, SLOW, 10, 1),
        {"SciPy": 20, "JIDT": 250},
    ),
}


def main():
    found = peers.available()
    table = Table("estimate", "peer", "peer, s", "aisflow, ms", "ratio", "required", "difference")
    for name, (ours, method, blocks, required) in ESTIMATES.items():
        for peer_name, peer in found.items():
            if theirs := getattr(peer, method, None):
                theirs(*(block[:5000] for block in blocks()))  # Java compiles as it runs
                result = race(ours, lambda theirs=theirs, blocks=blocks: theirs(*blocks()))
                (seconds, peer_seconds), expected = result.seconds, result.peer_value
                ratio, least = result.ratio, required.get(peer_name, 0)
                difference = abs(ours(noise=0) - expected)
                times = f"{peer_seconds:.1f}", f"{seconds * 1e3:.0f}", result
                table.row(name, peer_name, *times, least or "", f"{difference:.0e}")
                table.require(ratio >= least, f"{name}: {ratio:.1f} times {peer_name}, not {least}")
                table.require(difference < AGREEMENT, f"{name}: {peer_name} gives {expected}")
    return table.missed
