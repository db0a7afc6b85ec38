# make SNAKEMAKE_PROFILE=profiles/slurm, after installing the slurm extra. See docs/configuration.md.
executor: slurm
jobs: 100
latency-wait: 30
# Solves and notebooks declare their own threads, memory and minutes.
default-resources:
  mem_mb: 1000
  runtime: 10
  # slurm_account: my-account
  # slurm_partition: my-partition
# Uncomment on a cluster without accounting, where sacct knows no jobs.
# slurm-status-command: squeue
