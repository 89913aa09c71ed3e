"""From many stored graphs to one file."""

from collections.abc import Iterator

from sqlalchemy import Connection

from maodb.formats.output.graph_files import GraphFile, Written
from maodb.formats.output.pages import GraphPage
from maodb.reports import Progress
from maodb.store.selections import Selection, numbered, read_whole


def write_selection(
    connection: Connection, selection: Selection, file: GraphFile, progress: Progress
) -> Written:
    """Graphs of several collections may share a name, so those go out as COLLECTION/NAME."""
    ids, collections = selection.ids(connection)
    with_collection = len(collections) > 1

    def pages() -> Iterator[GraphPage]:
        done = 0
        for batch, details in read_whole(connection, ids):
            names = [own.full_address if with_collection else own.name for own in batch.records]
            by_place = {place: details[i] for place, i in enumerate(batch.ids) if i in details}
            yield GraphPage(names, numbered(batch), by_place)
            done += len(names)
            progress("export", done, len(ids))

    return file.write_many(pages(), progress)
