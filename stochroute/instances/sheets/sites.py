"""Where the depot and a table's rows lie, and what travel between them takes."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from stochroute.arrays import Flags, Floats, Ints
from stochroute.errors import InputError, suggestion
from stochroute.instances.geometry import euclidean, haversine, on_sphere
from stochroute.instances.limits import check_locations
from stochroute.instances.provenance import to_kilometres
from stochroute.instances.schema import LARGEST, Schema
from stochroute.instances.sheets.dossier import Dossier
from stochroute.instances.sheets.headers import KILOMETRES, MINUTES, Layout, unit_in
from stochroute.instances.sheets.matrix import DISTANCES, TIMES
from stochroute.instances.sheets.moments import NOON, is_odd_at_night, span, working_day
from stochroute.instances.sheets.points import POINT, point_in, stray_distances, with_axes
from stochroute.instances.sheets.roads import ROADS, fastest_paths, road_graph
from stochroute.instances.sheets.sheet import WARNING, Sheet, listed
from stochroute.instances.sheets.values import name_key
from stochroute.instances.sheets.windows import WINDOW_FIELDS, Windows, read_windows, within_shift
from stochroute.instances.times import clock

PLACE_FIELDS = {
    "latitude": "latitude, lat, breitengrad",
    "longitude": "longitude, lon, lng, long, langengrad",
    "x": "x, x coord, x coordinate, easting",
    "y": "y, y coord, y coordinate, northing",
    "point": POINT,
    "location": "location, location id, node, node id, junction, place, site, stop, address",
}
CUSTOMER = "customer, customer id, customer name, client, name, id, customer no, customer number, kunde"
PROBABILITY = "probability, order probability, prob, chance, likelihood, p"
DEMAND = "demand, quantity, qty, load, volume, weight, size, parcels, crates, units, items, kg, menge"
SERVICE = "service time, service, service duration, stop time, unloading time, duration, minutes"
_DEPOT_NAMES = ("depot", "warehouse", "hub")
_SPEED = 30


class SiteOptions(Schema):
    """What every import has: a depot, a speed and a working day."""

    depot: str | None = Field(
        default=None, description='"latitude,longitude", "x,y", or a place\'s name. By default, a row named depot.'
    )
    speed: float | None = Field(
        default=None, gt=0, le=LARGEST, description="Kilometres an hour, or units of x and y an hour. By default 30."
    )
    hours: str | None = Field(default=None, description="The working day, as in 08:00-18:00.")

    @field_validator("hours")
    @classmethod
    def _is_a_span(cls, hours: str) -> str:
        if working_day(hours) is None:
            raise ValueError(f"should be two times, a start and an end, as in 08:00-18:00 or 22:00-06:00, not {hours}")
        if (times := span(hours.strip())) and is_odd_at_night(*times):
            night, day = ("-".join(clock(time.minutes + later) for time in times) for later in (0, NOON))
            raise ValueError(f"{hours} is ambiguous; write {night} or {day}")
        return hours


class FleetOptions(SiteOptions):
    """For problems whose vans may be unlimited in size and number."""

    capacity: float | None = Field(
        default=None, gt=0, le=LARGEST, description="Of a van. By default there is no limit."
    )
    vehicles: int | None = Field(default=None, ge=1, description="By default there is no limit.")


class Sites:
    """Site 0 is the depot, and the others are the rows of `sheets`.

    With a matrix or roads, a row's place is its `location`, or else its `identity`, such as a customer or a zone.
    """

    def __init__(
        self, dossier: Dossier, depot: Sheet | None, sheets: list[Sheet], identity: str, options: SiteOptions
    ) -> None:
        self.dossier = dossier
        self.options = options
        self.networked = dossier.is_networked
        self.sheets = sheets
        self.geographic = all("latitude" in sheet and "longitude" in sheet for sheet in self.sheets)
        self._depot = depot
        self._identity = identity

    @classmethod
    def of(cls, dossier: Dossier, layout: Layout, identity: str, options: SiteOptions) -> "Sites":
        """From all tables of a kind, in which a row may be the depot."""
        dossier.depot_name = options.depot if options.depot and point_in(options.depot) is None else ""
        names = [name_key(dossier.depot_name)] if dossier.depot_name else _DEPOT_NAMES
        depot = None
        sheets = []
        for sheet in dossier.all(layout):
            sheet = with_axes(sheet, dossier.is_networked)
            is_depot = [name_key(cell) in names for cell in sheet.cells(identity)]
            if sum(is_depot) + (depot is not None) > 1:
                raise sheet.take(is_depot).error(-1, "is a second depot; keep one, or name it with --depot")
            if any(is_depot):
                depot = replace(sheet.take(is_depot), read=set(sheet.read))
                depot.labels(identity)
                dossier.depot_rows.append((depot, sheet))
            sheets += [sheet.take([not each for each in is_depot])] if not all(is_depot) else []
        if not sheets:
            raise InputError(f"{dossier.all(layout)[0].source}: has a depot, and no other row")
        return cls(dossier, depot, sheets, identity, options)

    def select(self, rows: Sequence[int]) -> "Sites":
        """The sites of these rows, which ascend. A row may stand twice."""
        sheets = []
        first = 0
        for sheet in self.sheets:
            if own := [sheet.rows[row - first] for row in rows if first <= row < first + len(sheet)]:
                sheets.append(replace(sheet, rows=own))
            first += len(sheet)
        return Sites(self.dossier, self._depot, sheets, self._identity, self.options)

    def column(self, read: Callable[[Sheet], Any]) -> list[Any]:
        return [value for sheet in self.sheets for value in read(sheet)]

    def amounts(self, field: str, default: float, flag: str = "") -> Floats:
        """A column that may be missing. `service` is in minutes."""
        if any(field not in sheet for sheet in self.sheets):
            self.dossier.assume(f"a {field} of {default:g} where there is no such column", flag or "--column")
        units = MINUTES if field == "service" else None
        return np.array(self.column(lambda own: own.numbers(field, units) if field in own else [default] * len(own)))

    def depot_service(self) -> float:
        """The minutes in the depot's row, which a van spends there before it leaves."""
        if self._depot is None or "service" not in self._depot or self._depot.cells("service")[0] in ("", "-"):
            return 0
        minutes = float(self._depot.numbers("service", MINUTES)[0])
        if minutes:
            self.dossier.say(
                f"A van spends {minutes:g} minutes at the depot before it leaves, as the depot's row says."
            )
        return minutes

    def windows(self, long_nights: bool = False) -> tuple[Windows, tuple[float, float] | None]:
        """The rows' windows, and the working day if --hours or a window in the depot's row states it."""
        depot = self._depot
        hours = working_day(self.options.hours or "")
        fields = ("start", "end") if depot and "start" in depot and "end" in depot else WINDOW_FIELDS
        if hours is None and depot and any(depot.cells(field)[0] for field in fields if field in depot):
            opens, closes, are_dated = read_windows([depot, *self.sheets], long_nights)
            windows = Windows(opens[1:], closes[1:], are_dated)
            hours = float(opens[0]), float(closes[0])
            self.dossier.say(f"The day is the depot's, from {clock(hours[0])} to {clock(hours[1])} (--hours).")
        else:
            windows = read_windows(self.sheets, long_nights)
        if hours is not None:
            windows = Windows(*within_shift(windows, hours), windows.are_dated)
        return windows, hours

    def _row(self, row: int) -> tuple[Sheet, int]:
        for sheet in self.sheets:
            if row < len(sheet):
                break
            row -= len(sheet)
        return sheet, row

    def error(self, row: int, cause: str) -> InputError:
        sheet, row = self._row(row)
        return sheet.error(row, cause)

    def place(self, rows: Sequence[int] | Ints) -> str:
        """Name the files and the numbers of some rows."""
        numbers: dict[str, dict[int, None]] = {}
        for sheet, row in map(self._row, rows):
            numbers.setdefault(sheet.source, {})[sheet.rows[row].number] = None
        return "; ".join(f"{source}, row {listed(list(own))}" for source, own in numbers.items())

    def warn(self, rows: Sequence[int] | Ints, doubt: str) -> None:
        """Tell of a likely mistake in these rows, if there are any."""
        if len(rows):
            self.dossier.say(f"{WARNING}{self.place(rows)}: {doubt}.")

    def whereabouts(self) -> list[Hashable]:
        """By row, something that is equal where two rows lie in the same place."""
        if self.networked:
            return [name_key(name) for name in self.place_names()]
        assert self.row_points is not None
        return list(map(tuple, self.row_points.tolist()))

    @cached_property
    def pace(self) -> float:
        """Minutes a kilometre."""
        if self.options.speed is None:
            self.dossier.assume(f"{_SPEED} km/h", "--speed")
        return 60 / (self.options.speed or _SPEED)

    @cached_property
    def row_points(self) -> Floats | None:
        if self.geographic or all("x" in sheet and "y" in sheet for sheet in self.sheets):
            return np.vstack([self._points_of(sheet) for sheet in self.sheets])
        if self.networked:
            return None
        raise InputError(
            f"{self.sheets[0].source}: needs columns for latitude and longitude, or for x and y (see --column), "
            "unless travel comes from a matrix or from roads"
        )

    def strays(self) -> Floats:
        """By row, the kilometres from the others of a point that seems to be misplaced, and else 0."""
        if self.row_points is None or self.networked:
            return np.zeros(sum(map(len, self.sheets)))
        return stray_distances(on_sphere(self.row_points) if self.geographic else self.row_points)

    @cached_property
    def points(self) -> Floats | None:
        """The depot's coordinates, and then the rows'. A longitude comes before its latitude."""
        if (points := self.row_points) is None:
            return None
        if given := point_in(self.options.depot or ""):
            if self.geographic and not (abs(given[0]) <= 90 and abs(given[1]) <= 180):
                raise InputError(f"--depot: {self.options.depot} is not a latitude and a longitude")
            depot = np.array(given[::-1] if self.geographic else given) * (1 if self.geographic else self._unit())
        elif self._depot:
            depot = self._points_of(self._depot)[0]
        elif self.networked:
            depot = np.median(points, axis=0)  # it fills the depot's row, and is never drawn
            self.dossier.depot_is_placed = False
        elif self.options.depot:
            raise InputError(f'--depot: "{self.options.depot}" is neither two coordinates nor the name of a row')
        else:
            depot = np.median(points, axis=0)
            where = "{:.5f},{:.5f}".format(*(depot[::-1] if self.geographic else depot))
            self.dossier.assume(f"a depot in the middle of the rows, at {where}", "--depot")
        return np.vstack([depot, points])

    def _unit(self) -> float:
        return KILOMETRES[unit_in(self.sheets[0].caption("x"), KILOMETRES) or "km"]

    def _points_of(self, sheet: Sheet) -> Floats:
        if not all(axis in sheet for axis in (("latitude", "longitude") if self.geographic else "xy")):
            raise sheet.error(0, "the depot needs the same kind of coordinates as the other rows")
        if self.geographic:
            return np.transpose(
                [sheet.numbers("longitude", within=(-180, 180)), sheet.numbers("latitude", within=(-90, 90))]
            )
        return np.transpose([sheet.numbers(axis, KILOMETRES, (-LARGEST, LARGEST)) for axis in "xy"])

    def coordinates(self) -> list[list[float]] | None:
        """For pictures: degrees become kilometres from the depot."""
        if self.points is None:
            return None
        if not self.geographic:
            return self.points.tolist()
        self.dossier.origin = float(self.points[0, 0]), float(self.points[0, 1])
        return to_kilometres(self.points, self.points[0]).round(4).tolist()

    def matrices(self) -> tuple[Floats, Floats]:
        """Distances and minutes between all sites."""
        check_locations(1 + sum(map(len, self.sheets)), self.sheets[0].source)
        if self.networked:
            place, distance, time = self.network()
            return distance[np.ix_(place, place)], time[np.ix_(place, place)]
        assert self.points is not None
        distance = haversine(self.points) if self.geographic else euclidean(self.points)
        return distance, distance * self.pace

    def network(self) -> tuple[Ints, Floats, Floats]:
        """Each site's place, and the distances and minutes between the places. The depot's place is 0."""
        if self.dossier.matrices and self.dossier.all(ROADS):
            raise InputError(f"{self.dossier.all(ROADS)[0].source}: travel comes from roads or from a matrix, not both")
        matrices = self.dossier.matrices
        roads = self.dossier.all(ROADS)
        graph = self._road_graph(with_classes=False) if roads else None
        known: dict[str, Any] = {each.source: each.index for each in matrices.values()} or {roads[0].source: graph}
        names = self._known_places(known)
        places = {key: at for at, key in enumerate(dict.fromkeys(map(name_key, names)))}
        check_locations(len(places), self.sheets[0].source)
        place = np.array([places[name_key(name)] for name in names])
        if roads:
            distance, time = fastest_paths(graph, list(places))
            for ends in np.argwhere(np.isinf(time))[:1]:
                start, end = (names[int(np.argmax(place == each))] for each in ends)
                raise InputError(f'{roads[0].source}: no road leads from "{start}" to "{end}"')
            return place, distance, time
        given = {
            kind: each.values[np.ix_(*[[each.index[key] for key in places]] * 2)] for kind, each in matrices.items()
        }
        distance = given[DISTANCES] if DISTANCES in given else given[TIMES] / self.pace
        return place, distance, given[TIMES] if TIMES in given else distance * self.pace

    def _road_graph(self, with_classes: bool) -> Any:
        roads = self.dossier.all(ROADS)
        timed = all("time" in sheet and "length" in sheet for sheet in roads)
        return road_graph(roads, 1 if timed else self.pace, with_classes)

    def road_network(self) -> tuple[Any, list[str]]:
        """The graph of roads with their classes, and each site's node in it."""
        graph = self._road_graph(with_classes=True)
        return graph, list(map(name_key, self._known_places({self.dossier.all(ROADS)[0].source: graph})))

    def place_names(self) -> list[str]:
        """By row, the name of its place in a matrix or among roads."""
        return self.column(self._names_of)

    def _names_of(self, sheet: Sheet) -> list[str]:
        if "location" not in sheet and self._identity not in sheet:
            raise InputError(f"{sheet.source}: with a matrix or roads, each place needs a column with its name")
        return sheet.texts("location" if "location" in sheet else self._identity)

    def _known_places(self, known: dict[str, Any]) -> list[str]:
        usual = (name for name in _DEPOT_NAMES if all(name in each for each in known.values()))
        depot = self._names_of(self._depot)[0] if self._depot else self.options.depot or next(usual, "depot")
        names = [depot, *self.place_names()]
        for source, places in known.items():
            for at, name in enumerate(names):
                if name_key(name) not in places:
                    cause = f'"{name}" is not in {source} {suggestion(name, places)}'
                    raise self.error(at - 1, cause) if at else InputError(f"--depot: name its place: {cause}")
        return names

    def check_reach(self, round_trips: Floats, hours: float) -> Flags:
        """A wrong unit or a swapped depot puts everyone out of reach. A few rows are worth a warning."""
        far = np.flatnonzero(round_trips > hours)
        if len(far) > len(round_trips) / 2:
            fault = self.error(far[0], _round_trip(round_trips[far[0]], hours))
            raise InputError(f"{fault}, and most rows are as far; check --depot, --speed and --hours")
        return self.warn_of_far_rows(round_trips, hours)

    def warn_of_far_rows(self, round_trips: Floats, hours: float) -> Flags:
        """Name the rows that are out of reach, or far from all others, and return which they are."""
        is_out_of_reach = round_trips > hours
        advice = "Is a coordinate mistyped, missing or swapped with the other?"
        if len(far := np.flatnonzero(is_out_of_reach)):
            fault = self.error(far[0], _round_trip(round_trips[far[0]], hours))
            others = f" The others are {self.place(far[1:])}." if len(far) > 1 else ""
            sentence = f"Out of reach: {len(far):,} row(s), such as {fault}.{others} {advice * (not self.networked)}"
            self.dossier.say(WARNING + sentence.rstrip())
        kilometres = self.strays() * ~is_out_of_reach
        if len(strays := np.flatnonzero(kilometres)):
            cause = f"lies {kilometres[strays].min():,.0f} km or more from the other rows"
            self.dossier.say(f"{WARNING}{self.place(strays)}: {cause}. {advice}")
        return is_out_of_reach | (kilometres > 0)


def _round_trip(minutes: float, hours: float) -> str:
    return f"there and back takes {minutes:,.0f} of the day's {hours:g} minutes"


def rounded_up(matrix: Floats) -> Floats:
    """To thousandths. Rounding up keeps the triangle inequality."""
    return np.ceil((1000 * matrix).round(7)) / 1000
