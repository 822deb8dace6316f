"""Broken definitions of the aggregator's game."""

from dataclasses import replace
from fractions import Fraction

from refimpl.der.game import DOWN
from refimpl.der.interval import enclosure
from tests.proofs.breaking import Fault


def _paid_to_consume(real):
    def payoff(game, player, level, mean, digits=20):
        return 2 * player.utility.at(level, 0, digits) - real(game, player, level, mean, digits)

    return payoff


def _prices_exchanged(real):
    def price(game, level, initial, side=DOWN):
        chosen = real(game, level, initial, side)
        return game.provide_price if chosen is game.consume_price else game.consume_price

    return price


def _price_taking(real):
    def marginal_payoff(game, player, level, mean, side, digits=20):
        price = game.price(level, player.initial, side)
        return player.utility.at(level, 1, digits) - price.at(mean, 0, digits)

    return marginal_payoff


def _halved(real):
    return lambda *arguments: real(*arguments) * Fraction(1, 2)


def _one_price(real):
    return lambda game, start=None: real(game.with_one_price(), start)


def _too_little_gain(real):
    def gain_condition(game):
        condition = real(game)
        return condition and replace(condition, threshold=condition.threshold / 1000)

    return gain_condition


FAULTS = [
    *(
        Fault(name, f"refimpl.der.definitions:{target}", broken, ("GBD.section-II-D",))
        for name, target, broken in [
            ("all levels are an equilibrium", "is_nash", lambda real: lambda game, levels: True),
            ("a best response of half the level", "best_response", _halved),
            ("a regret of half the size", "regret", _halved),
            ("a payoff of half the size", "payoff", _halved),
        ]
    ),
    Fault(
        "the payment has the wrong sign",
        "refimpl.der.game:payoff",
        _paid_to_consume,
        ("GBD.lemma-A.1", "GBD.lemma-A.2", "GBD.proposition-4.2.chords"),
    ),
    Fault(
        "the two prices are exchanged",
        "refimpl.der.game:Game.price",
        _prices_exchanged,
        ("GBD.proposition-4.2", "GBD.proposition-4.2.chords"),
    ),
    Fault(
        "players do not anticipate prices",
        "refimpl.der.game:marginal_payoff",
        _price_taking,
        ("GBD.proposition-4.2", "GBD.theorem-4.3", "GBD.table-I.corrected", "GBD.theorem-5.2.rate"),
    ),
    Fault(
        "the spread is P_p less P_c",
        "refimpl.der.assumption:_difference",
        lambda real: lambda first, second: real(second, first),
        ("GBD.assumption-4.1.corrected",),
    ),
    Fault(
        "no level counts as pinned",
        "refimpl.der.solve:_is_pinned",
        lambda real: lambda game, player, level, mean, side: level == enclosure(0),
        ("GBD.section-VI.corrected",),
    ),
    Fault(
        "the field is not projected",
        "refimpl.der.dynamics:on_tangent_cone",
        lambda real: lambda velocity, level: velocity,
        ("GBD.lemma-5.1",),
    ),
    Fault(
        "everything stops at a bound",
        "refimpl.der.dynamics:on_tangent_cone",
        lambda real: lambda velocity, level: enclosure(0) if level in (0, 1) else velocity,
        ("GBD.lemma-5.1",),
    ),
    Fault(
        "the dynamics have P_c on both branches",
        "refimpl.der.seeking:nash_seeking",
        _one_price,
        ("GBD.theorem-5.2",),
    ),
    Fault(
        "the gain condition asks too little",
        "refimpl.der.gain:gain_condition",
        _too_little_gain,
        ("GBD.theorem-5.2.corrected",),
    ),
    Fault(
        "every edge works both ways",
        "refimpl.der.graph:Graph.adjacency",
        lambda real: lambda graph, players: real(replace(graph, directed=False), players),
        ("GBD.remark-5.3",),
    ),
]
