(** Each theorem with hypotheses, applied to a concrete case that meets all of them.

    Coq checks each application, so no theorem holds merely because nothing satisfies it. The
    cases are described in the files imported here. On one bus the price is the demand, and g is the
    square. *)

From Flexcert Require Import Proofs.Hypotheses Proofs.GameWitnesses Theorems.

Example CDC17_proposition_1_instance :=
  CDC17_proposition_1 valley _ in_the_peak (one_load_dt _) (identity_increasing _) peak_feasible.

Example CDC17_swap_descends_instance :=
  CDC17_swap_descends valley _ in_the_peak 0 stopped
    (square_convex _) peak_feasible first_device peak_successor.

Example CDC17_successor_exists_instance :=
  CDC17_successor_exists valley in_the_peak 0 (ex_intro _ _ (one_load_can_use _ 0 2 (le_n 3))).

(** These two take the run that never ends. *)
Example CDC17_proposition_2_instance :=
  CDC17_proposition_2 _ _ spiral (square_convex _) (square_nonneg _) spiral_is_run.
Example CDC17_theorem_1_instance :=
  CDC17_theorem_1 _ _ spiral (one_load_dt _) (identity_increasing _) spiral_is_run.

(** The graph that is closed is not empty. *)
Example CDC17_closed_graph_instance :=
  conj (proj1 (CDC17_closed_graph valley) O first_device) (conj peak_feasible peak_successor).

Example CDC17_majorization_instance :=
  CDC17_majorization valley _ shared in_the_peak
    (one_load_dt _) (identity_increasing _) shared_is_wardrop peak_feasible.

Example CDC17_theorem_2_instance :=
  CDC17_theorem_2 valley _ _ shared in_the_peak
    (one_load_dt _) (identity_increasing _) (square_weakly_convex _)
    shared_is_wardrop peak_feasible.

(** The first takes a run whose limit is no equilibrium. *)
Example TSG17_theorem_1_instance := TSG17_theorem_1 _ forgetful forgetful_is_run.
Example TSG17_theorem_2_corrected_instance :=
  TSG17_theorem_2_corrected valley _ shared (one_load_dt _) (identity_increasing _) shared_feasible.
Example TSG17_theorem_2_with_largest_gamma_instance :=
  TSG17_theorem_2_with_largest_gamma _ _ spiral (one_load_dt _)
    (identity_increasing _) spiral_is_run.

(** One swap is made, and then the scheme stops short of the exact equilibrium. *)
Example TSG17_remark_3_instance :=
  proj1 (TSG17_remark_3 valley in_the_peak peak_feasible) stopped peak_one_shot_swap.
Example TSG17_theorem_3_corrected_instance :=
  TSG17_theorem_3_corrected valley _ stopped 2 (one_load_dt _) (identity_increasing _)
    stopped_feasible stopped_stops (Rlt_le _ _ Rlt_0_2) stopped_epsilon.

Example supply_cost_is_convex_instance :=
  supply_cost_is_convex 1 1 1 2 (fun _ _ _ => -1) (fun r _ _ => - indicator (r =? 0)) (fun _ => 0)
    (fun x => (x O O)²) generator generator_cost generator_value.

Example gradient_is_valid_instance :=
  gradient_is_valid 1 3 _ _ _ (quadratic_convex 1 3) (quadratic_gradient 1 3 peak_demand).

Example social_gap_is_at_most_the_regrets_instance :=
  social_gap_is_at_most_the_regrets 1 3 1 _ _ load peak_demand in_the_peak shared (fun _ => 6)
    gradient_is_valid_instance peak_regret shared_is_allowed.

Example social_gap_at_any_prices_instance :=
  social_gap_at_any_prices 1 3 1 _ _ load peak_demand in_the_peak shared 0 (fun _ => 6)
    peak_supply_regret peak_regret shared_is_allowed.

(** * Network W, as a linearised AC power flow. The first two say that there is such a market. *)

Example TCNS19_proposition_1_corrected_instance :=
  TCNS19_proposition_1_corrected 3 w_ac w_joins w_costs_convex.
Example network_w_is_linear_ac_instance : exists phi, is_ac_market 3 w_ac phi :=
  proj1 TCNS19_proposition_1_corrected_instance.
