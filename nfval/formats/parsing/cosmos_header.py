"""What the three headers of a COSMOS channel say. Values are numbered from 1, as in the format."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from nfval.errors import InputError
from nfval.formats.facts import EventFacts, Placement, StationFacts
from nfval.formats.parsing import volumes
from nfval.formats.parsing.ground_words import site_class_in, vs30_in
from nfval.formats.parsing.origins import catalogue_of
from nfval.formats.parsing.placements import placement_at
from nfval.formats.parsing.seed_channels import is_seed_code
from nfval.formats.parsing.text import clean_name
from nfval.formats.parsing.volume_sensors import placement_of, sensor_of
from nfval.formats.parsing.volume_text import (
    NUMBER,
    earthquake_name,
    event_facts,
    find_magnitudes,
    find_moment,
    find_number,
    find_start,
    find_text,
    position,
)

_NETWORKS = {2: "NP", 5: "CE", 6: "CI", 7: "BK", 8: "NC"}
_DIRECTIONS = {
    400: "Up", 401: "Down", 402: "Vertical", 500: "Radial", 501: "Transverse",
    600: "Longitudinal", 601: "Tangential", 700: "H1", 701: "H2",
}  # fmt: skip
# Station types (integer 19).
_GROUND_SITES = range(1, 10)
_BUILDING_BASE, _OCEAN_BOTTOM, _UNDERGROUND = 5, 7, 9
_STRUCTURES = range(10, 50)
_GEOTECHNICAL_ARRAY = 50
_POSSIBLE_VS30_M_S = (30, 5000)


@dataclass(frozen=True)
class CosmosHeader:
    """Unknown values are left out of `integers` and `reals`."""

    lines: list[str]
    integers: dict[int, float]
    reals: dict[int, float]
    comments: str

    def event(self) -> EventFacts | None:
        origin = find_moment(self.lines[3])
        scales = {"Mw": 13, "Ms": 14, "ML": 15, "M": 16}
        stated = {scale: self.reals[at] for scale, at in scales.items() if self.reals.get(at)}
        record_id = re.search(r"RcrdId: *(\w\w)\.(\w+)(?:\.[\w-]+){4}", self.comments)
        agency_id = (record_id[1] + record_id[2]).lower() if record_id and origin else None
        catalogue = catalogue_of(agency_id)
        return event_facts(
            origin,
            self._position(10, self.lines[2]),
            name=earthquake_name(self.lines[1]),
            depth_km=self.reals.get(12, find_number(r"\bH *=", self.lines[2])),
            magnitudes=find_magnitudes(self.lines[2]) | stated,
            agency_id=agency_id if catalogue else None,
            catalogue=catalogue,
        )

    def station(self) -> StationFacts:
        line = self.lines[4]
        found = re.search(r"Code: *+(\w\w?|--|\?\?)? *- ?(\w+)", line, re.I)
        code = found[2] if found else find_text(r"No: *+\d* *- *(\d+)", line)
        name = clean_name(line[40:])
        if not code and not name:
            raise InputError("the header names no station")
        network = (found[1] or "").strip("-?") if found else ""
        latitude, longitude = self._position(1, self.lines[5])
        geology = find_text(r"geology *:(.*)", self.lines[5])
        return StationFacts(
            network=network or _NETWORKS.get(int(self.integers.get(11, 0))),
            code=code or None,
            name=name or None,
            latitude=latitude,
            longitude=longitude,
            elevation_m=self.reals.get(3),
            vs30=self._vs30_m_s() or vs30_in(geology),
            site_class=site_class_in(geology),
        )

    def start_time(self) -> datetime | None:
        try:
            year, month, day, hour, minute = (int(self.integers[n]) for n in (40, 42, 43, 44, 45))
            return datetime(year, month, day, hour, minute) + timedelta(seconds=self.reals[30])
        except (KeyError, ValueError, OverflowError):
            return find_start(self.lines[7])

    def direction(self) -> dict[str, Any]:
        """From true north, else from the reference azimuth, else as the words or SEED code say."""
        true, relative = (int(self.integers.get(at, 0)) for at in (54, 55))
        if 1 <= true <= 360:
            return volumes.direction(f"{true} deg")
        if coded := _DIRECTIONS.get(true) or _DIRECTIONS.get(relative):
            return volumes.direction(coded)
        if 1 <= relative <= 360:
            if references := self._references_deg():
                return volumes.direction(f"{(references[0] + relative) % 360} deg")
            return volumes.direction(f"structure's {relative}")
        code = self._seed_field(1)
        for label in filter(None, (self._direction_words(), code)):
            stated = volumes.direction(label)
            if label == code and is_seed_code(code) and code[2] in "NE":
                # The letters N and E of a SEED code do not promise an azimuth.
                return stated | {"azimuth_deg": None}
            if stated["is_vertical"] or stated["azimuth_deg"] is not None:
                return stated
        raise InputError("the header does not say whether the channel is vertical or horizontal")

    def sensor(self) -> str:
        # In buildings the SEED location code can differ between the axes of one sensor.
        location = self._location()
        if not location and self._seed_field(1):
            return f"{self._seed_field(3).strip('-')} {self._seed_field(1)[:2]}".strip()
        recorder = f"{self.integers[32]:.0f}" if 32 in self.integers else ""
        channels = self.integers.get(33, self.integers.get(23))
        if not location and 56 in self.integers:
            return f"recorder {recorder} site {self.integers[56]:.0f}"
        channel = f"{self.integers[50]:.0f}" if 50 in self.integers else self.direction()["label"]
        return sensor_of(location, recorder, channels, channel)

    def doubts(self) -> list[str]:
        """What a user should know of how the header was read."""
        doubts = self._direction_doubts()
        if self.reals.get(4) and self._vs30_m_s() is None:
            doubts.append(
                f"its Vs30 of {self.reals[4]:g} fits neither km/s nor m/s, and is left out"
            )
        return doubts

    def _direction_doubts(self) -> list[str]:
        used, references = self.direction(), self._references_deg()
        is_relative = (
            not 1 <= self.integers.get(54, 0) <= 360 and 1 <= self.integers.get(55, 0) <= 360
        )
        if is_relative and used["azimuth_deg"] is not None and len(set(references)) > 1:
            return [f"the header gives two reference azimuths; {references[0]}° is used"]
        if used["label"] == "Vertical":
            return ["the header leaves the vertical's polarity open; it is taken as up"]
        words = self._direction_words()
        if used["is_vertical"] and words and volumes.direction(words)["azimuth_deg"] is not None:
            return [f"the text says {words} but the integer header {used['label']}, which is used"]
        return []

    def placement(self) -> Placement:
        kind = self.integers.get(19)
        is_ground = kind in _GROUND_SITES or (
            kind not in _STRUCTURES
            and kind != _GEOTECHNICAL_ARRAY
            and self.integers.get(23, 3) <= 6
        )
        placement = placement_of(self._location(), is_ground_station=is_ground)
        if kind == _OCEAN_BOTTOM:
            return "seafloor"
        if placement == "surface" and not self._is_structure():
            # Real 52 is the sensor's height. In a building it would make a basement a borehole.
            placement = placement_at(-self.reals.get(52, 0), self.reals.get(3))
        if kind == _UNDERGROUND or (kind == _GEOTECHNICAL_ARRAY and placement == "structure"):
            return "borehole"
        return placement

    def usable_band(self) -> dict[str, Any]:
        return volumes.corner_band(
            find_number("below", self.lines[11]) or self.reals.get(54),
            find_number("above", self.lines[11]) or self.reals.get(57),
        )

    def transducer(self) -> dict[str, Any]:
        return {
            "natural_frequency_hz": self.reals.get(40) or None,
            "damping": self.reals.get(41) or None,
        }

    def g_per_count(self) -> float:
        microvolts, volts_per_g = self.reals.get(22), self.reals.get(42)
        gain = self.reals.get(47, 1.0)
        if not (microvolts and volts_per_g and gain):
            raise InputError(
                "the data are counts, and the header lacks the recorder's step (real 22), "
                "the sensor's sensitivity (real 42) or the gain (real 47)"
            )
        return microvolts * 1e-6 / (volts_per_g * gain)

    def _is_structure(self) -> bool:
        return self.integers.get(19) in (_BUILDING_BASE, *_STRUCTURES)

    def _vs30_m_s(self) -> float | None:
        """The format asks for km/s and writers also give m/s. No value is possible in both."""
        stated, (low, high) = self.reals.get(4, 0), _POSSIBLE_VS30_M_S
        return next(
            (vs30 for vs30 in (round(stated * 1000, 3), stated) if low <= vs30 <= high), None
        )

    def _references_deg(self) -> list[int]:
        """Ground stations state theirs in integer 20 and structures in 21. The apter is first."""
        stated = (
            self.integers.get(at, -1) for at in ((21, 20) if self._is_structure() else (20, 21))
        )
        return [int(azimuth) % 360 for azimuth in stated if 0 <= azimuth <= 360]

    def _direction_words(self) -> str:
        return find_text(r"^Sta Cha[^:]*:(?: *\d+ *:)?(.*?)(?:\(|Location|$)", self.lines[8])

    def _location(self) -> str:
        return find_text(r"Location *:(.*)", self.lines[8])

    def _seed_field(self, index: int) -> str:
        """Of station, channel, network and location."""
        fields = find_text(r"<SCNL> *(\S+)", self.comments).split(".")
        return fields[index] if len(fields) == 4 else ""

    def _position(self, first: int, line: str) -> tuple[float | None, float | None]:
        if first in self.reals and first + 1 in self.reals:
            return position(self.reals[first], self.reals[first + 1])
        found = re.search(rf": *({NUMBER}) +({NUMBER})(?!\S)", line)
        if not found or abs(float(found[1])) > 90:
            return None, None
        return position(float(found[1]), float(found[2]))
