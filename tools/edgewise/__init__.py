"""The edgewise command-line tool."""
