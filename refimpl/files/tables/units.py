"""Units, as keys, headings and cells name them: `power_kw`, "Load [MW]", "12.5 p/kWh"."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from typing import TypeAlias

from refimpl.exact.number import ONE
from refimpl.files.tables.section import Section

Units: TypeAlias = Mapping[str, Fraction]
"""The endings that a key may have, and what one of each is in MW, MWh, per MW or per MWh."""

POWER: Units = {"mw": ONE, "kw": Fraction(1, 1000), "w": Fraction(1, 10**6), "gw": Fraction(1000)}
ENERGY: Units = {f"{unit}h": factor for unit, factor in POWER.items()}
PRICE: Units = {"per_mwh": ONE, "per_kwh": Fraction(1000)}
PRICE_PER_POWER: Units = {"per_mw": ONE, "per_kw": Fraction(1000)}
PLAIN: Units = {}
FAMILIES = {"POWER": POWER, "ENERGY": ENERGY, "PRICE": PRICE, "PRICE_PER_POWER": PRICE_PER_POWER}
"""The units of each `Dimension`, and of each measure of a field, by its name."""


class Dimension(Enum):
    """What a unit measures, in the words of a message."""

    POWER = "a power"
    ENERGY = "an energy"
    PRICE = "a price per energy"
    PRICE_PER_POWER = "a price per power"
    MONEY = "money"
    OTHER = "something else"


@dataclass(frozen=True)
class Unit:
    """A unit. `size` is its power or energy in MW or MWh.

    `coin` is 1/100 for pence or cents, 1 for a whole currency, and None if it names no money.
    """

    symbol: str
    dimension: Dimension
    size: Fraction = ONE
    coin: Fraction | None = None

    @property
    def factor(self) -> Fraction:
        """What one of this unit is in MW, in MWh, or in whole currency per MW or MWh."""
        prices = (Dimension.PRICE, Dimension.PRICE_PER_POWER)
        return (self.coin or ONE) * (1 / self.size if self.dimension in prices else self.size)


_PREFIXES = {"": Fraction(1, 10**6), "k": Fraction(1, 1000), "m": ONE, "g": Fraction(1000)}
_PREFIXES["t"] = Fraction(10**6)
_WORDS = {"kilo": "k", "mega": "M", "giga": "G"}

_CENTS = (
    r"p|pence|penny|¢|(?:euro?|us|€|\$)?[ -]?(?:cents?|cts?|c)(?: ?€|eur)?|[øöo]re|rp|rappen|gr"
    r"|snt|senti|centimes?|c[eé]ntimos?|centesimi|centavos?|grosz[ye]?|pais[ae]"
)
_CODES = "eur|usd|gbp|aud|nzd|cad|chf|dkk|nok|sek|pln|czk|huf|ron|bgn|jpy|cny|inr|brl|zar|krw"
_CURRENCY = rf"[$€£¥₹₩₺円元]|{_CODES}|euros?|dollars?|pounds?|kr|zł|kč|\b(?:rs|ft|lei)"
_WATTS = re.compile(
    r"(?:(?<![A-Za-z])(?i:(?P<prefix>[kmgt]?)w)|(?<=[a-z])(?P<joined>[kKMG])W|(?<=[A-Z])(?P<k>k)W"
    r"|(?<=[Pp]er)(?P<titled>[KM])w|(?i:(?P<last>k|m(?=wh))w(?=h?$)))"
    r"(?P<hours>(?i:[-·.]?h(?:rs?)?(?![a-z]))|h|H(?![A-Z]))?(?:el?|p|[ad]c|th)?(?![a-z])"
)
_PER = re.compile(r"(?:\s*/\s*|[\s_-]*(?:(?<![A-Za-z])(?i:per|pro)|Per)[\s_-]*)$")
_PER_HOUR = re.compile(r"(?:\s*/\s*|[\s_]per[\s_])(?:h|hr|hour)(?![a-z])", re.IGNORECASE)
_PER_OTHER = re.compile(r"\s*/\s*(?:m\^?2|s|min|d|day|a|y|yr|year|[kmg]wp?)(?![a-z])", re.I)
_ENDS_IN_CENTS = re.compile(rf"(?:(?<![^\W\d_])(?i:{_CENTS})|(?<=[a-z])(?:Cents?|Pence))\.?$")
_ENDS_IN_MONEY = re.compile(rf"(?i:{_CURRENCY})\.?$")
_ENDS_IN_MASS = re.compile(r"(?<![a-z])(?:k?g|t|lbs?)?[ _]?co2[ _-]?(?:eq?)?$|\b(?:k?g|t)$", re.I)
_ENDS_IN_MULTIPLE = re.compile(rf"(?<![A-Za-z])[kM](?i:{_CURRENCY})$")
_PRICE_WORD = re.compile(r"(?i:pri[cs]|preis|prix|precio|cost|rate|tarif|fee)|^[A-Z]{3}$")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_NOT_WATTS = r"[kmg]j|(?:mm|k)?btu|therms?|[nk]?m3|toe|kcal"
_OTHER = re.compile(
    rf"(?i:[kmg]var?h?|kv|°\s?[cf]|hz|m/s|p\.?u\.?|hp|amps?|amperes?|(?:{_NOT_WATTS})(?:/hr?)?"
    rf"|(?:{_CENTS}|{_CURRENCY}) ?/ ?(?:{_NOT_WATTS}|kg|t|l|day|month|year))|%"
)
_MULTIPLE = re.compile(
    r"(?i)\s*(?:in |x ?|\u00d7 ?)?"
    r"(?:1[0, ]*0|'?000s?|0[.,]0*1|10\^-?\d|1e-?\d|thousands?|millions?|tsd|mio|[万千百])"
)
_CYRILLIC = re.compile(r"\b([\u043a\u041c\u0413])\u0412\u0442[*·.]?(\u0447)?")


def unit_of(text: str) -> Unit | None:
    """The unit that a heading names. One in brackets comes first, and otherwise the last one."""
    text = _tidy(text)
    for part in reversed(_BRACKETS.findall(text)):
        if unit := _electrical(part) or _whole_word(part.strip()):
            return Unit(part, Dimension.OTHER) if _MULTIPLE.match(part) else unit
    last_word = re.split(r"[\s_]", text)[-1]
    if unit := _electrical(text):
        return unit
    # Outside brackets a lone "p" or "c" is more often an initial than a coin.
    coin = last_word == "ct" and _PRICE_WORD.search(text)
    initial = len(last_word) <= 2 and last_word.isalpha() and not coin
    return None if initial else _whole_word(last_word)


def unknown_unit(heading: str) -> str | None:
    """What stands in a heading's last brackets like a unit, if `unit_of` finds none."""
    parts = _BRACKETS.findall(heading)
    like_one = parts and re.fullmatch(r"\S{1,3}|\S*[/%]\S*|\S*[kKMG]W\S*", parts[-1])
    return parts[-1] if like_one and not unit_of(heading) else None


