"""How results show themselves in a notebook."""


class Shown:
    """Gives a result its page. The report code is far above the results, so it loads on use."""

    def _repr_html_(self) -> str:
        from refimpl.report.markup import fragment
        from refimpl.report.page import page_of

        return fragment(page_of(self))
