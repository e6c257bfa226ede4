# Wide bodies with a very weak branch inlet and nearly equal pipes, where theta changes fastest.
title: Wide bodies with a very weak branch inlet

space:
  layouts: [cross]
  reynolds: [8000, 200000]
  r_in_pct: [91, 99]
  r_out_pct: [15, 90]
  d_in: [0.8, 1]
  d_out: [0.7, 1]
  body_d: [1.2, 1.4]

loop:
  initial: 45
  budget: 45
  seed: 4

cfd:
  revision: 2
  method: steady
  mesh: medium
  prune: true
