# AIS at the sensors, compared between two conditions. Paths are relative to this file.
format_version: 1
recordings: recordings.tsv # columns: subject, file, and any of your own, such as state
output: results

# A trial belongs to a condition when these columns match. Columns come from the sheet, the
# events (`event`) and epoch metadata.
conditions:
  closed: {state: closed}
  open: {state: open}

# Cut continuous recordings into trials of one second. Around events, write instead:
#   trials: {window: [-1.0, -0.05]}
# Epoched files need neither.
trials: {length: 1.0}

# The frequencies whose storage is measured, in Hz. These suit any rate from 100 Hz upward. For
# gamma, raise the upper edge: it must stay below half the sampling rate.
band: [1, 40]
# reference: average # EEG only

# Each trial is detrended, mains lines are removed and gross outliers are rejected. Around events,
# the evoked response is subtracted too, unless `trials` says `evoked: keep`. To do without the rest:
# cleaning: {detrend: false, line_noise: false, outliers: false}
# Further steps, such as `blinks`, `muscle` and `ica`, are off unless they are named there.

space: sensor # or source, for a grid in the brain; or given, to take each channel as it is

# Without this, Ragwitz' criterion chooses the past state of each source.
# embedding: {dim: 4, tau: 1}

contrasts:
  closed_vs_open: {conditions: [closed, open]} # paired, first minus second

# To leave out an unusable subject:
# exclude: {subjects: [S007]}
