"""Reading a case from TOML, JSON or a Python mapping."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from refimpl.definitions.case import Case, Market
from refimpl.exact.text import quoted
from refimpl.files.cases.binary_floats import float_advice
from refimpl.files.cases.curve import read_curve_market
from refimpl.files.cases.records import built, keys_of, read_device, read_fields
from refimpl.files.cases.validate import fitted, validate_case
from refimpl.files.networks.network import read_network
from refimpl.files.tables.context import Context
from refimpl.files.tables.document import read_noted
from refimpl.files.tables.limits import FORMAT
from refimpl.files.tables.request import STEP_KEYS
from refimpl.files.tables.section import Section
from refimpl.files.tables.units import PRICE, find
from refimpl.kinds.storage import RealStorage, simplest_store
from refimpl.kinds.tariff import TARIFF
from refimpl.support.errors import InputError

if TYPE_CHECKING:
    from refimpl.der.game import Game

_KEYS = ("format", "start", "timezone", "periods", *STEP_KEYS, "market", "devices", "fleets")
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet", ".npy")
_MARKETS = ("price-curve", "tariff", "dc", "linear-ac", "der-game")


def load_case(source: str | os.PathLike[str] | Mapping[str, object]) -> Case | Game:
    """The case in a TOML, JSON or MATPOWER file, a mapping, or a PyPSA folder or netCDF file."""
    if isinstance(source, Mapping):
        return _from_mapping(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a case is a file's name or a mapping, not {quoted(source)}")
    path = Path(source)
    if os.path.isdir(path) or path.suffix.lower() in (".nc", ".nc4"):
        return _from_pypsa(path)
    if path.suffix.lower() in (".m", ".mat"):
        return _read(Section({"market": {"kind": "dc", "matpower": path}}, str(path)), Path(), ())
    if path.suffix.lower() in _TABLE_SUFFIXES:
        raise InputError(f"{path}: is a table, but a case is TOML or JSON. The case comes first.")
    document, notes = read_noted(path)
    if not isinstance(document, Mapping):
        raise InputError(f"{path}: a case is a table of keys and values, not {quoted(document)}")
    case = _read(Section(document, str(path)), path.parent, (str(path),))
    return replace(case, notes=(*notes, *case.notes))


def _from_mapping(source: Mapping[str, object]) -> Case | Game:
    def read(keys: Mapping[str, object]) -> Case | Game:
        return _read(Section(keys, "case"), Path(), ())

    try:
        return read(source)
    except InputError as error:
        if advice := float_advice(source, read):
            raise InputError(f"{error}{advice}") from None
        raise


def _from_pypsa(path: Path) -> Case:
    from refimpl.files.pypsa.reader import pypsa_case

    case = pypsa_case(path)
    periods = len(case.periods)
    devices = (
        simplest_store(d, periods) if isinstance(d, RealStorage) else d for d in case.devices
    )
    case = replace(case, devices=tuple(devices))
    validate_case(case, str(path), network_read=True)
    return case


def _read(root: Section, folder: Path, sources: tuple[str, ...]) -> Case | Game:
    if root.whole("format", FORMAT, least=1) > FORMAT:
        cause = f"is newer than format {FORMAT}, which this flexcert reads; upgrade flexcert"
        raise root.error(f"{quoted(root.get('format'))} {cause}", "format")
    if "market" not in root:
        root.allow(_KEYS)
    market = root.section("market")
    kind = market.choice("kind", _MARKETS, "price-curve")
    if "kind" not in market and find(market, "price", PRICE):
        raise market.error('has a price, but no kind. For a tariff, set kind = "tariff".')
    if kind == "der-game":
        from refimpl.files.cases.game import read_game

        return replace(read_game(root), sources=sources)
    root.allow(_KEYS)
    context = Context(root, folder)
    case = Case(context.horizon, _read_market(market, kind, context), ())
    case = _with_listed(root, context, case)
    listed = len(case.devices)
    case = _with_fleets(root, context, case)
    sources = tuple(dict.fromkeys((*sources, *context.sources)))
    unit = context.price_unit or "MWh"
    case = replace(case, notes=tuple(context.notes), sources=sources, price_unit=unit)
    validate_case(case, root.place, network_read=True, listed=listed)
    return fitted(case, root.place)


def _read_market(section: Section, kind: str, context: Context) -> Market:
    if kind == "price-curve":
        return read_curve_market(section, context)
    if kind == "tariff":
        section.allow(("kind", *keys_of(TARIFF)))
        tariff: Market = built(section, TARIFF, read_fields(section, TARIFF, context), context)
        return tariff
    if "matpower" not in section:
        return read_network(section, context)
    from refimpl.files.matpower.reader import read_matpower

    return read_network(section, context, read_matpower(section, context))


def _is_frame(root: Section) -> bool:
    return hasattr(root.values.get("devices"), "columns")


def _with_listed(root: Section, context: Context, case: Case) -> Case:
    buses, parts = list(case.inflexible), [] if _is_frame(root) else root.sections("devices")
    devices = tuple(read_device(part, context, buses) for part in parts)
    chargers = {part.text("id"): part.text("charger") for part in parts if "charger" in part}
    return replace(case, devices=devices, chargers=chargers)


def _with_fleets(root: Section, context: Context, case: Case) -> Case:
    fleets = root.sections("fleets")
    if _is_frame(root):
        fleets.insert(0, Section({"table": root.get("devices")}, f"{root.place}, devices"))
    if not fleets:
        return case
    from refimpl.files.cases.fleets import read_fleets

    return read_fleets(fleets, context, case)
