"""Damage to a file, of the kinds that editing, exporting and downloading do."""

import copy
import re

WORDS = (
    *("", " ", "0", "-1", "1", "2", "3", "24", "25", "49", "97", "0.5", "-0", "1e9", "1e300"),
    *(
        "1e999",
        "-1e300",
        "1e-300",
        "9" * 30,
        "9" * 5000,
        "nan",
        "inf",
        "-Inf",
        "n/e",
        "-",
        "²",
        "٣",
    ),
    *(
        "1,234",
        "1.234,5",
        "(7)",
        "5%",
        "00:00",
        "24:00",
        "25:61",
        "02X",
        "3B",
        "Z",
        "+14:00",
        "-99:00",
    ),
    *("0001-01-01", "9999-12-31 23:00", "2024-02-29", "2023-02-29", "1900-01-01 00:00", "45000.5"),
    *("2022-03-27 02:30", "13/13/13", "Feb", "Q1", "UTC", "CET", "EST", "UTC+13", "Etc/GMT", "US/"),
    *(
        "kWh",
        "GW",
        "EUR/kWh",
        "Date",
        "Time",
        "Hour",
        "Hour Ending",
        "Period",
        "Year",
        "Month",
        "Day",
    ),
    *("Minute", "Unit", "Time Zone", "End", "Start", "DSTFlag", "Y", "HE 1", "true", "null", "x"),
    *(
        '"',
        "'",
        ",",
        ";",
        "\t",
        "|",
        "\n",
        "\r",
        "\0",
        "#",
        "[",
        "]",
        "{",
        "}",
        "%",
        "...",
        "=",
        "*a",
    ),
)
VALUES = (
    *(None, True, "", "x", "1", 0, 1, -1, 2, 0.5, 24, 10**6, 10**30, 1e300, -1e300, 1e-300),
    *(float("nan"), float("inf"), [], {}, [0], [[]], [None], {"x": 1}, "0001-01-01", "9999-12-31"),
)
_TOKENS = (r"\w+", r"[\d.]+", r"[^,;\t\n]+", r"\S+")


def damaged_text(chance, text):
    for _ in range(chance.choice((1, 1, 1, 2, 2, 3, 6))):
        text = chance.choice((_token, _token, _token, _lines, _column, _splice))(chance, text)
    return text


def damaged_bytes(chance, data):
    data = bytearray(data)
    for _ in range(chance.choice((1, 1, 2, 8))):
        data[chance.randrange(len(data))] = chance.choice((0, 1, 127, 255, chance.randrange(256)))
    return bytes(data[: chance.randrange(len(data))] if chance.random() < 0.1 else data)


def damaged_tree(chance, tree):
    """Of nested dictionaries and lists."""
    tree = copy.deepcopy(tree)
    for _ in range(chance.choice((1, 1, 2, 3))):
        if not (places := list(_places(tree))):
            break
        (parent, key), (other, other_key) = chance.choice(places), chance.choice(places)
        if chance.random() < 0.2:
            del parent[key]
        else:
            new = other[other_key] if chance.random() < 0.25 else chance.choice(VALUES)
            parent[key] = copy.deepcopy(new)
    return tree


def _places(tree):
    if isinstance(tree, dict | list):
        for key in tree if isinstance(tree, dict) else range(len(tree)):
            yield tree, key
            yield from _places(tree[key])


def _token(chance, text):
    tokens = re.findall(pattern := chance.choice(_TOKENS), text) or [""]
    new = chance.choice(tokens if chance.random() < 0.25 else WORDS)
    if chance.random() < 0.2 and len(new) < 100:
        return text.replace(chance.choice(tokens), new)
    start, end = chance.choice([x.span() for x in re.finditer(pattern, text)] or [(0, 0)])
    return text[:start] + new + text[end:]


def _lines(chance, text):
    lines = text.split("\n")
    one, other = chance.randrange(len(lines)), chance.randrange(len(lines))
    if chance.random() < 0.5:
        del lines[one : one + chance.choice((1, 1, 2, 1000))]
    else:
        lines.insert(one, lines[other] if chance.random() < 0.5 else lines.pop(other))
    return "\n".join(lines)


def _column(chance, text):
    separator, at = max(",;\t ", key=text.count), chance.randrange(6)
    heading, cell, replaced = chance.choice(WORDS), chance.choice(WORDS), chance.randrange(2)
    table = [line.split(separator) for line in text.split("\n")]
    for number, cells in enumerate(table):
        if number or not replaced:
            cells[at : at + replaced] = [cell[:40] if number else heading]
    return "\n".join(map(separator.join, table))


def _splice(chance, text):
    at = chance.randrange(len(text) + 1)
    return text[:at] + chance.choice(WORDS) + text[at + chance.choice((0, 0, 1, 5, 10**6)) :]
