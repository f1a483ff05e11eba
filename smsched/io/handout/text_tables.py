"""Tables as plain text. Nothing in a name is markup."""

from typing import Any

from rich.cells import cell_len

from smsched.models.text import shown


def table_text(columns: dict[str, list[Any]]) -> str:
    """Numbers to the right, all else to the left."""
    padded = []
    for title, values in columns.items():
        texts = [title, *map(shown, values)]
        width, right = max(map(cell_len, texts)), isinstance(values[0], int | float)
        gaps = [" " * (width - cell_len(text)) for text in texts]
        padded.append([gap + text if right else text + gap for text, gap in zip(texts, gaps, strict=True)])
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*padded, strict=True))
