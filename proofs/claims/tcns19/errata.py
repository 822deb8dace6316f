"""The errata of TCNS19, and the notes on how we read it."""

from proofs.claim import Erratum, Reading

ERRATA = [
    Erratum(
        "TCNS19 Appendix E",
        "The graph of F is not closed at a price jump. The sets (46) are not closed there, "
        "because gamma is not continuous.",
        "Network W with demand (0, 0, 4) at bus 1, and one load with P = 4 and "
        "u = (0, 2 + e, 1 - e). For all small e > 0 the only best swap is from period 1 to 0, and "
        "it tends to (1, 1, 1). At e = 0 the only best swap is from 2 to 0, and gives (1, 2, 0).",
        "The graph is closed at schedules where the device's prices are continuous.",
        "The same step in CDC17 Appendix II, where prices are continuous.",
        ("TCNS19.appendix-E.closed-graph", "TCNS19.appendix-E.corrected"),
    ),
    Erratum(
        "TCNS19 Theorem 1",
        "A run can tend to a schedule that is no equilibrium. One load keeps pushing a period "
        "over a price jump, by ever less. Another load's largest gamma is then always to take "
        "that sliver away, so it never makes a swap of smaller gamma that would pay far more.",
        "Network W with demand (2, 0, 8) at bus 1, and two loads with P = 2 and E = 5/2: A on all "
        "periods, and B on periods 1 and 2. Let A = (1 - 2e, 1 + 2e, 1/2) and "
        "B = (0, 1 - e, 3/2 + e), with e = 1/2 at the start. The prices at bus 2 are "
        "(3 - 2e, 10 + e, 10 + e). A moves e from period 1 to 0, and stops at the jump. B moves "
        "e/2 from period 2 to 1. So each round halves e. The best pair is unique, and the "
        "printed (5) has a value at each step. In the limit A can still save 7/2, by moving 1/2 "
        "from period 2 to 0. The induction is checked with a symbolic e.",
        "The limit is an equilibrium if the run stops, or if no price jumps there.",
        "Propositions 3 and 4, and Theorem 2. In the paper's own simulation, the lower and "
        "upper prices coincide.",
        ("TCNS19.theorem-1", "TCNS19.theorem-1.corrected"),
    ),
    Erratum(
        "TCNS19 abstract and conclusions",
        "The theorem is right, and its condition of differentiability is needed. The abstract "
        "and the conclusions state optimality without repeating that condition.",
        "Network W with demands (8, 0, 3) at bus 1 and (0, 1, 0) at bus 2, and two loads with "
        "P = E = 1: A = (1, 0, 0) on periods 0 and 1, and B = (0, 1, 0) on periods 1 and 2. This "
        "equilibrium costs 47. If both move one period later, the cost is 42.",
        "Report equilibrium and optimality separately, as `flexcert certify` does.",
        "Theorem 2 as it is stated.",
        ("TCNS19.abstract", "TCNS19.theorem-2"),
    ),
    Erratum(
        "TCNS19 (2c)",
        "One flow serves both ends of a line. So its loss term cancels when (2c) is summed over "
        "the buses, and nobody generates the losses.",
        "Network W with a demand of 1 at bus 2, and a loss of 1/8 at each end of the line. The "
        "printed balance generates 1, not 5/4.",
        "Give each end of a line its own flow.",
        "Every result. The paper's simulation neglects losses.",
        ("TCNS19.equation-2c", "TCNS19.equation-2c.corrected"),
    ),
    Erratum(
        "TCNS19 Proposition 1",
        "The cost of supply is convex, but not strictly: demand can move between buses that an "
        "uncongested line joins at no cost.",
        "On network W, the demands (2, 0), (1, 1) and (0, 2) all cost 2.",
        "The cost is convex.",
        "Proposition 2, although its proof by a positive definite Hessian does not. Theorem 2 "
        "needs only convexity.",
        ("TCNS19.proposition-1", "TCNS19.proposition-1.corrected", "TCNS19.proposition-2"),
    ),
    Erratum(
        "TCNS19 (5)",
        "The arg min can be empty, because the price difference can jump over 0.",
        "Network W with demands (0, 3) at bus 1 and (1, 2) at bus 2, moving from period 1 to 0. "
        "The difference tends to -2 as x rises to 1, and is 6 at x = 1.",
        "Take the least x at which the difference is 0 or more. It minimises the cost.",
        "Proposition 4. The two definitions agree wherever the printed one has a value and the "
        "swap pays.",
        ("TCNS19.equation-5", "TCNS19.equation-5.corrected"),
    ),
    Erratum(
        "TCNS19 (42)",
        "Step (c) fails where a swap ends on a price jump: the two prices can change their order.",
        "Network W with demands (3, 0) at bus 1 and (0, 3) at bus 2, moving from period 1 to 0. "
        "The swap ends at x = 1, with the upper price 4 in period 0 and the lower price 2 in "
        "period 1.",
        "The order holds strictly before the end of the swap.",
        "Proposition 4, for which that is enough.",
        ("TCNS19.equation-42", "TCNS19.proposition-4"),
    ),
]

READINGS = [
    Reading(
        "TCNS19 Proposition 2",
        "Prices increase with the demand at their bus. In (28) they do so strictly.",
        "They never fall, and that is all that the later results use. They rise strictly if no "
        "loss and no shunt depends on a voltage or an angle. Otherwise they can be flat: if a "
        "generator must make 10 and a shunt takes from 8.1 to 12.1, the price is 0 at every "
        "demand from 0 to 1.",
        ("TCNS19.proposition-2", "TCNS19.proposition-2.flat"),
    ),
    Reading(
        "TCNS19 (2i)",
        "A regular polygon stands for the circle that limits a line's apparent power.",
        "Its corners are irrational, except for a square, and exact arithmetic needs rational "
        "ones. We take rational corners exactly on the circle, each within 1/1000 of the radius "
        "from the printed one. The paper's results hold for any convex polygon.",
        ("TCNS19.equation-2i",),
    ),
]
