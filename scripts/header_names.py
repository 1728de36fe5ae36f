"""Writes the manual's list of header names from the readers' own: `python scripts/header_names.py`."""

from pathlib import Path

from popsearch.common.files.columns import Columns
from popsearch.problems import arc_tables
from popsearch.problems.assembly import formats as assembly
from popsearch.problems.balancing import formats as balancing
from popsearch.problems.disassembly import formats as disassembly
from popsearch.problems.jobshop import columns as shop
from popsearch.problems.printing import columns as printing
from popsearch.problems.rebalancing import formats as rebalancing

PAGE = Path(__file__).parent.parent / "docs/tables.md"
MARK = "<!-- scripts/header_names.py writes what follows. -->\n"


def rows(columns: Columns, beyond: Columns | None = None) -> list[str]:
    """A row for each key, with the names that the table `beyond` does not have already."""
    lines = []
    for key in columns.keys:
        names, stand_ins = (
            [name for name, own in getattr(columns, kind).items() if own == key and name != key]
            for kind in ("names", "stand_ins")
        )
        stand_ins = stand_ins if key in columns.required else []
        if beyond and key in beyond.keys:
            names = [name for name in names if name not in beyond.names]
            stand_ins = [name for name in stand_ins if name not in beyond.stand_ins]
            if not (names or stand_ins):
                continue
        label = f"**`{key}`**" if key in columns.required else f"`{key}`"
        lines.append(f"| {label} | {', '.join(names)} | {', '.join(stand_ins)} |")
    return lines


def section(title: str, lines: list[str], remark: str = "") -> str:
    """A table under its heading."""
    head = ["| key | other names | stand-ins |", "|---|---|---|"]
    return "\n".join([f"\n### {title}\n", *[f"{remark}\n"] * bool(remark), *head, *lines, ""])


def listing() -> str:
    """All that follows the mark."""
    as_balancing = "Beside the names of balancing:"
    sections = [
        section("Balancing", rows(balancing.COLUMNS)),
        section("Rebalancing", rows(rebalancing.COLUMNS, balancing.COLUMNS), as_balancing),
        section("Disassembly", rows(disassembly.COLUMNS, balancing.COLUMNS), as_balancing),
        section("Assembly", rows(assembly.COLUMNS, balancing.COLUMNS), "Beside balancing's names for ids and lists:"),
        section("A table of arcs", rows(arc_tables.PAIRS)),
        section("Printing: parts", rows(printing.PARTS)),
        section("Printing: machines", rows(printing.MACHINES)),
        section("Job shop: operations", rows(shop.OPERATIONS) + rows(shop.ROUTES, shop.OPERATIONS)),
    ]
    for name, (columns, others) in shop.SIDE_TABLES.items():
        lines = rows(columns, shop.OPERATIONS if columns is shop.JOBS else None)
        sections.append(section(f"Job shop: {name}", lines, f"The sheet may also be named: {others}."))
    return "".join(sections)


def page() -> str:
    """The page as it should be."""
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + listing()


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
