"""Outlooks and hindcasts from a fitted outlook model: their maps, counts and scores."""
