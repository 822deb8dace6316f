"""Which theorem of Theorems.v settles which claim of `flexcert prove`. Needs no Coq."""

CHECKER = "accepted_claims_are_true"
"""The theorem of Checker/Theorems.v. It is over the rationals, and may use no axiom at all."""

THEOREMS: dict[str, str] = {
    "TSG17.theorem-1": "TSG17_theorem_1",
    "TSG17.theorem-2": "TSG17_theorem_2_refuted",
    "TSG17.theorem-2.corrected": "TSG17_theorem_2_corrected",
    "TSG17.theorem-3": "TSG17_theorem_3_refuted",
    "TSG17.theorem-3.corrected": "TSG17_theorem_3_corrected",
    "TSG17.remark-3": "TSG17_remark_3",
    "CDC17.proposition-1": "CDC17_proposition_1",
    "CDC17.proposition-2": "CDC17_proposition_2",
    "CDC17.appendix-2.closed-graph": "CDC17_closed_graph",
    "CDC17.theorem-1": "CDC17_theorem_1",
    "CDC17.remark-2": "CDC17_remark_2_run_never_stops",
    "CDC17.theorem-2": "CDC17_theorem_2",
    "TCNS19.proposition-1.corrected": "TCNS19_proposition_1_corrected",
    "TCNS19.proposition-2": "TCNS19_proposition_2_strictly",
    "TCNS19.proposition-3": "TCNS19_proposition_3",
    "TCNS19.proposition-4": "TCNS19_proposition_4",
    "TCNS19.theorem-1": "TCNS19_theorem_1_refuted",
    "TCNS19.theorem-1.corrected": "TCNS19_theorem_1_corrected",
    "TCNS19.theorem-2": "TCNS19_theorem_2",
    "TCNS19.abstract": "TCNS19_theorem_2_needs_a_gradient",
    "ENERGY19.appendix-C.corrected": "ENERGY19_appendix_C_corrected",
    "ENERGY19.lemma-1": "ENERGY19_lemma_1",
    "ENERGY19.theorem-1": "ENERGY19_theorem_1_refuted",
    "ENERGY19.theorem-1.corrected": "ENERGY19_theorem_1_corrected",
    "ENERGY19.theorem-2": "ENERGY19_theorem_2",
    "GBD.theorem-4.3": "GBD_theorem_4_3",
    "GBD.lemma-5.1": "GBD_lemma_5_1",
    "GBD.theorem-5.2.lyapunov": "GBD_theorem_5_2_lyapunov_refuted",
    "GBD.theorem-5.2.corrected": "GBD_theorem_5_2_lyapunov",
}
"""The theorem for each claim that has one. For a refuted claim it is the counterexample."""
