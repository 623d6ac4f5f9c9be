"""Dagster definitions of the planning pipeline."""
