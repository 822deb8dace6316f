"""The aggregator's game as a case file, and back."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, TypeVar

from refimpl.der.functions import Affine, Function, LogLinear
from refimpl.der.game import Game, Player
from refimpl.der.graph import SHAPES, Edge, Graph
from refimpl.exact.number import ONE, ZERO
from refimpl.exact.text import exact, quoted
from refimpl.files.results.result_json import Json
from refimpl.files.tables.limits import FORMAT
from refimpl.files.tables.section import Section
from refimpl.support.errors import InputError

Built = TypeVar("Built")

_LIGHTEST, _HEAVIEST = ONE / 10**50, ONE * 10**50


def read_game(root: Section) -> Game:
    """The game in a case of kind "der-game"."""
    root.allow(("format", "market", "devices"))
    market = root.section("market")
    market.allow(("kind", "consume_price", "provide_price", "graph"))
    prices = _read_price(market, "consume_price"), _read_price(market, "provide_price")
    players = tuple(_read_player(section) for section in root.sections("devices"))
    numbers = {player.id: number for number, player in enumerate(players)}
    return _built(root, "devices", Game, *prices, players, _read_graph(market, numbers))


def _built(section: Section, key: str | None, make: Callable[..., Built], *parts: Any) -> Built:
    """Make a value, and give any complaint of its class a place in the file."""
    try:
        return make(*parts)
    except InputError as error:
        raise section.error(str(error), key) from None


def _read_expression(section: Section, key: str) -> Function | None:
    """A SymPy expression, which only a mapping built in Python can hold."""
    if not hasattr(section.get(key), "free_symbols"):
        return None
    from refimpl.der.symbolic import Expression

    return _built(section, key, Expression, section.get(key))


def _read_price(market: Section, key: str) -> Function:
    return _read_expression(market, key) or _built(market, key, Affine, *market.numbers(key, 2))


def _read_player(section: Section) -> Player:
    section.allow(("id", "initial", "utility", "count"))
    name = section.text("id")
    if not name.strip() or any("\ud800" <= character <= "\udfff" for character in name):
        raise section.error("must be valid text, and not blank", "id")
    utility = _read_expression(section, "utility")
    if utility is None:
        terms = section.section("utility")
        terms.allow(("log", "linear"))
        weights = terms.number("log", ZERO), terms.number("linear", ZERO)
        utility = _built(section, "utility", LogLinear, *weights)
    count = section.whole("count", 1, least=1)
    return _built(section, None, Player, name, section.number("initial"), utility, count)


def _read_graph(market: Section, numbers: Mapping[str, int]) -> Graph:
    if not isinstance(market.values.get("graph"), Mapping):
        return Graph(market.choice("graph", SHAPES, "ring"))
    graph = market.section("graph")
    graph.allow(("name", "edges", "directed", "gain"))
    if "name" in graph and "edges" in graph:
        raise graph.error("give a name or edges, not both")
    directed, gain = graph.flag("directed"), _read_weight(graph, "gain")
    if "edges" not in graph:
        return Graph(graph.choice("name", SHAPES, "ring"), directed, gain)
    edges: dict[tuple[int, ...], Edge] = {}
    for index, given in enumerate(graph.to_list(graph.get("edges"), "edges")):
        section = _edge_section(graph, f"edges[{index}]", given)
        source, target = (_read_end(section, key, numbers) for key in ("from", "to"))
        pair = (source, target) if directed else tuple(sorted((source, target)))
        if source == target or pair in edges:
            raise section.error("is given twice" if pair in edges else "joins a device to itself")
        edges[pair] = Edge(source, target, _read_weight(section, "weight"))
    return Graph(tuple(edges.values()), directed, gain)


def _edge_section(graph: Section, key: str, given: object) -> Section:
    """An edge is a table, or the list [from, to] or [from, to, weight]."""
    keys = ("from", "to", "weight")
    if not isinstance(given, Mapping):
        parts = graph.to_list(given, key)
        if len(parts) not in (2, 3):
            raise graph.error("must be [from, to] or [from, to, weight]", key)
        given = dict(zip(keys, parts, strict=False))
    section = Section(given, f"{graph.place}, {key}")
    section.allow(keys)
    return section


def _read_end(edge: Section, key: str, numbers: Mapping[str, int]) -> int:
    if (name := edge.text(key)) not in numbers:
        raise edge.error(f"there is no device {quoted(name)}", key)
    return numbers[name]


def _read_weight(section: Section, key: str) -> Fraction:
    weight = section.number(key, ONE)
    if not _LIGHTEST <= weight <= _HEAVIEST:
        raise section.error("must be above 0, from 1e-50 to 1e50", key)
    return weight


def game_json(game: Game) -> Json:
    """The document that `load_case` reads back as an equal game."""
    market: Json = {
        "kind": "der-game",
        "consume_price": _function_json(game.consume_price),
        "provide_price": _function_json(game.provide_price),
    }
    if game.graph != Graph():
        market["graph"] = _graph_json(game)
    devices = [
        {"id": p.id, "initial": exact(p.initial), "utility": _function_json(p.utility)}
        | ({"count": p.count} if p.count != 1 else {})
        for p in game.devices
    ]
    return {"format": FORMAT, "market": market, "devices": devices}


def _function_json(function: Function) -> object:
    if isinstance(function, Affine):
        return [exact(function.slope), exact(function.intercept)]
    if isinstance(function, LogLinear):
        return {"log": exact(function.log), "linear": exact(function.linear)}
    raise InputError(
        "a game with SymPy expressions cannot be written to a case or a certificate, "
        "which hold the family of GBD Section VI only"
    )


def _graph_json(game: Game) -> Json:
    graph, ids = game.graph, [player.id for player in game.devices]
    fields: Json = {"directed": graph.directed, "gain": exact(graph.gain)}
    if isinstance(graph.edges, str):
        return {"name": graph.edges, **fields}
    edges = [
        {"from": ids[edge.source], "to": ids[edge.target], "weight": exact(edge.weight)}
        for edge in graph.edges
    ]
    return {"edges": edges, **fields}
