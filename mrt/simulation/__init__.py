"""What `mrt simulate` and `mrt recover` write."""
