# Moulded crosses with a weak branch inlet, where the body matters most.
# Put in focus.csv the states of real crosses whose straight inlet has 85 % of the flow or more.
title: Moulded crosses with a weak branch inlet

space:
  layouts: [cross]
  reynolds: [4000, 500000]
  r_in_pct: [85, 99]
  r_out_pct: [1, 99]
  d_in: [0.4, 1]
  d_out: [0.4, 1]
  body_d: [1.05, 1.4]

loop:
  initial: 170
  budget: 170
  seed: 3

focus:
  table: focus.csv
  share_pct: 60

cfd:
  revision: 2
  method: steady
  mesh: medium
  prune: true
