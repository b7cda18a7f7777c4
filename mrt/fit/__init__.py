"""What `mrt fit` computes and writes."""

from pathlib import Path
from typing import Final

from mrt.fit.sides import sides_of

__all__ = ["EXAMPLE", "sides_of"]

EXAMPLE: Final = Path(__file__).with_name("simulated_games.csv")
