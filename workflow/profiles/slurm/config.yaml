# Each CFD case is a Slurm job. Everything else runs where you start the study.
# To change anything, copy this folder and give its path: teemix run DIR --profile FOLDER
executor: slurm
jobs: 100 # in the queue at once
cores: 4096 # no limit of ours on a case's ranks
local-cores: 2
retries: 2 # with twice the time and memory, and then four times; a case resumes where it was
keep-going: true
rerun-incomplete: true
latency-wait: 60 # seconds for a file to show on a shared file system
scheduler: greedy
slurm-status-command: squeue # sacct, the default, waits for ever on a cluster without accounting
slurm-init-seconds-before-status-checks: 10
slurm-logdir: logs/slurm
# default-resources:
#   slurm_account: my-project
#   slurm_partition: compute
