"""Exit statuses other than 0."""

FAILED = 1
BAD_INPUT = 2
NOT_DEPLOYABLE = 3
