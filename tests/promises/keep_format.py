"""Keeps a small database of the present format, for the tests of every later release.

python -m tests.promises.keep_format
"""

import contextlib
import hashlib
import json
import lzma
import sqlite3
import sys
import tempfile
from pathlib import Path

import nfval
from nfval.resources import shipped_folder
from nfval.store.database import Store
from nfval.store.migrate import known_revisions
from nfval.store.tokens import add_token
from tests.made_up import QUICK_MODELS, run_nfval, shaking, write_at2, write_collection

FORMATS = Path(__file__).with_name("formats")


def migration_hashes():
    paths = sorted((shipped_folder("migrations") / "versions").glob("[0-9]*.*"))
    texts = {path.name: path.read_text(encoding="utf-8") for path in paths}
    return {name: hashlib.sha256(text.encode()).hexdigest() for name, text in texts.items()}


def write_sample(path):
    """Made-up records, with some of all that users make and could not load again."""
    records = write_collection(Path("records"))
    damaged = write_at2(Path("records/damaged.AT2"), shaking(0), "000")
    damaged.write_bytes(damaged.read_bytes()[:900])
    with nfval.connect(path) as database:
        database.ingest(records, damaged, jobs=1)
        run_nfval("correct", "--station", "Site 2", "--vs30", 555, "--db", path).check_returncode()
        run_nfval("overrule", 1, "warn", "--db", path).check_returncode()
        models = [*QUICK_MODELS, "watabe-synthesis"]
        database.validate(models=models, subset="near", where="rrup_km < 11", realizations=1)
    with contextlib.closing(Store(path)) as store:
        add_token(store, "sample", can_write=False)
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute(
            "UPDATE files SET location = replace(location, ?, '')", [str(path.parent)]
        )
        connection.execute("VACUUM")


if __name__ == "__main__":
    sample = FORMATS / f"{known_revisions()[-1]}.sqlite.xz"
    if sample.exists():
        sys.exit(f"{sample.name} exists. Delete it first, but only if its format is not released.")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write_sample(written := Path.cwd() / "sample.db")
        sample.write_bytes(lzma.compress(written.read_bytes()))
    hashes = json.dumps(migration_hashes(), indent=2) + "\n"
    sample.with_name(f"{known_revisions()[-1]}.json").write_text(hashes, encoding="utf-8")
