# Further cases at double Ts of one diameter, which lie on an edge of the first study's space.
# Put that study's samples in samples/.
title: Double Ts of equal pipes

space:
  layouts: [opposite, same]
  length_d: [2.5, 20]
  reynolds: [1000, 100000]
  r_in_pct: [5, 95]
  r_out_pct: [5, 95]

loop:
  initial: 0
  batch: {opposite: 28, same: 12}
  budget: {opposite: 56, same: 24}

design:
  rule: variance

cfd:
  revision: 2
  method: steady
  mesh: medium
  prune: true
