"""One earthquake's page as text, with no file written."""

from nfval.jobs.report.gather import gather
from nfval.jobs.report.modelled import with_models
from nfval.render.page import event_page
from nfval.store.lookup import find_events


def report_page(store, event, models=()):
    with store.reading() as connection:
        (event_id,) = find_events(connection, [event])
        gathered = gather(connection, store, event_id, models, None)
    return event_page(with_models(gathered))
