"""Filling in a template."""

from pathlib import Path
from typing import Any

from ...rtl.files.outputs import PathLike, write_text


def write_page(path: PathLike, template: str, **values: Any) -> None:
    """Every value is escaped, so users' text stays text."""
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    write_text(path, pages.get_template(template).render(**values))
