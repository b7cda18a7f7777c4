"""The log: its columns, declared once, and its rows."""
