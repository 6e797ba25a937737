"""How long kernels may run uncompiled.

Nobody knows beforehand how long a job will run. So it starts uncompiled, and turns to machine code
once it has lost a share of what that costs: little if the code is cached, and more if it must be
compiled. A small job ends before then, and a large one has lost only that share.

Times are processor seconds, scaled to a machine on which `_slowness` is 1.
"""

import struct
import sys
import time
from functools import cache, cached_property
from typing import Any

from linearq_cli.runtime.compile import kernel_files
from linearq_cli.runtime.compile.inner import code_size

_LOADING = 0.4  # importing Numba, to load cached code
_STARTING = 1.2  # a whole process that compiles next to nothing
_PER_BYTE = 2.8e-4  # compiling a byte of bytecode
_SHARE = 0.46  # of the cost of machine code, which a process may lose before it pays that
_OWN_SHARE = 0.03  # of its own cost, below which a kernel is not what makes a job slow
_RECORDED = 0.1  # seconds that are added to a kernel's record at once
_LOOP = 6e-4  # the loop in `_slowness`

_budgets: list["Budget"] = []  # of the kernels that have run uncompiled


class Budget:
    """The time that one kernel has run uncompiled, in this process and in earlier ones."""

    def __init__(self, function: Any, label: str) -> None:
        self._function, self._label = function, label
        self.spent = self._unrecorded = self._recorded = 0.0
        _budgets.append(self)

    @cached_property
    def cost(self) -> float:
        """Estimate the time to compile this kernel."""
        return _PER_BYTE * code_size(self._function)

    @cached_property
    def _seems_cached(self) -> bool:
        """Only Numba can tell whether a file is for this processor and for these types."""
        return kernel_files.STORE.holds(f"*/{self._label}-*.nbc")

    def charge(self, seconds: float) -> None:
        """Count uncompiled time. What cached code would have saved is recorded for later runs."""
        seconds /= _slowness()
        self.spent += seconds
        self._unrecorded += min(seconds, max(_spent() - _LOADING, 0.0))
        if self._unrecorded > _RECORDED:
            name = kernel_files.path(self._label, [], [], "time")
            (before,) = struct.unpack("d", kernel_files.STORE.read(name) or bytes(8))
            self._recorded, self._unrecorded = before + self._unrecorded, 0.0
            kernel_files.STORE.write(name, struct.pack("d", self._recorded))

    def should_load(self) -> bool:
        return ("numba" in sys.modules or _spent() > _SHARE * _LOADING) and self._seems_cached

    def should_compile(self) -> bool:
        """Tell whether this job is large, or has run so often that compiling would have paid."""
        if _spent() < _SHARE * _STARTING:
            return False
        allowed = _SHARE * (_STARTING + sum(budget.cost for budget in _budgets))
        is_large = _spent() > allowed and self.spent > _OWN_SHARE * self.cost
        return is_large or self._recorded > _STARTING + self.cost


def _spent() -> float:
    return sum(budget.spent for budget in _budgets)


@cache
def _slowness() -> float:
    """Time a loop of Python, whose speed sets that of the compiler too."""
    times = []
    for _ in range(3):
        began = time.perf_counter()
        sum(i * 0.5 for i in range(10_000))
        times.append(time.perf_counter() - began)
    return min(times) / _LOOP
