"""A network folder: its settings, its validated tables and the generator."""
