(** The theorem about the certificate checker. [is_true] is defined in Claims.v, from the case's own
    data. Neither [check] nor [evidence] need be read: the theorem holds for any evidence. *)

From Flexcert Require Export Checker.Claims.
From Flexcert Require Import Checker.Check.

Theorem accepted_claims_are_true :
  forall (c : case) (u : nat -> series) (what : claim) (e : evidence),
  check c u what e = None -> is_true c u what.
Proof. exact check_sound. Qed.
