"""A folder or a ZIP archive, as the files that it holds."""

import os
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from importers.files.archives import check_folder, is_archive, sort_names, unpack
from importers.rows import Problem
from rules.text import Refusal, Text, first_few, labelled, sentences

_LISTED = 5
_CLOSED = Text(
    "This is a broken link, a link to a folder, or cannot be opened, so it is not read. Give the file or folder "
    "itself.",
    "リンク切れ、フォルダーへのリンク、または開けない項目のため、読み込みません。"
    "元のファイルまたはフォルダーを指定してください。",
)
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


def files_in(folder: Path, problems: list[Problem]) -> list[tuple[str, Path]]:
    """Returns the files to read, with their names from the folder's own on, and warns of what is left out."""
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if not _is_searched(path)}
    own, files = folder.resolve().name, {name for name, path in paths.items() if path.is_file()}
    wanted, others = sort_names(files)
    closed = sorted(chain(*sort_names(paths.keys() - files)))
    try:
        check_folder([paths[name].stat().st_size for name in wanted])
    except Refusal as refusal:
        causes = [refusal.text, *(labelled(name, _CLOSED) for name in closed[:1])]
        raise Refusal(labelled(folder, sentences(causes))) from refusal
    problems += [Problem("warning", _CLOSED, f"{own}/{name}") for name in closed]
    problems += [Problem("warning", passed_over(others), str(folder))] if others else []
    return [(f"{own}/{name}", paths[name]) for name in wanted]


def _is_searched(path: Path) -> bool:
    """`rglob` says nothing of a folder that it may not open, and follows no link to one."""
    return path.is_dir() and not path.is_symlink() and os.access(path, os.R_OK | os.X_OK)


def passed_over(names: list[str]) -> Text:
    return _PASSED_OVER.format(count=len(names), names=first_few(names, _LISTED))
