"""What a file can state. Readers fill in what their file says and leave the rest as None."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, NaiveDatetime, PlainSerializer, PlainValidator

from nfval.formats.published import PublishedValues
from nfval.source.earthquake import Frozen, Latitude, Longitude, Positive, SourceParameters

if TYPE_CHECKING:
    from obspy import Trace

Distance = Annotated[float, Field(ge=0, le=20040)]
Vs30 = Annotated[float, Field(ge=30, le=5000)]
Placement = Literal["surface", "borehole", "structure", "seafloor"]


class Authority(IntEnum):
    """Where two sources disagree, the higher one wins."""

    # A network's list of where its stations stand today. Some stood elsewhere when they recorded.
    PRESENT_SITES = 5
    RECORD_HEADER = 10
    # Its planes, though not its magnitude or hypocentre, outrank the shipped ones.
    RUPTURE_FILE = 15
    PAPER = 20
    SEARCH_EXPORT = 40
    CATALOGUE = 50
    FLATFILE = 60
    USER_TABLE = 70
    CORRECTION = 80


class EventFacts(SourceParameters):
    key: str | None = None
    name: str | None = None
    aliases: tuple[str, ...] = ()
    # Where an agency says it was, such as "Ridgecrest, CA". Many earthquakes share a place.
    place: str | None = None
    # Who gave the name. Two names from one catalogue are two earthquakes, however close.
    catalogue: str | None = None
    agency_id: str | None = None
    year: Annotated[int, Field(ge=1000, le=2999)] | None = None
    origin_time: NaiveDatetime | None = None  # UTC
    # 86400 for a date alone, 60 for a time cut to the minute.
    time_precision_s: Positive = 1.0
    # True where the time, place or depth is a centroid's. Any hypocentre then outranks all three.
    is_centroid: bool = False
    # Credit for these facts, where it is not simply the file that holds them.
    source: str | None = None
    # Set by ingest for a recording that names no earthquake, so that one can be found by time.
    recorded_from: NaiveDatetime | None = None
    recorded_to: NaiveDatetime | None = None

    @property
    def is_blank(self) -> bool:
        """True where nothing here tells one earthquake from another."""
        labels = (self.key, self.name, self.agency_id, self.origin_time, self.latitude)
        return all(label is None for label in labels) and not self.planes


class StationFacts(Frozen):
    network: str | None = None
    code: str | None = None
    name: str | None = None
    nga_number: int | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    elevation_m: float | None = None
    # The source's own value for this site.
    vs30: Vs30 | None = None
    vs30_measured: bool | None = None
    # What an estimate can rest on: a proxy from slope, a ShakeMap's value, a key of SITE_CLASSES.
    vs30_from_slope: Vs30 | None = None
    vs30_from_shakemap: Vs30 | None = None
    site_class: str | None = None
    z1_m: Annotated[float, Field(ge=0)] | None = None
    z2p5_m: Annotated[float, Field(ge=0)] | None = None
    is_soil: bool | None = None


class RecordFacts(Frozen):
    """What a table's row and a channel's header can both say of their record."""

    event: EventFacts | None = None
    station: StationFacts
    external_id: str | None = None
    # Rows and channels with one scheme ("peer" for the RSN) and one id are one record.
    id_scheme: str | None = None
    placement: Placement = "surface"
    lowest_usable_hz: Positive | None = None
    highest_usable_hz: Positive | None = None


class RowFacts(RecordFacts):
    """A record as a table publishes it."""

    repi_km: Distance | None = None
    rhyp_km: Distance | None = None
    rjb_km: Distance | None = None
    rrup_km: Distance | None = None
    rx_km: float | None = None
    # True where the table had no rupture, and worked Rjb, Rrup and Rx out from a point.
    distances_estimated: bool = False
    # The other limits are the horizontals'.
    vertical_lowest_usable_hz: Positive | None = None
    vertical_highest_usable_hz: Positive | None = None
    # In nfval's exports: the titles of the values that it had interpolated.
    interpolated: tuple[str, ...] = ()
    h1_azimuth_deg: float | None = None
    h2_azimuth_deg: float | None = None
    # As the table spells them; they tell which waveform file is h1 and which h2.
    h1_file: str | None = None
    h2_file: str | None = None
    pulse_period_s: Positive | None = None
    sensor: str | None = None
    # The table's own verdict on the record, and its reason.
    quality: Literal["warn", "fail"] | None = None
    quality_reason: str | None = None
    # In nfval's units, unscaled, at 5% damping. May be given as pairs of key and value.
    values: Annotated[
        PublishedValues, PlainValidator(PublishedValues.of), PlainSerializer(lambda v: tuple(v))
    ] = PublishedValues()


class ChannelFacts(RecordFacts):
    """A trace's header, kept as `trace.stats.nfval`. Its data are in g, with up positive."""

    # Channels of one event, station and sensor are one record.
    sensor: str = ""
    # The component as the file spells it.
    label: str
    is_vertical: bool
    azimuth_deg: float | None = None
    # False where the file gives no time of day, so that `stats.starttime` means nothing.
    has_start_time: bool = False
    # True where the publisher has corrected and filtered it; nfval then leaves it as it is.
    is_processed: bool = True
    header_peak_g: float | None = None
    # Where the peak as read is not the data's own: before resampling, or about the mean.
    raw_peak_g: float | None = None
    # True where the data are not in g yet, and wait for the ResponseFacts of `seed_id`.
    needs_response: bool = False
    seed_id: str | None = None
    # Seconds missing inside the trace, which the reader has bridged.
    gap_s: float = 0.0
    # True where uneven time-value pairs were resampled.
    was_uneven: bool = False
    full_scale_g: Positive | None = None
    # Of the transducer, where the data are not corrected for it.
    natural_frequency_hz: Positive | None = None
    damping: Positive | None = None


