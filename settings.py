"""oTree's settings for `otree devserver` and `otree test` in this checkout.

They run the default study, without a login, on a database that is not meant to last. Real studies
run through `mrt serve`, which builds these same settings from a study folder.
"""

import os

from mrt.study.otree_settings import otree_settings
from mrt.study.study import default_study

_DEFAULTS = otree_settings(default_study())

# The settings, wording, partners and roster that `trust_game` reads.
STUDY = _DEFAULTS["STUDY"]

# human_investor, human_trustee, and study, which assigns conditions at random.
SESSION_CONFIGS = _DEFAULTS["SESSION_CONFIGS"]
SESSION_CONFIG_DEFAULTS = _DEFAULTS["SESSION_CONFIG_DEFAULTS"]
ROOMS = _DEFAULTS["ROOMS"]

LANGUAGE_CODE = _DEFAULTS["LANGUAGE_CODE"]
REAL_WORLD_CURRENCY_CODE = _DEFAULTS["REAL_WORLD_CURRENCY_CODE"]

ADMIN_USERNAME = _DEFAULTS["ADMIN_USERNAME"]
SECRET_KEY = os.environ.get("OTREE_SECRET_KEY", "for development only")
