"""How the numeric core is compiled: on first use, once for all processes, and quickly.

This is the only package that reaches into numba's compiler. It changes how long compiling takes,
and not what the code means.
"""

from firemaxent.core.compiled.allocation import empty, zeros
from firemaxent.core.compiled.dispatcher import compiled, in_place, inlined

__all__ = ["compiled", "empty", "in_place", "inlined", "zeros"]
