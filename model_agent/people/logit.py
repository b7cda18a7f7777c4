"""The conditional logit: action o is chosen in proportion to exp(offset[o] + features[o] · w).

`history` is one, and so is the part of `extended` that the planner does not explain. A library's
multinomial regression has no offsets, which `extended` needs.
"""

import numpy as np

from model_agent.people.likelihoods import Floats

__all__ = ["derivatives", "softmax"]


def softmax(values: Floats) -> Floats:
    """Along the last axis."""
    weights = np.exp(values - values.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def derivatives(
    features: Floats, choices: np.ndarray, policy: Floats, counts: Floats
) -> tuple[Floats, Floats]:
    """The gradient in w of the log-likelihood, and its information matrix.

    `features` is [choice, action, feature], `policy` the present probabilities [choice, action],
    and `counts` how much each choice counts.
    """
    centred = features - np.einsum("no,nof->nf", policy, features)[:, None]
    gradient = counts @ centred[np.arange(len(choices)), choices]
    scaled = (centred * np.sqrt(policy * counts[:, None])[..., None]).reshape(-1, len(gradient))
    return gradient, scaled.T @ scaled
