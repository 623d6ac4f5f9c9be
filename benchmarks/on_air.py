"""Judges plans on air in simulated cities, and the prediction against a real BSC's recordings.

python -m benchmarks.on_air [CITY ...]
"""

import subprocess
import sys
from importlib import import_module

from benchmarks.public import SHARED

# The last two differ in size, spectrum, propagation, antennas and the number of reports.
CITIES: dict[str, dict[str, float]] = {
    "1": {"seed": 1},
    "2": {"seed": 2},
    "3": {"seed": 3},
    "open": {
        "seed": 4,
        "sites": 55,
        "channels": 24,
        "scale": 2.5,
        "slope_db": 40,
        "shadow_db": 8,
        "beam_deg": 85,
        "mobiles": 40_000,
    },
    "dense": {
        "seed": 9,
        "sites": 60,
        "channels": 22,
        "scale": 0.6,
        "slope_db": 47,
        "shadow_db": 8,
        "beam_deg": 65,
        "mobiles": 100_000,
    },
}
# Run only by name, as it misses most targets: it has few reports for its strong shadowing.
HARD = {"sparse": {"seed": 21, "sites": 80, "channels": 36, "shadow_db": 8.5, "mobiles": 40_000}}


def main() -> None:
    scripts = SHARED / "on_air"
    if not scripts.is_dir():
        sys.exit(f"No simulated city in {scripts}: set FAPFLOW_SHARED.")
    sys.dont_write_bytecode = True
    sys.path.append(str(scripts))
    trials, missed = import_module("trials"), []
    for name in sys.argv[1:] or CITIES:
        print(f"City {name}:", end=" ", flush=True)
        results = trials.run(trials.City(**(CITIES | HARD)[name]), trials.TARGETS)
        missed += [f"city {name}, {figures}" for is_met, figures in results if not is_met]
    if (
        not sys.argv[1:]
        and subprocess.run([sys.executable, "-B", scripts / "hidden_sites.py"], check=False).returncode
    ):
        missed.append("hidden sites")
    if missed:
        sys.exit("Missed:\n" + "\n".join(missed))


if __name__ == "__main__":
    main()
