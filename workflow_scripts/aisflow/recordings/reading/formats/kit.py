"""KIT (Yokogawa, Ricoh). The head's position is in other files, which BIDS puts beside it."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import mne

from aisflow.errors import listing
from aisflow.recordings.reading.formats.standard import continuous
from aisflow.recordings.reading.runs import Run
from aisflow.study.subjects.bids import kit_files
from aisflow.study.subjects.subject import Recording

_POLHEMUS_LANDMARK = b"%F"


def open_kit(recording: Recording) -> Run:
    path = Path(recording.file)
    markers, coils, shapes = kit_files(path)
    if not (markers and coils):
        return continuous(recording, mne.io.read_raw_kit(path))
    try:
        with TemporaryDirectory() as folder:
            elp = _under_its_ending(coils[0], Path(folder, "coils.elp"))
            hsp = _under_its_ending(shapes[0], Path(folder, "shape.hsp")) if shapes else None
            # MNE insists on a head shape, which the template can be fitted without.
            raw = mne.io.read_raw_kit(path, markers, elp, hsp or [[0, 0, 0]])
    except (OSError, ValueError, RuntimeError, IndexError) as error:
        names = listing(file.name for file in (*markers, *coils, *shapes))
        problem = f"{names} cannot be read as KIT's markers and digitisation ({error})."
        return replace(continuous(recording, mne.io.read_raw_kit(path)), source_problems=(problem,))
    if not hsp:
        del raw.info["dig"][-1]
    return continuous(recording, raw)


def _under_its_ending(path: Path, polhemus: Path) -> Path:
    """mne-bids calls each of them .pos, whatever it holds. MNE goes by the ending."""
    content = path.read_bytes()
    copy = polhemus if _POLHEMUS_LANDMARK in content else polhemus.with_suffix(".txt")
    copy.write_bytes(content)
    return copy
