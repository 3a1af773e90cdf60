"""The settings of source space, and of the simulated studies that stand in for recordings."""

from typing import Literal

from pydantic import Field

from aisflow.study.config.blocks import Block, FilePath


class Conductor(Block):
    KEY = "source"
    conductor: Literal["bem", "shell"] = "bem"
    """The head model of MEG: one layer of boundary elements (`bem`), or Nolte's single `shell`."""


class SourceSettings(Conductor):
    """With `space` `source`, the grid and the spatial filters."""

    spacing: float = Field(default=15, ge=4, le=60)
    """The step of the regular MNI grid, in mm."""
    margin: float = Field(default=8, ge=0, le=40)
    """How far inside the template's skull a grid point must lie, in mm."""
    grid: FilePath | None = None
    """In place of the regular grid, a table with the columns `x`, `y` and `z` (MNI mm) and,
    optionally, a name in `source`."""
    method: Literal["lcmv", "eloreta", "vareta"] = "lcmv"
    """The LCMV beamformer, or one of the distributed inverses eLORETA and VARETA."""
    regularisation: float = Field(default=0.05, ge=0, le=100)
    """What is added to the covariance's diagonal, as a share of its mean. VARETA estimates that
    noise, and takes this as the least."""


class AtlasSettings(Block):
    """The atlas that names the sources in source space; by default that of Desikan and Killiany."""

    volume: FilePath
    """A NIfTI file in MNI space, with an area's number in each voxel and else 0."""
    table: FilePath
    """A table with each area's number in `id`, and its name in `label`."""


class Simulating(Block):
    KEY = "simulate"
    study: Literal["faces", "patients", "pareidolia", "objects"]
    """Which study. `faces` and `patients` are MEG, the others EEG."""
    trials: int = Field(default=20, ge=2, le=2000)
    """Good trials in each condition. Errors and trials with artefacts come on top."""
    sfreq: float = Field(default=300, ge=100, le=5000)
    """The sampling rate in Hz."""
    effect: float = Field(default=1, ge=0, le=3)
    """The size of what is planted. With 0 a study's analyses should find nothing."""
    artefacts: bool = True
    """Add the artefacts that cleaning is meant to remove."""


class SimulateSettings(Simulating):
    """Simulated recordings with a planted truth, in place of the sheet."""

    subjects: int = Field(default=10, ge=1, le=1000)
    """The number of subjects."""
