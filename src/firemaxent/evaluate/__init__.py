"""Choosing a model from the paths, judging it on held-out blocks, and applying it."""
