# The test set of double Ts beyond 20 diameters. None of its cases is in the fit.
# `python -m benchmarks.cfd.long_test_cases DIR` runs it.
title: Double Ts from 20 to 100 diameters

space:
  layouts: [opposite, same]
  length_d: [21, 100]
  reynolds: [1000, 500000]
  r_in_pct: [1, 99]
  r_out_pct: [1, 99]
  d_in: [0.25, 1]
  d_out: [0.25, 1]

loop:
  initial: 0
  budget: 0

holdout:
  cases: 10
  seed: 27                    # and as many again with the next seed

cfd:
  revision: 2
  method: steady
  mesh: medium
  prune: true
