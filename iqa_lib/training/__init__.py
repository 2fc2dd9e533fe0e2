"""Train the learned metrics: the shipped models again, or your own."""

from ._recipes import fit_niqe, train

__all__ = ["fit_niqe", "train"]
