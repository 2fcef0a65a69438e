import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.models.inputs import Inputs, Notes
from nfval.models.registry import available_models, get_model
from nfval.models.simulated.recipe.egf_records import GreenRecord, SiteRecords
from nfval.motion.motion import Motion
from nfval.motion.timed import TimedMotion
from nfval.source.earthquake import Earthquake
from nfval.source.sites import SITE_COLUMNS
from tests.made_up import shaking
from tests.models.cases import PLANE, predict, quake, run

every_model = pytest.mark.parametrize("name", [model.info.name for model in available_models()])
ROCK = {"thickness_km": 0, "vp_km_s": 6.0, "vs_km_s": 3.5, "density_g_cm3": 2.7}

# Two values for every field and column.
FIELDS = {
    "key": ("one", "other"),
    "latitude": (34.98, 35.0),
    "longitude": (139.05, 139.1),
    "depth_km": (9.0, 6.0),
    "strike_deg": (30.0, 100.0),
    "dip_deg": (50.0, 35.0),
    "rake_deg": (90.0, -90.0),
    "mechanism": ("reverse", "normal"),
    "tectonic_type": ("crustal", "intraslab"),
    "top_depth_km": (2.0, 4.0),
    "length_km": (20.0, 30.0),
    "width_km": (12.0, 8.0),
    "moment_nm": (1e18, 3e19),
    "average_slip_m": (1.0, 2.0),
    "stress_drop_mpa": (3.0, 9.0),
    "rupture_velocity_km_s": (2.5, 3.1),
    "planes": ((PLANE,), (PLANE.model_copy(update={"dip_deg": 70.0, "rake_deg": -90.0}),)),
    "rupture_estimated": (False, True),
}
COLUMNS = {
    "name": ("a", "b"),
    "latitude": (34.9, 34.8),
    "longitude": (139.15, 139.3),
    "repi_km": (13.0, 20.0),
    "rhyp_km": (16.0, 25.0),
    "rjb_km": (8.0, 5.0),
    "rrup_km": (13.0, 15.0),
    "rx_km": (15.0, -4.0),
    "vs30": (350.0, 800.0),
    "vs30_measured": (1.0, 0.0),
    "z1_m": (200.0, 600.0),
    "z2p5_m": (800.0, 5000.0),
    "is_soil": (1.0, 0.0),
}


@pytest.fixture(autouse=True)
def cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("NFVAL_CACHE", str(tmp_path_factory.getbasetemp() / "checked-modes"))


def ready(name):
    """The model, quick enough to be run many times and with the records that it needs."""
    model = get_model(name)
    if name == "normal-mode":
        return model.with_options({"crust": {"layers": [ROCK]}, "fmax_hz": 0.5, "dt_s": 0.02})
    if name == "broadband":
        return model.with_options({"crust": {"layers": [ROCK]}, "bands": "high"})
    if name == "recipe-egf":
        row = shaking(0, 0.01, 500)
        record = TimedMotion(Motion(0.02, row, -row, row, 0.0, 90.0), (0.1, 20.0), 1.0)
        small = GreenRecord("small", record, 35.0, 139.0, 9.0, 4e15)
        return model.with_records({"a": SiteRecords((small,))})
    return model


def setting(name):
    """parker-2020 has no crustal form."""
    return {"tectonic_type": "interplate"} if name == "parker-2020" else {}


def needed(model):
    """recipe-egf goes by a station's name and position, where the others take a distance."""
    is_by_position = "station_records" in model.info.optional_inputs
    return ("name", "latitude", "longitude") if is_by_position else model.info.inputs


def outcome(model, fields, columns, magnitudes=None):
    earthquake = quake(magnitudes=magnitudes or {"Mw": 5.9}, **fields)
    result = model.predict(earthquake, pd.DataFrame([columns]), run([1.0, 3.0]))
    numbers = np.array([result.median, result.sigma, result.tau, result.phi]).tobytes()
    return numbers, result.refusals, result.out_of_range, result.assumptions


def test_the_perturbations_cover_every_input():
    # Whether the type was estimated goes stale as a part of `tectonic_type`.
    assert {*FIELDS, "magnitudes", "tectonic_type_estimated"} == set(Earthquake.model_fields)
    assert set(COLUMNS) == {*SITE_COLUMNS, "name"}