class ResponseFacts(Frozen):
    """One epoch of one channel in a station's metadata."""

    seed_id: str
    start_time: NaiveDatetime | None = None
    end_time: NaiveDatetime | None = None
    azimuth_deg: float | None = None
    # -90 is up.
    dip_deg: float | None = None
    placement: Placement = "surface"
    # None where the channel cannot give acceleration; `problem` then says why.
    counts_per_g: float | None = None
    problem: str | None = None
    is_processed: bool = False
    # The analogue stages, in rad/s, and the frequency at which `counts_per_g` holds.
    poles: tuple[tuple[float, float], ...] = ()
    zeros: tuple[tuple[float, float], ...] = ()
    reference_hz: float | None = None
    lowest_usable_hz: Positive | None = None
    highest_usable_hz: Positive | None = None


class TableMapping(Frozen):
    """What a user says of a table with strange titles. The fields are a TableLayout's."""

    # From the table's title to nfval's.
    columns: dict[str, str] = Field(default_factory=dict)
    component: str | None = None
    units: dict[str, str] = Field(default_factory=dict)
    constants: dict[str, str] = Field(default_factory=dict)
    codes: dict[str, dict[str, str]] = Field(default_factory=dict)
    unknown: tuple[str, ...] = ()


class Hints(Frozen):
    """What a user says of files that do not say it themselves."""

    units: str | None = None
    dt_s: Positive | None = None
    # For bare columns, such as ("time", "N", "E", "UP").
    columns: tuple[str, ...] = ()
    station: str | None = None
    # The data are already corrected and filtered.
    is_processed: bool = False
    mapping: TableMapping = TableMapping()


@dataclass
class Contents:
    """All that one file holds."""

    format: str
    authority: Authority
    traces: list[Trace] = field(default_factory=list)
    rows: list[RowFacts] = field(default_factory=list)
    # The rest of a long table, which can be read once. Reading it adds to the lists below.
    later_rows: Iterable[RowFacts] = ()
    events: list[EventFacts] = field(default_factory=list)
    stations: list[StationFacts] = field(default_factory=list)
    responses: list[ResponseFacts] = field(default_factory=list)
    # What a user should know of a file that loaded, such as a part of it that was passed over.
    notes: list[str] = field(default_factory=list)
    # One message for each row that could not be read, such as "line 12: Vs30 'n/a?' is no number".
    rejected_rows: list[str] = field(default_factory=list)


class NotForIngest(Exception):
    """The file is sound but holds nothing to load: velocity, spectra, a README. It is skipped."""


class Unrecognised(NotForIngest):
    """Skipped as a stray file, but rejected where its name or its user says that it is a record."""
