# Barik et al. 2019: predicting from the EEG before a noise image whether a face will be seen in it.
# Each subject is decoded alone. docs/methods/eeg.md says where aisflow departs from the paper.
# Paths are relative to this file. Delete a block to switch its step off.
format_version: 1
recordings: recordings.tsv # columns: subject, file, and any of your own
output: results

# The trials need a column with the answer, from the events or the epochs' metadata.
conditions:
  face: {answer: face}
  no_face: {answer: no_face}
trials: {window: [-0.738, 0.0]} # seconds; it ends at the stimulus, so no response can reach in

reference: [A1, A2] # linked ears; BioSemi calls them EXG1 to EXG8
cleaning:
  line_noise: 50 # Hz
  ica: {remove: [eog]}
  jumps: true # these two stand in for the paper's rejection by eye
  muscle: true

space: sensor

# Not in the paper: AIS at each electrode. Add `ais` to `decoding.features` to decode from it.
embedding: {dim: 4, tau: 1}
contrasts:
  face_vs_no_face: {conditions: [face, no_face]}

decoding:
  conditions: [face, no_face]
  features: [all, left, right, asymmetry]
  bands: {delta: [1, 4], theta: [4, 8], alpha: [8, 13], beta: [13, 30], gamma: [30, 40]}
  cycles: 4
  bin: 0.01 # seconds
  classifier: network
  trials: 66 # of each answer
  repeats: 25
  folds: 6
  # Fix the threshold beforehand: the best accuracy of the sweep is too high an estimate.
  threshold: 0.035
  sweep: [0.001, 0.005, 0.01, 0.015, 0.02, 0.025, 0.03, 0.04, 0.045, 0.05]
  # As in the paper all subjects choose the common electrodes, which is circular and marked so.
  common: {share: 0.7, leave_one_out: false}
  moving: {lengths: [0.246, 0.369, 0.492, 0.615], step: 0.123}
  # split_by: run       # test on whole runs, so that slow drift cannot pass for decoding
  # permutations: 560   # a p for each subject; the paper has none
