"""The Jinja environment of reports/templates. Everything put in a page is escaped."""

import math
from functools import cache
from importlib.metadata import version
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from nfval.models.inputs import label
from nfval.motion.usable_band import trusted_period_s
from nfval.render import words
from nfval.render.drawing import colour_of
from nfval.resources import shipped_folder
from nfval.source.vs30 import ESTIMATED_VS30
from nfval.stats import ranking, trends, verdicts

# The interval bars run from 1/5 to 5.
_BAR_REACH = 5.0


def _bar_percent(factor: float) -> float:
    return round(50 + 50 * max(-1.0, min(1.0, math.log(factor, _BAR_REACH))), 1)


@cache
def environment() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(shipped_folder("reports") / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
    )
    templates.filters.update(
        bar_percent=_bar_percent,
        colour=colour_of,
        component=words.component_name,
        counted=words.counted,
        factor=words.factor,
        fixed=words.fixed,
        href=quote,
        label=label,
        magnitude=words.magnitude_name,
        measure=words.measure_name,
        runs=words.runs,
        trusted_period_s=lambda magnitude: float(trusted_period_s(magnitude or 0)),
        signed=words.signed,
        significant=words.significant,
    )
    templates.globals.update(
        estimated_vs30=ESTIMATED_VS30,
        version=version("nfval"),
        tolerance=verdicts.TOLERANCE,
        confidence=f"{verdicts.CONFIDENCE:.0%}",
        ordinary_tau=f"{verdicts.ORDINARY_TAU:g}",
        bold_p_value=trends.BOLD_P_VALUE,
        enough_records=trends.FEWEST_FOR_INTERVAL,
        enough_events=ranking.FEWEST_EVENTS,
        fewest=verdicts.FEWEST_RECORDS,
    )
    return templates
