"""A site beside the recipe's fault, which is the same fault for every site."""

import copy

import numpy as np
import pandas as pd

from nfval.errors import InputError
from nfval.models.inputs import Inputs
from nfval.models.simulated.layout import check_layout, has_own_planes, relative_site
from nfval.models.simulator import Site
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import Floats
from nfval.source.placement import place_site
from nfval.source.recipe.build import recipe_earthquake, source_assumptions
from nfval.source.recipe.options import RecipeOptions


def site_point_km(
    earthquake: Earthquake, options: RecipeOptions, site: Site, rng: np.random.Generator
) -> Floats:
    """East, north and depth in the frame of the characterized source's earthquake."""
    stated = _as_stated(earthquake, options)
    if not has_own_planes(stated):
        site = relative_site(stated, site)
    elif options.planes and not pd.isna([site.get("latitude"), site.get("longitude")]).any():
        # Its Rrup is to the planes that the options replace.
        site = {**dict(site), "rrup_km": None}
    placed = place_site(recipe_earthquake(earthquake, options), site, rng)
    return np.array([placed.east_km, placed.north_km, 0.0])


def check_source_and_sites(inputs: Inputs, options: RecipeOptions) -> None:
    """Refuse an impossible fault and the sites that cannot be placed; record what is assumed."""
    try:
        for assumption in source_assumptions(inputs.earthquake, options):
            inputs.assume(assumption)
    except InputError as error:
        inputs.refuse(str(error))
        return
    # The copy writes to the same notes.
    seen = copy.copy(inputs)
    planes = recipe_earthquake(inputs.earthquake, options).planes
    top = {"top_depth_km": min(plane.top_depth_km for plane in planes)}
    seen.earthquake = _as_stated(inputs.earthquake, options).model_copy(update=top)
    if options.planes:
        is_located = ~np.isnan(inputs["latitude"] + inputs["longitude"])
        seen.sites = inputs.sites.assign(rrup_km=np.where(is_located, np.nan, inputs["rrup_km"]))
    check_layout(seen, None)


def _as_stated(earthquake: Earthquake, options: RecipeOptions) -> Earthquake:
    update = dict(options.hypocentre or {})
    if options.planes:
        update |= {"planes": options.planes, "rupture_estimated": False}
    return earthquake.model_copy(update=update)