def bare_unit(text: str) -> Unit | None:
    """The unit in a text that holds nothing else, such as a cell of a row of units."""
    text = _tidy(text).strip("()[] ").removeprefix("in ")
    watts = rf"(?:(?:{_CENTS}|{_CURRENCY})?\.?\s*(?:/|per)\s*)?[kmgt]?w(?:hr?)?(?:/h)?"
    return _electrical(text) if re.fullmatch(watts, text, re.IGNORECASE) else _whole_word(text)


def split_unit(text: str) -> tuple[str, Unit | None]:
    """The digits of a cell such as "12 kW" or "-£0.15/kWh", and its unit if it has one."""
    if len(text) > 100 or (text[:1].isdigit() and text[-1:].isdigit()):
        return text, None
    found = re.fullmatch(r"([+\-\u2212]?)([^\d.,+\-\u2212]*)(.*?[\d.,])([^\d.,]\D*)?", text.strip())
    unit = found and bare_unit(found[2].strip() + (found[4] or "").strip())
    return (found[1] + found[3], unit) if found and unit else (text, None)


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text[:500]).strip()
    text = _CYRILLIC.sub(
        lambda m: "kMG"["\u043a\u041c\u0413".index(m[1])] + "W" + "h" * bool(m[2]), text
    )
    return re.sub(
        r"(?i)(kilo|mega|giga)watts?([ -]?hours?)?|\bwatts?([ -]?hours?)?\b",
        lambda m: _WORDS.get((m[1] or "").lower(), "") + ("Wh" if m[2] or m[3] else "W"),
        text,
    )


