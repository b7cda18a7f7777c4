"""The figures of docs/performance.md, each beside a baseline from the same run."""
