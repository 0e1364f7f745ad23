"""A folder or a ZIP archive, as the files that it holds."""

from collections.abc import Sequence
from pathlib import Path

from importers.files.archives import check_folder, is_archive, sort_names, unpack
from importers.rows import Problem
from rules.text import Refusal, Text, labelled

_LISTED = 5
_PASSED_OVER = Text(
    "{count:,} files here are no workbook or CSV file, and are not read: {names}.",
    "Excel・CSV ではない {count:,} 個のファイルは読み込みません：{names}。",
)


def unpacked(files: Sequence[tuple[str, bytes]], problems: list[Problem]) -> list[tuple[str, bytes]]:
    """Puts the files of each ZIP archive in its place, named as `archive.zip/folder/file.xlsx`."""
    found: list[tuple[str, bytes]] = []
    sizes: list[int] = []
    for name, data in files:
        if not is_archive(data):
            found.append((name, data))
            continue
        try:
            within, others = unpack(data)
            check_folder(sizes := sizes + [len(content) for _, content in within])
        except Refusal as refusal:
            problems.append(Problem("error", refusal.text, name))
            break
        found += [(f"{name}/{path}", content) for path, content in within]
        if others:
            problems.append(Problem("warning", passed_over(others), name))
    return found


def files_in(folder: Path) -> tuple[list[tuple[str, Path]], list[str]]:
    """Returns the files to read, with their names from the folder's own on, and the names of the others."""
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    wanted, others = sort_names(paths)
    try:
        check_folder([paths[name].stat().st_size for name in wanted])
    except Refusal as refusal:
        raise Refusal(labelled(folder, refusal.text)) from refusal
    return [(f"{folder.resolve().name}/{name}", paths[name]) for name in wanted], others


def passed_over(names: list[str]) -> Text:
    return _PASSED_OVER.format(count=len(names), names=names[:_LISTED] + ["…"] * (len(names) > _LISTED))
