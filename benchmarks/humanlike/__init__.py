"""Fitting the habits of real players, and scoring how well partners pass for them."""
