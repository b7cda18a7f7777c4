"""A simulated participant, who reads each page and fills in its form.

player = Player(port, seed=1)
player.open("/online?PROLIFIC_PID=simulated1")
player.play()
"""

import random
import re
import time
from collections.abc import Mapping
from typing import Any, Final

from mrt.loadtest.browser import Browser, PageError
from trust_study.loading import default_study

__all__ = ["Player"]

_ADDRESS: Final = re.compile(r"/p/(\w+)/game/(\w+)/")
_MOST_PAGES: Final = 100


def _now() -> str:
    return f"{1000 * time.time():.1f}"


class Player:
    """Agrees, passes the check, and picks amounts at random. It reports times as game.js does.

    `choices` holds the amounts of the real game that the server has acknowledged, in order.
    `wording` is the study's, if its comprehension check is not the standard one.
    """

    def __init__(
        self, port: int, seed: int, wording: Mapping[str, Any] | None = None, timeout: float = 60
    ) -> None:
        self.browser = Browser(port, timeout)
        self.choices: list[int] = []
        self._random = random.Random(seed)
        self._quiz = (wording or default_study().wording)["quiz"]["questions"]
        self._loaded_at = _now()

    @property
    def _address(self) -> re.Match[str]:
        if found := _ADDRESS.match(self.browser.path):
            return found
        raise PageError("turned away from the study")

    @property
    def code(self) -> str:
        """The export's `participant`."""
        return self._address[1]

    @property
    def page(self) -> str:
        """The page's name, such as Choice, Outcome or End."""
        return self._address[2]

    @property
    def pause(self) -> float:
        """The seconds for which this page shows the partner thinking."""
        found = re.search(r'id="waiting"[^>]*data-ms="(\d+)"', self.browser.html)
        return int(found[1]) / 1000 if found else 0.0

    @property
    def amounts(self) -> list[int]:
        """What a choice page allows."""
        page = self.browser.html
        if most := re.search(r'name="amount" min="0" max="(\d+)"', page):
            return list(range(int(most[1]) + 1))
        return [int(value) for value in re.findall(r'name="amount" value="(\d+)"', page)] or [0]

    def open(self, link: str, form: Mapping[str, object] | None = None) -> None:
        self.browser.open(link, form)
        self._loaded_at = _now()

    def answers(self) -> dict[str, Any]:
        """A form that the present page accepts."""
        match self.page:
            case "Consent":
                return {"consent": "yes"}
            case "Quiz":
                return {f"quiz_{name}": item["correct"] for name, item in self._quiz.items()}
            case "Choice" | "PracticeChoice":
                return {"amount": self._random.choice(self.amounts)}
            case "Questions":
                ratings = re.findall(r'type="radio" name="(\w+)"', self.browser.html)
                return {name: self._random.randint(1, 7) for name in dict.fromkeys(ratings)}
            case "Debrief":
                return {"data": "keep"}
        return {}

    def step(self, **answers: Any) -> None:
        """Submit the page, with any `answers` in place of the player's own, and load the next."""
        page, path = self.page, self.browser.path
        form = self.answers() | answers
        now = _now()
        shown = min(float(self._loaded_at) + 1000 * self.pause, float(now))
        measured = {
            "loaded_at": self._loaded_at,
            "shown_at": f"{shown:.1f}",
            "pressed_at": now,
            "page_loads": 1,
            "focus_losses": 0,
        }
        self.open(path, measured | form)
        if self.browser.path == path:
            raise PageError(f"the page {page} did not accept its form")
        if page == "Choice":
            self.choices.append(form["amount"])

    def play(self, until: str = "End", rounds: int | None = None) -> None:
        """Go on without a pause, to the page `until` or to the outcome of round `rounds`."""
        for _ in range(_MOST_PAGES):
            if self.page == until or len(self.choices) == rounds:
                return
            self.step()
        raise PageError(f"the page {until} never came")
