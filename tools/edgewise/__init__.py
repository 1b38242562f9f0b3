"""The edgewise command-line tool."""

# CMakeLists.txt and pyproject.toml read the version from here.
__version__ = "0.3.0"
