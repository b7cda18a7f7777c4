"""What stays fixed throughout a game: utilities, level −1 and the irritated policy."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from model_agent.params import GUILTS, IrritatedBeta
from model_agent.rules import ACTIONS, ENDOWMENT, MULTIPLIER

__all__ = ["TABLE", "Floats", "Table", "build_tables"]

Floats: TypeAlias = NDArray[np.float64]
Table: TypeAlias = Any  # one element of an array of TABLE, in compiled code

# Indices: a investment, r return, g guilt. "Type" is a calm guilt 0…2, or 3 for irritated.
TABLE = np.dtype(
    [
        ("sharpness", "f8"),  # β / ln 2, so that exp(βQ) = 2^(sharpness · Q)
        ("investor_utility", "f8", (5, 3, 5)),  # [a, g, r]
        ("trustee_utility", "f8", (5, 3, 5)),  # [a, g, r]
        ("investor_policy", "f8", (3, 5)),  # [g, a] at level −1
        ("trustee_policy", "f8", (5, 3, 5)),  # [a, g, r] at level −1
        ("investor_expects", "f8", (5,)),  # [a] at level −1
        ("trustee_expects", "f8"),
        ("irritated_investor", "f8", (5,)),  # [a]
        ("irritated_trustee", "f8", (5, 5)),  # [a, r]
        # With no future left, a trustee of any level plays as level −1. Hence, for a last round:
        ("last_gain", "f8", (5, 4)),  # [a, type] what a adds to Q without guilt, times sharpness
        ("last_relief", "f8", (5, 4)),  # [a, type] the same for each fifth of guilt
        ("last_trustee_value", "f8", (5, 3)),  # [a, g]
    ]
)

_SENT = 5.0 * np.arange(ACTIONS)[:, None, None]  # [a, 1, 1]
_RETURNED = MULTIPLIER * _SENT * np.arange(ACTIONS) / 6  # [a, 1, r]
_LEGAL = (_SENT > 0) | (np.arange(ACTIONS) == 0)
_GUILT = np.array(GUILTS)[:, None]  # [g, 1]
_TRUSTEE_EARNS = MULTIPLIER * _SENT - _RETURNED
_LEAD = ENDOWMENT - _SENT + _RETURNED - _TRUSTEE_EARNS
_TRUSTEE_UTILITY = _TRUSTEE_EARNS - _GUILT * np.maximum(-_LEAD, 0)


def _softmax(scaled: Floats) -> Floats:
    weights = np.exp(scaled - scaled.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def _level_minus_one(beta: float, risk_aversion: float) -> tuple[Floats, Floats, Floats]:
    """The investor's utility [a, g, r] and policy [g, a], and the trustee's policy [a, g, r]."""
    trustee = _softmax(np.where(_LEGAL, beta * _TRUSTEE_UTILITY, -np.inf))
    utility = risk_aversion * (ENDOWMENT - _SENT) + _RETURNED - _GUILT * np.maximum(_LEAD, 0)
    investor = _softmax(beta * (trustee.mean(axis=1, keepdims=True) * utility).sum(axis=-1).T)
    return utility, investor, trustee


def build_tables(
    betas: Floats, risk_aversions: Floats, irritated_beta: IrritatedBeta
) -> NDArray[np.void]:
    """One `TABLE` for each pair of `betas[i]` and `risk_aversions[i]`."""
    pairs, index = np.unique(np.stack([betas, risk_aversions], 1), axis=0, return_inverse=True)
    tables = np.zeros(len(pairs), TABLE)
    for table, (beta, risk_aversion) in zip(tables, pairs, strict=True):
        utility, investor, trustee = _level_minus_one(beta, risk_aversion)
        _, irritated_investor, irritated_trustee = _level_minus_one(
            beta if irritated_beta == "own" else irritated_beta, max(risk_aversion, 1.0)
        )
        types = np.concatenate([trustee, irritated_trustee[:, :1]], axis=1)
        table["sharpness"] = beta / np.log(2)
        table["investor_utility"] = utility
        table["trustee_utility"] = _TRUSTEE_UTILITY
        table["investor_policy"] = investor
        table["trustee_policy"] = trustee
        table["investor_expects"] = (trustee * _RETURNED).sum(axis=-1).mean(axis=1)
        table["trustee_expects"] = investor.mean(axis=0) @ _SENT.ravel()
        table["irritated_investor"] = irritated_investor[0]
        table["irritated_trustee"] = irritated_trustee[:, 0]
        gain, relief = _RETURNED - risk_aversion * _SENT, (ENDOWMENT - np.maximum(_LEAD, 0)) / 5
        table["last_gain"] = table["sharpness"] * (types * gain).sum(axis=-1)
        table["last_relief"] = table["sharpness"] * (types * relief).sum(axis=-1)
        table["last_trustee_value"] = (trustee * _TRUSTEE_UTILITY).sum(axis=-1)
    return tables[index.ravel()]
