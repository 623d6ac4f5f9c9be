"""The servers that `fapflow ui` runs."""
