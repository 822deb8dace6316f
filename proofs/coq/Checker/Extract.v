(** Writes the checker as OCaml. It needs Theorems.v, so no program is built without its proof. *)

Require Import ExtrOcamlBasic ExtrOcamlNatInt ExtrOcamlZBigInt.
From Flexcert Require Import Checker.Check Checker.Theorems.

(** These two replacements are trusted, like the library's own for integers. [memo] is defined
    among the proofs, so Coq confirms here that it is the identity. *)
Check eq_refl : @memo = fun A n f => f.
Extract Constant Qred => "(fun q ->
  let g = Big_int_Z.gcd_big_int q.qnum q.qden in
  if Big_int_Z.eq_big_int g Big_int_Z.unit_big_int then q
  else { qnum = Big_int_Z.div_big_int q.qnum g; qden = Big_int_Z.div_big_int q.qden g })".
Extract Constant memo => "(fun n f ->
  let kept = Array.init n (fun i -> lazy (f i)) in
  fun i -> if i < n then Lazy.force kept.(i) else f i)".

Redirect "assumptions" Print Assumptions accepted_claims_are_true.
Extraction "checker.ml" check.
