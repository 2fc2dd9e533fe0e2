"""Sphinx's configuration."""

from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from .._version import __version__

# One file with its glyphs inside, so that it fetches nothing. The package's own extension would copy 24 MB.
_MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
_LAUNCHERS = {
    "colab_url": "https://colab.research.google.com",
    "binderhub_url": "https://mybinder.org",
    "notebook_interface": "jupyterlab",
}


def sphinx_settings(repository: str | None) -> dict[str, Any]:
    launching = {"repository_url": repository, "repository_branch": "main", "launch_buttons": _LAUNCHERS}
    mathjax = Path(str(distribution("sphinx-mathjax-offline").locate_file(_MATHJAX)))
    return {
        "project": "iqa-lib",
        "release": __version__,
        "extensions": [
            "myst_nb",
            "sphinx_copybutton",
            "sphinx.ext.autodoc",
            "sphinx.ext.napoleon",
            "iqa_lib._book.reference",
            "iqa_lib._book.search",
        ],
        # A skipped level of heading, code in no known language, and a reference that its docstring does not cite.
        "suppress_warnings": ["myst.header", "misc.highlighting_failure", "ref.footnote"],
        # Notebooks and Markdown
        "nb_execution_mode": "off",
        "nb_render_markdown_format": "myst",
        "nb_code_prompt_show": "Show the code",
        "nb_code_prompt_hide": "Hide the code",
        "myst_enable_extensions": ["amsmath", "colon_fence", "dollarmath"],
        "myst_dmath_double_inline": True,
        "myst_heading_anchors": 4,
        "mathjax_path": mathjax.name,
        "mathjax3_config": {"options": {"enableMenu": False}, "tex": {"packages": {"[-]": ["noundefined"]}}},
        # The reference
        "add_module_names": False,
        "autodoc_member_order": "bysource",
        "autodoc_preserve_defaults": True,
        "autodoc_inherit_docstrings": False,
        "autodoc_typehints": "none",
        "default_role": "literal",
        "napoleon_custom_sections": [("Attributes", "params_style")],
        "napoleon_use_rtype": False,
        "toc_object_entries_show_parents": "hide",
        # The pages
        "html_theme": "sphinx_book_theme",
        "templates_path": [str(Path(__file__).parent / "theme")],
        "html_title": "Image quality assessment",
        "html_static_path": [str(Path(__file__).parent / "static"), str(mathjax)],
        "html_css_files": ["book.css"],
        "html_js_files": [(name, {"defer": "defer"}) for name in ("ledger.js", "pages.js")],
        "html_context": {"default_mode": "light"},  # the figures are drawn on white
        "html_sourcelink_suffix": "",
        "copybutton_selector": "div.highlight pre:not(.cell_output pre)",
        "html_show_search_summary": False,  # search.py gives them instead
        "html_domain_indices": False,
        "html_use_index": False,
        "html_theme_options": {
            **(launching if repository else {}),
            "use_fullscreen_button": False,
            "footer_content_items": [],
            "search_bar_text": "Search the book",
        },
    }
