"""The `mrt` command: study folders, users' tables and reports."""
