"""A partner's *spec*: its settings as plain data.

A spec is a name, a `Params`, or a table with any of these keys:

    base                 the named partner to start from; `default` if absent
    kind                 what picks the moves; see `kinds`, which adds each kind's own keys
    guilt, tom, …        the parameters of the I-POMDP player, who plays or observes; see `drawn`
    amounts              `grid`, or `natural` for such amounts as people give
    script               grid actions to force, by round
    investor, trustee    tables of keys that hold for that role of the computer alone
"""

from collections.abc import Mapping
from typing import Any

from model_agent.params import PARAMETERS, Params, SettingError, check_role, one_of
from model_agent.partners.drawn import check_shares, draw_parameters
from model_agent.partners.kinds import KINDS, table
from model_agent.partners.named import NAMED_PARTNERS, PARTNER_NAMES
from model_agent.rules import ACTIONS, PAPER, ROLES, Rules

__all__ = ["OBSERVER_KEYS", "Spec", "check_spec", "observer_params"]

Spec = str | Params | Mapping[str, Any]

OBSERVER_KEYS = (*PARAMETERS, "irritated_beta")


def _for_role(settings: Mapping[str, Any], role: str) -> dict[str, Any]:
    own = table(role, settings.get(role, {}), "{ tom = 0 }")
    return {**{key: value for key, value in settings.items() if key not in ROLES}, **own}


def _as_table(spec: Spec, role: str) -> Mapping[str, Any]:
    if isinstance(spec, str):
        return {"base": one_of("partner", spec, PARTNER_NAMES)}
    if isinstance(spec, Params):
        if spec.role != role:
            raise SettingError(f"these parameters are for the {spec.role}, not the {role}")
        return {key: getattr(spec, key) for key in OBSERVER_KEYS}
    return table("a partner", spec, '{ base = "default", guilt = 1 }')


def _check_script(script: object, rounds: int) -> dict[str, int]:
    forced = {
        one_of("a round of the script", number, range(1, rounds + 1)): one_of(
            f"the script's grid action in round {number}", action, range(ACTIONS)
        )
        for number, action in table("script", script, "{ 4 = 0, 5 = 4 }").items()
    }
    return {str(number): forced[number] for number in sorted(forced)}


def observer_params(settings: Mapping[str, Any], role: str, seed: int = 0) -> Params:
    """The I-POMDP player of a complete spec. The seed draws any parameter that is not fixed."""
    fixed = {key: settings[key] for key in OBSERVER_KEYS}
    return Params.from_dict({"role": role, **fixed, **draw_parameters(settings, role, seed)})


def check_spec(spec: Spec, role: str, *, rules: Rules = PAPER) -> dict[str, Any]:
    """The complete settings of a computer that plays `role` under `rules`, which are a spec again.

    They name no other partner and no prior, so a later change to either cannot alter them.
    """
    given = _for_role(_as_table(spec, check_role(role)), role)
    base = one_of("base", given.pop("base", "default"), PARTNER_NAMES)
    settings = _for_role(NAMED_PARTNERS["default"], role) | _for_role(NAMED_PARTNERS[base], role)
    settings |= given
    name = one_of("kind", settings["kind"], tuple(KINDS))
    kind = KINDS[name]
    known = ("base", "kind", *OBSERVER_KEYS, "script", "amounts", *ROLES, *kind.defaults)
    for key in settings:
        one_of(f"a setting of a partner of kind {name}", key, known)
    shares = check_shares(settings, role)
    observer = observer_params({**settings, **shares}, role)
    amounts = one_of("amounts", settings.get("amounts", kind.amounts), ("grid", "natural"))
    options = {key: settings.get(key, default) for key, default in kind.defaults.items()}
    return {
        "kind": name,
        **_as_table(observer, role),
        **shares,
        "script": _check_script(settings.get("script", {}), rules.rounds),
        **({} if amounts == kind.amounts == "grid" else {"amounts": amounts}),
        **kind.check(options, observer, **kind.keywords(rules)),
    }
