"""Tells which problem and layout a table or a benchmark file is in. Where two fit equally well, it refuses."""

from operator import itemgetter
from typing import NamedTuple

from popsearch.common.errors import InputError, listed, suggestion
from popsearch.common.files import sheets
from popsearch.common.files.book import Book
from popsearch.common.files.report import Report, note
from popsearch.common.files.source import Source
from popsearch.common.files.workbooks import is_workbook
from popsearch.problems import registry
from popsearch.problems.reading import Fit, Options, RawInstance, TableLayout, TextLayout
from popsearch.problems.registry import AnyProblem, readers_of

TEXT_OPTIONS = ("encoding", "format")
TABLE_OPTIONS = (*TEXT_OPTIONS, "decimal", "sheet", "columns", "ignore", "clock", "dates")

TableChoice = tuple[AnyProblem, TableLayout]
TextChoice = tuple[AnyProblem, TextLayout]


class Found(NamedTuple):
    """What a file holds."""

    problem: AnyProblem
    raw: RawInstance
    usable: tuple[str, ...]
    """The options that apply to its kind of file."""
    options: Options
    """The user's options, with times in the file's unit."""


def announce(source: Source, problem: AnyProblem, layout: str) -> None:
    """Begins the report."""
    note(f"{source.path.name} is read as {problem.name}, from {layout}")


def read_layout(source: Source, chosen: AnyProblem | None, options: Options) -> Found:
    """Reads a file that is no JSON or YAML."""
    problems = [chosen] if chosen else registry.BUILT_IN
    tables = [(problem, layout) for problem in problems for layout in readers_of(problem).tables]
    texts = [(problem, layout) for problem in problems for layout in readers_of(problem).texts]
    is_table = source.suffix in sheets.SUFFIXES or is_workbook(source)
    if "format" in options:
        name = str(options["format"]).lower()
        known = dict.fromkeys([*(layout.name for _, layout in tables), *(layout.name for _, layout in texts)])
        if name not in known:
            raise InputError(f"unknown problem.format '{name}'; {suggestion(name, known)}")
        tables = [choice for choice in tables if choice[1].name == name]
        texts = [choice for choice in texts if choice[1].name == name]
        if texts:
            return _read_text(source, next(one for one in texts if chosen or one[1].claims(source)), options)
        is_table = True
    book = Book(source, options)
    if is_table and not tables:
        raise source.error(None, f"{problems[0].name} is not read from tables")
    if is_table:
        is_named = bool(chosen or "format" in options)
        return _read_table(book, _best_table(book, tables, is_named=is_named) or _nearest_table(book, tables))
    fits = []
    for choice in texts:
        fit = choice[1].fit(source) if chosen or choice[1].claims(source) else Fit.NO
        if fit == Fit.MARKED:
            return _read_text(source, choice, options)
        fits.append((choice, fit))
    if source.suffix in {".txt", ".dat"} and (table := _best_table(book, tables, is_named=bool(chosen))):
        return _read_table(book, table)
    if not texts:
        raise source.error(None, f"{problems[0].name} is read from .json, .yaml, .csv or .xlsx files")
    if not any(fit for _, fit in fits):
        if default := next((choice for choice in texts if chosen and choice[1].is_default), None):
            return _read_text(source, default, options)
        names = listed(dict.fromkeys(layout.name for _, layout in texts), 20)
        remedy = f"To see where it departs from one, give problem.format= one of {names}; a table needs a header"
        raise source.error(None, f"this is in none of the layouts that docs/formats.md describes. {remedy}")
    return _read_likeliest(source, [(choice, fit) for choice, fit in fits if fit], options)


def _read_text(source: Source, choice: TextChoice, options: Options) -> Found:
    problem, layout = choice
    announce(source, problem, f"{layout.title} (format={layout.name})")
    return Found(problem, layout.read(source, options), TEXT_OPTIONS + layout.options, options)


