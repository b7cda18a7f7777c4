"""The measurements of docs/populations.md, and the script behind the figures that ship."""
