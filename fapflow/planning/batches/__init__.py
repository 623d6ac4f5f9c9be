"""A plan's changes in batches, after each of which the network keeps every rule."""
