"""Notes on how we read CDC17. We found no error in it."""

from proofs.claim import Reading

READINGS = [
    Reading(
        "CDC17 (7) and TCNS19 (12)",
        "The first gamma has a difference of demands where the second has one of prices. Both "
        "have the same sign on a rising price curve, so they find the same equilibria.",
        "If the curve bends, they can rank the pairs differently, so the two papers' maps F_j "
        "differ there. Take the price D^3, the inflexible demand (0, 1, 5/2), and a load with "
        "P = 1 and u = (0, 1, 1/2). Moving to period 0 from periods 1 and 2 has the gammas 2 and "
        "3/2 by demand, but 8 and 27/2 by price. On a price curve, `successors` and `gamma-swap` "
        "rank by demand, as CDC17 does. The public `gamma` is that of TCNS19 on every market.",
        ("CDC17.equation-7", "CDC17.proposition-1"),
    ),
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
