"""Sphinx's settings. Build the manual with ``sphinx-build -W docs build/manual``."""

from qiskit_gsc import __version__

project = "qiskit-gsc"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False

# Headings get the anchors that GitHub gives them, so that one link works in both places.
myst_heading_anchors = 4
# The notebooks are stored with their output. The slow tests run them.
nb_execution_mode = "off"

autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
autodoc_mock_imports = ["torch"]
napoleon_use_ivar = True