Example TCNS19_theorem_1_refuted_instance : exists phi, is_network_w phi := network_w_exists.
Example TCNS19_theorem_2_needs_a_gradient_instance : exists phi, is_network_w phi :=
  network_w_exists.

Section AC.
  Context (phi : market) (AC : is_ac_market 3 w_ac phi).
  Let W := proj1 (network_w_is_linear_ac phi) AC.
  Let Convex := proj2 TCNS19_proposition_1_corrected_instance phi AC.

  (** In period 1 of this schedule the lower price is 2 and the upper price is 10. *)
  Let at_the_jump := w_prices phi W _ (proj1 relay_ordinary).
  Let past_the_jump := w_prices phi W _ w_more_demand.
  Example TCNS19_proposition_2_instance :=
    TCNS19_proposition_2 2 3 phi _ 1 1 1 _ _ _ _ Convex second_of_three Rlt_0_1
      at_the_jump past_the_jump.
  Example TCNS19_proposition_2_strictly_instance :=
    TCNS19_proposition_2_strictly 3 w_ac phi _ 1 1 1 _ _ _ _ w_strict AC w_joins w_lossless
      second_of_two second_of_three Rlt_0_1 at_the_jump past_the_jump.
  Example TCNS19_proposition_3_instance :=
    TCNS19_proposition_3 relay phi relay_early _ _ Rlt_0_1 Convex (proj1 relay_feasible)
      (fun _ _ => at_the_jump).

  (** These take the run that jams at the jump. *)
  Let Jam := jam_is_corrected_run phi W.
  Let Start := w_prices phi W _ (jam_ordinary _ (proj1 Jam)).
  Example TCNS19_successor_exists_instance :=
    TCNS19_successor_exists jam phi _ 0 Convex (fun u F _ _ => jam_has_prices phi W u F)
      (proj1 Jam) first_of_two (ex_intro _ 2%nat (conj (le_n 3) eq_refl)).
  Example TCNS19_swap_descends_instance :=
    let (v, Turn) := TCNS19_successor_exists_instance in
    ex_intro (fun v => is_feasible jam v) v
      (proj1 (TCNS19_swap_descends jam phi _ 0 v _ _ Convex (proj1 Jam) first_of_two Start Turn)).
  Example TCNS19_proposition_4_instance :=
    TCNS19_proposition_4 jam phi jam_run 0 Convex Jam (proj1 Start)
      (fun u _ => w_cost_nonneg phi W (demand jam u)).

  (** These take a load behind the congested line, which one swap brings to the equilibrium. *)
  Let Run := levelling_is_run phi W.
  Let Smooth := congested_never_jumps phi W.
  Let Parts := TCNS19_theorem_1_corrected congested phi Convex Rlt_0_1 congested_bus.
  Let Limit := proj1 (proj2 Parts) _ _ Run levelling_limit (Smooth _ (levelling_feasible 1)).
  Example TCNS19_theorem_1_corrected_instance :=
    conj (proj1 Parts _ _ (proj1 Run) (proj2 Run O))
      (conj Limit (proj2 (proj2 Parts) _ Run Smooth)).
  Example TCNS19_theorem_2_instance :=
    TCNS19_theorem_2 congested phi _ (levelling 0) _ Rlt_0_1 congested_bus Convex Limit
      (proj2 (congested_is_smooth phi W _ (levelling_feasible 1))) (levelling_feasible 0)
      (levelling_served phi W).
End AC.

Example TCNS19_proposition_2_can_be_flat_instance : exists phi, is_ac_market 1 shunted phi :=
  proj1 (TCNS19_proposition_1_corrected 1 shunted (one_bus_joins 10) (half_square_convex 1)).

(** * Network W, as a DC power flow with reserve, with a vehicle and a battery *)

Example ENERGY19_appendix_C_corrected_instance :=
  ENERGY19_appendix_C_corrected 3 w_dc w_joins w_costs_convex (half_square_convex 2).

