"""The server behind `mrt serve`: oTree's own, with a study's links and safeguards added.

This package reaches into oTree's internals, which is why the project pins oTree's version.
"""
