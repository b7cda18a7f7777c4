"""Measurements that are too long, or too dependent on the machine, for the test suite."""