Section DC.
  Context (phi : market) (DC : is_dc_market 3 w_dc phi).
  Let Market := proj2 ENERGY19_appendix_C_corrected_instance phi DC.
  Let Early := proj1 (garage_allows phi DC).
  Let Late := proj2 (garage_allows phi DC).
  Let Prices := garage_has_prices phi DC.

  (** Device 1 is the battery. *)
  Example ENERGY19_lemma_1_instance :=
    ENERGY19_lemma_1 garage parked phi _ _ 1 2 1 garage_is_fleet (proj1 Market) second_of_two
      (proj2 Early) Prices (garage_can_use 1 2 (le_n 3)) (garage_can_use 1 1 second_of_three).
  Example ENERGY19_successor_exists_instance :=
    ENERGY19_successor_exists garage parked phi _ _ 1 garage_is_fleet (proj1 Market) (proj2 Early)
      second_of_two Prices (ex_intro _ _ (garage_can_use 1 2 (le_n 3))).
  Example ENERGY19_swap_descends_instance :=
    let (v, Turn) := ENERGY19_successor_exists_instance in
    ex_intro (fleet_allows garage parked phi) v
      (proj1 (ENERGY19_swap_descends garage parked phi _ _ 1 v garage_is_fleet (proj1 Market)
                (proj2 Market) Early second_of_two Prices Turn)).
  Example ENERGY19_theorem_2_instance :=
    ENERGY19_theorem_2 garage parked phi _ _ _ garage_is_fleet (proj1 Market) Early Prices
      garage_is_content Late.
  Example ENERGY19_theorem_2_for_any_devices_instance :=
    ENERGY19_theorem_2_for_any_devices 2 3 2 phi (base garage) (bus garage) (may_take garage parked)
      (reserve_of garage parked)
        (discomfort_of garage parked) garage_prices charged_early charged_late
      (fun _ _ => second_of_two) (proj1 Market) (proj2 Early)
      (fun j Hj t Ht _ _ _ => Prices j Hj t (garage_can_use j t Ht)) garage_is_content Late.
End DC.

(** The vehicle that stalls, at its start. *)
Example ENERGY19_theorem_1_refuted_instance :=
  ENERGY19_appendix_C_corrected 2 plain_dc (one_bus_joins _) (half_square_convex 1)
    (half_square_convex 1).

Section Stall.
  Context (phi : market) (DC : is_dc_market 2 plain_dc phi).
  Let Market := proj2 ENERGY19_theorem_1_refuted_instance phi DC.
  Let Prices := stall_prices phi DC _ start_feasible.

  Example ENERGY19_lemma_1_cheapest_swap_instance :=
    ENERGY19_lemma_1_cheapest_swap two_periods _ phi _ _ 0 1 0 1 (1/2) two_periods_is_fleet
      (proj1 Market) first_device (proj2 (start_allowed phi DC)) Prices (conj second_of_two eq_refl)
      (conj first_of_two eq_refl) Rlt_0_1 start_has_no_kink (start_cheapest phi DC).
  Example ENERGY19_theorem_1_corrected_instance :=
    ENERGY19_theorem_1_corrected two_periods _ phi _ _ _ two_periods_is_fleet (proj1 Market)
      (proj2 Market) (start_allowed phi DC) Prices
      (ex_intro _ _ (conj (fun _ _ _ _ => eq_refl) (stall_turn phi DC _ quarter))).
End Stall.

(** * Two players on one edge *)

Example GBD_theorem_4_3_instance := GBD_theorem_4_3 two_players two_players_assumed.
Example GBD_lemma_5_1_instance :=
  GBD_lemma_5_1 _ _ _ two_players_assumed (edge_undirected 1)
    (edge_connectivity 1) edge_is_connected.
Example GBD_affine_prices_instance := GBD_affine_prices _ _ two_players_affine.

(** These have the weight 1/2, and the second takes a solution that never comes to rest. *)
Example GBD_theorem_5_2_lyapunov_instance :=
  conj (GBD_theorem_5_2_lyapunov _ _ _ _ _ two_players_assumed (edge_undirected _) edge_is_strong)
    (conj (halves_rest (1/2)) (wrong_velocity (1/2))).
Example GBD_theorem_5_2_corrected_instance :=
  GBD_theorem_5_2_corrected _ _ _ _ _ _ _ two_players_assumed (edge_undirected _) edge_is_strong
    fading_is_solution.
Example GBD_theorem_5_2_lyapunov_refuted_instance := GBD_theorem_5_2_lyapunov_refuted (1/10).
