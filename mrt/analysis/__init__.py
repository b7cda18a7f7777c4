"""What `mrt fit`, `mrt simulate` and `mrt recover` compute and write."""
