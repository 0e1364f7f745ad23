"""A calculation's input and result as JSON."""

import codecs
import json
from collections import Counter
from typing import Any

from rules.calculation import Calculation, Result, refuse
from rules.pack import Pack
from rules.text import Refusal, Text

MAX_BYTES = 20_000_000


def read_input(content: bytes) -> Any:
    if len(content) > MAX_BYTES:
        message = Text("The input is larger than {most} MB.", "入力が {most} MB を超えています。")
        raise Refusal(message.format(most=MAX_BYTES // 1_000_000), "input")
    try:
        given = json.loads(_decoded(content), object_pairs_hook=_without_repeats)
        json.dumps(given, ensure_ascii=False).encode()  # half a surrogate pair could not be printed later
    except json.JSONDecodeError as error:
        message = Text(
            'The input is not JSON at line {line}, column {column}. Give an object such as {{"tendon": "12.7-5"}}.',
            '入力の {line} 行 {column} 文字目が JSON として読めません。{{"tendon": "12.7-5"}} の形で指定してください。',
        )
        raise Refusal(message.format(line=error.lineno, column=error.colno), "input") from error
    except (ValueError, RecursionError) as error:
        message = Text(
            "The input cannot be read. Give one JSON object, saved as UTF-8 text.",
            "入力を読み取れません。JSON のオブジェクトを1つ、UTF-8 のテキストで保存して指定してください。",
        )
        raise Refusal(message, "input") from error
    return given


def result_document(calculation: Calculation, result: Result, pack: Pack) -> dict[str, Any]:
    """Returns the result as JSON, with the values at the top level and the sheet under a name of its own."""
    sheet = {
        "calculation": calculation.name,
        "title": calculation.title,
        "source": calculation.source,
        "pack": pack.title,
        "passed": result.passed,
        "conclusion": result.conclusion,
        "unjudged": result.unjudged,
        "steps": [vars(step) for step in result.steps],
        "tables": [vars(grid) for grid in result.grids],
        "notes": result.notes,
    }
    return {**result.values, "sheet": sheet}


def _decoded(content: bytes) -> str:
    """Decodes a file as Windows may save it: UTF-8 with a BOM, UTF-16 (PowerShell's `>`) or Shift_JIS."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    if b"\0" in content[:2]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp932")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    named = dict(pairs)
    if len(named) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0].encode(errors="replace").decode()
        raise refuse(key, Text("This is given twice. Keep one.", "2回指定されています。1つにしてください。"))
    return named
