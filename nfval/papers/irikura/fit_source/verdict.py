"""Says in words how good a fitted source is, and how far to trust it."""

from nfval.models.simulated.recipe.egf import RecipeEgf
from nfval.models.simulated.recipe.sgf import RecipeSgf
from nfval.papers.irikura.fit_source.fit import FEWEST_STATIONS, SourceFit
from nfval.papers.irikura.fit_source.search import CHAINS

_MOST_BACKGROUND_POWER, _OVERSHOT = 0.5, 2 / 3
_LEAST_BACKGROUND = 0.1


def fit_summary(fit: SourceFit, fitted: int, left_out: int, how: str) -> list[tuple[str, str]]:
    rows = [("Stations", f"{fitted} fitted ({how}), {left_out} left out")]
    for title, is_fitted in (("Fitted", True), ("Left out", False)):
        if means := fit.mean_misfits(is_fitted):
            own = [each for each in fit.comparisons if each.is_fitted == is_fitted]
            better = sum(each.misfit.total < each.start_misfit.total for each in own)
            text = f"mean misfit {means[0]:.2f} with the starting source, {means[1]:.2f} fitted"
            rows.append((title, f"{text}; better at {better} of {len(own)} records"))
    return rows


def fit_cautions(fit: SourceFit, fitted: int, model: RecipeEgf | RecipeSgf) -> list[str]:
    cautions = []
    if (left_out := fit.mean_misfits(False)) is None:
        cautions.append("No station is left out, so nothing tests this source.")
    elif left_out[1] >= left_out[0]:
        cautions.append("At the stations left out, the fitted source is no better than the start.")
    if (own := fit.mean_misfits(True)) and own[1] >= own[0]:
        cautions.append(
            "The search did not improve on the start, whose asperities need not be cracks within "
            "the search's limits. Keep the starting source."
        )
    if fitted < FEWEST_STATIONS:
        cautions.append(f"Fewer than {FEWEST_STATIONS} fitted stations cannot locate an asperity.")
    if isinstance(model, RecipeSgf):
        cautions.append("With no phase to fit, an asperity may lie kilometres outside its range.")
    if fit.found.agreeing_chains < 2:
        cautions.append(
            f"Only {fit.found.agreeing_chains} of {CHAINS} searches came near the best misfit: "
            "try another --seed, and take the ranges as too narrow."
        )
    backgrounds = [
        [region.moment_nm for region in source.regions if not region.is_asperity]
        for source in (fit.start, fit.source)
    ]
    if any(end < _LEAST_BACKGROUND * start for start, end in zip(*backgrounds, strict=True)):
        cautions.append("The asperities take nearly all of a segment's moment, which limits them.")
    # High-frequency power goes as stress squared times area.
    powers = [(each.stress_mpa**2 * each.area_km2, each) for each in fit.source.regions]
    share = sum(p for p, each in powers if not each.is_asperity) / sum(p for p, _ in powers)
    if share > _MOST_BACKGROUND_POWER or _is_overshot(fit):
        cautions.append(
            "The background keeps the earthquake's moment, so it grows as asperities weaken and "
            "may hold the motion up. Set has_background = false to fit asperities alone."
        )
    if isinstance(model, RecipeEgf) and model.options.scaling != "moments":
        cautions.append("Spectral ratios read every record, so no station is a blind test.")
    return cautions


def _is_overshot(fit: SourceFit) -> bool:
    ratios = [each.misfit.ratio for each in fit.comparisons if each.is_fitted]
    return len(fit.source.regions) > len(fit.source.asperities) and max(ratios) < _OVERSHOT
