"""Where the definitions, equations and algorithms of TCNS19 and ENERGY19 are in the code."""

from proofs.claim import Row

ROWS = [
    Row(
        "TCNS19 (1)-(2)",
        "The linearised AC optimal power flow",
        (
            "refimpl.definitions.markets.opf:opf",
            "refimpl.definitions.markets.opf:ac_flows",
            "refimpl.definitions.markets.opf:apparent_power",
        ),
        ("tests/model/test_opf.py", "TCNS19.equation-2c.corrected"),
    ),
    Row(
        "TCNS19 (3)-(4), (11), (26)-(28)",
        "Lower and upper prices",
        (
            "refimpl.definitions.markets.clearing:Clearing.prices",
            "refimpl.definitions.prices:PriceSet",
        ),
        ("TCNS19.equations-3-4", "TCNS19.proposition-2"),
    ),
    Row(
        "TCNS19 Definition 1, (5), (16)",
        "The size of a swap",
        ("refimpl.schemes.line_search:least_minimiser", "refimpl.schemes.maps:bounds"),
        ("TCNS19.equation-5.corrected",),
    ),
    Row(
        "TCNS19 (6)-(7), Assumption 1",
        "A load's feasible profiles",
        ("refimpl.definitions.devices.load:Load.violations",),
        ("tests/model/test_devices.py::test_the_feasible_set_of_a_load",),
    ),
    Row(
        "TCNS19 (8)-(9)",
        "Demand at each bus, and a device's bill",
        ("refimpl.definitions.case:aggregate", "refimpl.definitions.cost:device_cost"),
        ("tests/model/test_case.py", "CDC17.equation-12"),
    ),
    Row(
        "TCNS19 Definition 2, (10)",
        "Variational Wardrop equilibrium",
        ("refimpl.definitions.cost:cost_change", "refimpl.verdict.judgement:Judge.result"),
        ("TCNS19.proposition-3",),
    ),
    Row(
        "TCNS19 (12)-(13), (29)-(33)",
        "The gamma test at double prices",
        ("refimpl.definitions.gamma:gamma", "refimpl.definitions.gamma:paying_pair"),
        ("TCNS19.proposition-3", "CDC17.equations-9-11"),
    ),
    Row(
        "TCNS19 (15), (17)-(18)",
        "The best pairs, and one device's map F_j",
        ("refimpl.schemes.maps:greatest_gamma_pairs", "refimpl.schemes.maps:device_successors"),
        ("TCNS19.appendix-E.corrected",),
    ),
    Row(
        "TCNS19 Definition 3, Algorithm 1, (14), (19)-(20)",
        "The map F and its solutions",
        ("refimpl.schemes.maps:successors", "refimpl.api.schemes:steps"),
        ("TCNS19.theorem-1.corrected",),
    ),
    Row(
        "TCNS19 (21), (34)-(42)",
        "The fall of the generation cost",
        ("refimpl.definitions.markets.state:social_cost",),
        ("TCNS19.proposition-4", "TCNS19.equation-42"),
    ),
    Row(
        "TCNS19 (22), (43)-(51)",
        "The limit set, and the closed graph",
        ("proofs.rays:symbolic_successors", "proofs.endless:spirals"),
        ("TCNS19.theorem-1", "TCNS19.appendix-E.closed-graph"),
    ),
    Row(
        "TCNS19 (23), (52)-(54)",
        "Optimality, and the social gap",
        ("refimpl.verdict.gap:cost_floor",),
        ("TCNS19.theorem-2", "tests/equilibrium/test_certify.py"),
    ),
    Row(
        "TCNS19 (24)-(25)",
        "The simulated vehicles and forecast errors",
        ("refimpl.studies.tcns19_case:build", "refimpl.studies.forecast:estimated"),
        ("tests/studies/test_network_cases.py", "tests/studies/test_draws.py"),
    ),
    Row(
        "ENERGY19 (1)-(2)",
        "The DC optimal power flow with reserve",
        (
            "refimpl.definitions.markets.opf:dc_flows",
            "refimpl.definitions.markets.opf:generation",
            "refimpl.definitions.markets.opf:reserve_requirement",
        ),
        ("tests/equilibrium/test_clearing.py", "ENERGY19.equation-2d.corrected"),
    ),
    Row(
        "ENERGY19 (3), (14), Assumption 1",
        "Energy and reserve prices",
        (
            "refimpl.definitions.markets.clearing:Clearing.prices",
            "refimpl.definitions.prices:PriceSet.charge",
        ),
        ("tests/equilibrium/test_face.py", "ENERGY19.assumption-1"),
    ),
    Row(
        "ENERGY19 (4)-(8)",
        "The feasible profiles of vehicles and batteries",
        (
            "refimpl.definitions.devices.load:Load.violations",
            "refimpl.definitions.devices.storage:Storage.violations",
        ),
        ("tests/model/test_devices.py",),
    ),
    Row(
        "ENERGY19 (9)-(11)",
        "A device's reserve",
        (
            "refimpl.definitions.devices.load:Load.reserve",
            "refimpl.definitions.devices.storage:Storage.reserve",
        ),
        ("ENERGY19.equations-9-11",),
    ),
    Row(
        "ENERGY19 (12)-(13)",
        "Aggregate demand and reserve",
        ("refimpl.definitions.case:aggregate",),
        ("tests/model/test_case.py",),
    ),
    Row(
        "ENERGY19 (15), (19)",
        "A device's cost",
        ("refimpl.definitions.cost:device_cost",),
        ("ENERGY19.equation-15.corrected",),
    ),
    Row(
        "ENERGY19 (16)-(17)",
        "Missed energy and discomfort",
        (
            "refimpl.definitions.devices.load:Load.missed_energy",
            "refimpl.definitions.devices.load:Load.private_cost",
        ),
        ("ENERGY19.equation-17.corrected",),
    ),
    Row(
        "ENERGY19 (18), (20), (29), (A.1)-(A.5)",
        "The derivative of a device's cost along a swap",
        (
            "refimpl.schemes.direction:Position.direction",
            "refimpl.schemes.direction:Direction.slope",
        ),
        ("ENERGY19.lemma-1", "ENERGY19.equation-A5"),
    ),
    Row(
        "ENERGY19 Definition 1, (21)",
        "Aggregative equilibrium",
        ("refimpl.definitions.response:best_response", "refimpl.verdict.judgement:Judge.result"),
        ("ENERGY19.theorem-1.corrected", "tests/equilibrium/test_response.py"),
    ),
    Row(
        "ENERGY19 (22), (30), (C.1)-(C.3)",
        "The global cost, and its minimum",
        ("refimpl.definitions.markets.state:social_cost",),
        ("ENERGY19.theorem-2",),
    ),
    Row(
        "ENERGY19 (23)-(28)",
        "A swap and its bounds",
        ("refimpl.schemes.swap:swapped", "refimpl.schemes.maps:bounds"),
        ("ENERGY19.equations-26-28", "ENERGY19.lemma-1"),
    ),
    Row(
        "ENERGY19 Algorithm 1, (B.1)-(B.9)",
        "The largest swap that pays",
        ("refimpl.schemes.choice:Choice.allowed", "refimpl.api.schemes:steps"),
        ("ENERGY19.theorem-1.corrected", "ENERGY19.equations-B3-B5"),
    ),
]
