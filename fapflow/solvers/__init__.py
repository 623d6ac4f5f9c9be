"""The search kernel and the solvers. They see arrays only."""
