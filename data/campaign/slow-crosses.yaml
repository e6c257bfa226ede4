# Transient cases that correct the steady ones at crosses with a laminar inlet.
# Put the other two studies' samples in samples/, and the states of real crosses in focus.csv.
title: Slow crosses by the transient method

space:
  layouts: [cross]
  reynolds: [1000, 500000]
  r_in_pct: [1, 99]
  r_out_pct: [1, 99]
  d_in: [0.25, 1]
  d_out: [0.25, 1]

loop:
  initial: 0
  budget: 0

transient:
  budget: 36
  batch: 15
  slow_only: true

focus:
  table: focus.csv

cfd:
  revision: 2
  method: steady
  mesh: medium
  max_time: 130               # as for the measured junctions
  prune: true
