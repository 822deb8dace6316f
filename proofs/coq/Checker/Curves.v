(** The area under a rising price curve lies above each of its tangents. *)

From Flexcert Require Export Checker.Rules.

Fixpoint rises (a b : point) (rest : list point) : bool :=
  less (fst a) (fst b) && less (snd a) (snd b) &&
  match rest with c :: rest => rises b c rest | nil => true end.

Lemma piece a b : fst a < fst b -> snd a < snd b -> exists s, 0 < s /\ snd b == snd a + s * (fst b - fst a) /\
  (forall z, straight a b z == snd a + s * (z - fst a)) /\
  forall z, trapezoid a b z == (z - fst a) * snd a + (1 # 2) * s * (z - fst a) * (z - fst a).
Proof.
  intros. exists ((snd b - snd a) / (fst b - fst a)). unfold trapezoid, straight.
  repeat split; intros; try (field; lra). apply Qlt_shift_div_l; lra.
Qed.

Lemma at_start a b rest : rises a b rest = true ->
  price_along a b rest (fst a) == snd a /\ area_along a b rest (fst a) == 0.
Proof.
  destruct rest; cbn [rises price_along area_along]; intros; facts;
    [|case_on (fst a <=? fst b); [|lra]]; unfold trapezoid, straight; split; ring.
Qed.

Lemma above_tangent rest : forall a b, rises a b rest = true -> forall x y,
  area_along a b rest x + price_along a b rest x * (y - x) <= area_along a b rest y.
Proof.
  induction rest as [|c rest IH]; cbn [rises price_along area_along]; intros a b R x y; facts;
    destruct (piece a b) as (s & Pos & End & P & A); auto;
    assert (One : forall x y, trapezoid a b x + straight a b x * (y - x) <= trapezoid a b y)
      by (intros v w; rewrite !A, P;
          assert (0 <= s * ((w - v) * (w - v))) by (apply Qmult_le_0_compat; [|generalize (w - v); intro]; nra);
          lra); auto.
  destruct (at_start b c rest H0) as [P0 A0]. specialize (IH b c H0).
  case_on (x <=? fst b); case_on (y <=? fst b); rewrite ?Qred_correct; auto.
  - pose proof (IH (fst b) y) as G. rewrite P0, A0 in G. pose proof (One x (fst b)).
    assert (straight a b x <= snd b) by (rewrite P; nra). clear End; nra.
  - pose proof (IH (fst b) x) as G. pose proof (IH x (fst b)) as G'. rewrite P0, A0 in *.
    pose proof (One (fst b) y) as O. rewrite P, <- End in O.
    assert (snd b <= price_along b c rest x) by (clear End O; nra). clear End; nra.
  - specialize (IH x y). lra.
Qed.
