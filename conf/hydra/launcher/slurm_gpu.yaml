# One GPU for each job. A job that runs out of time is requeued, and goes on from its checkpoint.
defaults:
  - submitit_slurm

gpus_per_node: 1
cpus_per_task: 2
mem_gb: 16
timeout_min: 60
max_num_timeout: 10
