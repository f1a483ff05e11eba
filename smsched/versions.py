"""The version of smsched, and of the libraries that its results depend on."""

__version__ = "0.2.0"

_SOLVER_LIBRARIES = ("numpy", "numba", "llvmlite", "scipy", "highspy", "pulp", "ortools")


def library_versions() -> dict[str, str | None]:
    """None for a library that is missing. No library is imported, so a broken one is listed too."""
    from importlib import metadata  # slow to load, and `import smsched` has no need of it

    found: dict[str, str | None] = {}
    for library in _SOLVER_LIBRARIES:
        try:
            found[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            found[library] = None
    return found
