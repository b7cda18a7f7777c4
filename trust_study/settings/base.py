"""What every table of settings is made of."""

import re
from typing import Annotated, Any, Final

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from pydantic_core import ErrorDetails

__all__ = [
    "LABEL",
    "LABEL_RULE",
    "Count",
    "Label",
    "Minutes",
    "Name",
    "SecondsRange",
    "Section",
    "broken_rule",
    "distinct",
    "further",
    "matching",
    "setting",
]

LABEL: Final = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
LABEL_RULE: Final = "up to 64 letters (A to Z), digits and _ . -, beginning with a letter or digit"

_PLAIN_RULES: Final = {
    "bool_type": "should be true or false, without quotation marks",
    "dict_type": "should be made of tables, each with its name in square brackets",
    "float_type": "should be a number, without quotation marks",
    "int_type": "should be a whole number, without quotation marks",
    "list_type": "should be a list in square brackets",
    "model_type": "should be a table, with its name in square brackets",
    "string_type": "should be text in quotation marks",
}


def broken_rule(problem: ErrorDetails) -> str:
    """What is wrong with a value, as the words that follow its name."""
    if problem["type"] == "missing":
        return "is missing."
    rule = _PLAIN_RULES.get(problem["type"]) or re.sub("^(Value error,|Input) ", "", problem["msg"])
    is_of_table = problem["type"] == "value_error" and isinstance(problem["input"], dict)
    return f"{rule}." if is_of_table else f"{rule}, not {problem['input']!r}."


def matching(pattern: str | re.Pattern[str], rule: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"should be {rule}")
        return text

    return AfterValidator(check)


def distinct(items: list[str]) -> list[str]:
    if not items or len({item.casefold() for item in items}) < len(items):
        raise ValueError("should list at least one entry, and none twice")
    return items


def _is_range(seconds: list[float]) -> list[float]:
    if len(seconds) != 2 or seconds[0] > seconds[1]:
        raise ValueError("should be two numbers, the smaller first")
    return seconds


SecondsRange = Annotated[list[Annotated[float, Field(ge=0, le=120)]], AfterValidator(_is_range)]
Label = Annotated[str, matching(LABEL, LABEL_RULE)]
Name = Annotated[str, matching("[a-z][a-z0-9_]*", "a name of only small letters, digits and _")]
Minutes = Annotated[float, Field(ge=0, le=10080)]
Count = Annotated[int, Field(ge=0)]


def setting(default: Any, description: str, **limits: Any) -> Any:
    """A setting that a new folder's settings.toml shows."""
    return Field(default, description=description, **limits)


def further(default: Any, description: str, **limits: Any) -> Any:
    """A setting that few studies need, and that only the manual shows."""
    return setting(default, description, json_schema_extra={"further": True}, **limits)


class Section(BaseModel):
    """A table of settings.toml. Nothing is coerced and nothing unknown is passed over."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)
