"""Precedence as tables give it: in columns of predecessors or successors, or in a table of its own."""

from collections.abc import Iterator

from popsearch.common.errors import listed, suggestion
from popsearch.common.files import report
from popsearch.common.files.book import Book
from popsearch.common.files.cells import NO, YES, Names, is_empty, plain_name
from popsearch.common.files.columns import Columns, Header, named
from popsearch.common.files.headings import is_result
from popsearch.common.files.measuring import choice
from popsearch.common.files.rows import Cells, Table
from popsearch.common.files.sheets import Sheet

ITEM_NAMES = named(
    id="task, connector, activity, work element, element, work task, operation, op, process, node, job element, "
    "aufgabe, vorgang, arbeitsgang, tarea, actividad, tarefa, atividade, tache, gorev, elemen kerja, 工序, 任务, 作业"
)
PREDECESSORS = (
    "predecessor, precedence, precedent, pred, prec, preceding, preceded by, must be preceded by, previous, prior, "
    "prerequisite, depends on, dependent on, dependency, dependencies, requires, follows, must follow, "
    "comes after, task that must precede, tasks that must precede, task must follow task listed below, "
    "and predecessor, predecessor and, predecessors and, vorgänger, predecesor, predecesores, predecesora, "
    "precedencia, precedente, predecessora, predecesseur, antecedent, öncül, pendahulu, 紧前工序, 紧前作业, 前置任务"
)
SUCCESSORS = (
    "successor, succ, follower, followed by, following, succeeding, next, precedes, "
    "nachfolger, sucesor, sucesores, successeur, 紧后工序"
)
LINK_KEYS = ("after", "successors")
LINK_NAMES = named(after=PREDECESSORS, successors=SUCCESSORS)
SUSPECT = ("pred", "preced", "prereq", "succes", "depend", "follow", "before")
OPTIONS = ("transpose",)
FILES = ("precedence",)

LISTS = [Columns(("id", key), LINK_KEYS, aliases=ITEM_NAMES | LINK_NAMES, lists=LINK_KEYS) for key in LINK_KEYS]
PAIRS = Columns(
    ("from", "to"),
    aliases=named(**{"from": f"{PREDECESSORS}, before, source, i, von", "to": f"{SUCCESSORS}, after, target, j, nach"}),
    lists=("from", "to"),
    suspect=("lag", "type", "kind", "delay"),
)
MATRIX = Columns(("id",), has_more=True)
ARC_TABLES = (*LISTS, PAIRS)
SAMPLE_ROWS = 200


