import io
import math

import pandas as pd
import pytest

from nfval.errors import InputError
from nfval.formats.tables.predictions import TableHints, parse_predictions

PGA, PSA = ("pga", 0.0, "rotd50"), ("psa", 1.0, "rotd50")
WIDE = "RSN,PGA RotD50 (gal),sigma_pga,psa_1.0s_rotd50_g,psa_1.0s_sigma_log10\n"
WIDE += "7,98.0665,0.6,0.25,0.3\n"


def workbook(text):
    stream = io.BytesIO()
    pd.read_csv(io.StringIO(text)).to_excel(stream, index=False, startrow=2)
    return stream.getvalue()


@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        workbook,
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
    ],
)
def test_a_wide_table_as_people_save_it(save):
    (row,) = parse_predictions(save(WIDE)).rows
    assert row.address.external_id == "7"
    assert row.values[PGA][:2] == pytest.approx((0.1, 0.6))
    assert row.values[PSA][:2] == pytest.approx((0.25, 0.3 * math.log(10)))


def test_a_long_table_and_its_bad_rows():
    table = parse_predictions(
        b"event,station,imt,period,component,median,unit,tau,phi\n"
        b"e,A,SA(1.0),,RotD50,9.80665,m/s2,0.3,0.4\n"
        b"e,A,PGA,,rotd50,-1.2,g,,\n"
        b"e,A,PGV,,rotd50,12,g,,\n"
        b"e,A,psa,,rotd50,0.2,g,,\n"
        b"e,A,pga,0,rotd50,0.2,g,30,40\n"
    )
    assert table.rows[0].values == {PSA: pytest.approx((1, 0.5, 0.3, 0.4))}
    reasons = ("logarithm", "not a unit of pgv", "needs a period", "no standard deviation")
    for message, reason in zip(table.rejected_rows, reasons, strict=True):
        assert reason in message


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("station,pga_g\nA,0.1\n", "component of pga is not stated"),
        ("station,pga_rotd50\nA,0.1\n", "unit of pga is not stated"),
        ("station,measure,component,predicted\nA,pga,rotd50,0.1\n", "unit of pga is not stated"),
        ("station,pga_rotd50_g_ln\nA,0.1\n", "not their logarithms"),
        ("station,pga_ns_g\nA,0.1\n", "'north' is none of"),
        ("station,pga_rotd50_g,pgv_rotd50_cm_s,sigma\nA,0.1,3,0.5\n", "which measure"),
        ("station,model,pga_rotd50_g\nA,x,0.1\nA,y,0.2\n", "--rows-of"),
    ],
)
def test_nothing_is_guessed(text, reason):
    with pytest.raises(InputError, match=reason):
        parse_predictions(text.encode())


def test_hints_fill_only_what_the_table_leaves_open():
    hints = TableHints(units="gal", component="rotd50", rows_of="y")
    text = b"station,model,pga,psa_1.0s_g\nA,x,1,1\nA,y,980.665,0.2\n"
    (row,) = parse_predictions(text, hints).rows
    assert (row.values[PGA][0], row.values[PSA][0]) == pytest.approx((1, 0.2))
