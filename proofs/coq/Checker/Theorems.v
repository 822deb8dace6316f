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
  feasible c d x -> deviation c d x y <-> feasible c d y.
Proof. exact Devices.deviation_of_feasible. Qed.

(** If the schedule's demand can be served, the figures are taken there, at any tolerance. *)
Theorem figures_are_at_the_own_demand : forall c u X tau sizes idle shares D x,
  is_nearest c u X tau sizes idle shares D -> serves c x (demand_of c X) ->
  agree c D (demand_of c X).
Proof. exact Consequences.nearest_is_own. Qed.

(** If "not-equilibrium" or "infeasible" is true, no plans with those profiles are an equilibrium. *)
Theorem a_failure_is_no_equilibrium : forall c u what Y,
  (0 < periods c)%nat -> 0 < step_hours c -> (∀ j < devices c, has_convex_cost c (device_at c j)) ->
  is_failure what -> is_true c u what ->
  (∀ j < devices c, has_profile c (u j) (Y j)) -> ~ is_equilibrium c Y.
Proof. exact Consequences.failure_excludes_equilibrium. Qed.