class Links:
    """The items of a table, and the predecessors of each from wherever the file gives them."""

    def __init__(self, book: Book, table: Table) -> None:
        self._book = book
        self._table = table
        self._arc_tables = list(self._find_arc_tables())
        self._choose_ids()
        self._refuse_a_shop()
        self.known = Names(table.names("id").values())
        book.names |= self.known
        self.after: dict[str, list[str]] = {}
        """Each item's predecessors."""
        self.rows = list(self._rows_of_items())
        """A row for each item."""
        self._mention_a_reversal()
        self._read_successors()
        for arcs in self._arc_tables:
            self._read_arcs(arcs)
        headed = {self.known.meant_by(table.header.label(place)): place for place in table.others()}
        if len(self.known) > 1 and headed.keys() >= self.known:
            table.matrix = sorted(headed[name] for name in self.known)
            self._read_marks(table)
        for sheet in book.unread_sheets():
            self._read_matrix(book, sheet.trimmed)
        if "precedence" in book.options and not self._arc_tables:
            other = book.beside(book.options["precedence"])
            if not any(self._read_matrix(other, sheet) for sheet in other.sheets):
                raise other.refusal(PAIRS)
        if (
            len(self.rows) > 1
            and len(book.tables) == 1
            and not table.matrix
            and not table.places.keys() & {*LINK_KEYS, "after_any"}
        ):
            table.sheet.warn(None, "no precedence was found; problem.columns.after or problem.precedence=FILE gives it")

    def _find_arc_tables(self) -> Iterator[Table]:
        book, main = self._book, self._table
        places = [(book, [sheet]) for sheet in book.unread_sheets() if not (sheet.is_hidden or is_result(sheet.name))]
        if "precedence" in book.options:
            other = book.beside(book.options["precedence"])
            places = [(other, other.sheets)]
        for holder, sheets in places:
            if holder is not book or not book.locate(main.columns, sheets):
                found = ((columns, holder.locate(columns, sheets)) for columns in ARC_TABLES)
                yield from next(([holder.open(columns, *at[0])] for columns, at in found if at), [])
        if main.next_row is not None:
            cells = main.sheet.rows[main.next_row][1]
            columns = next(columns for columns in ARC_TABLES if book.heads(columns, cells))
            yield book.open(columns, main.sheet, main.next_row, book.match(columns, cells))

    def _choose_ids(self) -> None:
        """Of several columns that could name the items, such as `No.` and `Task`, takes the one that the lists use."""
        table = self._table
        rivals = [place for place, key in table.header.rivals.items() if key == "id"]
        if not rivals or "id" in table.header.chosen.values():
            return
        sources = [(table, table.columns.lists), *((arcs, arcs.columns.keys) for arcs in self._arc_tables)]
        texts = [row.text(key) for one, keys in sources for row in one.rows[:SAMPLE_ROWS] for key in keys]

        def merit(place: int) -> tuple[int, bool]:
            cells = table.column(place)
            known = Names(map(plain_name, cells))
            unknown = sum(not known.issuperset(known.split(text)) for text in texts if text)
            return -unknown, len(known - {""}) == len(cells)

        if (best := max([table.places["id"], *rivals], key=merit)) != table.places["id"]:
            table.use("id", best)

    def _refuse_a_shop(self) -> None:
        """Items that repeat from job to job are the operations of a shop whose header was not understood."""
        table = self._table
        headings = {table.header.label(place).lower() for place in table.others()}
        is_of_a_shop = any(heading.startswith(("job", "machine", "order")) for heading in headings)
        if is_of_a_shop and len(table.distinct("id")) < len(table.rows):
            cause = f"'{table.label('id')}' names some rows twice. If this is a job shop, give problem=jobshop"
            raise table.error(table.header_line, cause)

    def _rows_of_items(self) -> Iterator[Cells]:
        """An item may have a row for each of its predecessors, if they agree in all else."""
        first_rows: dict[str, Cells] = {}
        for row in self._table:
            name = row.name("id")
            first = first_rows.setdefault(name, row)
            differing = () if first is row else [key for key in row.table.places if row.text(key) != first.text(key)]
            if differing and set(differing) <= {*LINK_KEYS}:
                self._add(row.names("after", self.known), [name])
                continue
            self.after[name] = row.names("after", self.known)
            yield row

    def _mention_a_reversal(self) -> None:
        """Items are mostly listed after their predecessors."""
        place = {name: number for number, name in enumerate(self.after)}
        arcs = sum(map(len, self.after.values()))
        is_reversed = all(place.get(one, 0) > place[name] for name, before in self.after.items() for one in before)
        if arcs > 2 and is_reversed and (label := self._table.label("after")) != "after":
            doubt = f"'{label}' is read as predecessors, but names only later rows"
            self._table.sheet.warn(None, f"{doubt}; problem.columns.successors='{label}' turns it round")

    def _read_successors(self) -> None:
        table = self._table
        arcs = sum(map(len, self.after.values()))
        for row in table if "successors" in table.places else ():
            self._add([row.name("id")], self._listed(row, "successors"))
        if arcs and (more := sum(map(len, self.after.values())) - arcs):
            doubt = (
                f"'{table.label('successors')}' has {report.counted(more, 'arc')} that '{table.label('after')}' lacks"
            )
            table.sheet.warn(None, f"{doubt}. Both count; problem.ignore=successors drops the former")

    def _read_arcs(self, arcs: Table) -> None:
        for row in arcs:
            for before, after in (("from", "to"), ("after", "id"), ("id", "successors")):
                if before in arcs.places and after in arcs.places:
                    self._add(self._listed(row, before), self._listed(row, after))

    def _read_matrix(self, book: Book, sheet: Sheet) -> bool:
        """Reads a sheet that has the items along both its edges and only marks within. Says whether it is one."""
        number, cells = book.matrix_header(sheet)
        if sheet.is_hidden or {self.known.meant_by(cell) for cell in cells[1:] if cell} != self.known:
            return False
        inner = {cell.lower() for _, row in sheet.rows[number + 1 :] for cell in row[1:] if not is_empty(cell)}
        if is_marks := inner <= YES | NO:
            self._read_marks(book.open(MATRIX, sheet, number, Header(cells, {"id": [0]})))
        return is_marks

    def _read_marks(self, table: Table) -> None:
        """Reads a table's matrix, whose columns are headed by the items."""
        is_turned = choice(self._book.options, "transpose", "true", "false")
        table.matrix_holds = "arcs"
        items = {place: self.known.meant_by(table.header.cells[place]) for place in table.matrix}
        for row in table:
            marks = {name: row.at(place).lower() for place, name in items.items() if not is_empty(row.at(place))}
            if odd := set(marks.values()) - YES - NO:
                raise row.error(f"a matrix of precedence holds 0 and 1, not '{min(odd)}'")
            own = self._listed(row, "id")
            marked = [name for name, mark in marks.items() if mark in YES and name not in own]
            self._add(*((marked, own) if is_turned == "true" else (own, marked)))
        if is_turned is None:
            doubt = "a mark puts its row's item before its column's"
            table.sheet.warn(None, f"{doubt}; problem.transpose=true turns that round")

    def _listed(self, row: Cells, key: str) -> list[str]:
        names = row.names(key, self.known)
        if unknown := [name for name in names if name not in self.known]:
            cause = f"'{row.table.label(key)}' names {listed(map(repr, unknown))}, which does not exist"
            raise row.error(f"{cause}; {suggestion(unknown[0], self.after)}")
        return names

    def _add(self, before: list[str], items: list[str]) -> None:
        for item in items:
            self.after[item] += [name for name in dict.fromkeys(before) if name not in self.after[item]]
