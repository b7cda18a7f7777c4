"""`kill -9` of the real server while simulated people play, and what the log holds afterwards."""
