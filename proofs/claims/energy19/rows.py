"""Where the definitions, equations and algorithms of ENERGY19 are in the code."""

from proofs.claim import Row

ROWS = [
    Row(
        "ENERGY19 (1), (2a)-(2e)",
        "The DC optimal power flow with reserve",
        (
            "refimpl.definitions.markets.opf:opf",
            "refimpl.definitions.markets.opf:balance",
            "refimpl.definitions.markets.opf:dc_flows",
            "refimpl.definitions.markets.opf:generation",
            "refimpl.definitions.markets.opf:reserve_requirement",
        ),
        ("tests/verdict/test_clearing.py", "ENERGY19.equation-2d.corrected"),
    ),
    Row(
        "ENERGY19 (3), (14), Assumption 1",
        "Energy and reserve prices",
        ("refimpl.definitions.clearing.period:Clearing.prices",),
        ("tests/verdict/test_face.py", "ENERGY19.assumption-1"),
    ),
    Row(
        "ENERGY19 (4)-(8)",
        "The feasible profiles of vehicles and batteries",
        (
            "refimpl.definitions.devices.load:Load.violations",
            "refimpl.definitions.devices.storage:Storage.levels",
            "refimpl.definitions.devices.storage:Storage.violations",
            "refimpl.definitions.equilibrium:is_feasible",
        ),
        ("tests/definitions/test_devices.py",),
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
        ("tests/definitions/test_case.py",),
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
        ("ENERGY19.equation-17.corrected", "ENERGY19.section-4.3"),
    ),
    Row(
        "ENERGY19 (18), (20)",
        "The derivative of a device's cost along a swap",
        ("refimpl.definitions.swaps.position:Direction.slope",),
        ("ENERGY19.lemma-1", "ENERGY19.equation-A5"),
        steps="(29), (A.1)-(A.5)",
    ),
    Row(
        "ENERGY19 Definition 1, (21)",
        "Aggregative equilibrium",
        (
            "refimpl.definitions.response:best_response",
            "refimpl.definitions.equilibrium:is_wardrop",
        ),
        ("ENERGY19.theorem-1.corrected",),
    ),
    Row(
        "ENERGY19 (22)",
        "The global cost, and its minimum",
        ("refimpl.definitions.clearing.state:social_cost",),
        ("ENERGY19.theorem-2",),
        steps="(30), (C.1)-(C.3)",
    ),
    Row(
        "ENERGY19 (23)-(28)",
        "A swap and its bounds",
        (
            "refimpl.definitions.swaps.bounds:swapped",
            "refimpl.definitions.swaps.maps:swap_size",
            "refimpl.definitions.swaps.bounds:headroom",
            "refimpl.definitions.swaps.bounds:footroom",
            "refimpl.definitions.swaps.bounds:energy_bound",
        ),
        ("ENERGY19.equations-26-28", "ENERGY19.lemma-1"),
    ),
    Row(
        "ENERGY19 Algorithm 1",
        "The largest swap that pays",
        ("refimpl.definitions.swaps.maps:arg_max",),
        ("ENERGY19.theorem-1.corrected", "ENERGY19.equations-B3-B5"),
        steps="(B.1)-(B.9)",
    ),
]
