"""A program that was written against a release keeps working: names, flags, keys and columns are only added to."""

import json
from functools import cache
from pathlib import Path

import pytest

from tests.released.interface import interface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
today = cache(interface)


def breaks(then, now, where=""):
    if not isinstance(then, dict):
        relaxed = then.endswith("required") and now.startswith(then.removesuffix("required"))
        return [] if then == now or relaxed else [f"{where} was {then}, and is {now}"]
    gone = [f"{where} {key} is gone" for key in then if key not in now]
    demanded = [f"{where} {key} is newly required" for key in now if key not in then and is_required(now[key])]
    return gone + demanded + [b for key in then if key in now for b in breaks(then[key], now[key], f"{where} {key}")]


def is_required(entry):
    return isinstance(entry, str) and entry.endswith("required")


@pytest.mark.parametrize("part", ["names", "commands", "mission keys", "columns"])
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_is_lost_or_changed(release, part):
    assert breaks(json.loads(release.read_text())[part], today()[part]) == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_no_table_of_a_mission_needs_a_new_key(release):
    then, now = json.loads(release.read_text())["mission keys"], today()["mission keys"]
    new = [key for key in now if key not in then and key.rpartition(".")[0] in ("", *then)]
    assert [key for key in new if now[key]["default"] == "required"] == []


def test_each_kind_of_break_is_seen():
    then = {"f": {"a": "0, required", "b": "1, None"}}
    assert not breaks(then, {"f": {"a": "0, 1", "b": "1, None", "c": "*, 2"}, "g": {"x": "0, required"}})
    for changed in ({"a": "1, required"}, {"b": "*, None"}, {"b": "1, 5"}, {"c": "*, required"}):
        assert len(breaks(then, {"f": then["f"] | changed})) == 1
    assert breaks(then, {"f": {"a": "0, required"}}) == [" f b is gone"]
