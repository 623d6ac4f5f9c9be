"""The default solver: annealing, then reheating regions and keeping what got better."""
