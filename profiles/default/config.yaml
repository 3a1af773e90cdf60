# Loaded on every run, and over any other profile: nothing here may slow a cluster run down.
# On a cluster, `cores` limits only the threads of one job.
cores: all
rerun-incomplete: true
scheduler: greedy
# For aisflow's rules, the stamps in the results take the place of all triggers.
rerun-triggers: [mtime]
