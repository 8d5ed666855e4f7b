"""What a test does when something that it needs is missing."""

import importlib
import os
import shutil

import pytest


def unavailable(reason):
    """Skip, except in CI, where everything but a GPU must be present."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def require_module(name):
    """An optional package. `pytest -m gpu` must be able to collect every file without it."""
    try:
        return importlib.import_module(name)
    except (ImportError, OSError):  # Gmsh raises the latter without the libraries for its window
        if os.environ.get("CI"):
            raise
        pytest.skip(f"{name} is not installed", allow_module_level=True)


def require_program(name):
    if not shutil.which(name):
        unavailable(f"{name} is not installed")
