"""``annulus_client`` and its modules, under the name that they were first released with."""

import sys
from importlib import import_module

from annulus_client import *  # noqa: F403
from annulus_client import __all__ as __all__

for _name in ("client", "errors", "models", "retry", "transport", "uploads"):
    globals()[_name] = sys.modules[f"{__name__}.{_name}"] = import_module(f"annulus_client.{_name}")
