# One machine, on all its cores.
cores: all
scheduler: greedy
rerun-incomplete: true
