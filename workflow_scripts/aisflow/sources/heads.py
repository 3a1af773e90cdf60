"""A subject's head in the head frame (metres), from their MRI or from the template."""

from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
from mne.io.constants import FIFF

from aisflow.errors import StudyError, listing
from aisflow.sources.surfaces import Surface, template
from aisflow.study.subjects.subject import Subject

# Brain, skull and scalp, in the order of a Head's layers.
_LAYERS = ("inner_skull", "outer_skull", "outer_skin")


@dataclass(frozen=True)
class Anatomy:
    """A FreeSurfer subject, and the file of its transform between head and MRI frames."""

    subjects_dir: Path
    subject: str
    trans: Path

    @classmethod
    def of(cls, subject: Subject) -> "Anatomy | None":
        if subject.anatomy and subject.trans:
            folder = Path(subject.anatomy)
            return cls(folder.parent, folder.name, Path(subject.trans))
        return None

    @property
    def folder(self) -> Path:
        return Path(self.subjects_dir) / self.subject


@dataclass(frozen=True)
class Head:
    mni_to_head: np.ndarray
    layers: tuple[Surface, ...]  # for boundary elements: the inner skull alone, or all three
    inner_skull: Surface  # as fine as it is known
    scalp: Surface | None


def template_head(mni_to_head: np.ndarray) -> Head:
    shapes = template()
    return Head(
        mni_to_head=mni_to_head,
        layers=(shapes.coarse_skull.transformed(mni_to_head),),
        inner_skull=shapes.inner_skull.transformed(mni_to_head),
        scalp=shapes.scalp.transformed(mni_to_head),
    )


def own_head(anatomy: Anatomy, *, eeg: bool, subject: str) -> Head:
    """Read a FreeSurfer subject. EEG needs all three layers, MEG the inner skull."""
    names = _LAYERS if eeg else _LAYERS[:1]
    needed = [f"bem/{name}.surf" for name in names] + ["mri/transforms/talairach.xfm"]
    if not (anatomy.folder / "mri/orig.mgz").is_file():
        needed.append("mri/T1.mgz")
    if missing := [name for name in needed if not (anatomy.folder / name).is_file()]:
        raise StudyError(
            f"Subject {subject}: the anatomy {anatomy.folder} lacks {listing(missing)}. Run "
            "recon-all and `mne watershed_bem`, or leave `anatomy` empty to use the template."
        )
    mri_to_head = _read_mri_to_head(Path(anatomy.trans), subject)
    mri_to_mni = mne.read_talxfm(anatomy.subject, anatomy.subjects_dir, verbose="error")["trans"]
    surfaces = {
        name: _read_surface(path).transformed(mri_to_head)
        for name in _LAYERS
        if (path := anatomy.folder / "bem" / f"{name}.surf").is_file()
    }
    return Head(
        mni_to_head=mri_to_head @ np.linalg.inv(mri_to_mni),
        layers=tuple(
            layer.transformed(mri_to_head) for layer in _coarse_layers(anatomy, len(names), subject)
        ),
        inner_skull=surfaces["inner_skull"],
        scalp=surfaces.get("outer_skin"),
    )


def _read_surface(path: Path) -> Surface:
    points, triangles = mne.read_surface(path, verbose="error")
    return Surface(points / 1000, triangles)


def _coarse_layers(anatomy: Anatomy, count: int, subject: str) -> list[Surface]:
    triangles = len(_read_surface(anatomy.folder / "bem/inner_skull.surf").triangles)
    icosahedral = triangles in (5120, 20480, 81920)
    try:
        model = mne.make_bem_model(
            anatomy.subject,
            ico=3 if icosahedral else None,
            conductivity=[0.3] * count,
            subjects_dir=anatomy.subjects_dir,
            verbose="error",
        )
    except (RuntimeError, ValueError) as error:
        raise StudyError(
            f"Subject {subject}: the surfaces in {anatomy.folder / 'bem'} make no head model "
            f"({error}). Mend them, or leave `anatomy` empty to use the template."
        ) from error
    return [Surface(layer["rr"], layer["tris"]) for layer in reversed(model)]


def _read_mri_to_head(path: Path, subject: str) -> np.ndarray:
    remedy = "Give the -trans.fif file that `mne coreg` writes."
    try:
        trans = mne.read_trans(path, verbose="error")
    except (OSError, ValueError, AttributeError) as error:
        raise StudyError(f"Subject {subject}: cannot read `trans` {path}. {remedy}") from error
    frames = (trans["from"], trans["to"])
    if frames == (FIFF.FIFFV_COORD_MRI, FIFF.FIFFV_COORD_HEAD):
        return trans["trans"]
    if frames == (FIFF.FIFFV_COORD_HEAD, FIFF.FIFFV_COORD_MRI):
        return np.linalg.inv(trans["trans"])
    raise StudyError(f"Subject {subject}: {path} does not link head and MRI frames. {remedy}")
