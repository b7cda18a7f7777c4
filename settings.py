"""oTree's settings for `otree devserver` and `otree test` in this checkout.

They run the default study, without a login, on a database that is not meant to last. Real studies
run through `mrt serve`, which builds these same settings from a study folder, or in an oTree
project of your own, through `mrt embed`.
"""

import os

from trust_study.loading import default_study
from trust_study.otree_settings import otree_settings

_DEFAULTS = otree_settings(default_study())

# human_investor, human_trustee, and study, which assigns conditions at random.
SESSION_CONFIGS = _DEFAULTS["SESSION_CONFIGS"]
SESSION_CONFIG_DEFAULTS = _DEFAULTS["SESSION_CONFIG_DEFAULTS"]
ROOMS = _DEFAULTS["ROOMS"]

LANGUAGE_CODE = _DEFAULTS["LANGUAGE_CODE"]
REAL_WORLD_CURRENCY_CODE = _DEFAULTS["REAL_WORLD_CURRENCY_CODE"]

ADMIN_USERNAME = _DEFAULTS["ADMIN_USERNAME"]
SECRET_KEY = os.environ.get("OTREE_SECRET_KEY", "for development only")
