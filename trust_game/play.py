"""Playing rounds against the partner. Each move is made while a form is posted, and stored."""

import logging
import random
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Final

from model_agent.partners import Partner
from model_agent.rules import (
    ACTIONS,
    ENDOWMENT,
    MULTIPLIER,
    ROUNDS,
    investment_amount,
    other_role,
    return_amount,
)
from trust_study.record import Game, Record

__all__ = ["legal_amounts", "new_game", "open_round", "play_round"]

_PLANNING: Final = ThreadPoolExecutor(1, "planning")


def _prepare(state: str) -> None:
    try:
        Partner.from_json(state).prepare()
    except Exception:
        # The move itself will be tried again, in a request that can roll back.
        logging.getLogger(__name__).exception("The partner could not plan ahead")


def _keep(game: Game, partner: Partner) -> None:
    """Store the partner, and have it plan its next move outside oTree's lock."""
    game.partner = partner.to_json()
    if len(game.rounds) < ROUNDS:
        _PLANNING.submit(_prepare, game.partner)


def new_game(spec: dict[str, Any], human_role: str, seed: int) -> Game:
    game = Game()
    _keep(game, Partner(spec, other_role(human_role), seed))
    return game


def _think(record: Record, game: Game) -> None:
    """Start the partner's pause. It begins before the planning, and so hides how long that took."""
    draw = random.Random(f"thinking {record.seed} {len(game.rounds)}")
    game.thinking_seconds = round(draw.uniform(*record.terms.thinking_seconds), 3)
    game.ready_at = time.time() + game.thinking_seconds


def open_round(record: Record, game: Game) -> None:
    """Begin the next round. A computer investor moves now."""
    game.opened_at = time.time()
    if record.role == "trustee":
        _think(record, game)
        partner = Partner.from_json(game.partner)
        game.offer = partner.move()
        game.partner = partner.to_json()


def legal_amounts(record: Record, game: Game) -> list[int]:
    """What the human may send in the open round. A trustee who got nothing has only 0."""
    grid = record.terms.choices == "grid"
    if game.offer is None:
        return list(map(investment_amount, range(ACTIONS)) if grid else range(ENDOWMENT + 1))
    if grid:
        return sorted({return_amount(game.offer, action) for action in range(ACTIONS)})
    return list(range(MULTIPLIER * game.offer + 1))


def play_round(record: Record, game: Game, amount: int) -> dict[str, Any]:
    """Finish the open round with the human's amount. Returns the partner's log of it."""
    partner = Partner.from_json(game.partner)
    if game.offer is None:
        _think(record, game)
        amounts = [amount, partner.move(amount)]
    else:
        amounts = [game.offer, amount]
    log = partner.finish_round(*amounts)
    game.rounds.append(amounts)
    game.offer = None
    _keep(game, partner)
    return log
