# Dagster's settings for `fapflow ui`. This copy is yours to edit: fapflow writes it only when it is missing.
telemetry:
  enabled: false
nux:
  enabled: false
concurrency:
  runs:
    # Each run uses every core, and SQLite locks under many runs at once.
    max_concurrent_runs: 2
    # Long nightly searches leave a slot for new measurements.
    tag_concurrency_limits:
      - key: fapflow/nightly
        limit: 1
