"""The function of each rule in `rules.py`: it loads its inputs, calls the library and saves.

A function's `study` has only the settings that its rule names. It may read only its rule's files.
"""
