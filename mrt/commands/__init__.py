"""One module for each `mrt` subcommand."""
