"""Where the definitions, equations and algorithms of TCNS19 are in the code."""

from proofs.claim import Row

ROWS = [
    Row(
        "TCNS19 (1)",
        "The linearised AC optimal power flow",
        ("refimpl.definitions.markets.opf:opf",),
        ("tests/definitions/test_opf.py",),
    ),
    Row(
        "TCNS19 (2a)-(2d)",
        "Its flows and balances",
        (
            "refimpl.definitions.markets.opf:ac_flows",
            "refimpl.definitions.markets.opf:balance",
            "refimpl.definitions.markets.opf:reactive_balance",
        ),
        ("tests/definitions/test_opf.py", "TCNS19.equation-2c.corrected"),
    ),
    Row(
        "TCNS19 (2e)-(2i)",
        "Its limits",
        (
            "refimpl.definitions.markets.opf:generation",
            "refimpl.definitions.markets.opf:reactive_balance",
            "refimpl.definitions.markets.opf:voltages",
            "refimpl.definitions.markets.opf:angles",
            "refimpl.definitions.markets.opf:apparent_power",
        ),
        ("tests/definitions/test_opf.py", "TCNS19.equation-2i"),
    ),
    Row(
        "TCNS19 (3)-(4), (11)",
        "Lower and upper prices",
        (
            "refimpl.definitions.clearing.period:Clearing.prices",
            "refimpl.definitions.prices:PriceSet.lower",
            "refimpl.definitions.prices:PriceSet.upper",
        ),
        ("TCNS19.equations-3-4", "TCNS19.proposition-2"),
        steps="(26)-(28)",
    ),
    Row(
        "TCNS19 Definition 1, (5), (16)",
        "The size of a swap",
        ("refimpl.definitions.swaps.maps:swap_size",),
        ("TCNS19.equation-5.corrected",),
    ),
    Row(
        "TCNS19 Remark 1",
        "Prices that do not rise strictly. With linear or piecewise linear costs, a swap of least "
        "cost still gives (21a). The remark also covers costs that are not convex, for which it "
        "gives no step size. flexcert refuses those, and does not check that part",
        ("refimpl.definitions.swaps.maps:successors",),
        ("TCNS19.proposition-4",),
    ),
    Row(
        "TCNS19 (6)-(7), Assumption 1",
        "A load's feasible profiles",
        ("refimpl.definitions.devices.load:Load.violations",),
        ("tests/definitions/test_devices.py::test_the_feasible_set_of_a_load",),
    ),
    Row(
        "TCNS19 (8)-(9)",
        "Demand at each bus, and a device's bill",
        ("refimpl.definitions.case:aggregate", "refimpl.definitions.cost:device_cost"),
        ("tests/definitions/test_case.py", "CDC17.equation-12"),
    ),
    Row(
        "TCNS19 Definition 2, (10)",
        "Variational Wardrop equilibrium",
        ("refimpl.definitions.cost:cost_change", "refimpl.definitions.equilibrium:is_wardrop"),
        ("TCNS19.proposition-3",),
    ),
    Row(
        "TCNS19 (12)-(13)",
        "The gamma test at double prices",
        ("refimpl.definitions.gamma:gamma", "refimpl.definitions.gamma:paying_pair"),
        ("TCNS19.proposition-3", "CDC17.equations-9-11"),
        steps="(29)-(33)",
    ),
    Row(
        "TCNS19 (15), (17)-(18)",
        "The best pairs, and one device's map F_j",
        ("refimpl.definitions.swaps.maps:best_pairs", "refimpl.definitions.swaps.maps:successors"),
        ("TCNS19.appendix-E.corrected",),
    ),
    Row(
        "TCNS19 Definition 3, Algorithm 1, (14), (19)-(20)",
        "The map F and its solutions",
        (
            "refimpl.definitions.swaps.maps:round_successors",
            "refimpl.definitions.swaps.maps:is_trajectory",
        ),
        ("TCNS19.theorem-1", "TCNS19.theorem-1.corrected", "CDC17.remark-2"),
    ),
    Row(
        "TCNS19 Appendix D",
        "The fall of the generation cost",
        ("refimpl.definitions.clearing.state:social_cost",),
        ("TCNS19.proposition-4", "TCNS19.equation-42"),
        steps="(21), (34)-(42)",
    ),
    Row(
        "TCNS19 Appendix E",
        "The limit set, and the closed graph",
        (
            "proofs.claims.shared.rays:symbolic_successors",
            "proofs.claims.shared.endless:follows_closed_form",
        ),
        ("TCNS19.theorem-1", "TCNS19.appendix-E.closed-graph"),
        steps="(22), (43)-(51)",
    ),
    Row(
        "TCNS19 Appendix F",
        "Optimality, and the social gap",
        ("refimpl.verdict.gap:cost_floor",),
        ("TCNS19.theorem-2", "tests/verdict/test_certify.py"),
        steps="(23), (52)-(54)",
    ),
    Row(
        "TCNS19 Section IV-D, 1",
        "Several swaps in one turn, by the option `swaps`. The paper makes them at once, between "
        "distinct periods. We make them one after another at fresh prices, so each lowers the "
        "cost. The limit of such a run is not checked: certify the schedule at which it ends",
        ("refimpl.api.schemes:steps",),
        ("tests/schemes/test_runs.py::test_several_swaps_in_a_visit",),
    ),
    Row(
        "TCNS19 Section IV-D, 2",
        "Best responses in turn, by the scheme `best-response`. The paper claims no proof of "
        "convergence, and a run can cycle",
        ("refimpl.api.schemes:steps",),
        (
            "tests/schemes/test_runs.py::test_best_response_cycles_where_no_vertex_is_an_equilibrium",
        ),
    ),
    Row(
        "TCNS19 Section IV-D, 3",
        "One broadcast of personal prices on a network, by the scheme `one-shot`",
        ("refimpl.definitions.one_shot:personal_prices",),
        ("tests/schemes/test_one_shot.py::test_personal_prices_work_on_a_network",),
    ),
    Row(
        "TCNS19 (24)-(25)",
        "The simulated vehicles and forecast errors",
        ("refimpl.studies.population:vehicles", "refimpl.studies.forecast:estimated"),
        ("tests/studies/test_network_cases.py", "tests/studies/test_draws.py"),
    ),
]
