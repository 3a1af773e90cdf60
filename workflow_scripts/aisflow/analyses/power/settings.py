"""The settings of source power."""

from typing import Self

from pydantic import ConfigDict, Field, model_validator

from aisflow.study.config.blocks import Analysis, Band, Block, FolderName, Window


class PowerMap(Block):
    band: Band
    """The frequencies in Hz."""
    window: Window | None = None
    """Seconds around each event. By default the trials as they are cut."""
    baseline: Window | None = None
    """A window of the same length. Contrasts then compare the change from it, and a localiser
    tests that change over all subjects and conditions."""
    regularisation: float = Field(default=0.05, ge=0, le=100)
    """What is added to the cross-spectra's diagonal, as a share of its mean."""

    @property
    def has_own_window(self) -> bool:
        return bool(self.window or self.baseline)


class PowerSettings(Analysis):
    """Each DICS power map's name, which becomes a folder, and its band. Every contrast is also run
    on every map."""

    KEY = "power"
    NEEDS = {"space": "source"}
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[FolderName, PowerMap]

    @model_validator(mode="after")
    def _has_entries(self) -> Self:
        if not 1 <= len(self.named) <= 100:
            raise ValueError("needs at least 1 entry, and takes at most 100.")
        return self

    @property
    def named(self) -> dict[str, PowerMap]:
        return self.__pydantic_extra__

    def only(self, name: str) -> "PowerSettings":
        return PowerSettings.model_validate({name: self.named[name]})
