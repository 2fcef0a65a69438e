"""Earthquakes, stations, records and their measures, as derived from the files."""

from sqlalchemy import (
    Boolean,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    Integer,
    Table,
    Text,
    UniqueConstraint,
    false,
)

from nfval.source.sites import DISTANCE_COLUMNS
from nfval.store.schema.base import metadata, numbers, owner, row_id

events = Table(
    "events",
    metadata,
    row_id(),
    Column("key", Text, nullable=False, unique=True),
    Column("name", Text, nullable=False),
    Column("origin_time", DateTime),
    *numbers("time_precision_s", "latitude", "longitude", "depth_km", "magnitude"),
    Column("magnitude_type", Text),
    Column("mechanism", Text),
    Column("tectonic_type", Text),
    Column("tectonic_type_estimated", Boolean, nullable=False, server_default=false()),
    # As stated, or of a known fault: never those of an estimated plane.
    *numbers("dip_deg", "top_depth_km"),
    Column("rupture_estimated", Boolean, nullable=False),
    Column("rupture_corrected", Boolean, nullable=False),
    # The whole Earthquake as JSON, fault planes included.
    Column("parameters", Text, nullable=False),
    # True from a change to its sources until its records have caught up.
    Column("is_pending", Boolean, nullable=False),
    CheckConstraint("latitude BETWEEN -90 AND 90", name="latitude"),
)

event_aliases = Table(
    "event_aliases",
    metadata,
    owner("event_id", "events", primary_key=True),
    Column("alias", Text, primary_key=True),
)

event_magnitudes = Table(
    "event_magnitudes",
    metadata,
    owner("event_id", "events", primary_key=True),
    Column("precedence", Integer, primary_key=True),
    Column("magnitude_type", Text, nullable=False),
    Column("magnitude", Double, nullable=False),
    Column("source", Text, nullable=False),
    Column("authority", Integer, nullable=False),
    owner("dataset_id", "datasets", nullable=True),
)

event_planes = Table(
    "event_planes",
    metadata,
    owner("event_id", "events", primary_key=True),
    Column("plane", Integer, primary_key=True),
    *numbers("latitude", "longitude", "top_depth_km", "strike_deg", "dip_deg", "rake_deg"),
    *numbers("length_km", "width_km"),
    Column("has_slip", Boolean, nullable=False),
    Column("has_outline", Boolean, nullable=False),
)

stations = Table(
    "stations",
    metadata,
    row_id(),
    Column("key", Text, nullable=False, unique=True),
    Column("label", Text, nullable=False),
    Column("network", Text),
    Column("code", Text),
    Column("name", Text),
    Column("nga_number", Integer),
    *numbers("latitude", "longitude", "elevation_m", "vs30", "z1_m", "z2p5_m"),
    Column("vs30_measured", Boolean),
    Column("vs30_source", Text),
    Column("site_class", Text),
    Column("is_soil", Boolean),
    # JSON by dataset id, for each dataset whose own files give the ground otherwise.
    Column("ground_by_dataset", Text),
    CheckConstraint("latitude BETWEEN -90 AND 90", name="latitude"),
    CheckConstraint("vs30 > 0", name="vs30"),
)


def _fact_table(name: str, subject: str) -> Table:
    return Table(
        name,
        metadata,
        owner(f"{subject}_id", f"{subject}s", primary_key=True),
        Column("fact", Text, primary_key=True),
        # 0 is the value in use; the others lost to it.
        Column("precedence", Integer, primary_key=True),
        Column("value", Text, nullable=False),
        Column("source", Text, nullable=False),
    )


event_facts = _fact_table("event_facts", "event")
station_facts = _fact_table("station_facts", "station")

