"""Import the optional packages that some modules are built on."""

import importlib
from types import ModuleType


def require(module: str, package: str, user: str) -> ModuleType:
    """Import `module`. If it is missing, say that `user` needs `package`, by the name that pip knows."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ImportError(f"{user} needs {package}; install it with: pip install {package}") from error
