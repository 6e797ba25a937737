"""The one event that the kernels report upwards."""

from collections.abc import Callable

compile_listeners: list[Callable[[], None]] = []


def before_compiling() -> None:
    for listener in compile_listeners:
        listener()
