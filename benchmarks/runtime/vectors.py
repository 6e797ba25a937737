"""Check in the generated code that the hot loops work on whole vectors."""

import os
import platform
import re
import subprocess
import sys
import tempfile

from benchmarks.timing import AVX2, report

_DUMP = """
from linearq_cli import simulate
from linearq_cli.runtime.compile import entry
from linearq_cli.scan import replicate
simulate(999_999, 1)
print(*entry.entry_for(replicate._replicate, "Normal").inspect_asm().values())
"""
# Instructions that only one hot loop uses.
LOOPS = {
    "SFC64": r"vpsrlq\s+\$11,",
    "logarithm": r"vdivpd",
    "Box-Muller radius": r"vsqrtpd",
    "prefix sums": r"valignq|vperm2f128|vshuff64x2|vpermt2pd|vpermi2pd",
    "fine levels": r"vcvttpd2dq",
    "screening": r"vpminsw",
}


def run() -> None:
    if platform.machine() != "x86_64":
        print("This check reads x86 instructions only.")
        return
    rows = []
    for name, variables in ("native", {}), ("AVX2", AVX2):
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | variables | {"LINEARQ_CACHE": cache}
            code = subprocess.check_output(
                [sys.executable, "-c", _DUMP], env=environment, text=True
            )
        lines = ("\n".join(re.findall(f"(?:{pattern}).*", code)) for pattern in LOOPS.values())
        rows.append(
            [name, *(512 if "%zmm" in text else 256 if "%ymm" in text else 0 for text in lines)]
        )
    report("Widest vector, in bits", ["CPU", *LOOPS], rows)
    if not all(all(row) for row in rows):
        sys.exit("a hot loop is not vectorised")
