"""Numbers as people write them: with decimal points or commas, and with thousands grouped."""

import re
from collections.abc import Sequence
from typing import Literal

from gridhedge_shared.readers.sheets import Number

Style = Literal["point", "comma"]

_BLANKS = frozenset({"", "-", "–", "--", "na", "n/a", "n/e", "#n/a", "nan", "null", "none"})
_ORNAMENTS = str.maketrans({"−": "-"} | dict.fromkeys(" \u00a0\u202f'\u2019$€£"))
_FORM = r"[-+]?(?=.?\d)(\d*|[1-9]\d{{0,2}}({group}\d{{3}})+)({mark}\d*)?(e[-+]?\d+)?"
_FORMS: dict[Style, re.Pattern[str]] = {
    "point": re.compile(_FORM.format(mark=r"\.", group=",")),
    "comma": re.compile(_FORM.format(mark=",", group=r"\.")),
}


class NumberError(ValueError):
    def __init__(self, at: int, message: str, ambiguous: bool = False) -> None:
        super().__init__(message)
        self.at, self.ambiguous = at, ambiguous


def is_blank(text: str) -> bool:
    return text.casefold() in _BLANKS


def is_number(text: str) -> bool:
    return any(form.fullmatch(_bare(text)) for form in _FORMS.values())


def parse_numbers(
    texts: Sequence[str],
    stated: Style | None = None,
    usual: Style | None = None,
    doubt_points: bool = False,
) -> list[float]:
    """A column's numbers, with NaN for blanks. Its cells decide the style unless it is `stated`.

    Where they fit both, as 1,234 does, `usual` decides. 1.234 is in doubt only with `doubt_points`.
    """
    bare = {
        text: _bare(text) for text in texts if not isinstance(text, Number) and not is_blank(text)
    }
    misfits = {
        style: [text for text, digits in bare.items() if not form.fullmatch(digits)]
        for style, form in _FORMS.items()
    }
    style = stated or min(misfits, key=lambda style: len(misfits[style]))
    for text in misfits[style]:
        example = "1234.5" if style == "point" else "1234,5"
        raise NumberError(
            texts.index(text), f"'{text[:60]}' is not a number. Write it like {example}."
        )
    if not stated and not any(misfits.values()):
        style = usual or style
        for text in () if usual else bare:
            if "," in text or (doubt_points and "." in text):
                mark = "comma" if "," in text else "point"
                message = f"the {mark} in '{text}' can be read two ways."
                raise NumberError(texts.index(text), message, ambiguous=True)
    swap = str.maketrans({",": None} if style == "point" else {".": None, ",": "."})
    numbers = [
        float(text) if isinstance(text, Number) else float(bare.get(text, "nan").translate(swap))
        for text in texts
    ]
    for at in (at for at, number in enumerate(numbers) if abs(number) > 1e12):
        raise NumberError(at, f"'{texts[at][:60]}' is too large. Correct it.")
    return numbers


def _bare(text: str) -> str:
    digits = text.translate(_ORNAMENTS).casefold()
    return f"-{digits[1:-1]}" if digits.startswith("(") and digits.endswith(")") else digits
