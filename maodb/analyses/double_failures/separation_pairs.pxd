from maodb.analyses.double_failures.top_k cimport Worst