records = Table(
    "records",
    metadata,
    row_id(),
    owner("dataset_id", "datasets"),
    owner("event_id", "events"),
    owner("station_id", "stations", index=True),
    # Tells apart the records of one earthquake at one station.
    Column("key", Text, nullable=False),
    Column("external_id", Text, index=True),
    Column("sensor", Text),
    Column("placement", Text, nullable=False),
    Column("magnitude", Double),
    Column("magnitude_type", Text),
    # By scale, as JSON. A dataset's own table outranks another dataset's.
    Column("magnitudes", Text, nullable=False),
    *numbers(*DISTANCE_COLUMNS),
    Column("distance_source", Text),
    *numbers(*(f"{by}_{name}" for by in ("computed", "published") for name in DISTANCE_COLUMNS)),
    # The station's, as this record's dataset has them.
    *numbers("vs30", "z1_m", "z2p5_m"),
    Column("vs30_measured", Boolean),
    Column("vs30_source", Text),
    Column("site_class", Text),
    Column("is_soil", Boolean),
    *numbers("lowest_usable_hz", "highest_usable_hz", "published_pulse_period_s"),
    # NULL where the vertical's limits are those above.
    *numbers("vertical_lowest_usable_hz", "vertical_highest_usable_hz"),
    # Hashes of all that the computed and the published values rest on.
    Column("waveform_digest", Text),
    Column("published_digest", Text),
    # JSON: what processing and checking the waveform found.
    Column("waveform_summary", Text),
    *numbers("highpass_hz", "lowpass_hz", "snr"),
    Column("corner_source", Text),
    # Velocity pulses, found in the waveform.
    Column("is_pulse", Boolean),
    *numbers("pulse_period_s", "pulse_indicator", "pulse_azimuth_deg", "pulse_pgv_cm_s"),
    # Where the station lies from the rupture.
    *numbers("fault_strike_deg", "directivity_x", "directivity_theta_deg"),
    *numbers("directivity_y", "directivity_phi_deg", "directivity"),
    Column("wall", Text),
    Column("duplicate_of", Text),
    Column("findings_digest", Text),
    Column("quality", Text, nullable=False),
    Column("is_overruled", Boolean, nullable=False),
    Column("overrule_reason", Text),
    UniqueConstraint("event_id", "dataset_id", "station_id", "key"),
    CheckConstraint("quality IN ('pass', 'warn', 'fail')", name="quality"),
    CheckConstraint(
        "placement IN ('surface', 'borehole', 'structure', 'seafloor')", name="placement"
    ),
    CheckConstraint(
        "repi_km >= 0 AND rhyp_km >= 0 AND rjb_km >= 0 AND rrup_km >= 0", name="distances"
    ),
)

measure_kinds = Table(
    "measure_kinds",
    metadata,
    row_id(),
    Column("measure", Text, nullable=False),
    Column("period_s", Double, nullable=False),
    Column("component", Text, nullable=False),
    Column("unit", Text, nullable=False),
    UniqueConstraint("measure", "period_s", "component"),
)

measure_values = Table(
    "measure_values",
    metadata,
    owner("record_id", "records", primary_key=True),
    owner("kind_id", "measure_kinds", primary_key=True),
    *numbers("computed", "published"),
    # True where `published` lies between two of its table's periods, and otherwise NULL.
    Column("is_interpolated", Boolean),
    CheckConstraint("computed IS NOT NULL OR published IS NOT NULL", name="has_value"),
    sqlite_with_rowid=False,
)

vertical_peaks = Table(
    "vertical_peaks",
    metadata,
    owner("record_id", "records", primary_key=True, autoincrement=False),
    *numbers("ah_g", "av_g", "avs_g", "window_start_s", "window_end_s"),
    # Stored because not every SQLite client has ln().
    Column("ln_avs_ah", Double),
)

record_findings = Table(
    "record_findings",
    metadata,
    owner("record_id", "records", primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("check_name", Text, nullable=False),
    Column("severity", Text, nullable=False),
    Column("message", Text, nullable=False),
    CheckConstraint("severity IN ('warn', 'fail')", name="severity"),
)

# What a table says of a record, where a better source says otherwise.
record_conflicts = Table(
    "record_conflicts",
    metadata,
    owner("record_id", "records", primary_key=True),
    Column("position", Integer, primary_key=True),
    *(
        Column(name, Text, nullable=False)
        for name in ("fact", "used_value", "used_source", "other_value", "other_source")
    ),
)
