"""The StationXML that says what exported miniSEED samples are."""

import io
import re
from collections.abc import Sequence

from obspy.core.inventory import Channel, Comment, Inventory, Network, Response, Site, Station

from nfval.formats.metadata.stationxml import COMMENT_SUBJECTS
from nfval.formats.writers.components import Component, Recording


def stationxml_bytes(recording: Recording, components: Sequence[Component]) -> bytes:
    network, code, location = recording.codes
    facts = recording.station
    # StationXML must have a position; zeros stand for none.
    position = (
        facts.latitude or 0.0,
        ((facts.longitude or 0.0) + 180) % 360 - 180,
        facts.elevation_m or 0.0,
    )
    stated = vars(recording) | {"is_processed": "true"}
    channels = [
        Channel(
            component.channel,
            location,
            *position,
            depth=0.0,
            azimuth=0.0 if component.is_vertical else component.azimuth_deg,
            dip=-90.0 if component.is_vertical else 0.0,
            sample_rate=1 / recording.dt_s,
            response=Response.from_paz([], [], 1.0, input_units="M/S**2", output_units="COUNTS"),
            comments=[
                Comment(str(stated[field]), subject=subject)
                for subject, field in COMMENT_SUBJECTS.items()
                if stated[field] is not None
            ],
        )
        for component in components
    ]
    name = re.sub("[\0-\x1f\ufffe\uffff]", " ", facts.name or facts.code or code)
    if (network, code) != (facts.network, facts.code):
        # Under its plain name, the real station would take on the made-up codes when loaded.
        name += f" (exported as {network}.{code})"
    station = Station(code, *position, channels=channels, site=Site(name))
    inventory = Inventory([Network(network, [station])], source="nfval")
    stream = io.BytesIO()
    inventory.write(stream, format="STATIONXML")
    return stream.getvalue()
