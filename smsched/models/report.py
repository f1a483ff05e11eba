"""A table as notebooks show it."""

from html import escape
from typing import Any

from smsched.models.text import shown

_MOST_HTML_ROWS = 200


def table_html(columns: dict[str, list[Any]], caption: str) -> str:
    rows = list(zip(*columns.values(), strict=True))

    def line(tag: str, cells: Any) -> str:
        # A dollar sign in an element of its own cannot open a formula in a notebook.
        texts = (escape(shown(cell)).replace("$", "<span>$</span>") for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

    body = "\n".join(line("td", row) for row in rows[:_MOST_HTML_ROWS])
    hidden = len(rows) - _MOST_HTML_ROWS
    more = f"<p>and {hidden:,} more rows; <code>to_frame()</code> has them all</p>" if hidden > 0 else ""
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(caption)}</p><table>\n'
        f"<thead>{line('th', columns)}</thead>\n<tbody>{body}</tbody></table>{more}</div>"
    )
