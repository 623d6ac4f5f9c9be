"""The servers that `fapflow ui` runs, and the page that shows each network's state and versions."""
