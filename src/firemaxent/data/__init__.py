"""Readers that turn each kind of study data into a `Landscape`."""
