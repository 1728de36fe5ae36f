"""The chart and the printed lists of a line's stations."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from popsearch.common.numbers import Number, plain
from popsearch.problems.charts import ITEM, Bar, Chart, Style
from popsearch.problems.instance import Row
from popsearch.problems.lines.checker import station_loads
from popsearch.problems.lines.instance import Placement
from popsearch.problems.sheets import Share, Sheet

MARKED = "#fdae6b"
"""The colour of tasks that stand out."""


@dataclass(frozen=True)
class LoadedLine:
    """A solution with its times. Its sums need `exactly()`."""

    rows: Sequence[Placement]
    """The solution, in working order."""
    times: Sequence[Number]
    """The time of each row's task."""
    limit_name: str
    limit: Number
    """The cycle time or the takt time."""
    stations: int | None = None
    """How many stations the line has, if its last ones may be empty."""
    marks: Mapping[str, Style] = field(default_factory=dict)
    """The style of each task that stands out."""

    @cached_property
    def loads(self) -> dict[int, Number]:
        """The load of every station."""
        return dict.fromkeys(range(1, (self.stations or 0) + 1), 0) | station_loads(self.rows, self.times)

    @cached_property
    def steps(self) -> list[Row]:
        """Each task with its times, which count from the start of the cycle."""
        steps = []
        elapsed: dict[int, Number] = defaultdict(int)
        for row, time in zip(self.rows, self.times, strict=True):
            start = elapsed[row.station]
            elapsed[row.station] += time
            remark = self.marks.get(row.task, ITEM).meaning or None
            times = {"time": time, "start": start, "end": start + time}
            steps.append({"station": row.station, "task": row.task, **times, "remark": remark})
        return steps

    def chart(self, title: str = "") -> Chart:
        """A row for each station, with its tasks end to end, against the limit."""
        layers: dict[Style, list[Bar]] = defaultdict(list)
        for step in self.steps:
            details = step | {"station's load": self.loads[step["station"]]}
            bar = Bar(step["station"] - 1, float(step["start"]), float(step["end"]), step["task"], details=details)
            layers[self.marks.get(step["task"], ITEM)].append(bar)
        return Chart(
            rows=list(map(str, self.loads)),
            layers=dict(layers),
            title=title,
            row_title="station",
            axis_title="load",
            lines={f"{self.limit_name} {plain(self.limit):.10g}": float(self.limit)},
            figures={
                "tasks": len(self.rows),
                "stations": len(self.loads),
                self.limit_name: self.limit,
                "greatest load": max(self.loads.values()),
                "utilisation": Share.of(sum(self.times), len(self.loads) * self.limit),
            },
        )

    def sheets(self, before: "LoadedLine | None" = None) -> list[Sheet]:
        """The list for each station, and their loads, beside those of an earlier line if there is one."""
        counts = Counter(row.station for row in self.rows)
        loads = [
            {
                "station": station,
                "tasks": counts[station],
                "load before": before.loads[station] if before else None,
                "load": load,
                "idle": max(0, self.limit - load),
                f"over the {self.limit_name}": max(0, load - self.limit) or None,
                "utilisation": Share.of(load, self.limit),
            }
            for station, load in self.loads.items()
        ]
        return [Sheet("by station", self.steps, page_by="station"), Sheet("loads", loads)]


def sketch(solution: Sequence[Row]) -> Chart:
    """Each station's tasks in their order. Rows hold no times, so all are equally long."""
    counts: Counter[int] = Counter()
    bars = []
    for row in solution:
        station = row["station"]
        bars.append(Bar(station - 1, counts[station], counts[station] + 1, row["task"], details=row))
        counts[station] += 1
    return Chart(
        rows=[str(station) for station in range(1, max(counts) + 1)],
        layers={ITEM: bars},
        row_title="station",
        axis_title="tasks in working order",
        columns=[""] * max(counts.values()),
    )
