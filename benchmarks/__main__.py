"""Run the named parts, or all of them, and print their results as Markdown."""

import platform
import sys
from pkgutil import resolve_name

import llvmlite.binding
import numba
import numpy as np

from benchmarks.timing import R_PEERS, installed_peers

PARTS = {
    "scoreboard": "detection.scoreboard:scoreboard",
    "learner": "learning.studies:levels",
    "ablation": "learning.studies:ablation",
    "holds": "learning.holds:study",
    "limits": "detection.scoreboard:limits",
    "annotated": "detection.scoreboard:annotated",
    "detect": "detection.speed:speed",
    "fleets": "detection.fleets:board",
    "fleets-speed": "detection.fleets:speed",
    "repeats": "reading.raw_rows:study",
    "raw-rows": "reading.raw_rows:speed",
    "watch": "watching.alarms:speed",
    "watch-alarms": "watching.alarms:false_alarms",
    "watch-delays": "watching.alarms:delays",
    "watch-kills": "watching.kills:run",
    "power": "planning.power:of_stat",
    "power-detect": "planning.power:of_detect",
    "power-speed": "planning.power:speed",
    "replication": "null.replication:gaussian",
    "short": "null.replication:short",
    "settings": "null.replication:settings",
    "vectors": "runtime.vectors:run",
    "stored": "scan.stored:run",
    "commands": "commands.whole:run",
    "start-up": "commands.start_up:run",
    "first-runs": "commands.start_up:first_runs",
    "ratios": "fits.ratios:run",
    "test-time": "commands.start_up:tests",
    "segment": "fits.segmentation:run",
    "python-peers": "fits.segmentation:python_peers",
    "smooth": "fits.segmentation:smooth",
    "estimators": "fits.estimators:beside_r",
    "growth": "fits.estimators:growth",
    "variants": "models.variants:study",
    "variants-speed": "models.variants:speed",
    "fdr": "fits.error_rates:false_discoveries",
    "unequal": "fits.error_rates:unequal",
    "estimates": "null.replication:estimates",
    "verdicts": "commands.whole:verdicts",
    "tails": "thresholds.studies:tails",
    "split": "null.split:speed",
    "split-levels": "null.split:levels",
    "cliffs": "null.split:cliffs",
    "p-values": "thresholds.studies:p_values",
    "paper": "scan.paper:run",
    "figures": "figures:run",
    "levels": "thresholds.studies:levels",
    "noise": "models.noise:study",
    "warnings": "models.noise:warnings_study",
    "noise-speed": "models.noise:speed",
    "interpolation": "thresholds.studies:interpolation",
    "kills": "thresholds.kills:run",
    "coordinator": "runtime.coordinator:run",
}


def main() -> None:
    names = sys.argv[1:] or list(PARTS)
    if unknown := set(names) - set(PARTS):
        sys.exit(f"unknown part {', '.join(unknown)}; choose from {', '.join(PARTS)}")
    print(f"{llvmlite.binding.get_host_cpu_name()}, Python {platform.python_version()}, ", end="")
    print(f"NumPy {np.__version__}, Numba {numba.__version__}")
    for peer in R_PEERS:
        print(f"{peer}: {installed_peers().get(peer, 'not installed in R, so it is left out')}")
    for name in names:
        print(f"\n## {name}")
        resolve_name(f"benchmarks.{PARTS[name]}")()


if __name__ == "__main__":
    main()
