"""Pictures of mechanisms: in matplotlib, or as HTML that moves and needs no kernel."""

from mechlib.lazy import exports

__all__, __getattr__, __dir__ = exports(__name__)