@every_model
@pytest.mark.parametrize(
    "known", [FIELDS, ["planes"], ["depth_km"], ["latitude", "longitude", "depth_km"], []], ids=len
)
def test_what_is_not_declared_changes_nothing(name, known):
    model = ready(name)
    declared = {*model.info.inputs, *model.info.optional_inputs}
    fields = {field: FIELDS[field][0] for field in known} | setting(name)
    columns = {
        column: values[0]
        for column, values in COLUMNS.items()
        if known is FIELDS or column in ("rrup_km", "rjb_km", "vs30", *needed(model))
    }
    expected = outcome(model, fields, columns)
    has_no_place = name == "recipe-egf" and not {"planes", "latitude"} & set(known)
    assert expected[1] == [None] or not known or has_no_place
    for field in FIELDS.keys() - declared:
        assert outcome(model, fields | {field: FIELDS[field][1]}, columns) == expected, field
    for column in COLUMNS.keys() - declared:
        assert outcome(model, fields, columns | {column: COLUMNS[column][1]}) == expected, column
    unused = {"Mj", "Ms", "ML", "mb", "Md"} - set(model.info.magnitude_types)
    assert outcome(model, fields, columns, {"Mw": 5.9} | dict.fromkeys(unused, 7.0)) == expected


@every_model
def test_no_sites_and_empty_sites(name):
    model = ready(name)
    assert model.predict(quake(), pd.DataFrame(), run()).median.shape == (0, len(model.keys([])))
    place = {"latitude": 35, "longitude": 139} if name == "recipe-egf" else {}
    result = predict(name, quake(depth_km=9, **place), name="nowhere")
    assert result.refusals[0].startswith("no ")
    assert np.isnan([result.median, result.sigma]).all()


@every_model
def test_a_bad_site_does_not_touch_its_neighbour(name):
    model, earthquake = ready(name), quake(depth_km=9, **setting(name))
    columns = dict.fromkeys(("rrup_km", "rjb_km"), (-999, np.inf, np.nan, 10))
    if {"repi_km", "rhyp_km"} & set(model.info.inputs):
        columns |= dict.fromkeys(("repi_km", "rhyp_km"), columns["rrup_km"])
    if name == "recipe-egf":
        earthquake = quake(depth_km=9, latitude=35, longitude=139)
        columns = {"name": "a", "latitude": (np.inf, np.nan, np.nan, 35.1), "longitude": 139.1}
    sites = pd.DataFrame({"vs30": 400, **columns})
    mixed, alone = (model.predict(earthquake, rows, run([3.0])) for rows in (sites, sites[3:]))
    assert all(mixed.refusals[:3])
    assert np.isnan(mixed.median[:3]).all()
    assert mixed.assumptions == [None, None, None, alone.assumptions[0]]
    # Only normal-mode withholds measures here: its band is too low for the peaks.
    is_given = np.isfinite(alone.median[0])
    assert is_given.any() if name == "normal-mode" else is_given.all()
    np.testing.assert_allclose(mixed.median[3], alone.median[0])


@pytest.mark.parametrize("scale", ["Mj", "ML", "Ms", "mb", "Md"])
def test_other_scales_are_never_taken_as_mw(scale):
    result = predict("joyner-boore-1981", quake(magnitudes={scale: 6.5}), rjb_km=10)
    assert result.refusals == [f"needs a magnitude in Mw (known: only {scale})"]
    assert np.isnan(result.median).all()


def test_an_unstated_scale_is_used_last_and_noted():
    stated = predict("watabe-vertical", quake(magnitudes={"M": 5, "Mw": 6.5}), rjb_km=10)
    unstated = predict("watabe-vertical", quake(magnitudes={"M": 6.5}), rjb_km=10)
    assert stated.median == unstated.median
    assert stated.assumptions == [None]
    assert unstated.assumptions == ["magnitude of unstated scale taken as Mw"]


def test_out_of_range_sites_are_served_with_the_limit_named():
    result = predict("campbell-1981", quake(7.9, tectonic_type="interplate"), rrup_km=[50, 51])
    assert np.isfinite(result.median).all()
    assert result.out_of_range == [
        "magnitude above 7.7; interplate earthquake, not crustal",
        "magnitude above 7.7; Rrup above 50 km; interplate earthquake, not crustal",
    ]


def test_one_distance_never_stands_for_another():
    assert predict("watabe", quake(), rjb_km=10).refusals == ["no Rrup"]


def test_a_law_cannot_read_an_undeclared_column():
    with pytest.raises(KeyError, match="does not declare"):
        Inputs(get_model("watabe").info, quake(), pd.DataFrame({"z1_m": [1]}))["z1_m"]


@given(st.lists(st.lists(st.booleans(), min_size=6, max_size=6), max_size=8))
def test_notes_join_as_a_plain_loop_would(masks):
    notes = Notes(6)
    for number, mask in enumerate(masks):
        notes.add(str(number), mask)
    expected = ["; ".join(str(n) for n, mask in enumerate(masks) if mask[row]) for row in range(6)]
    assert notes.per_site() == [text or None for text in expected]
