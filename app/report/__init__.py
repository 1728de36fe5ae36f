"""Tables, charts and tests of the runs under a folder."""

from pathlib import Path

from popsearch.common.files.atomic import write_text
from popsearch.report import best_known, page, significance, summary
from popsearch.report.runs import gather

PAGE = "report.html"


def write_report(folder: Path, best: Path | None, output: Path) -> Path:
    """Writes the page, and its tables as CSV and LaTeX, into `output`. Returns the page's path."""
    runs = gather(folder)
    instances = summary.by_instance(runs)
    files = {instance.label: instance.files for instance in instances if not instance.box}  # a front has no best value
    known = best_known.match(best, files) if best else None
    tables = {
        "summary": summary.instance_table(instances, known),
        "means": summary.mean_table(instances),
        "configurations": summary.configuration_table(instances, known),
        **significance.tables(instances),
        "references": summary.reference_table(instances),
        "failures": summary.failure_table(runs),
    }
    html = page.render(folder, runs, instances, known, tables)
    for name, table in tables.items():  # empty ones too, or those of an earlier report would stay
        table.write(output / f"report-{name}")
    write_text(output / PAGE, html)
    return output / PAGE
