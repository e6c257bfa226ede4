# Long double Ts in laminar flow, where swirl from the first tee moves theta far beyond 20 diameters.
title: Long laminar double Ts

space:
  layouts: [opposite, same]
  length_d: [21, 60]
  reynolds: [1000, 2800]
  r_in_pct: [70, 99]
  r_out_pct: [1, 99]
  d_in: [0.35, 1]
  d_out: [0.25, 1]

loop:
  initial: 50
  budget: 50
  seed: 4

cfd:
  revision: 2
  method: steady
  mesh: medium
  prune: true
