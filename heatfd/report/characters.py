"""Raised, lowered and fractional characters, which lose their meaning if they are flattened one by one."""

import unicodedata

# As ranges for a regular expression.
SUPERSCRIPTS, SUBSCRIPTS, VULGAR = "⁰¹²³⁴-⁹⁺⁻ⁿ", "₀-₉₊₋ₓₜᵢⱼ", "¼-¾⅐-⅞"


def unscripted(text: str) -> str:
    """Superscripts, subscripts and vulgar fractions in the keyboard's characters."""
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("⁄", "/")
