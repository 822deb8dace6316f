"""Notes on how we read CDC17. We found no error in it."""

from proofs.claim import Reading

READINGS = [
    Reading(
        "CDC17 Section IV-B",
        "A device that is told only prices can work out its swap, once (15) and (16) are changed "
        "a little. The paper does not spell the changes out.",
        "We tell the device the demand too, as TSG17 Section III-B does. On an affine curve it "
        "could divide the prices by the slope. Some change is needed: at the price 2D, a load "
        "with P = 1 that put prices into (16) as they are would go from (1, 0) to (0, 1) and back.",
        ("CDC17.section-4B", "CDC17.proposition-2"),
    ),
    Reading(
        "CDC17 Remark 2",
        "Convergence is proved as a limit. That it takes finitely many steps is offered as a "
        "hypothesis, together with a stopping criterion for when it does not.",
        "We use such a criterion, a bound on the regret, because a run can go on for ever. With "
        "no inflexible demand, one load with P = 1 and u = (1, 0, 0) is at "
        "(1/3 + 2e, 1/3 - e, 1/3 - e) after 2k rounds, with e = 1/(3 * 4^k). `flexcert solve` "
        "finds the exact equilibrium by another method.",
        ("CDC17.remark-2", "CDC17.theorem-1"),
    ),
]
