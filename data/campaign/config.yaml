# The study behind the shipped law, with its test sets. docs/shipped-law.md tells how it was run.
# No edit reruns a finished case. docs/configuration.md explains every key.
title: Mixing at crosses and double Ts, over the whole range

space:
  layouts: [cross, opposite, same]
  length_d: [0, 20]
  reynolds: [1000, 500000]
  r_in_pct: [1, 99]
  r_out_pct: [1, 99]
  d_in: [0.25, 1]
  d_out: [0.25, 1]

loop:
  initial: 100
  batch: {cross: 40, opposite: 50, same: 30}
  budget: {cross: 500, opposite: 260, same: 220}
  seed: 0

focus:
  table: focus.csv            # states of real crosses, which `make campaign` copies in
  share_pct: 80

design:
  rule: variance

holdout:
  cases: 40
  focus_cases: {cross: 100}
  seed: 1

cfd:
  revision: 2
  method: steady
  mesh: medium
  prune: true
