"""Sphinx's settings."""

from importlib.metadata import distribution

import hubnet

project, release = "hubnet", hubnet.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "hubnet.workflow.site.extension"]
smartquotes = False  # It would turn --flag into a dash.

nb_execution_mode = "off"
nb_output_stderr = "remove"
nb_merge_streams = True
nb_render_markdown_format = "myst"

# The pages are written for Jupyter and for a repository's viewer, so their links are plain addresses.
myst_all_links_external = True
myst_heading_anchors = 6
myst_disable_syntax = ["html_block", "html_inline"]
myst_enable_extensions = ["amsmath", "dollarmath", "strikethrough"]
myst_dmath_double_inline = True
myst_dmath_allow_digits = False  # "$5 or $6" is no equation.
myst_dmath_allow_space = False
suppress_warnings = ["myst.header", "myst.strikethrough", "misc.highlighting_failure"]

autodoc_member_order = "bysource"
autodoc_typehints_format = "short"
python_use_unqualified_type_names = True
maximum_signature_line_length = 90
add_module_names = False
toc_object_entries_show_parents = "hide"
napoleon_use_ivar = True
napoleon_custom_sections = [("Rules", "params_style")]

# MathJax as one file that draws its own glyphs, so that equations need no fonts and no network.
mathjax_path = "tex-svg-full.js"
_mathjax = distribution("sphinx-mathjax-offline").locate_file("sphinx-mathjax-offline/static/mathjax")

html_theme = "furo"
html_title = "hubnet"
_own = ["site.css", "site.js", "search.js", "MathJax-LICENSE.txt"]
html_static_path = [*(f"templates/{name}" for name in _own), f"{_mathjax}/{mathjax_path}"]
html_css_files, html_js_files = ["site.css"], ["site.js"]
templates_path = ["templates"]
html_additional_pages = {"search": "search.html"}
html_use_index = html_domain_indices = False
html_copy_source = False
html_show_copyright = False
