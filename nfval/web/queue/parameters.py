"""What each kind of job may be told. Nothing here can name a path, a module or a database."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from nfval.errors import UsageError
from nfval.formats.parsing.values import explain
from nfval.jobs.ingest.files.options import ReadOptions, read_options
from nfval.jobs.validate.run import MOST_REALIZATIONS

_LARGEST_INTEGER = 2**31 - 1


def _printable(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise ValueError("it needs printable characters")
    return text


Name = Annotated[str, Field(min_length=1, max_length=100), AfterValidator(_printable)]
_Text = Annotated[str, Field(min_length=1, max_length=1000), AfterValidator(_printable)]


class Parameters(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class IngestParameters(Parameters):
    dataset: Name | None = Field(None, description="The dataset to load into. Default: default.")
    event: Name | None = Field(None, description="The earthquake that these files belong to.")
    units: Name | None = Field(None, description="Of files that state none: g, cm/s2, m/s2...")
    dt: float | None = Field(None, gt=0, description="The step of bare columns, in seconds.")
    columns: _Text | None = Field(None, description="Of bare columns: time,N,E,UP.")

    def read_options(self) -> ReadOptions:
        return read_options(self.event, units=self.units, dt_s=self.dt, columns=self.columns)


class ValidateParameters(Parameters):
    events: list[Name] = Field([], max_length=1000, description="Keys or aliases. Default: all.")
    models: list[Name] = Field([], max_length=100, description="Default: the usual, quick ones.")
    dataset: Name | None = Field(None, description="Only this dataset.")
    realizations: int | None = Field(
        None, ge=1, le=MOST_REALIZATIONS, description="Simulations a site. Default: 5."
    )
    seed: int | None = Field(
        None, ge=0, le=_LARGEST_INTEGER, description="For the simulators. Default: 0."
    )


class ReportParameters(ValidateParameters):
    pass


class CorrectParameters(Parameters):
    record_id: int = Field(ge=1, le=_LARGEST_INTEGER)
    quality: Literal["pass", "warn", "fail", "auto"] = Field(
        description="The record's quality whatever its checks found; auto follows them again."
    )
    reason: _Text | None = Field(None, description="Why. Reports show it.")


KINDS: dict[str, type[Parameters]] = {
    "ingest": IngestParameters,
    "validate": ValidateParameters,
    "report": ReportParameters,
    "correct": CorrectParameters,
}


def parse_parameters(kind: str, given: Mapping[str, Any]) -> Parameters:
    if kind not in KINDS:
        raise UsageError(f"a job's kind is one of {', '.join(KINDS)}")
    try:
        return KINDS[kind].model_validate(given)
    except ValidationError as error:
        raise UsageError(explain(error)) from None
