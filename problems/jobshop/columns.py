"""The names that a shop's tables give their columns and sheets."""

from dataclasses import replace

from popsearch.common.files.columns import Columns, named
from popsearch.common.units import TIME
from popsearch.problems.arc_tables import PREDECESSORS

JOB_KEYS = ("release", "due", "weight", "quantity", "after")
JOB_NAMES = named(
    job="work order, production order, manufacturing order, shop order, job order, order, wo, mo, auftrag, "
    "fertigungsauftrag, trabajo, orden, pedido, ordem, tarefa, pekerjaan, 工件, 订单",
    release="release date, ready, arrival, earliest start, released, freigabe",
    due="due date, deadline, delivery, due by, need by, required by, promised, promise, termin, liefertermin, "
    "fecha de entrega, 交货期",
    weight="tardiness weight, priority weight, job weight, penalty, tardiness penalty, late penalty, gewicht",
    quantity="qty, order quantity, order qty, lot size, batch size, pieces, pcs, menge, cantidad, 数量",
    after="after job, after jobs, predecessor job, preceding job",
    family="setup family, product family, part family, job family, setup group",
)
PRODUCTS = "product, part, item, article, sku, material, routing, produkt, artikel, producto"
MACHINES = (
    "work centre, work center, workcentre, wc, resource, equipment, eligible machine, "
    "possible machine, usable machine, candidate machine, compatible machine, "
    "allowed machine, machine option, required machine, machine required, assigned machine, mc, maschine, "
    "arbeitsplatz, maquina, makine, mesin, 机器, 设备"
)
TIMES = (
    "duration, processing time, process time, proc time, processing, run time, run, operation time, op time, "
    "operation duration, task time, task duration, machine time, machining time, standard time, std time, "
    "time required, time per piece, time per unit, unit time, piece time, pt, zeit, dauer, bearbeitungszeit, tiempo, "
    "duracion, tempo, temps, duree, süre, waktu, 加工时间, 时间"
)
OPERATION_NAMES = named(
    operation="op, oper, task, process, activity, stage, vorgang, arbeitsgang, operacion, operacao, operasi, 工序",
    step="sequence, seq, operation no, operation nr, operation number, op no, op nr, op number, operation sequence, "
    "operation seq, op sequence, op seq, oper seq, operation order, op order, operation index, op index, task order, "
    "task sequence, process order, routing step, routing sequence, route step, position, pos, reihenfolge, secuencia",
    machine=MACHINES,
    alternatives="alternative machine, alternate machine, alt machine, backup machine, alternative work centre, "
    "alternative work center, alternate work center",
    time=TIMES,
    predecessors=PREDECESSORS,
    available="available from, machine available",
    plans="plan, process plan",
    worker="workers, operator, employee",
    setup="set up, setup time, changeover, rüstzeit",
    wait="waiting, cooling, wait after",
)
TIMED = dict.fromkeys(("time", "setup", "wait", "release", "due", "available"), TIME)
SUSPECT = (
    "pred",
    "preced",
    "succes",
    "depend",
    "follow",
    "next",
    "lag",
    "efficien",
    "capacit",
    "speed",
    "transport",
    "travel",
    "earliest",
)
OPERATION_KEYS = ("predecessors", "available", "plans", "family", "worker", "setup", "wait", "pauses", "per_piece")

OPERATIONS = Columns(
    required=("job", "machine", "time"),
    optional=("operation", "step", "alternatives", *JOB_KEYS, *OPERATION_KEYS),
    numeric=("weight", "quantity"),
    aliases=JOB_NAMES | OPERATION_NAMES,
    stand_ins=named(
        job=f"{PRODUCTS}, lot, batch",
        machine="alternative machine, workstation, station, department, machine group, machine type",
        time="cycle time, minutes, min, hours, hrs, seconds, sec",
    ),
    lists=("after", "predecessors", "alternatives"),
    measures=TIMED,
    suspect=SUSPECT,
    items="operations",
    identifying=("job", "operation", "step"),
    template="jobshop.csv",
)
"""A row for each machine of each operation."""
ONE_MACHINE = replace(OPERATIONS, required=("job", "time"), optional=("release", "due", "weight"), stand_ins={})
ROUTES = replace(
    OPERATIONS,
    required=("job", "route", "time"),
    stand_ins={**OPERATIONS.stand_ins, "machine": "route"},
    optional=(*JOB_KEYS, "family"),
    aliases=JOB_NAMES
    | OPERATION_NAMES
    | named(route="routing, machine sequence, machine order, machine route, process route"),
)
"""A row for each job, with its machines and its times in one cell each."""
MATRIX = replace(
    OPERATIONS,
    required=("job",),
    optional=("operation", "step", *JOB_KEYS, "family"),
    aliases=JOB_NAMES | OPERATION_NAMES | named(job="job machine, jobs machines"),
    has_more=True,
)
"""A row for each job or operation, whose other columns are machines or steps."""

JOBS = Columns(
    required=("job",),
    optional=(*JOB_KEYS, "family", "product"),
    numeric=("weight", "quantity"),
    aliases=JOB_NAMES | named(product=PRODUCTS, after=PREDECESSORS),
    stand_ins=named(job=f"id, {PRODUCTS}, lot, batch, name"),
    lists=("after",),
    measures=TIMED,
    suspect=SUSPECT,
    template="factory.xlsx",
)
SPAN_NAMES = named(
    resource="machine, worker, work centre, work center, operator",
    start="from, begin, start time, start date, shift start",
    end="to, until, finish, end time, end date, shift end",
    days="day, weekday",
)
SHIFTS = Columns(("days", "start", "end"), ("resource",), aliases=SPAN_NAMES, lists=("resource",))
BREAKS = Columns(
    ("resource", "start", "end"),
    aliases=SPAN_NAMES,
    lists=("resource",),
    measures=dict.fromkeys(("start", "end"), TIME),
)
HOLIDAYS = Columns(("date",), aliases=named(date="holiday date, day, holiday"))
SETTINGS = Columns(("setting", "value"), aliases=named(setting="key, parameter, option, name"))
PAIR_NAMES = named(
    **{"from": "from family, from machine, from job, from product, from to, previous"},
    to="to family, to machine, to job, to product, next",
    time="setup, set up, changeover, transport, travel, duration",
    machine="work centre, work center, resource",
)
TRANSPORT = Columns(("from", "to", "time"), aliases=PAIR_NAMES, stand_ins=OPERATIONS.stand_ins, measures={"time": TIME})
SETUPS = replace(TRANSPORT, optional=("machine",))

SIDE_TABLES = {
    "jobs": (JOBS, "orders, work orders, production orders, due dates, job data"),
    "setups": (SETUPS, "setup times, setup matrix, changeovers, changeover times, changeover matrix"),
    "transport": (TRANSPORT, "transport times, transportation, travel, travel times"),
    "shifts": (SHIFTS, "working hours"),
    "breaks": (BREAKS, "downtime, maintenance"),
    "holidays": (HOLIDAYS, "public holidays"),
    "settings": (SETTINGS, "options"),
}
"""The header of each further table, and the other names that its sheet may have."""
