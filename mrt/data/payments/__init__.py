"""Numbered payment lists, on which nobody's game appears twice."""
