"""The plain data from which a page is drawn. Frames have the columns of the views they name."""

from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property

import pandas as pd

from nfval.motion.motion import Motion
from nfval.motion.settings import MeasureSettings
from nfval.motion.thinning import ThinnedMotion
from nfval.render.words import origin_words
from nfval.source.earthquake import Earthquake
from nfval.source.kinematic.rupture import KinematicRupture
from nfval.stats.verdicts import leading_residuals

# Best first.
DISTANCES = ("rrup_km", "rjb_km", "rhyp_km", "repi_km")
COMPONENTS = ("rotd50", "geomean", "larger", "rotd100", "h1", "h2", "vertical")


@dataclass(frozen=True)
class ShownModel:
    name: str
    title: str
    source: str
    version: str
    is_simulator: bool = False
    is_verified: bool = True
    # The distance that the model is written in, where it declares one.
    distance: str | None = None
    sigma: str | None = None
    notes: str = ""
    # Whether the user asked for it by name, and whether it is made for this kind of earthquake.
    is_named: bool = False
    suits_setting: bool = True


@dataclass
class ShownMotions:
    """One record's motion, and the first realization of each simulator that served it."""

    record_id: int
    recorded: Motion
    # `measures`, for PSA.
    spectra: pd.DataFrame
    simulated: dict[str, ThinnedMotion] = field(default_factory=dict)


@dataclass
class Part:
    """One earthquake in one dataset."""

    dataset: str
    earthquake: Earthquake
    settings: MeasureSettings
    models: dict[str, ShownModel]
    # `flatfile`, indexed by record_id, nearest first, with `is_usable` and a `number` from 1.
    records: pd.DataFrame
    # `measures`, for PGA, PGV and Avs.
    peaks: pd.DataFrame
    vertical_ratios: pd.DataFrame
    residuals: pd.DataFrame
    coverage: pd.DataFrame
    findings: pd.DataFrame
    # `record_files`.
    files: pd.DataFrame
    # This earthquake's rows that were not loaded: file_name, reason.
    rejections: pd.DataFrame
    # Files of the dataset that were rejected before their earthquake was known.
    n_rejected_files: int = 0
    # The user's, as `nfval corrections` lists them, less the overrules.
    corrections: list[dict[str, str]] = field(default_factory=list)
    # Records whose spectra are interpolated at some period.
    n_interpolated: int = 0
    # By (model, measure, component): distance_km, median, sigma, in_range.
    curves: dict[tuple[str, str, str], pd.DataFrame] = field(default_factory=dict)
    # The site and geometry for which the curves hold, in words.
    curve_conditions: str = ""
    traces: list[ShownMotions] = field(default_factory=list)
    # The first realization's, by simulator.
    ruptures: dict[str, KinematicRupture] = field(default_factory=dict)
    waveform_fit: pd.DataFrame | None = None
    near_fault: pd.DataFrame | None = None
    # `measures`, for V/H, Fourier spectra and the fault's components.
    near_fault_measures: pd.DataFrame | None = None

    @cached_property
    def usable(self) -> pd.DataFrame:
        """The records that may stand for the motion of the ground's surface."""
        return self.records[self.records["is_usable"]]

    @cached_property
    def usable_ratios(self) -> pd.DataFrame:
        ratios = self.vertical_ratios
        return ratios[ratios["record_id"].isin(self.usable.index) & (ratios["avs_ah"] > 0)]

    @cached_property
    def unverified(self) -> list[str]:
        return [name for name, card in self.models.items() if not card.is_verified]

    @cached_property
    def unsuited(self) -> list[str]:
        """Models made for other settings, which the page leaves out if it has any that suit."""
        compared = set(self.residuals["model"])
        has_suited = any(card.suits_setting for n, card in self.models.items() if n in compared)
        return [
            name
            for name, card in self.models.items()
            if not (card.suits_setting or card.is_named) and (has_suited or name not in compared)
        ]

    @cached_property
    def shown(self) -> pd.DataFrame:
        """Each model's residuals of a measure on one horizontal component, and on the vertical."""
        suited = self.residuals[~self.residuals["model"].isin(self.unsuited)]
        groups = suited.groupby(["model", "measure", is_vertical(suited)])
        kept = [rows[rows["component"] == best_component(rows)] for _, rows in groups]
        return pd.concat(kept) if kept else self.residuals

    @cached_property
    def residuals_by_model(self) -> dict[str, pd.DataFrame]:
        """The models that have residuals, in the order of `models`."""
        groups = dict(iter(self.shown.groupby("model")))
        return {name: groups[name] for name in self.models if name in groups}

    @cached_property
    def leading(self) -> dict[str, pd.DataFrame]:
        """Each model's residuals of one measure and component, for where it is shown on one."""
        return {
            name: by_direction(rows)[0]
            for name, rows in leading_residuals(self.residuals_by_model).items()
        }

    def distance_of(self, model: str) -> str | None:
        return self.models[model].distance or best_distance(self.records)


@dataclass
class EventReport:
    key: str
    name: str
    origin_time: datetime | None
    time_precision_s: float | None
    parts: list[Part]
    # `magnitudes`, and `facts` of the earthquake.
    magnitudes: pd.DataFrame
    facts: pd.DataFrame
    database: str
    written_on: date
    # What the subset that the page is of selects, in sentences.
    selection: str = ""

    @property
    def when(self) -> str:
        return origin_words(self.origin_time, self.time_precision_s)


def is_vertical(rows: pd.DataFrame) -> pd.Series:
    return (rows["component"] == "vertical").rename("is_vertical")


def by_direction(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """The horizontal rows and then the vertical ones, of which either may be absent."""
    return [own for _, own in rows.groupby(is_vertical(rows))]


def best_component(rows: pd.DataFrame) -> str:
    """The component that the most rows have."""
    counts = rows["component"].value_counts()
    return max([*COMPONENTS, *counts.index], key=lambda name: counts.get(name, 0))


def best_distance(records: pd.DataFrame) -> str | None:
    """The distance that the most records have."""
    best = max(DISTANCES, key=lambda column: records[column].count())
    return best if records[best].count() else None
