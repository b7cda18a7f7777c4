"""A study's data as a folder of tables, a data dictionary and a BIDS data set."""
