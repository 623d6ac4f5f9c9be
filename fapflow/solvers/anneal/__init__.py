"""The default solver: population annealing, region by region on a large network."""
