"""The trials' sampling rate and span, against which analyses check their settings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from aisflow.study.config.blocks import Block
from aisflow.study.config.limits import MAX_FILTER, MAX_TAPER_VALUES
from aisflow.study.config.settings import Settings

Span = Sequence[float]


def wavelet_reach(cycles: float, frequency: Any) -> Any:
    """Return the seconds on either side that hold 99.5% of a Morlet wavelet's energy."""
    return cycles / (math.pi * frequency)


@dataclass(frozen=True)
class TrialFormat:
    """Each check yields a message about the config's `key` if the trials cannot serve it."""

    sfreq: float
    n_times: int
    span: Span | None
    """The trials' window in seconds, if it is known."""
    planned: Settings | None = None
    """Before a run, all settings as they were read from the config."""

    @classmethod
    def starting_at(cls, tmin: float, sfreq: float, n_times: int) -> "TrialFormat":
        return cls(sfreq, n_times, (tmin, tmin + n_times / sfreq))

    @property
    def duration(self) -> float:
        return self.n_times / self.sfreq

    def samples_in(self, window: Span | None) -> int:
        if window is None:
            return self.n_times
        return round(window[1] * self.sfreq) - round(window[0] * self.sfreq)

    def check_nyquist(self, key: str, frequency: float) -> Iterator[str]:
        if frequency > self.sfreq / 2:
            yield f"`{key}` must end at or below {self.sfreq / 2:g} Hz, half the sampling rate."

    def check_range(self, key: str, frequencies: Span, block: Block) -> Iterator[str]:
        """A default range ends at half the rate by itself. A typed one must be met in full."""
        is_typed = self.planned and block.was_given(frequencies)
        yield from self.check_nyquist(key, frequencies[1 if is_typed else 0])

    def check_band(self, key: str, band: Span) -> Iterator[str]:
        nyquist = self.sfreq / 2
        if band[0] <= 0 or band[1] >= nyquist:
            yield f"`{key}` must lie above 0 and below {nyquist:g} Hz, half the sampling rate."

    def check_wavelets(self, key: str, band: Span, cycles: float) -> Iterator[str]:
        yield from self.check_band(key, band)
        lowest = 5 * wavelet_reach(cycles, 1) * self.sfreq / MAX_FILTER
        if 0 < band[0] < lowest:
            yield (
                f"`{key}` needs a wavelet beyond the limit of {MAX_FILTER:,} samples. Let it "
                f"start above {lowest:.2g} Hz."
            )

    def check_tapers(self, key: str, width: float, window: Span | None = None) -> Iterator[str]:
        """`width` is that of the band over which they smooth, in Hz."""
        samples = self.samples_in(window)
        if (count := width * samples / self.sfreq) * samples > MAX_TAPER_VALUES:
            yield (
                f"`{key}` needs {count:,.0f} tapers of {samples:,} samples, beyond the limit of "
                f"{MAX_TAPER_VALUES:,} values. Narrow it, or take shorter trials."
            )

    def check_window(self, key: str, window: Span, reach: float = 0) -> Iterator[str]:
        start, stop, span = window[0] - reach, window[1] + reach, self.span
        if span and max(span[0] - start, stop - span[1]) > 0.5 / self.sfreq + 1e-9:
            yield (
                f"`{key}` needs trials from {start:.3g} to {stop:.3g} s"
                f"{', as wavelets reach beyond it' if reach else ''}, but they run from "
                f"{span[0]:.3g} to {span[1]:.3g} s. Move it, or lengthen `trials.window`."
            )

    def check_baseline(self, key: str, *spans: Span | None) -> Iterator[str]:
        window, baseline = map(self.samples_in, spans)
        if abs(window - baseline) > 1:
            yield (
                f"`{key}`: the window lasts {window / self.sfreq:.3g} s and the baseline "
                f"{baseline / self.sfreq:.3g} s, which would bias their comparison. Give them the "
                "same length."
            )
