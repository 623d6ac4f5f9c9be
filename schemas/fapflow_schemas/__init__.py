"""pandera models of every table that fapflow reads or writes."""
