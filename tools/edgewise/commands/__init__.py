"""One module a command.

Each has `add_arguments(parser)` and `execute(arguments) -> exit code`, and the first line of its
docstring is its help text. Heavy libraries are imported inside `execute`, so `--help` stays quick.
"""
