"""The errata of ENERGY19, and the notes on how we read it."""

from proofs.claim import Erratum, Reading

ERRATA = [
    Erratum(
        "ENERGY19 Theorem 1",
        "Lemma 1 says that a step size d exists, but does not fix it, and Appendix B supposes that "
        "the algorithm stops. So the theorem lacks a condition that keeps d from shrinking too "
        "fast. Our witness refutes it only by a step size built to stall, which nobody would "
        "choose. We know no run that fails with a natural d.",
        "Price D, no inflexible demand, one vehicle with P = 1 and u = (1, 0). Let d be half of "
        "u_0 - 3/4 while that is positive. The limit (3/4, 1/4) has the regret 3/8.",
        "Let d be the swap of least global cost, up to the device's next kink. Whether every "
        "run then tends to an equilibrium is open.",
        "The global cost falls at every swap, and a run that stops at single prices has found "
        "an equilibrium.",
        ("ENERGY19.theorem-1", "ENERGY19.theorem-1.corrected", "ENERGY19.theorem-1.limit"),
    ),
    Erratum(
        "ENERGY19 (2d)",
        "A unit's reserve has no lower bound, so a dear unit can earn by holding less than none.",
        "Two units offer reserve at r^2/2 and r^2/2 + 5r, and must hold 1 between them. The "
        "printed optimum is 3 and -2.",
        "Bound each unit's reserve below by 0.",
        "Every result.",
        ("ENERGY19.equation-2d", "ENERGY19.equation-2d.corrected"),
    ),
    Erratum(
        "ENERGY19 Appendix C",
        "The proof of Theorem 2 starts from a strictly convex cost of supply. That cost is convex, "
        "but not strictly, for the same reason as in TCNS19 Proposition 1.",
        "On network W with a reserve requirement, the demands (2, 0), (1, 1) and (0, 2) all cost "
        "the same.",
        "The cost is convex.",
        "Theorem 2, which needs only convexity.",
        ("ENERGY19.appendix-C.convexity", "ENERGY19.appendix-C.corrected"),
    ),
    Erratum(
        "ENERGY19 (17)",
        "With min, the missed energy is never positive. The text and Table 1 have it positive.",
        "A vehicle with P = E = 1 and u = (0, 0, 1) lacks (0, 0, 1) after a call in each period. "
        "The printed formula gives (-1, 0, 0).",
        "max in the place of min.",
        "Every result: the proofs need a convex discomfort, which max gives.",
        ("ENERGY19.equation-17", "ENERGY19.equation-17.corrected"),
    ),
]

READINGS = [
    Reading(
        "ENERGY19 Assumption 1",
        "The cost of supply is assumed to be differentiable, to keep the analysis simple. For "
        "other cases the paper points to double prices.",
        "We use double prices, because users' cases need not meet the assumption. On network W, "
        "the demand (0, 2) has the lower price 2 and the upper price 10 at bus 2.",
        ("ENERGY19.assumption-1", "ENERGY19.lemma-1"),
    ),
    Reading(
        "ENERGY19 (15) and (19)",
        "Neither these costs nor (1) have a factor Delta t. That is consistent: costs and prices "
        "are for a period.",
        "Our prices are per MWh, so we multiply the energy and reserve terms by Delta t. The "
        "discomfort is priced on energy, and takes no factor.",
        ("ENERGY19.equation-15", "ENERGY19.equation-15.corrected"),
    ),
    Reading(
        "ENERGY19 (18), (20) and Lemma 1",
        "The reserve (11) and the discomfort (17) have kinks, at which Appendix A takes left and "
        "right derivatives. The lemma says that a step size d exists.",
        "We follow Appendix A, with the one-sided derivative along the swap. A program must "
        "choose d, and ours is the swap of least global cost, cut at the device's next kink.",
        ("ENERGY19.lemma-1",),
    ),
]
