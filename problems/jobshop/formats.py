"""The files that this problem is read from."""

from functools import partial

from popsearch.common.files.report import counted
from popsearch.problems.jobshop import columns, operation_table, side_tables, text_layouts
from popsearch.problems.jobshop.instance import JobShop
from popsearch.problems.jobshop.matrix_table import fits_matrix, read_matrix
from popsearch.problems.jobshop.route_tables import fits_pairs, read_lists, read_one_machine, read_pairs
from popsearch.problems.jobshop.two_sheets import fits_two_sheets, read_two_sheets
from popsearch.problems.reading import Readers, TableLayout

TABLES = (
    TableLayout("table", "a table with a row for each operation", operation_table.read_operations, columns.OPERATIONS),
    TableLayout("sheets", "a sheet of times and a sheet of machine sequences", read_two_sheets, fit=fits_two_sheets),
    TableLayout("matrix", "a matrix with a column for each machine", read_matrix, fit=fits_matrix),
    TableLayout("parallel", "a matrix of jobs by alternative machines", partial(read_matrix, is_parallel=True)),
    TableLayout("pairs", "a table that pairs machines with times", read_pairs, fit=fits_pairs),
    TableLayout("routes", "a table with each job's route and times as lists", read_lists, columns.ROUTES),
    TableLayout(
        "single",
        "a table of jobs for one machine",
        read_one_machine,
        columns.ONE_MACHINE,
        signs=frozenset(columns.ONE_MACHINE.optional),
    ),
)


def counts(shop: JobShop) -> list[str]:
    """Its jobs, operations and machines, and which of the other things that a shop may state it has."""
    operations = [operation for job in shop.jobs for operation in job.operations]
    some = {
        "worker": len(shop.worker_names),
        "flexible operation": sum(len(operation.times) > 1 for operation in operations),
        "arc": sum(len(job.arcs or ()) + len(job.after) for job in shop.jobs),
        "release": sum(bool(job.release) for job in shop.jobs),
        "due date": sum(job.due is not None for job in shop.jobs),
        "shift": len(shop.shifts),
        "break": sum(map(len, shop.breaks.values())),
        "holiday": len(shop.holidays),
    }
    always = {"job": len(shop.jobs), "operation": len(operations), "machine": len(shop.machine_names)}
    words = [counted(count, noun) for noun, count in (always | some).items() if count]
    words += [rule for rule in shop.rules if rule in {"set-ups", "waiting", "transport"}]
    has_lots = any(job.quantity != 1 and operation.per_piece for job in shop.jobs for operation in job.operations)
    return words + ["times multiplied by the quantities"] * has_lots


READERS = Readers(
    signature_keys=frozenset({"jobs", "job"}),
    tables=TABLES,
    table_files=side_tables.NAMES,
    table_options=(*operation_table.OPTIONS, "transpose", "times"),
    texts=text_layouts.LAYOUTS,
    counts=counts,
    options=side_tables.SETTING_KEYS,
    name_options=("start", "now"),
)
