"""The field's mark is a mean residual under 0.35. docs/broadband-accuracy.md has more."""

import nfval


def biases(corpus, tmp_path, event, *paths):
    with nfval.connect(tmp_path / "a.db") as database:
        database.ingest(*(corpus / path for path in (f"ruptures/{event}", *paths)))
        database.validate([event], models=["broadband"], jobs=1)
        rows = database.sql("SELECT * FROM residuals WHERE in_range AND rrup_km <= 100")
    return rows.groupby(["measure", "component", "period_s"]).residual.agg(["mean", "size"])


def test_northridges_spectra_meet_the_mark_to_5_s(corpus, tmp_path):
    bias = biases(corpus, tmp_path, "northridge-1994", "flatfiles/NGAWest2-1000.csv")
    spectrum = bias.loc[("psa", "rotd50")].loc[:5.0]
    assert len(spectrum) == 19 and spectrum["size"].max() > 100
    assert spectrum["mean"].abs().max() < 0.35


def test_imperial_valleys_vertical_peaks_meet_the_mark(corpus, tmp_path):
    paths = "events/imperial-valley-1979", "flatfiles/NGAWest2-1000.csv"
    bias = biases(corpus, tmp_path, "imperial-valley-1979", *paths)
    peaks = bias.loc[[(measure, "vertical", 0.0) for measure in ("pga", "avs", "avs_ah")]]
    assert peaks["size"].min() > 25 and peaks["mean"].abs().max() < 0.35
