from pathlib import Path

import pytest

from nfval.errors import InputError, UsageError
from nfval.jobs.model_choice import read_model_options
from nfval.papers.irikura.recipe import recipe_sheet, scenario_recipe, write_recipe
from nfval.source.earthquake import Earthquake
from nfval.source.recipe.options import RecipeOptions
from nfval.source.scenario import read_scenario

SCENARIOS = Path(__file__).parents[3] / "ingest" / "scenarios"
MODEL_1, MODEL_2 = (SCENARIOS / f"chuetsu-oki-model-{number}.toml" for number in (1, 2))


def test_model_2_differs_as_the_paper_says():
    first, second = (scenario_recipe(path).source for path in (MODEL_1, MODEL_2))
    assert (first.moment_nm, second.moment_nm) == pytest.approx((1.82e19, 1.82e19), rel=1e-3)
    for before, after in zip(first.asperities, second.asperities, strict=True):
        assert after.stress_mpa == pytest.approx(1.5 * before.stress_mpa)
        assert after.area_km2 == before.area_km2
    assert before.start_along_km == pytest.approx(before.along_km + before.length_km)
    assert after.start_along_km == pytest.approx(after.along_km + after.length_km / 2)
    assert second.regions[-1].stress_mpa == pytest.approx(first.regions[-1].stress_mpa)


@pytest.mark.parametrize("path", [MODEL_1, MODEL_2])
def test_a_scenarios_options_carry_its_whole_source(path):
    options = read_model_options(path, ["recipe-sgf", "ask14"])
    assert list(options) == ["recipe-sgf"]
    other = Earthquake(magnitudes={"Mw": 6}, latitude=37, longitude=138, depth_km=17)
    source = recipe_sheet(other, RecipeOptions(**options["recipe-sgf"])).source
    assert source.regions == scenario_recipe(path).source.regions
    assert source.earthquake.planes == read_scenario(path).earthquake.planes
    with pytest.raises(UsageError, match="--model"):
        read_model_options(path, [])


def test_an_options_file_may_hold_a_simulators_options_but_no_misspelling(tmp_path):
    options = tmp_path / "options.toml"
    options.write_text("[recipe-sgf]\nstress_drop_factor = 2\nq0 = 150\n")
    stress_mpa = scenario_recipe(MODEL_1, options).source.asperities[0].stress_mpa
    assert stress_mpa == pytest.approx(27.8, rel=1e-3)
    options.write_text("stress_factor = 2\n")
    with pytest.raises(InputError, match="stress_factor: there is no such field"):
        scenario_recipe(MODEL_1, options)


def test_the_files(tmp_path):
    sheet = recipe_sheet(Earthquake(magnitudes={"Mw": 6.5}), RecipeOptions())
    figure, fault, regions = write_recipe(sheet, tmp_path / "new")
    assert figure.read_bytes().startswith(b"\x89PNG")
    assert "size from the recipe" in fault.read_text(encoding="utf-8")
    assert len(regions.read_text(encoding="utf-8").splitlines()) == 4
