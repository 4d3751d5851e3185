"""Arrays and data frames in memory, read by the same code as files."""
