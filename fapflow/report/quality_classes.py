"""Classes of the share below the threshold. They are fixed, so that two reports can be compared."""

from itertools import pairwise

CLASS_LIMITS = (0.01, 0.02, 0.05, 0.1, 0.2)
CLASS_NAMES = (
    f"under {CLASS_LIMITS[0]:.0%}",
    *(f"{100 * low:g}–{high:.0%}" for low, high in pairwise(CLASS_LIMITS)),
    f"over {CLASS_LIMITS[-1]:.0%}",
)
# Ever darker, so that the order survives colour blindness and a grey printer.
CLASS_COLOURS = ("#dcebf2", "#fbd98a", "#f6a04d", "#dc5a3a", "#a01f4c", "#3d0f4f")
