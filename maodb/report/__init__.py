"""Reports to hand over: a web page, a workbook or a map layer.

`api.reporting` gathers the `findings`. `page`, `workbook` and `layer` each turn them into a file,
and `wording` has the sentences that the first two share.
"""