def _read_likeliest(source: Source, fits: list[tuple[TextChoice, Fit]], options: Options) -> Found:
    """Tries each layout that may fit. One is taken only if no other that is as likely reads the file too."""
    best = max(fit for _, fit in fits)
    readings: list[tuple[TextLayout, Fit, Found, Report]] = []
    faults = []
    for choice, fit in sorted(fits, key=lambda entry: -entry[1]):
        report = Report()
        try:
            with report.collecting():
                readings.append((choice[1], fit, _read_text(source, choice, options), report))
        except InputError as error:
            faults.append(InputError(f"{error} (read as {choice[1].title}; problem.format names another layout)"))
    likeliest = [reading for reading in readings if reading[1] == best]
    if not likeliest:
        raise faults[0]
    described = [f"{layout.title} (problem.format={layout.name})" for layout, *_ in readings]
    if len(likeliest) > 1:
        raise source.error(None, f"this fits more than one layout, so say which is meant: {' or '.join(described)}")
    _, _, found, report = likeliest[0]
    report.pass_on()
    if described[1:]:
        source.warn(None, f"this is evidently {described[0]}, but could be read as {' or '.join(described[1:])}")
    return found


def _best_table(book: Book, tables: list[TableChoice], *, is_named: bool) -> TableChoice | None:
    """The layout that fits best, of those that take the user's options if any of them fits."""
    is_sole = len({problem.name for problem, _ in tables}) == 1
    suiting = [
        choice for choice in tables if {*_table_options(choice[0]), *readers_of(choice[0]).options} >= {*book.options}
    ]
    for some in (suiting, tables):
        headed, is_sure = _best_header(book, some, needs_signs=not is_sole)
        fits = [(choice[1].fit(book), choice) for choice in some]
        fit, unheaded = max(fits, key=itemgetter(0), default=(Fit.NO, None))
        if fit == Fit.MARKED or (fit == Fit.LIKELY and not is_sure) or (fit and is_named and not headed):
            return unheaded
        if headed:
            return headed
    return None


def _best_header(book: Book, tables: list[TableChoice], *, needs_signs: bool) -> tuple[TableChoice | None, bool]:
    """The layout whose header uses the most columns, and whether it is in plain view and needs no stand-ins."""
    found = [
        (not (sheet.is_hidden or sheet.is_turned), header, (problem, layout))
        for problem, layout in tables
        for sheet, _, header in (book.locate(layout.columns) if layout.columns else ())
        if not needs_signs or _is_signed(layout, {*header.places, *book.options})
    ]
    if not found:
        return None, False
    is_in_view, header, choice = max(found, key=lambda entry: (entry[0], entry[1].score))
    return choice, is_in_view and not header.guessed


def _table_options(problem: AnyProblem) -> tuple[str, ...]:
    return TABLE_OPTIONS + readers_of(problem).table_files + readers_of(problem).table_options


def _is_signed(layout: TableLayout, keys: set[str]) -> bool:
    return not layout.signs or not layout.signs.isdisjoint(keys)


def _nearest_table(book: Book, tables: list[TableChoice]) -> TableChoice:
    """No layout fits. That of a named problem may still find its header further down, or else say what it lacks."""
    if len({problem.name for problem, _ in tables}) == 1:
        return tables[0]

    def likeness(choice: TableChoice) -> tuple[int, int, bool]:
        columns = choice[1].columns
        assert columns
        headers = [book.nearest(columns, sheet)[1] for sheet in book.main_sheets]
        return max(
            ((header.score, -len(columns.missing(header)), not choice[1].signs) for header in headers),
            default=(0, 0, False),
        )

    problem, layout = max((choice for choice in tables if choice[1].columns), key=likeness)
    assert layout.columns
    advice = f". If this is no table of {problem.name}, give problem= as well"
    matrix = next((choice for choice in tables if choice[1].fit(book)), None)
    if matrix and likeness((problem, layout))[0] <= 2:
        advice += f"; problem={matrix[0].name} reads it as {matrix[1].title}"
    raise book.refusal(layout.columns, advice=advice)


def _read_table(book: Book, choice: TableChoice) -> Found:
    problem, layout = choice
    readers = readers_of(problem)
    given = dict(book.options)
    announce(book.source, problem, f"{layout.title} (format={layout.name})")
    remarks = Report()
    try:
        with remarks.collecting():
            raw = layout.read(book)
    finally:
        book.describe()
        remarks.pass_on()
    measures = {
        key: unit for table in book.tables if table.columns.items for key, unit in table.columns.measures.items()
    }
    for key in given.keys() & measures.keys() & {*readers.options}:
        given[key] = book.measuring.option(key, given[key], measures[key])
    book.sum_up()
    return Found(problem, raw, _table_options(problem), given)
