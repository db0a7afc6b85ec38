# Snakemake reads this on every run.
scheduler: greedy
show-failed-logs: true
# A killed run must resume by itself. Files are written whole or not at all, so no lock is needed.
rerun-incomplete: true
nolock: true
