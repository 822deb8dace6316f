(** Each theorem with hypotheses, applied to a concrete case that meets all of them.

    Coq checks each application, so no theorem holds merely because nothing satisfies it. The
    cases are described in Proofs/Hypotheses.v. The price is the demand, and g is the square. *)

From Flexcert Require Import Proofs.Hypotheses Theorems.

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

Example TCNS19_theorem_2_instance :=
  TCNS19_theorem_2 valley (quadratic 1 3) shared in_the_peak _
    (one_load_dt _) valley_bus (quadratic_convex 1 3) shared_is_variational
    (quadratic_gradient 1 3 _) peak_feasible I.

Example ENERGY19_theorem_2_instance :=
  ENERGY19_theorem_2 1 2 1 (quadratic 2 2) requirement (fun _ => O) (fun _ => vehicle)
    (fun _ v => v) (fun _ => discomfort) reserve_prices shared stopped
    (fun _ _ => first_device) (quadratic_convex 2 2) (quadratic_gradient 2 2 _)
    vehicle_is_content vehicle_may_stop.

(** The rest are on network W, whose program does have a least cost. *)
Example TCNS19_theorem_1_refuted_instance : exists phi, is_network_w phi := network_w_exists.
Example TCNS19_theorem_2_needs_a_gradient_instance : exists phi, is_network_w phi :=
  network_w_exists.

(** In period 1 of this schedule the lower price is 2 and the upper price is 10. *)
Example TCNS19_proposition_3_instance phi (W : is_network_w phi) :=
  TCNS19_proposition_3 relay phi relay_early _ _ Rlt_0_1 (w_convex phi W) (proj1 relay_feasible)
    (fun _ _ => w_prices phi W _ (proj1 relay_ordinary)).
