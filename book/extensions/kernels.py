"""Sphinx extension: encrypt the traffic with each notebook's kernel, which otherwise warns."""

from functools import partialmethod

import zmq
from jupyter_client import KernelManager
from sphinx.application import Sphinx


def encrypt_kernels() -> None:
    """Change the default, since MyST-NB passes no settings to its kernels' managers."""
    if zmq.has("curve") and hasattr(KernelManager, "transport_encryption"):
        KernelManager.__init__ = partialmethod(KernelManager.__init__, transport_encryption="auto")


def setup(app: Sphinx) -> dict[str, bool]:
    encrypt_kernels()
    return {"parallel_read_safe": True}
