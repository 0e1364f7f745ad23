"""Invented rain, as a file of the `rainfall` table."""

from datetime import datetime, timedelta

NOW = datetime(2026, 12, 21, 10, 0)


def rain_file(values, last=NOW, minutes=60, gauge="G", stated=False):
    """The last value's interval ends at `last`. None is a blank."""
    lines = ["雨量局,計測日時,雨量" + ",minutes" * stated]
    for ago, mm in zip(range(len(values) - 1, -1, -1), values, strict=True):
        lines.append(
            f"{gauge},{last - timedelta(minutes=minutes * ago)},{'' if mm is None else mm}" + f",{minutes}" * stated
        )
    return "\n".join(lines) + "\n"
