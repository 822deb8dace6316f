"""The public functions. They open the inputs, choose a method and return a result."""

from refimpl.support.display import Shown


def _page(result: object) -> str:
    """A result's page for a notebook. The report code loads only when one is shown."""
    from refimpl.report.markup import fragment
    from refimpl.report.page import page_of

    return fragment(page_of(result))


Shown.render = _page
