"""Code that only the notebooks of hubnet's first release need. Nothing else may import it.

``hubnet._moved`` shows each module's names as part of the module of that name in ``hubnet.study``.
"""
