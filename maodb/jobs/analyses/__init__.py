"""The whole-graph results. `run`, `status`, `verify` and a first question all go by `ANALYSES`."""

from typing import Any

from maodb.jobs.analyses.analysis import Analysis
from maodb.jobs.analyses.certificates import Certificates, WeightedCertificate
from maodb.jobs.analyses.connectivity import Connectivity, WeightedCut
from maodb.jobs.analyses.decomposition import Decomposition
from maodb.jobs.analyses.structure import Components, CutTree, DoubleFailures, WeakPoints

ANALYSES: dict[str, Analysis[Any]] = {
    analysis.name: analysis
    for analysis in (
        Decomposition(),
        Connectivity(),
        WeakPoints(),
        DoubleFailures(),
        CutTree(),
        Components(),
        WeightedCut(),
        Certificates(),
        WeightedCertificate(),
    )
}
