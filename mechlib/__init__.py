"""Closed-loop and geared mechanisms.

The core starts from equations, and is all that the papers' claims need. `mechlib.workbench` stands
on it, and starts from a sketch. The public interface is what this module, `mechlib.claims`,
`mechlib.drawing` and `mechlib.notebook` export.
"""

from mechlib.lazy import exports

__all__, __getattr__, __dir__ = exports(__name__)
