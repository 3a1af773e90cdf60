"""The description of a map, which contrasts, peaks, volumes, figures and the report all take."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from aisflow.study.design.settings import Contrasts, ContrastSettings


@dataclass(frozen=True)
class Map:
    """A table with a value for each subject, condition, source and point on the further axes."""

    table: str
    """Its path below `output`, without `.parquet`."""
    value: str
    """The column."""
    label: str
    """What the column holds, as a sentence would start."""
    unit: str
    folder: str
    """Its contrasts lie in `contrasts/NAME` below this."""
    axes: Mapping[str, str] = field(default_factory=dict)
    """The column and unit of each further axis, such as {"time": "s"}."""
    linear: str | None = None
    """The column of a Gaussian estimate, whose contrasts must not have the opposite sign."""
    caveat: str = ""
    """What the report adds to a finding."""
    own_conditions: list[str] | None = None
    """Two that are compared in `folder` itself, in place of the config's contrasts."""
    is_power_ratio: bool = False
    """Whether it is the ratio of the columns `power` and `baseline`, made by `source.method`."""

    @property
    def keys(self) -> list[str]:
        """The columns that name one test."""
        return ["source", *self.axes]

    def contrasts(self, configured: Contrasts) -> Contrasts:
        """Return the contrasts by the folder of their results."""
        if self.own_conditions:
            return {self.folder: ContrastSettings(conditions=self.own_conditions)}
        folder = f"{self.folder}/contrasts".lstrip("/")
        return {f"{folder}/{name}": contrast for name, contrast in configured.items()}
