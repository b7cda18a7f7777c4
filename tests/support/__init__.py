"""What the tests share: fixtures, servers, simulated visitors and made-up games."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
