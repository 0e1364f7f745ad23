"""Importing TOA5 files and wide tables."""

from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import clock
from app.imports.series_rows import MOST_PROBLEMS, Level, problem_of, report_stop
from app.monitoring.channel_mappings import ChannelMapping, HeaderFault, mappings_of, slope_named_by
from app.monitoring.ground_columns import RAIN, Target, keep_ground, leniently
from app.monitoring.loaders import keep
from app.register.lookup import known_slope
from app.register.models import Anchor, Slope
from app.register.tables import ImportContext, Prepared
from importers.instruments import VALUES
from importers.loggers import LoggerSheet, cell_at, logger_sheet, reading_in
from importers.rainfall import RainSeries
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
    targets = [mapping.target for mapping in reader.all_mappings]
    if reader.stopped or any(target.kind == RAIN for target in targets):  # rain bears on every slope of its gauge
        return Prepared({id(sheet): reader})
    codes = select(Slope.code).where(Slope.id.in_({target.slope_id for target in targets}))
    return Prepared({id(sheet): reader}, set(session.scalars(codes)))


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
        self.has_error = False
        self.stopped = False  # at a question, or at too many errors
        self.collected: dict[Target, Series] = {}
        self.has_loads = False  # then a column that was only guessed at cannot refuse the file
        self.mappings: dict[str | None, list[ChannelMapping]] = {}  # by the slope that rows name
        self.code = found.slope
        self.width = max(len(cells) for _, cells in found.header[found.toa5 :])

    def problem(self, level: Level, message: Text, number: int | None, place: int) -> None:
        cell = None if number is None else f"{letter(place)}{number}"
        self.has_error |= level == "error"
        if level != "warning" or number is None or len(self.problems) < MOST_PROBLEMS:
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
            if len(problems) >= MOST_PROBLEMS and self.has_error:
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
        warm = {int(mapping.target.key) for mapping in mappings if mapping.temperature}
        loads = {int(target.key): series for target, series in self.collected.items() if target.kind == "anchor"}
        keep(loading, loads, self.report, self.file, warm)
        guessed = {mapping.target for mapping in mappings if mapping.is_guessed and self.has_loads}
        for report, is_guessed in ((self.report, False), (leniently(self.report), True)):
            own = {target: series for target, series in self.collected.items() if (target in guessed) is is_guessed}
            keep_ground(loading, own, report, self.file)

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
        last = any(mapping.field.place == self.width - 1 for mapping in self.all_mappings)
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
        place, temperature = mapping.field.place, None
        if (series := self.collected.get(mapping.target)) is None:
            series = self.collected[mapping.target] = _empty_series(mapping.target)
        try:
            if mapping.temperature:
                place = mapping.temperature.place
                temperature = reading_in(cells[place], "°C")
                place = mapping.field.place
            value = mapping.value(reading_in(cells[place], mapping.unit))
            if isinstance(series, RainSeries):
                series.add_rain(number, second, value, mapping.minutes)
            else:
                series.add(number, second, value, None if temperature == mapping.gap_value else temperature)
        except Refusal as refusal:
            timed = refusal.field == "measured_at"
            level: Level = "warning" if mapping.is_guessed and self.has_loads and not timed else "error"
            self.problem(level, refusal.text, number, self.found.time_place if timed else place)
            return not timed
        return True

    def _resolve(self) -> list[ChannelMapping]:
        self.mappings[self.code] = self._mappings_for(self.code)
        self.has_loads |= any(mapping.target.kind == "anchor" for mapping in self.mappings[self.code])
        return self.mappings[self.code]

    def _mappings_for(self, code: str | None) -> list[ChannelMapping]:
        session, found = self.session, self.found
        slope = known_slope(session, code) if code else slope_named_by(session, self.file, found)
        if not (mappings := mappings_of(session, self.file, found, slope)):
            raise Refusal(_unmapped(found, named=slope is not None))
        return mappings

    def _tell(self, notes: list[Text], mappings: list[ChannelMapping]) -> None:
        """Notes where each column went, so that the preview can be checked."""
        went = [f"{mapping.field.name} → {self._name_of(mapping.target)}" for mapping in mappings]
        if went:
            note = Text("{file}: {went}.", "{file}：{went}")
            notes.append(note.format(file=self.file, went=list(dict.fromkeys(went))))
        used = {field for mapping in mappings for field in (mapping.field, mapping.temperature)}
        if mappings and (unused := [field.name for field in self.found.fields if field not in used]):
            message = Text(
                "These columns go to no anchor or instrument and are not read: {names}.",
                "次の列は、どのアンカー・計器にも対応していないため取り込みません：{names}",
            ).format(names=unused)
            if self.found.toa5:  # a logger always has some, such as its battery's voltage
                notes.append(message)
            else:
                self.report("warning", message, None, "")

    def _name_of(self, target: Target) -> str:
        if target.kind == RAIN:
            return str(target.key)
        name = self.session.get_one(Anchor, target.key).number if target.kind == "anchor" else target.key
        return f"{self.session.get_one(Slope, target.slope_id).code} {name}"


def _empty_series(target: Target) -> Series:
    if target.kind == RAIN:
        return RainSeries(clock.today())
    return Series(clock.today()) if target.kind == "anchor" else Series(clock.today(), VALUES)


def _unmapped(found: LoggerSheet, named: bool) -> Text:
    message = Text(
        "No column of this logger file{logger} is assigned to an anchor or instrument: {names}. {slope}Assign them on "
        "the slope's Load cells tab, or import a `channels` table; they are then remembered.",
        "このロガーのファイル{logger}には、アンカーや計器に対応づけられた列がありません：{names}。{slope}"
        "のり面の「荷重・安全率」→「荷重計」でチャンネルを設定すると、次回からは自動で取り込めます。",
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
