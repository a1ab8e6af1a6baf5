"""The saved format is what its page says, whatever the classes are called."""

import re
from pathlib import Path
from typing import NamedTuple

import pytest

from sktime_splice import _format
from sktime_splice._format import RECORDS, _plain, saved, typed

PAGE = Path(__file__).parents[2] / "docs" / "saved-format.md"


def test_the_page_lists_every_record_and_field():
    rows = re.findall(r"^\| `(\w+)` \|([^|]*)\|", PAGE.read_text("utf-8"), re.M)
    assert {name: re.findall(r"`(\w+)`", fields) for name, fields in rows} == {
        name: list(fields)
        for name, (kind, fields) in RECORDS.items()
        if kind.__module__.startswith("sktime_splice.")
    }


def test_a_class_and_its_fields_can_be_renamed(monkeypatch):
    class Before(NamedTuple):
        rate: float
        count: int

    class After(NamedTuple):
        visits: int
        rate: float

    monkeypatch.setattr(_format, "RECORDS", {})
    stored = _plain(saved("toy", "rate count")(Before)(0.5, 3), {})
    assert stored == {"__record__": "toy", "rate": 0.5, "count": 3}
    monkeypatch.setattr(_format, "RECORDS", {})
    with pytest.raises(TypeError, match="save all of"):  # a rename cannot go unnoticed
        saved("toy", "rate count")(After)
    saved("toy", "rate count=visits")(After)
    assert typed(stored) == After(visits=3, rate=0.5)
