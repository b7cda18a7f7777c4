"""What stays fixed throughout a game: utilities, level −1 and the irritated policy.

The model counts in twentieths of the endowment, so of the rules only the multiplier matters here.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from model_agent.params import GUILTS, IrritatedBeta
from model_agent.rules import ACTIONS, ENDOWMENT

__all__ = ["TABLE", "Floats", "Table", "build_tables"]

Floats: TypeAlias = NDArray[np.float64]
Table: TypeAlias = Any  # one element of an array of TABLE, in compiled code

# Indices: a investment, r return, g guilt.
TABLE = np.dtype(
    [
        ("sharpness", "f8"),  # β / ln 2, so that exp(βQ) = 2^(sharpness · Q)
        ("return_step", "f8"),  # return r to investment a is worth a · r times this
        ("investor_utility", "f8", (5, 3, 5)),  # [a, g, r]
        ("trustee_utility", "f8", (5, 3, 5)),  # [a, g, r]
        ("investor_policy", "f8", (3, 5)),  # [g, a] at level −1
        ("trustee_policy", "f8", (5, 3, 5)),  # [a, g, r] at level −1
        ("investor_expects", "f8", (5,)),  # [a] at level −1
        ("trustee_expects", "f8"),
        ("irritated_investor", "f8", (5,)),  # [a]
        ("irritated_trustee", "f8", (5, 5)),  # [a, r]
        # With no future left, a trustee of any level plays as level −1. Hence, for a last round:
        ("last_stakes", "f8", (8, 4)),  # [gain and relief of a = 1…4, term]: see `_last_stakes`
        ("last_powers", "f8", (8,)),  # 2 to the power of each, at level −1
        ("last_trustee_value", "f8", (5, 3)),  # [a, g]
    ]
)

_SENT = 5.0 * np.arange(ACTIONS)[:, None, None]  # [a, 1, 1]
_LEGAL = (_SENT > 0) | (np.arange(ACTIONS) == 0)
_GUILT = np.array(GUILTS)[:, None]  # [g, 1]


def _stakes(multiplier: int) -> tuple[Floats, Floats, Floats]:
    """The return and the investor's lead [a, 1, r], and the trustee's utility [a, g, r]."""
    returned = multiplier * _SENT * np.arange(ACTIONS) / 6
    trustee_earns = multiplier * _SENT - returned
    lead = ENDOWMENT - _SENT + returned - trustee_earns
    return returned, lead, trustee_earns - _GUILT * np.maximum(-lead, 0)


def _softmax(scaled: Floats) -> Floats:
    weights = np.exp(scaled - scaled.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def _level_minus_one(
    beta: float, risk_aversion: float, multiplier: int
) -> tuple[Floats, Floats, Floats]:
    """The investor's utility [a, g, r] and policy [g, a], and the trustee's policy [a, g, r]."""
    returned, lead, trustee_utility = _stakes(multiplier)
    trustee = _softmax(np.where(_LEGAL, beta * trustee_utility, -np.inf))
    utility = risk_aversion * (ENDOWMENT - _SENT) + returned - _GUILT * np.maximum(lead, 0)
    investor = _softmax(beta * (trustee.mean(axis=1, keepdims=True) * utility).sum(axis=-1).T)
    return utility, investor, trustee


def _last_stakes(by_type: Floats) -> Floats:
    """From a value against each calm guilt and an irritated trustee, to the terms c of its mean.

    With beliefs D, and a chance u that she is calm, the mean is c3 + u (c0 + D1 c1 + D2 c2).
    """
    first, second, third, irritated = by_type.T
    return np.stack([first - irritated, second - first, third - first, irritated], axis=1)


def build_tables(
    betas: Floats, risk_aversions: Floats, irritated_beta: IrritatedBeta, multiplier: int
) -> NDArray[np.void]:
    """One `TABLE` for each pair of `betas[i]` and `risk_aversions[i]`."""
    pairs, index = np.unique(np.stack([betas, risk_aversions], 1), axis=0, return_inverse=True)
    returned, lead, trustee_utility = _stakes(multiplier)
    tables = np.zeros(len(pairs), TABLE)
    for table, (beta, risk_aversion) in zip(tables, pairs, strict=True):
        utility, investor, trustee = _level_minus_one(beta, risk_aversion, multiplier)
        _, irritated_investor, irritated_trustee = _level_minus_one(
            beta if irritated_beta == "own" else irritated_beta, max(risk_aversion, 1.0), multiplier
        )
        types = np.concatenate([trustee, irritated_trustee[:, :1]], axis=1)
        table["sharpness"] = beta / np.log(2)
        table["return_step"] = 5 * multiplier / 6
        table["investor_utility"] = utility
        table["trustee_utility"] = trustee_utility
        table["investor_policy"] = investor
        table["trustee_policy"] = trustee
        table["investor_expects"] = (trustee * returned).sum(axis=-1).mean(axis=1)
        table["trustee_expects"] = investor.mean(axis=0) @ _SENT.ravel()
        table["irritated_investor"] = irritated_investor[0]
        table["irritated_trustee"] = irritated_trustee[:, 0]
        gain, relief = returned - risk_aversion * _SENT, (ENDOWMENT - np.maximum(lead, 0)) / 5
        stakes = table["sharpness"] * np.stack([types * gain, types * relief], 1)[1:].sum(axis=-1)
        table["last_stakes"] = _last_stakes(stakes.reshape(8, 4))
        table["last_powers"] = np.exp2(stakes[..., :3].mean(axis=-1)).ravel()
        table["last_trustee_value"] = (trustee * trustee_utility).sum(axis=-1)
    return tables[index.ravel()]
