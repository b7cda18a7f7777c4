"""Lets `python -m mrt` stand in for `mrt`."""

from mrt.cli import main

if __name__ == "__main__":
    main()
