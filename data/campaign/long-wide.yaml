# Long double Ts whose straight inlet dominates. Elsewhere theta* has died away by 20 diameters.
title: Long double Ts

space:
  layouts: [opposite, same]
  length_d: [21, 60]
  reynolds: [2000, 500000]
  r_in_pct: [55, 99]
  r_out_pct: [1, 99]
  d_in: [0.25, 1]
  d_out: [0.25, 1]

loop:
  initial: 20
  budget: 20
  seed: 5

cfd:
  revision: 2
  method: steady
  mesh: medium
  prune: true
