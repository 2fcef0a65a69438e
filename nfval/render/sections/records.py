"""The list of records, whose numbers the map and the other tables use."""

from typing import Any

from nfval.render.data import DISTANCES, Part, best_component
from nfval.render.words import component_name
from nfval.source.vs30 import ESTIMATED_VS30

TITLE = "Records"

_MOST_ROWS = 300


def context(part: Part) -> dict[str, Any]:
    records = part.records.head(_MOST_ROWS).copy()
    columns = {}
    for measure, title in (("pga", "PGA (g)"), ("pgv", "PGV (cm/s)")):
        peaks = part.peaks[part.peaks["measure"] == measure]
        if len(peaks):
            component = best_component(peaks)
            own = peaks[peaks["component"] == component]
            records[measure] = own.set_index("record_id")["value"]
            columns[measure] = (title, component_name(component))
    records["avs_ah"] = part.vertical_ratios.set_index("record_id")["avs_ah"]
    records["vs30_estimated"] = records["vs30_source"].isin(list(ESTIMATED_VS30))
    return {
        "has_estimated_vs30": bool(records["vs30_estimated"].any()),
        "rows": records.to_dict("records"),
        "peaks": columns,
        "distances": [name for name in DISTANCES if records[name].count()][:3],
        "has": {name: bool(records[name].count()) for name in ("vs30", "avs_ah", "external_id")},
    }
