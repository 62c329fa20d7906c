"""The whole market's load, solar and wind, from the files that the user has of them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from gridhedge.client.inputs.init import columns
from gridhedge.client.inputs.init.downloads import Download
from gridhedge.client.inputs.init.history import Column, read_power
from gridhedge.client.inputs.init.interview import Interview, Question, UnansweredError
from gridhedge_contracts.base import suggest
from gridhedge_shared.errors import InputError

Fleets = dict[str, list[Column]]
"""By `load`, `solar` or `wind`, the columns that add up to it."""


def read_fleets(
    files: Sequence[Download], named: Mapping[str, Sequence[str]], interview: Interview
) -> Fleets:
    """`named` has the columns that the user chose. The others are told by their headings."""
    for key in (key for key, names in named.items() if names and not files):
        raise InputError(f"--market-{key} names a column of the file --market. Give that too.")
    found: Fleets = {}
    with suppress(UnansweredError):
        holders = {name: one for one in files for name in one.outline(interview)[1]}
        for key in columns.FLEETS:
            if names := named.get(key) or _chosen(key, list(holders), interview):
                found[key] = list(_read(key, names, holders, interview))
    interview.check_answered()
    for file in (x.file for x in files):
        if all(one.download.file != file for own in found.values() for one in own):
            raise InputError(
                f"{file}: no column is named as load, solar or wind, or another file has the same "
                "one. Choose with --market-load, --market-solar or --market-wind NAME."
            )
    return found


def _chosen(key: str, headings: Sequence[str], interview: Interview) -> list[str]:
    """Onshore and offshore wind are added up. Of any other several, one may be their total."""
    names = columns.fleets_among(headings, key)
    sides = [[columns.says(x, side) for x in names] for side in ("on ?shore", "off ?shore")]
    if len(names) < 2 or sorted(sides) == [[False, True], [True, False]]:
        return names
    text = f"Which column holds the whole market's {key}? Repeat the flag to add several up."
    return [interview.ask(Question(text, f"--market-{key} NAME", names))]


def _read(
    key: str, names: Sequence[str], holders: Mapping[str, Download], interview: Interview
) -> Iterator[Column]:
    for name in names:
        if name not in holders:
            raise InputError(f"--market-{key}: no column '{name}'. {suggest(name, holders)}")
        download = replace(holders[name], keys=holders[name].keys | {"column": name})
        yield read_power(download, interview)
        # Its other columns would raise the same questions.
        holders[name].keys |= {
            k: x for k, x in download.keys.items() if k not in ("column", "gaps")
        }
