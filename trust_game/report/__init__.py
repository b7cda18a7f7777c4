"""The admin report: who is where, the conditions, and a plot of each game."""
