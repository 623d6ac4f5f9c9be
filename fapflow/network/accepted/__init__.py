"""The record of the plans that went on air, and what it means for a network's input."""
