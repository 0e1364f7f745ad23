"""Importing TOA5 files and wide tables."""

from collections import defaultdict
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import clock
from app.imports.series_rows import MOST_PROBLEMS, Level, problem_of, report_stop
from app.monitoring.channel_mappings import ChannelMapping, HeaderFault, mappings_of, slope_named_by
from app.monitoring.loaders import keep
from app.register.lookup import known_slope
from app.register.models import Anchor, Slope
from app.register.tables import ImportContext, Prepared
from importers.loggers import LoggerSheet, cell_at, logger_sheet, reading_in
from importers.rows import Problem
from importers.series import Series
from importers.sheets import Sheet, letter
from importers.surroundings import is_note
from importers.values import identifier
from rules.text import Refusal, Text


def is_logger_sheet(sheet: Sheet) -> bool:
    try:
        return logger_sheet(sheet) is not None
    except Refusal:
        return True  # loading it will say what is wrong


def prepare_logger_sheet(session: Session, file: str, sheet: Sheet) -> Prepared:
    """Reads the sheet by the channels as they stand. If that fails, the import may yet bring what it lacked."""
    try:
        reader = _Reader(session, file, sheet)
        reader.read()
    except Refusal:
        return Prepared()
    anchors = (
        select(Slope.code).join(Anchor).where(Anchor.id.in_([mapping.anchor_id for mapping in reader.all_mappings]))
    )
    return Prepared({id(sheet): reader}, set(session.scalars(anchors)) if not reader.stopped else None)


def load_logger_sheet(loading: ImportContext, file: str, sheet: Sheet) -> None:
    reader = loading.prepared.pop(id(sheet), None)
    try:
        if reader is None or not reader.is_current():
            reader = _Reader(loading.session, file, sheet)
            reader.read()
        if not reader.stopped:
            reader.store(loading)
    except HeaderFault as fault:
        reader.problem("error", fault.text, reader.found.header[reader.found.toa5][0], fault.place)
    finally:
        loading.problems.extend(reader.problems if reader else ())


