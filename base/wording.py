"""Lists and counts, as messages spell them."""

from collections.abc import Iterable


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names for a message, each once. Control characters would reach the terminal, so they are replaced."""
    distinct = list(dict.fromkeys(names))
    text = ", ".join(name[:80] for name in distinct[:most])
    if len(distinct) > most:
        text += f" and {len(distinct) - most} more"
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def shortened(text: str, most: int) -> str:
    """Leaves out the middle of a text that has more than `most` characters."""
    return text if len(text) <= most else f"{text[: most // 2]} … {text[-most // 2 :]}"


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count} {singular if count == 1 else plural or singular + 's'}"
