"""Which theorem of Theorems.v settles which claim of `flexcert prove`. Needs no Coq."""

CHECKER = "accepted_claims_are_true"
"""The theorem of Checker/Theorems.v. It is over the rationals, and may use no axiom at all."""

THEOREMS: dict[str, str] = {
    "TSG17.theorem-3": "TSG17_theorem_3_refuted",
    "TSG17.theorem-3.corrected": "TSG17_theorem_3_corrected",
    "TSG17.remark-3": "TSG17_remark_3",
    "CDC17.proposition-1": "CDC17_proposition_1",
    "CDC17.proposition-2": "CDC17_proposition_2",
    "CDC17.appendix-2.closed-graph": "CDC17_closed_graph",
    "CDC17.theorem-1": "CDC17_theorem_1",
    "CDC17.remark-2": "CDC17_remark_2_run_never_stops",
    "CDC17.theorem-2": "CDC17_theorem_2",
    "TCNS19.proposition-1.corrected": "supply_cost_is_convex",
    "TCNS19.proposition-3": "TCNS19_proposition_3",
    "TCNS19.theorem-1": "TCNS19_theorem_1_refuted",
    "TCNS19.theorem-2": "TCNS19_theorem_2",
    "TCNS19.abstract": "TCNS19_theorem_2_needs_a_gradient",
    "ENERGY19.appendix-C.corrected": "supply_cost_is_convex",
    "ENERGY19.theorem-2": "ENERGY19_theorem_2",
}
"""The theorem for each claim that has one. For a refuted claim it is the counterexample."""
