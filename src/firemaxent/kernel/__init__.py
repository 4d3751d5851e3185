"""The only way in which solvers see the data."""

from firemaxent.kernel.interface import Evaluation, Kernel, Scatter, describe, padded

__all__ = ["Evaluation", "Kernel", "Scatter", "describe", "padded"]
