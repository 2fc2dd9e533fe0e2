"""Runs of the notebooks: which level of data they use, and where their results go."""
