"""A database's waveforms of Chuetsu-oki, and which of the paper's sensors they are."""

import re
from dataclasses import dataclass

import numpy as np
from scipy import signal

from nfval.jobs.ingest.records.motions import load_motion
from nfval.models.simulator import Site
from nfval.motion.integration import velocity_cm_s
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.motion.motion import Motion
from nfval.source.distances import distances
from nfval.source.earthquake import Earthquake
from nfval.store.cases import load_cases
from nfval.store.database import Store
from nfval.store.lookup import events_named
from nfval.store.records import ANY_PLACEMENT, is_usable, of_best_dataset, usable_records

EVENT = "chuetsu-oki-2007"
BASE_MATS = ("KKZ1R2", "KKZ5R2")
FIG_7 = (*BASE_MATS, "NIG005", "NIG018")
# The paper's text has NIG019 where its caption has NIG017.
FIG_9 = ("KSHSG4", "NIG017", "NIG019")
# The plant's sensors below the ground, whatever their files say.
_UNDERGROUND = re.compile(r"KKZ\dR\d|KSHSG[2-4]")
_PULSE_SHARE, _PULSE_GAP_S = 0.5, 1.5


@dataclass(frozen=True)
class ChuetsuRecord:
    dataset: str
    site: Site
    motion: Motion
    # The paper's name for its sensor, if it has one.
    code: str | None
    is_surface: bool
    lowest_usable_hz: float
    # To the scenario's fault; NaN with no position.
    rrup_km: float
    gal: float


def chuetsu_records(store: Store | None, fault: Earthquake) -> list[ChuetsuRecord]:
    """Those of one dataset that have both horizontals and did not fail their checks."""
    if store is None:
        return []
    records = []
    with store.reading() as connection:
        cases = load_cases(connection, events_named(connection, EVENT))
        _, dataset = of_best_dataset(usable_records(connection, [EVENT]))
        dataset = dataset or min((c.dataset for c in cases), default=None)
        for case in (case for case in cases if case.dataset == dataset):
            rows = case.sites.join(case.records)
            for record_id in rows.index[is_usable(rows, ANY_PLACEMENT)]:
                row, motion = rows.loc[record_id], load_motion(connection, record_id)
                if motion is None or motion.h1 is None or motion.h2 is None:
                    continue
                name = f"{row.station_key} {row.station}".upper()
                rrup_km = distances(fault, [row.latitude], [row.longitude])["rrup_km"][0]
                records.append(
                    ChuetsuRecord(
                        case.dataset,
                        case.sites.loc[record_id].to_dict(),
                        motion,
                        next((code for code in FIG_7 + FIG_9 if code in name), None),
                        row.placement == "surface" and not _UNDERGROUND.search(name),
                        row.lowest_usable_hz,
                        float(rrup_km),
                        GRAVITY_CM_S2 * max(abs(motion.h1).max(), abs(motion.h2).max()),
                    )
                )
    return records


def count_pulses(motion: Motion) -> int:
    """Crests of the horizontal velocity's envelope that reach half the highest, and stand apart."""
    rows = [velocity_cm_s(h, motion.dt_s) for h in (motion.h1, motion.h2) if h is not None]
    size = min(map(len, rows))
    envelope = np.linalg.norm(signal.hilbert([row[:size] for row in rows]), axis=0)
    least = _PULSE_SHARE * envelope.max()
    gap = max(_PULSE_GAP_S / motion.dt_s, 1)
    return len(signal.find_peaks(envelope, least, distance=gap, prominence=least / 2)[0])
