(** A program with closed, bounded rows and a convex cost has a least cost. *)

From Flexcert Require Export Proofs.Limits.

(** The least costs are a function, although no axiom of choice picks a dispatch. *)
Lemma value_exists (serves : table -> table -> Prop) cost :
  (forall D, (exists x, serves x D) ->
     exists x, serves x D /\ forall y, serves y D -> cost x <= cost y) ->
  exists phi, is_value_of phi serves cost.
Proof.
  intros Least.
  pose (E D r := (exists x, serves x D /\ r = - cost x) \/ (~ exists x, serves x D) /\ r = 0).
  assert (Bound : forall D, bound (E D)).
  { intros D. destruct (classic (exists x, serves x D)) as [Some|No].
    - destruct (Least D Some) as (x & _ & L). exists (- cost x).
      intros r [(y & ?%L & ->)|?]; [lra|tauto].
    - exists 0. intros r [(y & ? & _)|[_ ->]]; [exfalso; eauto|lra]. }
  assert (Some : forall D, exists r, E D r).
  { intros D. unfold E. destruct (classic (exists x, serves x D)) as [[x ?]|]; eauto. }
  exists {| servable D := exists x, serves x D;
            supply_cost D := - proj1_sig (completeness (E D) (Bound D) (Some D)) |}.
  intros D; simpl. destruct (completeness _ _ _) as (r & Upper & Lub); simpl.
  assert (Low : forall x, serves x D -> - r <= cost x).
  { intros x S. enough (- cost x <= r) by lra. apply Upper. left; eauto. }
  split; [|eauto]. intros S. destruct (Least D S) as (x & Sx & L). exists x; split; auto.
  specialize (Low x Sx). enough (r <= - cost x) by lra. apply Lub.
  intros s [(y & ?%L & ->)|?]; [lra|tauto].
Qed.

(** Weierstrass: take a limit along the filter of ever cheaper points. *)
Lemma minimum_exists {X} (S : X -> Prop) (cost : X -> R) x0 : S x0 ->
  (forall F : filter X, F S ->
     exists y (G : filter X), (forall A, F A -> G A) /\ S y /\ tends G cost (cost y)) ->
  exists y, S y /\ forall x, S x -> cost y <= cost x.
Proof.
  intros S0 Compact.
  assert (exists F : filter X, forall z (A : X -> Prop),
            S z -> (forall x, S x -> cost x <= cost z -> A x) -> F A) as [F Cheaper].
  { unshelve eexists {| eventually A := exists z, S z /\ forall x, S x -> cost x <= cost z ->
      A x |}.
    - intros A H. now exists x0.
    - intros A B C (a & Sa & HA) (b & Sb & HB) I.
      destruct (Rle_dec (cost a) (cost b)); [exists a|exists b]; split; auto; intros;
        (apply I; [apply HA|apply HB]); auto; lra.
    - intros A (a & Sa & H). exists a. apply H; auto; lra.
    - intros z A ? ?. now exists z. }
  destruct (Compact F) as (y & G & Finer & Sy & L); [now apply (Cheaper x0)|].
  exists y; split; auto. intros x Sx.
  now apply (tends_le G _ _ _ _ L (tends_const G _)), Finer, (Cheaper x).
Qed.

Lemma convex_mix f a x y : convex_on (fun _ => True) f -> 0 <= a <= 1 ->
  f (a * x + (1 - a) * y) <= a * f x + (1 - a) * f y.
Proof.
  intros C Ha. set (z := a * x + (1 - a) * y).
  destruct (Req_dec a 0) as [->|]; [replace z with y by (unfold z; ring); lra|].
  destruct (Req_dec a 1) as [->|]; [replace z with x by (unfold z; ring); lra|].
  destruct (Rtotal_order x y) as [?|[->|?]]; [|replace z with y by (unfold z; ring); lra|].
  - specialize (C x z y I I I ltac:(unfold z; nra)).
    apply Rmult_le_reg_l with (y - x); unfold z in *; lra.
  - specialize (C y z x I I I ltac:(unfold z; nra)).
    apply Rmult_le_reg_l with (x - y); unfold z in *; lra.
Qed.

Section Filter.
  Context {X} (F : filter X).

  Lemma tends_convex f g l : convex_on (fun _ => True) g -> tends F f l ->
    tends F (fun x => g (f x)) (g l).
  Proof.
    intros C L e He. pose (K := Rabs (g (l + 1) - g l) + Rabs (g (l - 1) - g l) + 1).
    assert (HK : 0 < K /\ g (l + 1) - g l <= K /\ g (l - 1) - g l <= K)
      by (unfold K; branches; lra).
    assert (Up : forall y, Rabs (y - l) <= 1 -> g y <= g l + Rabs (y - l) * K).
    { intros y. unfold Rabs; destruct Rcase_abs; intros Hy.
      - replace y with ((l - y) * (l - 1) + (1 - (l - y)) * l) at 1 by ring.
        eapply Rle_trans; [apply convex_mix; auto; lra|nra].
      - replace y with ((y - l) * (l + 1) + (1 - (y - l)) * l) at 1 by ring.
        eapply Rle_trans; [apply convex_mix; auto; lra|nra]. }
    clearbody K. destruct (smaller 1 (e / K)) as (d & ?); [lra|now apply Rdiv_lt_0_compat|].
    assert (e / K * K = e) by (field; lra). apply (weaken F (L d ltac:(lra))). intros x Near.
    assert (A := Up (f x)). assert (B := Up (2 * l - f x)).
    replace (2 * l - f x - l) with (- (f x - l)) in B by ring. rewrite Rabs_Ropp in B.
    assert (Mid := convex_mix g (1 / 2) (f x) (2 * l - f x) C ltac:(lra)).
    replace (1 / 2 * f x + _) with l in Mid by field.
    assert (Rabs (f x - l) * K < e) by nra. apply Rabs_def1; lra.
  Qed.

  (** If P holds all along the filter, then Q holds of the limits. *)
  Definition passes (P : X -> Prop) (Q : Prop) := F P -> Q.

  Lemma passes_and P P' Q Q' :
    passes P Q -> passes P' Q' -> passes (fun x => P x /\ P' x) (Q /\ Q').
  Proof. intros A B H. split; [apply A|apply B]; apply (weaken F H); tauto. Qed.

  Lemma passes_all n (P : nat -> X -> Prop) (Q : nat -> Prop) :
    (∀ i < n, passes (P i) (Q i)) -> passes (fun x => ∀ i < n, P i x) (∀ i < n, Q i).
  Proof. intros A H i Hi. apply (A i Hi), (weaken F H); auto. Qed.

  Lemma passes_le f g a b : tends F f a -> tends F g b -> passes (fun x => f x <= g x) (a <= b).
  Proof. exact (tends_le F f g a b). Qed.

  Lemma passes_eq f g a b : tends F f a -> tends F g b -> passes (fun x => f x = g x) (a = b).
  Proof. exact (tends_eq F f g a b). Qed.
End Filter.

(** Shows that equations and weak inequalities between continuous terms hold in the limit. *)
Ltac closed := repeat match goal with
  | |- passes _ _ (_ /\ _) => apply passes_and
  | |- passes _ _ (_ <= _) => apply passes_le
  | |- passes _ _ (_ = _) => apply passes_eq
  | |- passes _ _ (forall _, _) => apply passes_all; intros
  end; continuity.
