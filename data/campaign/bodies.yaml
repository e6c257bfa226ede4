# Crosses with a moulded body, at real states, and the test sets of such crosses.
# Put the states of real crosses in focus.csv. They name no body, so they take all of the range.
title: Moulded crosses at real states

space:
  layouts: [cross]
  reynolds: [1000, 500000]
  r_in_pct: [1, 99]
  r_out_pct: [1, 99]
  d_in: [0.25, 1]
  d_out: [0.25, 1]
  body_d: [1.02, 1.4]

loop:
  initial: 60
  budget: 60

focus:
  table: focus.csv
  share_pct: 100

holdout:
  cases: 30
  focus_cases: 30
  seed: 6                     # the test cases of seed 2 are among the samples

cfd:
  revision: 2
  method: steady
  mesh: medium
  prune: true
