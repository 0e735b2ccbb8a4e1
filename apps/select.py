"""Serves the Select page under `panel serve apps/*.py`.

The file's name is the page's path. It cannot hide the standard library's `select`, which the server
has imported long before it puts this folder on the path.
"""

from workbench.ui.pages.select import select_page

select_page().servable()
