"""What `mrt fit` computes and writes."""

from pathlib import Path
from typing import Final

__all__ = ["EXAMPLE"]

EXAMPLE: Final = Path(__file__).with_name("simulated_games.csv")
