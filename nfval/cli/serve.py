from importlib.util import find_spec
from typing import Annotated

import typer

from nfval.cli.output import print_rows, say
from nfval.cli.shared import DatabaseOption, open_store
from nfval.errors import NfvalError

token_app = typer.Typer(
    help="Give and take access to the service.", no_args_is_help=True, rich_markup_mode=None
)


def serve(
    context: typer.Context,
    host: Annotated[str, typer.Option(help="Any but loopback needs a token.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N")] = 8000,
    allowed: Annotated[
        list[str] | None,
        typer.Option("--allow-host", metavar="NAME", help="A name that users reach it by."),
    ] = None,
    reader_url: Annotated[
        str | None,
        typer.Option(
            metavar="URL", envvar="NFVAL_READER_URL", help="PostgreSQL's login for the SQL console."
        ),
    ] = None,
    database: DatabaseOption = None,
) -> None:
    """Run the web service."""
    if not all(map(find_spec, ("fastapi", "uvicorn", "python_multipart"))):
        raise NfvalError('the service needs the extra "serve": in a clone, pip install ".[serve]"')
    from nfval.web.server import serve as run

    with open_store(context, database) as store:
        try:
            run(store, host, port, allowed or (), reader_url, say)
        except KeyboardInterrupt:
            say("Stopped. Unfinished jobs go on at the next start.")


@token_app.command()
def add(
    context: typer.Context,
    name: str,
    write: Annotated[bool, typer.Option("--write", help="It may upload and run jobs too.")] = False,
    database: DatabaseOption = None,
) -> None:
    """Print a new token. It is shown only this once."""
    from nfval.store.tokens import add_token

    with open_store(context, database) as store:
        print(add_token(store, name, write))


@token_app.command("list")
def list_tokens(context: typer.Context, database: DatabaseOption = None) -> None:
    """List the tokens' names."""
    from nfval.store.tokens import stored_tokens

    with open_store(context, database) as store:
        rows = [
            (t.name, "write" if t.can_write else "read", t.created_at) for t in stored_tokens(store)
        ]
    print_rows(("name", "access", "created"), rows)


@token_app.command()
def remove(context: typer.Context, name: str, database: DatabaseOption = None) -> None:
    """Withdraw a token. A running service refuses it within a second."""
    from nfval.store.tokens import remove_token

    with open_store(context, database) as store:
        remove_token(store, name)
