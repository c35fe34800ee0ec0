"""Whose work a report shows."""

import datetime
from dataclasses import dataclass


@dataclass(frozen=True)
class TitleBlock:
    """Without a date, a report has the day on which it was written."""

    job: str | None = None
    date: str | None = None
    surveyor: str | None = None

    def facts(self) -> list[tuple[str, str]]:
        facts = {
            "job": self.job,
            "date": self.date or datetime.date.today().isoformat(),
            "surveyor": self.surveyor,
        }
        return [(label, text) for label, text in facts.items() if text]


BLANK_TITLE_BLOCK = TitleBlock()
