"""Tokens that give read or write access to the service. Only their hashes are stored."""

import hashlib
import secrets
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import select

from nfval.errors import UsageError
from nfval.store import schema as db
from nfval.store.database import Store


def token_hash(token: str) -> str:
    # A token is 256 random bits, so it needs no salt or stretching.
    return hashlib.sha256(token.encode("utf-8", "replace")).hexdigest()


def add_token(store: Store, name: str, can_write: bool) -> str:
    if not name.strip() or not name.isprintable():
        raise UsageError("a token's name needs printable characters")
    token = f"nfval_{secrets.token_urlsafe(32)}"
    with store.writing() as connection:
        if connection.scalar(select(db.tokens.c.name).where(db.tokens.c.name == name)):
            raise UsageError(f"there is a token called '{name}' already; remove it first")
        now = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
        row = {"name": name, "sha256": token_hash(token), "can_write": can_write, "created_at": now}
        connection.execute(db.tokens.insert().values(row))
    return token


def remove_token(store: Store, name: str) -> None:
    store.require_current()
    # Not behind the writers' lock: taking access away must not wait for a long job.
    with store.plain_errors(), store.engine.execution_options(writes=True).begin() as connection:
        if not connection.execute(db.tokens.delete().where(db.tokens.c.name == name)).rowcount:
            raise UsageError(f"there is no token called '{name}'")


def stored_tokens(store: Store) -> list[Any]:
    with store.reading() as connection:
        return list(connection.execute(select(db.tokens).order_by(db.tokens.c.name)))
