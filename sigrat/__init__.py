"""Trigonometric rational functions for periodic signals with sharp features.

The names in ``__all__`` are the public surface. Each is imported on first use, so that
``import sigrat`` costs nothing and loads neither pandas nor matplotlib.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from sigrat._errors import SigratError, SigratWarning

__version__ = "0.1.0"

_HOMES = {
    "TrigRational": "rational._trig_rational",
    "aaatrig": "rational._aaatrig",
    "approximate": "rational._approximate",
    "analyze": "signals._analyze",
    "Compressor": "compression._compressor",
    "Model": "compression._compressor",
    "list_compressors": "compression._registry",
    "get_compressor": "compression._registry",
    "register_compressor": "compression._registry",
    "compress": "compression._compress",
    "decompress": "compression._archive",
    "load": "compression._archive",
    "read_series": "files._read",
    "sweep": "studies._sweep",
}


def __getattr__(name: str) -> object:
    if name == "domains":
        return _import_module("sigrat.domains")
    if name not in _HOMES:
        raise AttributeError(f"module 'sigrat' has no attribute {name!r}")
    globals()[name] = getattr(_import_module(f"sigrat.{_HOMES[name]}"), name)
    return globals()[name]
