(** The theorem about the certificate checker. [is_true] is defined in Claims.v, from the case's own
    data. Neither [check] nor [evidence] need be read: the theorem holds for any evidence. *)

From Flexcert Require Export Checker.Claims.
From Flexcert Require Import Checker.Check.

Theorem accepted_claims_are_true :
  forall (c : case) (u : nat -> series) (what : claim) (e : evidence),
  check c u what e = None -> is_true c u what.
Proof. exact check_sound. Qed.

(** The regret of a feasible plan is over the feasible plans, and over no others. *)
Theorem deviations_of_a_feasible_plan : forall (c : case) (d : device) (x y : plan),
  feasible c d x -> deviation c d x y <-> feasible c d y.
Proof. exact deviation_of_feasible. Qed.
