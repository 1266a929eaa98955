"""The ways in which people save one and the same text."""

import codecs
import gzip

import pytest

SAVINGS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16, big end first": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "a Western code page": lambda text: f"# 28,5° à l'équateur\n{text}".encode("cp1252"),
    "a Cyrillic code page": lambda text: f"# Полёт на Марс\n{text}".encode("cp1251", "replace"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "capitals": lambda text: text.upper().encode(),
    "small letters": lambda text: text.lower().encode(),
    "title rows": lambda text: f"Study 7, second draft\nSaved for the review\n\n{text}".encode(),
    "empty rows": lambda text: text.replace("\n", "\n\n").encode(),
    "no empty rows": lambda text: text.replace("\n\n", "\n").encode(),
    "a code fence": lambda text: f"```\n{text}\n```\n".encode(),
    "typeset signs": lambda text: text.replace(" -", " −").replace("= ", "=\xa0").encode(),
    "gzipped": lambda text: gzip.compress(text.encode()),
}
each_saving = pytest.mark.parametrize("save", SAVINGS.values(), ids=SAVINGS)