class _Reader:
    def __init__(self, session: Session, file: str, sheet: Sheet) -> None:
        found = logger_sheet(sheet)
        assert found is not None
        self.session, self.file, self.found = session, file, found
        self.problems: list[Problem] = []
        self.stopped = False  # at a question, or at too many errors
        today = clock.today()
        self.collected: defaultdict[int, Series] = defaultdict(lambda: Series(today))
        self.mappings: dict[str | None, list[ChannelMapping]] = {}  # by the slope that rows name
        self.code = found.slope
        self.width = max(len(cells) for _, cells in found.header[found.toa5 :])

    def problem(self, level: Level, message: Text, number: int | None, place: int) -> None:
        cell = None if number is None else f"{letter(place)}{number}"
        self.problems.append(problem_of(level, message, self.file, self.found.sheet.name, cell))

    def report(self, level: Level, message: Text, number: int | None, _: str) -> None:
        self.problem(level, message, number, self.found.time_place)

    @property
    def all_mappings(self) -> list[ChannelMapping]:
        return [mapping for mappings in self.mappings.values() for mapping in mappings]

    def is_current(self) -> bool:
        """Whether its columns still go to the anchors that they were read for, with the same calibration."""
        return all(self._mappings_for(code) == mappings for code, mappings in self.mappings.items())

    def read(self) -> None:
        problems, number = self.problems, 0
        if self._remarks_refuse():
            self.stopped = True
            return
        for number, cells in self.found.lines():
            self._row(number, cells)
            if len(problems) >= MOST_PROBLEMS and any(problem.severity == "error" for problem in problems):
                report_stop(self.report, number)
                self.stopped = True
                return
        self._check_end(number)
        self._remarks_refuse()
        if not self.collected and not any(problem.severity == "error" for problem in problems):
            message = Text(
                "The file has no readings, or none from the day on which its channels are in use.",
                "計測値の行がないか、チャンネルの適用開始日より前の行しかありません。",
            )
            raise Refusal(message)

    def store(self, loading: ImportContext) -> None:
        self._tell(loading.notes, mappings := self.all_mappings)
        keep(
            loading,
            self.collected,
            self.report,
            self.file,
            {mapping.anchor_id for mapping in mappings if mapping.temperature},
        )

    def _remarks_refuse(self) -> bool:
        """Passes on what the sheet has to say so far. True where a question must be answered first."""
        remarks, name = self.found.remarks, self.found.sheet.name
        said = [Problem(severity, message, self.file, name, cell) for message, (severity, cell) in remarks.items()]
        self.problems.extend(said)
        remarks.clear()
        return any(problem.severity == "error" for problem in said)

    def _check_end(self, number: int) -> None:
        """Warns of a last value that may be cut short.

        A logger ends every row, so without the line end 392.1 may have become 39.
        """
        last = any(mapping.load.place == self.width - 1 for mapping in self.all_mappings)
        if self.found.toa5 and self.found.sheet.unended and last:
            message = Text(
                "The file has no final line end, so this value may be cut short. Check it.",
                "ファイルの末尾に改行がなく、この値が途中で切れているおそれがあります。確認してください。",
            )
            self.problem("warning", message, number, self.width - 1)

    def _row(self, number: int, cells: list[Any]) -> None:
        found = self.found
        if len(cells) != self.width and not self._fits(number, cells):
            return None
        try:
            second = found.second(cells)
        except Refusal as refusal:
            return self.report("error", refusal.text, number, "")
        if second is None:
            return None
        cells += [""] * (self.width - len(cells))
        if found.slope_place is not None:
            self.code = identifier(cell_at(cells, found.slope_place)).strip("〃") or self.code
        for mapping in self.mappings.get(self.code) or self._resolve():
            if mapping.first <= second < mapping.end and not self._take(mapping, number, second, cells):
                break
        return None

    def _fits(self, number: int, cells: list[Any]) -> bool:
        """Whether the row has the right number of cells.

        A text row that has lost or gained a cell may have its values under the wrong headers.
        """
        sheet = self.found.sheet
        if sheet.name is not None or is_note(cells):
            return True
        if any(cells[self.width :]):
            long = Text(
                "This row has more cells than the header. Look for a stray comma.",
                "この行は見出しより列が多くなっています。余分なカンマがないか確認してください。",
            )
            self.report("error", long, number, "")
            return False
        if len(cells) < self.width and (self.found.toa5 or (sheet.unended and number == sheet.height)):
            short = Text("This row is cut short, and is left out.", "この行は途中で切れているため、取り込みません。")
            self.report("warning", short, number, "")
            return False
        return True

    def _take(self, mapping: ChannelMapping, number: int, second: int, cells: list[Any]) -> bool:
        """Reads one channel's value from the row.

        It returns False where the row's time is at fault, so that this is not reported for every channel.
        """
        place, temperature = mapping.load.place, None
        try:
            if mapping.temperature:
                place = mapping.temperature.place
                temperature = reading_in(cells[place], "°C")
                place = mapping.load.place
            load = mapping.load_kn(reading_in(cells[place], mapping.load.unit))
            self.collected[mapping.anchor_id].add(
                number, second, load, None if temperature == mapping.gap_value else temperature
            )
        except Refusal as refusal:
            timed = refusal.field == "measured_at"
            self.problem("error", refusal.text, number, self.found.time_place if timed else place)
            return not timed
        return True

    def _resolve(self) -> list[ChannelMapping]:
        self.mappings[self.code] = self._mappings_for(self.code)
        return self.mappings[self.code]

    def _mappings_for(self, code: str | None) -> list[ChannelMapping]:
        session, found = self.session, self.found
        slope = known_slope(session, code) if code else slope_named_by(session, self.file, found)
        if not (mappings := mappings_of(session, self.file, found, slope)):
            raise Refusal(_unmapped(found, named=slope is not None))
        return mappings

    def _tell(self, notes: list[Text], mappings: list[ChannelMapping]) -> None:
        """Notes where each column went, so that the preview can be checked."""
        anchors = {mapping.anchor_id: self.session.get_one(Anchor, mapping.anchor_id) for mapping in mappings}
        went = [
            f"{mapping.load.name} → {anchors[mapping.anchor_id].slope.code} {anchors[mapping.anchor_id].number}"
            for mapping in mappings
        ]
        if went:
            note = Text("{file}: {went}.", "{file}：{went}")
            notes.append(note.format(file=self.file, went=list(dict.fromkeys(went))))
        used = {field for mapping in mappings for field in (mapping.load, mapping.temperature)}
        if mappings and (unused := [field.name for field in self.found.fields if field not in used]):
            message = Text(
                "These columns go to no anchor and are not read: {names}.",
                "次の列は、どのアンカーにも対応していないため取り込みません：{names}",
            ).format(names=unused)
            if self.found.toa5:  # a logger always has some, such as its battery's voltage
                notes.append(message)
            else:
                self.report("warning", message, None, "")


def _unmapped(found: LoggerSheet, named: bool) -> Text:
    message = Text(
        "No column of this logger file{logger} is assigned to an anchor: {names}. {slope}Assign them on the slope's "
        "Load cells tab, or import a `channels` table; they are then remembered.",
        "このロガーのファイル{logger}には、アンカーに対応づけられた列がありません：{names}。{slope}"
        "のり面の「荷重計」タブでチャンネルを設定すると、次回からは自動で取り込めます。",
    )
    slope = Text(
        "If the headers are anchor numbers, write “Slope” and its code above them. Otherwise: ",
        "見出しがアンカー番号であれば、その上に「のり面番号」と番号を記入してください。それ以外の場合は、",
    )
    return message.format(
        logger=Text(" ({name})", "（{name}）").format(name=found.loggers[0]) if found.loggers else "",
        names=[field.name for field in found.fields[:30]],
        slope="" if named or found.toa5 else slope,
    )
