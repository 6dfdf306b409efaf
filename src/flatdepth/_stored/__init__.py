"""The stored format: how public objects are pickled. docs/development.md has the rules.

A pickle names only public classes and functions, and their states are plain data. So it does not depend on the layout
of the package, and these modules import nothing else of it.

state        The version of the format, and the base classes that write and check it
frames       Columns and labels of pandas as plain data
old_modules  Makes the module names in pickles of formats 1 and 2 importable
old_formats  Converts the states of those formats to format 3
"""
