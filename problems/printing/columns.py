"""The names that a print shop's tables give their columns."""

from popsearch.common.files.columns import Columns, named
from popsearch.common.units import TIME

SIZES = {"area": "area", "height": "length", "volume": "volume", "length": "length", "width": "length"}
FAMILY_NAMES = named(material="powder, alloy, material type, werkstoff", quality="grade, quality level, qualität")
PARTS = Columns(
    required=("id", "height", "volume"),
    optional=("area", "length", "width", "material", "quality", "due", "penalty", "release", "quantity"),
    numeric=("penalty", "quantity"),
    aliases=FAMILY_NAMES
    | named(
        id="part, item, component, teil, bauteil",
        area="part area, footprint, base area, projected area, production area, fläche",
        height="part height, build height, höhe",
        volume="part volume, vol, material volume, volumen",
        length="part length, depth",
        width="part width",
        due="due date, deadline, delivery, due by, termin",
        penalty="tardiness penalty, tardiness weight, late penalty, penalty cost, priority weight",
        release="release date, ready, arrival, earliest start",
        quantity="qty, copies, pieces, demand, menge",
    ),
    stand_ins=named(id="order, job, name, no", height="h, z", volume="v"),
    measures=SIZES | {"due": TIME, "release": TIME},
    template="printing-parts.csv",
)
MACHINES = Columns(
    required=("id", "height", "time_per_volume", "time_per_height"),
    optional=("area", "length", "width", "material", "quality", "first_setup", "setup"),
    aliases=FAMILY_NAMES
    | named(
        id="machine, printer, maschine, drucker",
        area="plate area, build area, platform area, bed area, max area, production area",
        height="max height, maximum height, build height",
        length="plate length, build length, depth",
        width="plate width, build width",
        time_per_volume="time per unit volume, volume time, scan time, scanning time, melting time, vt",
        time_per_height="time per unit height, height time, recoat time, recoating time, layering time, ht",
        first_setup="initial setup, first set up",
        setup="set up, set, changeover",
    ),
    stand_ins=named(id="name, no"),
    measures={"first_setup": TIME, "setup": TIME, "time_per_volume": "time/volume", "time_per_height": "time/length"}
    | SIZES,
    suspect=("speed", "availab", "capacit"),
    template="printing-machines.csv",
)
