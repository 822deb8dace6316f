"""Where the definitions, equations and algorithms of CDC17 are in the code."""

from proofs.claim import Row

ROWS = [
    Row(
        "CDC17 (1), Assumption 1",
        "A load's feasible profiles",
        ("refimpl.definitions.devices.load:Load.violations",),
        ("CDC17.equation-1", "tests/definitions/test_devices.py::test_the_feasible_set_of_a_load"),
    ),
    Row(
        "CDC17 (2), (4)",
        "A device's bill",
        ("refimpl.definitions.cost:device_cost",),
        ("CDC17.equation-12",),
    ),
    Row(
        "CDC17 (3), (6), Assumption 2",
        "Aggregate demand, and its price",
        (
            "refimpl.definitions.case:aggregate",
            "refimpl.definitions.markets.curve:CurveMarket.price",
        ),
        ("tests/definitions/test_case.py", "tests/definitions/test_curve.py"),
    ),
    Row(
        "CDC17 Definition 1, (5), Remark 1",
        "Wardrop equilibrium",
        (
            "refimpl.definitions.response:best_response",
            "refimpl.definitions.equilibrium:is_wardrop",
        ),
        ("CDC17.proposition-1", "tests/verdict/test_certify.py"),
    ),
    Row(
        "CDC17 (7)-(8), (13)",
        "The gamma test",
        (
            "refimpl.definitions.gamma:swap_gain",
            "refimpl.definitions.gamma:paying_pair",
            "refimpl.definitions.swaps.maps:paying_pairs",
        ),
        ("CDC17.proposition-1", "CDC17.equation-7", "TSG17.theorem-1"),
    ),
    Row(
        "CDC17 (9)-(11)",
        "A deviation as a sum of swaps",
        ("proofs.claims.shared.decomposition:decomposition",),
        ("CDC17.equations-9-11", "CDC17.equation-12"),
        steps="(12)",
    ),
    Row(
        "CDC17 (15)-(16)",
        "The best pairs, and the size of a swap",
        ("refimpl.definitions.swaps.maps:best_pairs", "refimpl.definitions.swaps.maps:swap_size"),
        ("CDC17.appendix-2.closed-graph",),
    ),
    Row(
        "CDC17 (17)-(18)",
        "One device's map F_j",
        ("refimpl.definitions.swaps.maps:successors", "refimpl.definitions.swaps.bounds:swapped"),
        ("CDC17.proposition-2",),
    ),
    Row(
        "CDC17 Definition 2, (14), (19)-(20)",
        "The map F and its solutions",
        (
            "refimpl.definitions.swaps.maps:round_successors",
            "refimpl.definitions.swaps.maps:is_trajectory",
        ),
        ("CDC17.theorem-1", "CDC17.remark-2"),
    ),
    Row(
        "CDC17 (21)",
        "The Lyapunov function and its fall",
        ("refimpl.definitions.clearing.state:social_cost",),
        ("CDC17.proposition-2", "CDC17.equation-30"),
        steps="(22), (26)-(30)",
    ),
    Row(
        "CDC17 Appendix II",
        "The limit set, and the closed graph",
        ("proofs.claims.shared.rays:symbolic_successors",),
        ("CDC17.theorem-1", "CDC17.appendix-2.closed-graph"),
        steps="(23), (31)-(38)",
    ),
    Row(
        "CDC17 (25)",
        "The simulated vehicles",
        ("refimpl.studies.population:Drivers",),
        ("tests/studies/test_population.py",),
    ),
    Row(
        "CDC17 (39), (41)-(43), (53)",
        "The reordering and its partial sums",
        ("refimpl.definitions.majorization:reordering", "refimpl.definitions.majorization:excess"),
        ("CDC17.appendix-3.reordering", "CDC17.appendix-3.partial-sums"),
        steps="(40), (44)-(52)",
    ),
    Row(
        "CDC17 (55), (58)-(60)",
        "The chain of transfers",
        (
            "refimpl.definitions.majorization:next_transfer",
            "refimpl.definitions.majorization:replay",
        ),
        ("CDC17.appendix-3.transfers", "CDC17.theorem-2"),
        steps="(24), (54), (56)-(57)",
    ),
]
