"""The tables. Only the migrations create them; a test holds the two in agreement."""

# ruff: noqa: F403 - each of these modules is a list of tables, and a second list would lag it.
from nfval.store.schema.base import metadata as metadata
from nfval.store.schema.identities import *
from nfval.store.schema.inputs import *
from nfval.store.schema.observations import *
from nfval.store.schema.results import *
from nfval.store.schema.service import *
