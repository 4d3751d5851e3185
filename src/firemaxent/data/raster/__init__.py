"""Rasters as their publishers give them, brought onto the grid."""
