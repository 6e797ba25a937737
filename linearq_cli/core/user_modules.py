"""Importing a user's module from Python's path, or else from the current folder.

Python imports a name only once. A program that moves to another folder, which has its own module of
that name, must get that one, as a fresh command there would.
"""

import os
import sys
from importlib import import_module
from importlib.machinery import PathFinder
from types import ModuleType

# Each top-level module that was imported from the then current folder, with that folder.
FOLDERS: dict[str, str] = {}


def import_users_module(name: str) -> ModuleType:
    """Import a module. One from an earlier folder serves until a folder has its own."""
    here = os.getcwd()
    for top in [top for top, folder in FOLDERS.items() if folder != here]:
        if PathFinder.find_spec(top, [here]):
            _forget(top)
    if name in sys.modules:
        return import_module(name)
    folder, known = FOLDERS.get(name.partition(".")[0], here), set(sys.modules)
    sys.path.append(folder)
    try:
        return import_module(name)
    finally:
        sys.path.remove(folder)
        # The module may have imported its neighbours, which belong to this folder too.
        FOLDERS.update({top: folder for top in set(sys.modules) - known if _lies_in(top, folder)})


def _lies_in(name: str, folder: str) -> bool:
    spec = getattr(sys.modules[name], "__spec__", None)
    places = [] if spec is None else spec.submodule_search_locations or [spec.origin or ""]
    return any(os.path.dirname(place) == folder for place in places)


def _forget(top: str) -> None:
    del FOLDERS[top]
    for name in [name for name in sys.modules if name.partition(".")[0] == top]:
        del sys.modules[name]
