# Gómez et al. 2014: AIS before the stimulus in patients and controls, in regions that respond to it.
# MEG, between groups. docs/methods/after-the-map.md says where aisflow departs from the paper.
# Paths are relative to this file. Delete a block to switch its step off.
format_version: 1
recordings: recordings.tsv # columns: subject, file, group (asd or control)
output: results

# The trials need the columns stimulus and correct, from the events or the epochs' metadata.
# Both stimuli are pooled, as the analysis ends before either appears.
conditions:
  pooled: {stimulus: [face, no_face]}
trials: {window: [-1.0, 0.0]} # seconds around the stimulus

cleaning:
  correct_only: true
  blinks: true
  jumps: true
  muscle: true
  head_movement: 5 # mm from the mean position; the paper discarded whole runs
  detrend: true
resample: 300 # Hz
band: [10, 145] # Hz; the paper's 150 is half the sampling rate, where no filter can end

space: source
source: {spacing: 10, method: lcmv} # mm

# These are the paper's settings. At dim 10 most points can be alone in their box, and a difference
# can then have the WRONG SIGN. aisflow warns of that. Always repeat with `dim: 3` or another estimator.
embedding: {dim: 10, tau: 1}
ais: {estimator: kernel, width: 0.5}

# Sensor power over time, from which the paper chose the localiser's band and windows.
time_frequency:
  window: [-0.6, 1.0]
  baseline: [-0.35, -0.05]
  frequencies: [25, 140]
  step: 2
  time_step: 0.01
  cycles: 5
  smoothing: 0.4

# The localiser: DICS power in the task against the baseline, over all subjects, blind to the group.
power:
  gamma: {band: [60, 120], window: [0.075, 0.375], baseline: [-0.35, -0.05], regularisation: 0.05}
statistics: {correction: cluster, alpha: 0.05, permutations: 5000}
regions: {localiser: gamma, most: 12}

contrasts:
  asd_vs_control: {groups: [asd, control], within: regions, correction: fdr, alpha: 0.1}

# Does AIS merely follow band power, or the autocorrelation decay time?
bands:
  alpha: [10, 12]
  beta: [13, 25] # as in the paper's table; its text has 13 to 15
  low_gamma: [25, 60]
  high_gamma: [60, 120]
correlates: {multitaper_from: 25}
