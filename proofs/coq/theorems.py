"""Which theorem of Theorems.v settles which claim of `flexcert prove`. Needs no Coq."""

CHECKER = "accepted_claims_are_true"
"""The theorem of Checker/Theorems.v. It is over the rationals, and may use no axiom at all."""

FOR_CLAIM: dict[str, tuple[str, ...]] = {
    "TSG17.theorem-1": ("TSG17_theorem_1",),
    "TSG17.theorem-2": ("TSG17_theorem_2_refuted",),
    "TSG17.theorem-2.corrected": (
        "TSG17_theorem_2_corrected",
        "TSG17_theorem_2_with_largest_gamma",
    ),
    "TSG17.theorem-3": ("TSG17_theorem_3_refuted",),
    "TSG17.theorem-3.corrected": ("TSG17_theorem_3_corrected",),
    "TSG17.remark-3": ("TSG17_remark_3",),
    "CDC17.proposition-1": ("CDC17_proposition_1",),
    "CDC17.proposition-2": ("CDC17_proposition_2", "CDC17_swap_descends"),
    "CDC17.appendix-2.closed-graph": ("CDC17_closed_graph",),
    "CDC17.theorem-1": ("CDC17_theorem_1",),
    "CDC17.remark-2": ("CDC17_remark_2_run_never_stops",),
    "CDC17.theorem-2": ("CDC17_theorem_2", "CDC17_majorization"),
    "TCNS19.proposition-1.corrected": ("TCNS19_proposition_1_corrected", "supply_cost_is_convex"),
    "TCNS19.proposition-2": ("TCNS19_proposition_2_strictly", "TCNS19_proposition_2"),
    "TCNS19.proposition-2.flat": ("TCNS19_proposition_2_can_be_flat",),
    "TCNS19.proposition-3": ("TCNS19_proposition_3",),
    "TCNS19.proposition-4": ("TCNS19_proposition_4", "TCNS19_swap_descends"),
    "TCNS19.theorem-1": ("TCNS19_theorem_1_refuted",),
    "TCNS19.theorem-1.corrected": ("TCNS19_theorem_1_corrected",),
    "TCNS19.theorem-2": ("TCNS19_theorem_2",),
    "TCNS19.abstract": ("TCNS19_theorem_2_needs_a_gradient",),
    "ENERGY19.appendix-C.corrected": ("ENERGY19_appendix_C_corrected", "supply_cost_is_convex"),
    "ENERGY19.lemma-1": ("ENERGY19_lemma_1", "ENERGY19_lemma_1_cheapest_swap"),
    "ENERGY19.theorem-1": ("ENERGY19_theorem_1_refuted",),
    "ENERGY19.theorem-1.corrected": ("ENERGY19_theorem_1_corrected", "ENERGY19_swap_descends"),
    "ENERGY19.theorem-2": ("ENERGY19_theorem_2", "ENERGY19_theorem_2_for_any_devices"),
    "GBD.theorem-4.3": ("GBD_theorem_4_3",),
    "GBD.lemma-5.1": ("GBD_lemma_5_1",),
    "GBD.theorem-5.2.lyapunov": ("GBD_theorem_5_2_lyapunov_refuted",),
    "GBD.theorem-5.2.corrected": ("GBD_theorem_5_2_lyapunov", "GBD_theorem_5_2_corrected"),
}
"""The theorems for each claim that has any. For a refuted claim it is the counterexample."""

THEOREMS: dict[str, str] = {key: names[0] for key, names in FOR_CLAIM.items()}
"""The one of them that is nearest to the claim as it is worded."""

NAMED = frozenset(name for names in FOR_CLAIM.values() for name in names)
