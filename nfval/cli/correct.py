from pathlib import Path
from typing import Annotated, Any

import typer

from nfval.cli.output import PrintFormat, print_rows, printable, progress_bar, say
from nfval.cli.shared import DatabaseOption, FormatOption, open_store


def _fact(flag: str, metavar: str, meaning: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=meaning)


Number = float | None


def correct(
    context: typer.Context,
    event: Annotated[str | None, typer.Argument(help="The earthquake to correct.")] = None,
    station: Annotated[str | None, _fact("--station", "NAME", "Or the station.")] = None,
    record: Annotated[int | None, _fact("--record", "ID", "Or the record, by record_id.")] = None,
    name: Annotated[str | None, _fact("--name", "TEXT", "Of an earthquake or a station.")] = None,
    latitude: Annotated[Number, _fact("--latitude", "DEG", "Of an epicentre or a station.")] = None,
    longitude: Annotated[Number, _fact("--longitude", "DEG", "Goes with --latitude.")] = None,
    magnitude: Annotated[Number, _fact("--magnitude", "M", "Of an earthquake.")] = None,
    magnitude_type: Annotated[
        str | None, _fact("--magnitude-type", "SCALE", "Mw (the default), Mj, Ms, ML or mb.")
    ] = None,
    origin_time: Annotated[str | None, _fact("--origin-time", "ISO", "UTC unless it says.")] = None,
    depth_km: Annotated[Number, _fact("--depth", "KM", "Of the hypocentre.")] = None,
    tectonic_type: Annotated[
        str | None, _fact("--tectonic-type", "TYPE", "crustal, interplate or intraslab.")
    ] = None,
    mechanism: Annotated[
        str | None,
        _fact(
            "--mechanism", "STYLE", "strike-slip, normal or reverse; the last two also -oblique."
        ),
    ] = None,
    rupture: Annotated[Path | None, _fact("--rupture", "FILE", "Any rupture file.")] = None,
    strike_deg: Annotated[Number, _fact("--strike", "DEG", "Of the fault.")] = None,
    dip_deg: Annotated[Number, _fact("--dip", "DEG", "Of the fault.")] = None,
    rake_deg: Annotated[Number, _fact("--rake", "DEG", "Of the slip.")] = None,
    top_depth_km: Annotated[Number, _fact("--top-depth", "KM", "Ztor.")] = None,
    length_km: Annotated[Number, _fact("--length", "KM", "Of the rupture.")] = None,
    width_km: Annotated[Number, _fact("--width", "KM", "Of the rupture, down its dip.")] = None,
    moment_nm: Annotated[Number, _fact("--moment", "N·M", "The seismic moment.")] = None,
    average_slip_m: Annotated[Number, _fact("--average-slip", "M", "On the fault.")] = None,
    stress_drop_mpa: Annotated[Number, _fact("--stress-drop", "MPA", "Static.")] = None,
    rupture_velocity_km_s: Annotated[
        Number, _fact("--rupture-velocity", "KM/S", "Of the rupture's front.")
    ] = None,
    vs30: Annotated[Number, _fact("--vs30", "M/S", "Of a station.")] = None,
    vs30_measured: Annotated[
        bool | None, typer.Option("--vs30-measured/--vs30-inferred", help="How it was got.")
    ] = None,
    z1_m: Annotated[Number, _fact("--z1", "M", "The depth to a Vs of 1 km/s.")] = None,
    z2p5_m: Annotated[Number, _fact("--z2p5", "M", "The depth to a Vs of 2.5 km/s.")] = None,
    is_soil: Annotated[bool | None, typer.Option("--soil/--rock", help="Its class.")] = None,
    elevation_m: Annotated[Number, _fact("--elevation", "M", "Of a station.")] = None,
    rrup_km: Annotated[Number, _fact("--rrup", "KM", "Of a record, as are the next five.")] = None,
    rjb_km: Annotated[Number, _fact("--rjb", "KM", "Joyner and Boore's distance.")] = None,
    rx_km: Annotated[Number, _fact("--rx", "KM", "Positive on the hanging wall.")] = None,
    repi_km: Annotated[Number, _fact("--repi", "KM", "To the epicentre.")] = None,
    rhyp_km: Annotated[Number, _fact("--rhyp", "KM", "To the hypocentre.")] = None,
    placement: Annotated[
        str | None, _fact("--placement", "WHERE", "surface, borehole, structure or seafloor.")
    ] = None,
    database: DatabaseOption = None,
) -> None:
    """Correct an earthquake, a station or a record, and compute again what depends on it."""
    from nfval.jobs.correct import correct as run

    subjects = ("event", "station", "record", "database")
    facts = {fact: value for fact, value in context.params.items() if fact not in subjects}
    with open_store(context, database) as store, progress_bar() as progress:
        correction = run(store, event, station, record, facts, progress)
    print_undo("Corrected.", correction)


def print_undo(done: str, correction: str) -> None:
    print(printable(f"{done} To take it back: nfval undo {correction}"))


def corrections(
    context: typer.Context, form: FormatOption = PrintFormat.table, database: DatabaseOption = None
) -> None:
    """List your corrections, merges, splits, overrules and uses of --event."""
    from nfval.jobs.undo import Decision, list_decisions

    with open_store(context, database) as store:
        print_rows(Decision._fields, list_decisions(store), form)


def undo(
    context: typer.Context,
    names: Annotated[
        list[str],
        typer.Argument(
            metavar="NAME...", help="As correction-1; or a file or folder loaded with --event."
        ),
    ],
    database: DatabaseOption = None,
) -> None:
    """Take back a correction, a merge, a split or a use of --event."""
    from nfval.jobs.undo import undo as run

    with open_store(context, database) as store, progress_bar() as progress:
        run(store, names, progress)
    print("Undone.")


def overrule(
    context: typer.Context,
    record_id: Annotated[int, typer.Argument(help="From any view's record_id column.")],
    quality: Annotated[str, typer.Argument(help="pass, warn, fail, or auto to follow the checks.")],
    reason: Annotated[str | None, _fact("--reason", "TEXT", "Why. Reports show it.")] = None,
    database: DatabaseOption = None,
) -> None:
    """Set a record's quality, whatever its checks found."""
    from nfval.jobs.correct import overrule as run

    with open_store(context, database) as store, progress_bar() as progress:
        run(store, record_id, quality, progress, reason=reason)
    print(f"Record {record_id}: {'as its checks say' if quality == 'auto' else quality}.")
    if quality != "auto" and not reason:
        say("Reports will say that no reason was given. To give one, repeat this with --reason.")
