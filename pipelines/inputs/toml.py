"""TOML as people write it.

Where a file is not valid, its title lines are set aside and the names and values that TOML has no form for
(`2030-Jan-05`, `28,5`, `1.0d-5`, `earth`) are put in quotation marks, for the mission's own rules to read.
Lines stay where they are, so that an error names the right one.
"""

import itertools
import re
import tomllib
from collections.abc import Iterator
from typing import Any

from survey.errors import SurveyError
from survey.mission.problems import OWN_TABLES
from survey.text import folded, plain, quoted, uses_decimal_commas

_TOKEN = re.compile(
    r'''""".*?"""|\'\'\'.*?\'\'\'|"(?:[^"\\\n]|\\[^\n])*"|'[^'\n]*'|#[^\n]*'''
    r"""|[\[\]{}=,;\n]|[^\[\]{}=,;\n#"']+|.""",
    re.DOTALL,
)
_COMMA_NUMBER = r"[+-]?\d+,\d+(?:[eEdD][+-]?\d+)?"
# A list such as [100,5, 400], in which some commas have a space after them and others do not.
_SPACED_LIST = re.compile(rf"\[\s*(?=[^\]]*\d,\d)(?:(?:{_COMMA_NUMBER}|[+-]?\d+)(?:, +| *(?=\]))){{2,}}\]")
# The heading of a body's table, such as [bodies.1999 RQ36] or [stays.9P/Tempel 1.orbit], with its name unquoted.
_BODY_HEADING = re.compile(
    r"""^([ \t]*\[ *(?:bodies|stays) *\. *)(?!'[^'\n]*'[ .\]])"""
    r"""([^]["\\\n]+?)((?:\.(?:orbit|non.?gravitational))? *\])""",
    re.IGNORECASE | re.MULTILINE,
)
_BARE = "\0"  # fences a value that was not in quotation marks, until all of them have been seen


def _without_titles(text: str) -> str:
    """Lines of prose above the first key or table become comments."""
    lines = text.split("\n")
    for k, line in enumerate(lines):
        first_word = folded((line.split() or [""])[0])
        if re.match(r"\s*(\[|[\w\"'.-]+\s*=)", line) or first_word in ("mission", *OWN_TABLES):
            break
        lines[k] = f"#{line}"
    return "\n".join(lines)


def _is_valid(value: str) -> bool:
    try:
        tomllib.loads(f"value = {value}")
    except ValueError:
        return False
    return True


def _statements(text: str) -> Iterator[list[str]]:
    """The tokens of each line, or of each run of lines that a list holds together."""
    tokens, depth = [], 0
    for token in _TOKEN.findall(text + "\n"):
        tokens.append(token)
        depth += (token in "[{") - (token in "]}")
        if token == "\n" and depth <= 0:
            yield tokens
            tokens, depth = [], 0
    yield tokens


def _marks(tokens: list[str]) -> Iterator[tuple[str, bool]]:
    """Each token, and whether it stands alone. The others are the pieces of a key or a bare value."""
    whole = "".join(tokens)
    by_semicolons, by_spaces = bool(re.search(r";\s*[^\s#]", whole)), bool(_SPACED_LIST.search(whole))
    opened: list[str] = []
    for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
        opened = [*opened, token] if token in "[{" else opened[:-1] if token in "]}" else opened
        if token == ",":
            tight = before[-1:].isdigit() and after[:1].isdigit()
            in_list = opened[-1:] == ["["] and not (by_semicolons or by_spaces)
            yield token, bool(opened) and (in_list or not tight)
        elif token == ";":
            yield "," if opened else "", True
        else:
            yield token, token[0] in "[]{}=\n#\"'"


def _mended(tokens: list[str]) -> Iterator[str]:
    parts = []
    for alone, group in itertools.groupby(_marks(tokens), key=lambda mark: mark[1]):
        pieces = [token for token, _ in group]
        parts += [(token, True) for token in pieces] if alone else [("".join(pieces), False)]
    in_value = False
    for (part, alone), (after, _) in itertools.pairwise([*parts, ("", True)]):
        in_value |= part == "="
        if not in_value or after == "=" or not part.strip():
            yield part
        elif not alone:
            yield part if _is_valid(part) else f" {_BARE}{part.strip()}{_BARE} "
        elif part[0] == '"' and "'" not in part and part[1:] and not _is_valid(part):
            yield f"'{part[1:-1]}'"  # a Windows path
        else:
            yield part


def _repaired(text: str) -> str:
    text = _without_titles(re.sub(r"(?m)^\s*?(?=```)", r"\g<0>#", plain(text)))
    text = _BODY_HEADING.sub(r'\1"\2"\3', text)
    pieces = "".join(part for tokens in _statements(text) for part in _mended(tokens)).split(_BARE)
    if uses_decimal_commas(pieces[1::2]):  # 4,625 is then one too: a fourth decimal says so
        pieces[1::2] = [re.sub(r"^[+-]?\d+,\d{3}$", r"\g<0>0", value) for value in pieces[1::2]]
    return "'".join(pieces)


def _syntax_error(error: Exception, text: str) -> SurveyError:
    cause, _, place = str(error).partition(" (at ")
    lines = text.split("\n")
    found = re.match(r"line (\d+)", place)
    where = f"line {found[1]}, {quoted(lines[min(int(found[1]), len(lines)) - 1].strip())}" if found else "at the end"
    if re.search("twice|overwrite|redefine|duplicate", cause, re.IGNORECASE):
        return SurveyError(f"{where}: this key or table is given twice; remove one")
    return SurveyError(
        f"{where}: not valid TOML ({cause.lower()}); write each line as [table] or key = value, "
        "and close every bracket and quotation mark"
    )


def _refuse_unclear_lists(text: str) -> None:
    bare = "".join(token for token in _TOKEN.findall(text) if token[0] not in "#\"'")
    if unclear := _SPACED_LIST.search(bare):
        raise SurveyError(
            f"the commas in {quoted(unclear[0])} are ambiguous; write decimal points, "
            "and a space after every comma between values"
        )


def toml_tables(text: str) -> dict[str, Any]:
    """The tables of a mission file."""
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError):
        try:
            return tomllib.loads(_repaired(text))
        except (ValueError, RecursionError) as error:
            raise _syntax_error(error, text) from None
    _refuse_unclear_lists(text)
    return tables
