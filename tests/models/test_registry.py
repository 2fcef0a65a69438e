import csv
import subprocess
import sys
from pathlib import Path

import pytest

from nfval.cli import listing
from nfval.cli.output import PrintFormat
from nfval.errors import UsageError
from nfval.models import registry
from tests.models.cases import predict, quake

PLUG_IN = """
from dataclasses import replace
from nfval.models.base import ModelInfo
from nfval.models.law import EmpiricalLaw, Estimate

class Mine(EmpiricalLaw):
    info = ModelInfo("mine", "Mine", "A test", (("pga", "geomean"),), ("rrup_km",))

    def estimate(self, inputs, key):
        return Estimate(inputs.magnitude / inputs["rrup_km"], sigma=0.5)

class Draft(Mine):
    info = replace(Mine.info, name="draft", is_verified=False)
"""
ENTRY_POINTS = """
[nfval.models]
mine = my_laws:Mine
draft = my_laws:Draft
misnamed = my_laws:Mine
broken = no_such_module:Law
not-a-model = builtins:dict
watabe = my_laws:Mine
"""


@pytest.fixture
def plug_ins(tmp_path, monkeypatch):
    (tmp_path / "my_laws.py").write_text(PLUG_IN)
    metadata = tmp_path / "my_laws-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: my-laws\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text(ENTRY_POINTS)
    monkeypatch.syspath_prepend(tmp_path)
    registry._entries.cache_clear()
    yield
    registry._entries.cache_clear()


def test_each_model_answers_to_its_name():
    names = registry.model_names()
    assert [registry.get_model(name).info.name for name in names] == names


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(UsageError, match=r"'watabi'.*watabe, .*cy14"):
        registry.get_model("watabi")


def test_listing_models_and_running_a_law_need_no_heavy_import():
    script = (
        "import sys; from nfval.models import registry as r; r.model_names();"
        "assert 'nfval.models.empirical' not in sys.modules; r.default_model_names();"
        "assert not {'pygmm', 'numba'} & set(sys.modules);"
        "from tests.models.cases import predict, quake;"
        "assert predict('cb14', quake(), rjb_km=5, rrup_km=6).refusals == [None];"
        "assert 'pygmm' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])


def test_a_plug_in_predicts_and_cannot_replace_a_built_in(plug_ins):
    assert predict("mine", quake(6), rrup_km=12).median[0, 0] == 0.5
    assert registry.get_model("watabe").info.name == "watabe"


@pytest.mark.parametrize(
    ("name", "cause"),
    [("broken", "no_such_module"), ("misnamed", "info.name"), ("not-a-model", "not a nfval")],
)
def test_a_broken_plug_in_says_why_and_harms_no_other(plug_ins, caplog, name, cause):
    with pytest.raises(UsageError, match=f"{name}.*{cause}"):
        registry.get_model(name)
    defaults = registry.default_model_names()
    assert {"mine", "watabe"} <= set(defaults)
    assert name not in defaults
    assert cause in caplog.text


def test_only_a_built_in_law_runs_by_default_though_unverified(plug_ins, capsys):
    listing.models(PrintFormat.csv)
    runs = {
        row["model"]: row["runs"] for row in csv.DictReader(capsys.readouterr().out.splitlines())
    }
    assert runs["campbell-1981"] == runs["campbell-1981-constrained"] == "default, unverified"
    assert runs["draft"] == runs["kameda-1982"] == "unverified"
    defaults = registry.default_model_names()
    assert defaults == [name for name, text in runs.items() if text.startswith("default")]
    assert {"zhao-2006", "morikawa-fujiwara-2013", "parker-2020"} <= set(defaults)
    assert {"stewart-2016", "bozorgnia-campbell-2016"} <= set(defaults)