def _whole_word(word: str) -> Unit | None:
    if re.fullmatch(_CURRENCY, word, re.IGNORECASE):
        return Unit(word, Dimension.MONEY, coin=ONE)
    if word not in ("C", "P", "GR") and re.fullmatch(_CENTS, word, re.IGNORECASE):
        return Unit(word, Dimension.MONEY, coin=Fraction(1, 100))
    return Unit(word, Dimension.OTHER) if _OTHER.fullmatch(word) else None


def _electrical(text: str) -> Unit | None:
    """The last unit in a text that is built on the watt."""
    for found in reversed(list(_WATTS.finditer(text))):
        spellings = found.group("prefix", "joined", "k", "titled", "last")
        prefix = "".join(filter(None, spellings)).lower()
        before, after = text[: found.start()], text[found.end() :]
        # A lone W inside a heading is more often a word or an initial than a unit.
        if not prefix and after.strip(" )]") and not after.startswith("/"):
            continue
        if not prefix and found[0].lower() in ("we", "wel", "wac", "wdc", "wth"):
            continue
        if prefix == "t" and not found[0].startswith("TWh"):
            continue
        size, hours = _PREFIXES[prefix], bool(found["hours"])
        symbol = (prefix if prefix == "k" else prefix.upper()) + ("Wh" if hours else "W")
        if _PER.search(before) and _WATTS.search(before[-6:]):
            return Unit(text.strip(), Dimension.OTHER)
        if price := _price(before, symbol, size, hours):
            return price
        if other := _PER_OTHER.match(after):
            return Unit(symbol + other[0], Dimension.OTHER)
        energy = hours and not _PER_HOUR.match(after)
        if hours and not energy:
            symbol += "/h"
        return Unit(symbol, Dimension.ENERGY if energy else Dimension.POWER, size)
    return None


def _price(before: str, symbol: str, size: Fraction, hours: bool) -> Unit | None:
    """The price that ends in `symbol`, if "/", "per" or a currency stands before it."""
    per = _PER.search(before)
    before = before[: per.start()] if per else before.rstrip(" _-")
    cents, money = _ENDS_IN_CENTS.search(before), _ENDS_IN_MONEY.search(before)
    if per and (other := _ENDS_IN_MASS.search(before) or _ENDS_IN_MULTIPLE.search(before)):
        return Unit(f"{other[0]}/{symbol}", Dimension.OTHER)
    # Without "per", "p_mw" is a power, but "price_eur_mwh" and "ct_kwh" are prices.
    if not per and not (
        hours and (money or (cents and (len(cents[0]) > 1 or _PRICE_WORD.search(before))))
    ):
        return None
    coin = cents or money
    # Engineers write "Load / kW" and "P/kW" for a quantity and its unit.
    quantity = (before == "P" and not hours) or (before and not coin)
    if per and "/" in per[0] and quantity and not _PRICE_WORD.search(before):
        return None
    return Unit(
        f"{coin[0].strip(' -')}/{symbol}" if coin else f"per {symbol}",
        Dimension.PRICE if hours else Dimension.PRICE_PER_POWER,
        size,
        Fraction(1, 100) if cents else ONE if money else None,
    )


def dimension_of(units: Units) -> Dimension | None:
    """What a family of units measures, or None for plain numbers."""
    return next((Dimension[name] for name, family in FAMILIES.items() if family == units), None)


def spellings(key: str, units: Units) -> dict[str, Fraction]:
    """Every way to write a key, with the factor that it implies."""
    return {key: ONE} | {f"{key}_{unit}": factor for unit, factor in units.items()}


def find(section: Section, key: str, units: Units) -> tuple[str, Fraction] | None:
    """The spelling of a key that a section uses, and its factor."""
    found = [pair for pair in spellings(key, units).items() if pair[0] in section]
    if len(found) > 1:
        raise section.error(f"has both {found[0][0]!r} and {found[1][0]!r}; keep one")
    return found[0] if found else None


def quantity(section: Section, key: str, units: Units, default: Fraction | None = None) -> Fraction:
    """A number in MW or MWh, in whichever unit it is written."""
    written, factor = find(section, key, units) or (key, ONE)
    return section.number(written, default) * factor
