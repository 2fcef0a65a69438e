"""Creates and upgrades the schema, through Alembic alone."""

import logging
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, inspect, text

from nfval.errors import NfvalError
from nfval.resources import shipped_folder
from nfval.store.backup import back_up
from nfval.store.engine import display_name, sqlite_path

logger = logging.getLogger(__name__)


def known_revisions() -> list[str]:
    """Read from the file names, as importing Alembic would slow every command."""
    versions = shipped_folder("migrations") / "versions"
    return sorted(path.name[:4] for path in versions.glob("[0-9][0-9][0-9][0-9]_*.py"))


def stored_revision(connection: Connection) -> str | None:
    """None for an empty database. Refuses one that is newer than this nfval, or not nfval's."""
    name = display_name(connection.engine.url)
    tables = set(inspect(connection).get_table_names())
    if not tables:
        return None
    if "alembic_version" in tables:
        revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
        if revision in known_revisions() and "datasets" in tables:
            return str(revision)
        if "datasets" in tables:
            raise NfvalError(
                f"{name} was written by a newer nfval (format {revision}; this one reads up to "
                f"{known_revisions()[-1]}). Upgrade nfval to open it. Nothing was changed."
            )
    raise NfvalError(f"{name} holds tables that are not nfval's. Name a new or empty database.")


def upgrade(engine: Engine, target: str = "head", backs_up: bool = True) -> Path | None:
    """Bring the schema up to date in one transaction. Returns the backup, if one was made."""
    with engine.connect() as connection:
        revision = stored_revision(connection)
    if revision == known_revisions()[-1]:
        return None
    path, backup = sqlite_path(engine.url), None
    if backs_up and path and revision is not None:
        backup = back_up(path, revision)
        # With no logging set up, a warning goes to stderr as it stands.
        logger.warning("Migrating %s from format %s. Its backup is %s", path, revision, backup)
    with engine.execution_options(writes=True).connect() as connection:
        try:
            if path:
                driver: Any = connection.connection.driver_connection
                driver.execute("PRAGMA journal_mode = WAL")
                # SQLite alters a table by dropping it, which would delete all that refers to it.
                driver.execute("PRAGMA foreign_keys = OFF")
            with connection.begin():
                run_migrations(connection, target)
        finally:
            connection.invalidate()
    return backup


def run_migrations(connection: Connection, target: str = "head") -> None:
    """Within the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(shipped_folder("migrations")).replace("%", "%%"))
    config.attributes["connection"] = connection
    command.upgrade(config, target)
