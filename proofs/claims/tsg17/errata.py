"""The errata of TSG17."""

from proofs.claim import Erratum

ERRATA = [
    Erratum(
        "TSG17 Algorithm 1 and Theorem 2",
        "With a free choice of pair, the limit need not be an equilibrium. Appendix B supposes "
        "that the algorithm stops.",
        "Price D, no inflexible demand, one load with P = 4 and u = (1, 0, 0, 0). Level periods 0 "
        "and 1, then 1 and 2, for ever. The limit (1/3, 1/3, 1/3, 0) has the regret 1/3.",
        "Choose the pair of largest gamma, as CDC17 does.",
        "Theorem 1, and Theorem 2 for every run that stops.",
        ("TSG17.theorem-2", "TSG17.theorem-2.corrected"),
    ),
    Erratum(
        "TSG17 Algorithm 2 and Theorem 3",
        "The algorithm stops if the one pair that it finds fails the size test, although another "
        "pair may pass. Appendix C needs every pair to fail.",
        "Price D, inflexible demand (0, 10, 21/2), one load with P = 1 and u = (0, 0, 1). The "
        "swap from period 2 to 1 is too large. The regret is 23/2, and epsilon is 2.",
        "Stop only when no pair passes.",
        "Theorem 3 with that rule, and Remark 3.",
        ("TSG17.theorem-3", "TSG17.theorem-3.corrected"),
    ),
    Erratum(
        "TSG17 (17) and Remark 4",
        "The signal is given as an example, for a lambda above 1, but lambda must also be large "
        "enough. None induces the schedule where two periods tie at a price "
        "of 0 or less, or where a part-filled period is cheaper than a full one.",
        "One load with P = 1. At price D and inflexible demand (10, 21/2), u = (0, 1) needs "
        "lambda > 23/20. At price D - 1 and demand (0, 1), u = (1, 0) meets the signal (0, 0). At "
        "price D and demand (10, 41/4), u = (1, 1/2) meets (11, 43/4) and prefers (1/2, 1).",
        "Compute the threshold for lambda, after shifting the prices above 0. Price the "
        "part-filled period between the full and the empty ones.",
        "(15) and (16). Remark 5's equal bill holds unless the part-filled period is repriced.",
        ("TSG17.equation-17", "TSG17.equation-17.corrected"),
    ),
]
