"""Simulated people who play against a scratch server, over real HTTP."""
