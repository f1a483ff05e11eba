"""Import paths that a release named in its manual or its pickles, and whose modules have moved since.

Each folder here is added to the `__path__` of the package that it is named after.
"""
