"""`mrt pilot`: its population file, its tables and its report."""
