"""Code that only the workbooks of hubnet's earlier releases need. Nothing else may import it.

``hubnet._moved`` shows each module's names as part of the module of that name in ``hubnet.study`` or
``hubnet.workflow``. The modules here import one another and the study by those old paths.
"""
