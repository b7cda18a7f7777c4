"""oTree's settings for a study, as plain data."""

from typing import Any, Final

from model_agent.params import PARAMETERS
from model_agent.partners import PARTNER_NAMES
from model_agent.rules import ROLES
from mrt.study.study import Study
from trust_study.wording import wording_version

__all__ = ["ADMIN_USERNAME", "otree_settings"]

ADMIN_USERNAME: Final = "admin"


def _session_configs(study: Study) -> list[dict[str, Any]]:
    names = ", ".join(dict.fromkeys([*PARTNER_NAMES, *study.partners]))
    design = study.settings.conditions
    one_condition = [
        {
            "name": f"human_{role}",
            "display_name": f"One condition: the participant is the {role}",
            "doc": f"partner is one of {names}. A parameter left empty keeps that partner's value.",
            "app_sequence": ["trust_game"],
            # In a list, since the admin's form offers any plain text for editing.
            "human_role": [role],
            "partner": design.partners[0] if role in design.roles else "default",
            **dict.fromkeys([*PARAMETERS, "irritated_beta"], ""),
        }
        for role in ROLES
    ]
    whole_study = {
        "name": "study",
        "display_name": "The study: conditions from settings.toml, assigned at random",
        "doc": "Each participant gets a role and a partner when they agree to take part.",
        "app_sequence": ["trust_game"],
    }
    return [whole_study, *one_condition]


def otree_settings(study: Study) -> dict[str, Any]:
    """Everything but the secrets."""
    settings = study.settings
    return {
        "STUDY": {
            "settings": settings.model_dump(exclude={"partners"}),
            "wording": study.wording,
            "wording_version": wording_version(study.wording),
            "partners": study.partners,
            "seats": settings.lab.seat_labels,
            "roster": study.roster,
        },
        "SESSION_CONFIGS": _session_configs(study),
        "SESSION_CONFIG_DEFAULTS": {
            "num_demo_participants": 1,
            "participation_fee": settings.pay.show_up_fee,
            "real_world_currency_per_point": float(settings.pay.per_point),
            "choices": settings.game.choices,
            "seed": "",
        },
        "ROOMS": [{"name": "lab", "display_name": "Lab"}],
        "LANGUAGE_CODE": "en",
        "REAL_WORLD_CURRENCY_CODE": settings.pay.currency,
        "ADMIN_USERNAME": ADMIN_USERNAME,
    }
