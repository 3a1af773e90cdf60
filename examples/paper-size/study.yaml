# The simulated faces study at the size of Brodski-Guerniero et al. 2017: 52 subjects, 57 good
# trials a condition, 1200 Hz and 478 grid points. It writes about 22 GB.
simulate: {study: faces, subjects: 52, trials: 57, sfreq: 1200}
output: ../../results/paper-size
conditions:
  face: {block: face}
  house: {block: house}
trials: {window: [-1.0, -0.05]}
cleaning:
  correct_only: true
  jumps: true
  muscle: true
  blinks: true
  head_movement: 5
  line_noise: [50, 100, 150]
  ica: {method: picard}
band: [8, 150]
space: source
source: {spacing: 15, margin: 7.7}
contrasts:
  face_vs_house: {conditions: [face, house]}
