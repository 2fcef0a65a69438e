from typing import Annotated

import typer

from nfval.cli import shared
from nfval.cli.output import print_paths, say


def scale_up(
    context: typer.Context,
    event: Annotated[str, typer.Argument(metavar="EVENT", help="The large earthquake.")],
    out: shared.OutOption,
    stations: shared.StationsOption = None,
    small_events: Annotated[
        list[str] | None,
        typer.Option("--small-event", metavar="KEY", help="Repeat. Default: all of the zone."),
    ] = None,
    fit: Annotated[
        bool, typer.Option("--fit", help="Fit the slopes to the zone's other earthquakes.")
    ] = False,
    zone: Annotated[
        str, typer.Option(metavar="NAME", help="The paper's slopes: gazli or san-fernando.")
    ] = "gazli",
    stress_drop: Annotated[
        float, typer.Option(metavar="MPA", help="Sets the corner frequencies.")
    ] = 3.0,
    magnitude_type: Annotated[
        str | None, typer.Option(metavar="SCALE", help="Such as ML. Default: the one most share.")
    ] = None,
    database: shared.DatabaseOption = None,
) -> None:
    """Predict an earthquake's spectra and peaks from smaller ones of its zone."""
    from nfval.papers.shteinberg.scale_up import scale_up_event, write_scale_up

    with shared.open_store(context, database) as store:
        result = scale_up_event(
            store,
            event,
            stations=stations or (),
            small_events=small_events or (),
            fit=fit,
            zone=zone,
            stress_drop_mpa=stress_drop,
            magnitude_type=magnitude_type,
        )
    for sensor in result.sensors:
        say(f"{sensor.title}: the spectrum is {sensor.factor:.2f} times the prediction")
    for note in result.notes:
        say(note)
    for reason, who in result.left_out.items():
        say(f"Left out, {len(who)} ({'; '.join(who[:3])}): {reason}")
    print_paths(write_scale_up(result, out))
