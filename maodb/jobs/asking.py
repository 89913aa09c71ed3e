"""Questions that are answered at once: from the record if they are in it, else solved and kept."""

import numpy as np

from maodb.graph.solver import Solver
from maodb.jobs.tasks import save, solving_groups
from maodb.store import outcomes
from maodb.store.engine import Store
from maodb.store.loaded import StoredArrays
from maodb.store.queries import QueryRow, enqueue, find_queries, requeue_failed


def record_answers(
    store: Store, arrays: StoredArrays, solver: Solver, rows: list[QueryRow]
) -> list[int]:
    """Return each question's id. One that cannot be answered raises, and none is recorded."""
    while True:
        with store.reading() as connection:
            found = find_queries(connection, rows)
        ids = {key: query_id for key, (query_id, is_answered) in found.items() if is_answered}
        unanswered = list({row[:-1]: row for row in rows if row[:-1] not in ids}.values())
        if unanswered:
            groups = solving_groups(solver, dict(enumerate(unanswered)), len(unanswered))
            solved = [(places, solve()) for places, solve in groups]
            with store.writing() as connection:
                new_ids, _ = enqueue(connection, unanswered)
                if len(found) > len(ids):
                    requeue_failed(connection, new_ids)
                parts = [(np.array(new_ids)[places], answers) for places, answers in solved]
                save(connection, arrays.unsaved)
                is_ours = outcomes.record(connection, outcomes.answered(parts))
            arrays.take_unsaved()
            if not is_ours:
                continue  # another process answered some of them meanwhile
            ids.update(zip((row[:-1] for row in unanswered), new_ids, strict=True))
        return [ids[row[:-1]] for row in rows]
