"""Where the definitions, equations and algorithms of TSG17 are in the code."""

from proofs.claim import Row

ROWS = [
    Row(
        "TSG17 (1), Assumption 1",
        "A load's feasible profiles",
        (
            "refimpl.definitions.devices.load:Load.violations",
            "refimpl.definitions.devices.load:Load.has_feasible_profile",
        ),
        ("CDC17.equation-1", "tests/definitions/test_devices.py::test_the_feasible_set_of_a_load"),
    ),
    Row(
        "TSG17 (2), (4)",
        "A device's bill",
        ("refimpl.definitions.cost:device_cost",),
        ("CDC17.equation-12",),
    ),
    Row(
        "TSG17 (3), (6), (10)",
        "Aggregate demand",
        ("refimpl.definitions.case:aggregate",),
        ("tests/definitions/test_case.py",),
    ),
    Row(
        "TSG17 Assumption 2",
        "A device takes the price as given",
        (
            "refimpl.definitions.response:best_response",
            "refimpl.definitions.market_power:anticipating_response",
        ),
        ("tests/verdict/test_response.py",),
    ),
    Row(
        "TSG17 Assumption 3, Remark 1",
        "A strictly increasing price curve, net of renewables",
        (
            "refimpl.definitions.markets.curve:CurveMarket.price",
            "refimpl.definitions.markets.curve:PolynomialCurve.increasing",
        ),
        ("tests/definitions/test_curve.py", "tests/definitions/test_edges.py"),
    ),
    Row(
        "TSG17 Definition 1, (5)",
        "Nash equilibrium at given prices",
        ("refimpl.definitions.equilibrium:is_wardrop",),
        ("CDC17.proposition-1", "tests/verdict/test_certify.py"),
    ),
    Row(
        "TSG17 Algorithm 1, Remark 2",
        "Swaps between any pair that pays",
        (
            "refimpl.definitions.swaps.maps:paying_pairs",
            "refimpl.definitions.swaps.maps:swap_size",
        ),
        ("TSG17.theorem-1", "TSG17.theorem-2.corrected"),
    ),
    Row(
        "TSG17 Lemma 1",
        "A flattening swap lowers a convex sum",
        ("refimpl.definitions.swaps.line_search:levelling",),
        ("TSG17.lemma-1", "TSG17.lemma-1.size"),
        steps="(7)-(8)",
    ),
    Row(
        "TSG17 Definition 2, (9)",
        "Epsilon-Nash equilibrium",
        ("refimpl.definitions.equilibrium:is_epsilon_nash",),
        ("TSG17.theorem-3.corrected",),
    ),
    Row(
        "TSG17 Algorithm 2",
        "Full swaps that pass the size test",
        (
            "refimpl.definitions.swaps.maps:full_swap_size",
            "refimpl.definitions.swaps.maps:keeps_price_order",
        ),
        ("TSG17.theorem-3.corrected", "TSG17.remark-3"),
        steps="(29)-(33)",
    ),
    Row(
        "TSG17 (11)-(12)",
        "The epsilon of the one-shot scheme",
        ("refimpl.definitions.one_shot:device_epsilon",),
        ("TSG17.theorem-3.corrected",),
    ),
    Row(
        "TSG17 (13), Assumption 4, Remark 4",
        "ON/OFF profiles",
        ("refimpl.definitions.devices.load:Load.on_off_violations",),
        ("TSG17.lemma-2",),
        steps="(14)",
    ),
    Row(
        "TSG17 (15)-(17), Remark 5",
        "Personal prices",
        (
            "refimpl.definitions.one_shot:personal_prices",
            "refimpl.definitions.one_shot:markup_threshold",
        ),
        ("TSG17.equations-15-16", "TSG17.equation-17.corrected"),
    ),
    Row(
        "TSG17 (18)",
        "The bills of like devices",
        ("refimpl.definitions.cost:device_cost",),
        ("TSG17.proposition-1", "TSG17.proposition-2"),
        steps="(19)-(21)",
    ),
    Row(
        "TSG17 (22)-(24)",
        "A deviation as a sum of swaps",
        ("proofs.claims.shared.decomposition:decomposition",),
        ("CDC17.equations-9-11", "CDC17.equation-12"),
        steps="(25)-(28)",
    ),
]
