"""The steering partner against the best fixed script."""
