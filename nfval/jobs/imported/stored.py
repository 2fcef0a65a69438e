"""What is kept in model_files.facts beside each file's bytes."""

from typing import Literal, NamedTuple

from sqlalchemy import Connection, select

from nfval.formats.channels import ChannelIdentity
from nfval.formats.facts import Hints
from nfval.formats.tables.predictions import TableHints
from nfval.models.imported.waveforms import GivenMeasure
from nfval.motion.keys import MeasureKey
from nfval.source.earthquake import Frozen
from nfval.store import schema as db


class Place(Frozen):
    """Where a motion was simulated. The names find the station again if its key changes."""

    event: str
    station_key: str
    names: tuple[str, ...]
    # Where the file names one record of the station.
    external_id: str | None = None


class SimulatedChannel(Frozen):
    place: Place
    realization: int
    component: str
    # Among the file's traces.
    position: int
    dt_s: float
    # None where an earlier release stored it.
    identity: ChannelIdentity | None = None


class SimulatedSpectrum(Frozen):
    place: Place
    realization: int


class FileFacts(Frozen):
    kind: Literal["table", "waveforms"]
    # The earthquakes for which it is in force: later files take others from it.
    events: tuple[str, ...]
    # Of a table.
    table_hints: TableHints = TableHints()
    default_event: str | None = None
    keys: tuple[MeasureKey, ...] = ()
    has_sigma: bool = False
    # Of waveforms.
    hints: Hints = Hints()
    band_hz: tuple[float, float] | None = None
    channels: tuple[SimulatedChannel, ...] = ()
    # Of a motion of `nfval simulate`: what its measures.csv lists.
    measures: tuple[GivenMeasure, ...] | None = None
    # Of a table that is one of the Broadband Platform's spectra. It may have a band too.
    spectrum: SimulatedSpectrum | None = None

    def as_json(self) -> str:
        """A model's version rests on it, so what a release lacked is written only where used."""
        unused = {name for name in ("measures", "spectrum") if getattr(self, name) is None}
        return self.model_dump_json(exclude=unused)


class ModelFile(NamedTuple):
    id: int
    path: str
    sha256: str
    facts: FileFacts


def stored_files(connection: Connection, model: str) -> list[ModelFile]:
    file = db.model_files.c
    query = select(*file["id", "path", "sha256", "facts"]).where(file.model == model)
    return [
        ModelFile(row.id, row.path, row.sha256, FileFacts.model_validate_json(row.facts))
        for row in connection.execute(query.order_by(file.id))
    ]


def deflated_file(connection: Connection, file_id: int) -> bytes:
    query = select(db.model_files.c.deflated).where(db.model_files.c.id == file_id)
    return bytes(connection.execute(query).scalar_one())
