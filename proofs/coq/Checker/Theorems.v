(** The theorems about the certificate checker. Their words are defined in Specification.v and
    Claims.v. The proofs are required but not imported, so they cannot change what a word means. *)

From Flexcert Require Export Checker.Claims.
From Flexcert Require Checker.Check Checker.Consequences.

(** Neither [check] nor [evidence] need be read: the theorem holds for any evidence. *)
Theorem accepted_claims_are_true :
  forall (c : case) (u : nat -> series) (what : claim) (e : Check.evidence),
  Check.check c u what e = None -> is_true c u what.
Proof. exact Check.check_sound. Qed.

(** * The rest show that the specification means what its words say *)

(** The regret of a feasible plan is over the feasible plans, and over no others. *)
Theorem deviations_of_a_feasible_plan : forall (c : case) (d : device) (x y : plan),
  is_continuous c d -> feasible c d x -> deviation c d x y <-> feasible c d y.
Proof. exact Devices.deviation_of_feasible. Qed.

(** If the schedule's demand can be served, the figures are taken there, at any tolerance. *)
Theorem figures_are_at_the_own_demand : forall c u X tau sizes idle shares D x,
  is_nearest c u X tau sizes idle shares D -> serves c x (demand_of c X) ->
  agree c D (demand_of c X).
Proof. exact Consequences.nearest_is_own. Qed.

(** If "not-equilibrium" or "infeasible" is true, no plans with those profiles are an equilibrium. *)
Theorem a_failure_is_no_equilibrium : forall c u what Y,
  (0 < periods c)%nat -> (∀ t < periods c, 0 < step_hours c t) ->
  (∀ j < devices c, has_convex_cost c (device_at c j) /\ is_continuous c (device_at c j)) ->
  is_failure what -> is_true c u what ->
  (∀ j < devices c, has_profile c (u j) (Y j)) -> ~ is_equilibrium c Y.
Proof. exact Consequences.failure_excludes_equilibrium. Qed.

(** If "optimal" is accepted at tolerance 0, the schedule is feasible, and no other costs less. *)
Theorem optimal_at_tolerance_0_is_least : forall c u f e,
  Check.check c u (Judged f) e = None -> optimal f = Some true -> tolerance f == 0 ->
  exists V x, (∀ j < devices c, feasible c (device_at c j) (V j) /\ has_profile c (u j) (V j)) /\
    serves c x (demand_of c V) /\ forall other, attainable c other -> total_cost c V x <= other.
Proof. exact Consequences.exactly_optimal. Qed.

(** Circuits only group the devices: a site's import and rules are those of the devices' powers. *)
Theorem site_rules_are_about_the_devices : forall c site X x t,
  market c = Tariff site -> wired c site -> (t < periods c)%nat ->
  agree c (fun r => x (Served r)) (demand_of c X) ->
  import site x t == site_demand site t - site_renewables site t + x Curtailed t +
                     ∑ j < devices c, count (device_at c j) * X j Power t /\
  (site_rules site x t <-> site_allows c site (fun j => X j Power) (import site x t) t).
Proof. exact Consequences.circuits_say. Qed.
