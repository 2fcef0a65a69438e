"""On a worker's path, makes one file crash its reader and another the code that measures it."""

import ctypes
import pickle
import resource

from nfval.formats.registry import Format
from nfval.jobs.ingest.records import motions

_parse, _measure = Format.parse, motions.measure_record


def crash():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)


def parse(self, data, *rest):
    return crash() if b"Crashes reader" in data else _parse(self, data, *rest)


def measure_record(spec):
    return crash() if b"RSN77_T_S" in pickle.dumps(spec) else _measure(spec)


Format.parse, motions.measure_record = parse, measure_record
