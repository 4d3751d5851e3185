"""The one holder of data: a grid, a time axis, layers and counts. It opens no user's file."""
