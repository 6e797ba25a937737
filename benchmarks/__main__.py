"""Run the named parts, or all of them, and print their results as Markdown."""

import platform
import sys

import llvmlite.binding
import numba
import numpy as np

from benchmarks import (
    commands,
    coordinator,
    detection,
    error_rates,
    estimators,
    figures,
    kills,
    noise,
    paper,
    replication,
    scoreboard,
    segmentation,
    split,
    start_up,
    stored,
    studies,
    variants,
    vectors,
    watch_kills,
    watching,
)
from benchmarks.timing import R_PEERS, installed_peers

PARTS = {
    "scoreboard": scoreboard.scoreboard,
    "limits": scoreboard.limits,
    "annotated": scoreboard.annotated,
    "detect": detection.speed,
    "watch": watching.speed,
    "watch-alarms": watching.false_alarms,
    "watch-delays": watching.delays,
    "watch-kills": watch_kills.run,
    "replication": replication.gaussian,
    "short": replication.short,
    "settings": replication.settings,
    "vectors": vectors.run,
    "stored": stored.run,
    "commands": commands.run,
    "start-up": start_up.run,
    "test-time": start_up.tests,
    "segment": segmentation.run,
    "python-peers": segmentation.python_peers,
    "smooth": segmentation.smooth,
    "estimators": estimators.beside_r,
    "growth": estimators.growth,
    "variants": variants.study,
    "variants-speed": variants.speed,
    "fdr": error_rates.false_discoveries,
    "unequal": error_rates.unequal,
    "estimates": replication.estimates,
    "verdicts": commands.verdicts,
    "tails": studies.tails,
    "split": split.speed,
    "split-levels": split.levels,
    "cliffs": split.cliffs,
    "p-values": studies.p_values,
    "paper": paper.run,
    "figures": figures.run,
    "levels": studies.levels,
    "noise": noise.study,
    "warnings": noise.warnings_study,
    "noise-speed": noise.speed,
    "interpolation": studies.interpolation,
    "kills": kills.run,
    "coordinator": coordinator.run,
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
        PARTS[name]()


if __name__ == "__main__":
    main()
