"""Names of files and folders, which need not be UTF-8."""

import re


def shown(text: str) -> str:
    """With a mark in place of each byte that is not UTF-8, so that JSON can hold it."""
    return re.sub("[\ud800-\udfff]", "\N{REPLACEMENT CHARACTER}", text)
