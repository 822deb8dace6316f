(** A load cannot save exactly when no single swap pays. *)

From Flexcert Require Export Proofs.Sums.

Lemma product_sign a b d :
  0 <= b -> 0 <= d -> (a * b * d <= 0 <-> (0 < b -> 0 < d -> a <= 0)).
Proof.
  intros Hb Hd; split.
  - intros H B D. assert (0 < b * d) by nra. nra.
  - intros H. destruct Hb as [B| <-], Hd as [D| <-]; try lra.
    specialize (H B D). assert (0 < b * d) by nra. nra.
Qed.

Section Case.
  Context (c : case).
  Notation N := (devices c).
  Notation T := (periods c).
  Notation P := (power c).

  Lemma bounds j v t : feasible_profile c j v -> can_use c j t -> 0 <= v t <= P j.
  Proof. intros [_ H] [Ht A]. specialize (H t Ht). rewrite A in H; simpl in H; lra. Qed.

  Lemma nonneg j v t : feasible_profile c j v -> (t < T)%nat -> 0 <= v t.
  Proof. intros [_ H] Ht. now apply H. Qed.

  Lemma used j v t : feasible_profile c j v -> (t < T)%nat -> 0 < v t -> can_use c j t.
  Proof.
    intros [_ H] Ht ?. split; auto. specialize (H t Ht).
    destruct (available c j t); simpl in H; [easy|lra].
  Qed.

  Lemma equal_totals j v w :
    0 < dt c -> feasible_profile c j v -> feasible_profile c j w -> sum T v = sum T w.
  Proof. intros ? [Hv _] [Hw _]. rewrite sum_scale_r in Hv, Hw. nra. Qed.

  Lemma feasible_profile_ext j v w :
    (∀ t < T, v t = w t) -> feasible_profile c j v -> feasible_profile c j w.
  Proof.
    intros E [H1 H2]; split; [|intros; rewrite <- E; auto].
    rewrite <- H1. apply sum_ext; intros; now rewrite E.
  Qed.

  Lemma same_feasible u v : same c u v -> is_feasible c u -> is_feasible c v.
  Proof. intros E H j Hj. apply (feasible_profile_ext j (u j)); auto. Qed.

  Lemma same_demand u v t : same c u v -> (t < T)%nat -> total_demand c u t = total_demand c v t.
  Proof. intros E Ht. unfold total_demand. f_equal. apply sum_ext; auto. Qed.

  Lemma swap_feasible u j to away x :
    is_feasible c u -> can_use c j to -> can_use c j away ->
    0 <= x <= largest_swap c u j to away -> is_feasible c (swap u j to away x).
  Proof.
    intros F [Ht At] [Ha Aa] Hx i Hi. destruct (F i Hi) as [E B]. unfold swap.
    assert (x <= P j - u j to /\ x <= u j away) by (unfold largest_swap in Hx; branches; lra).
    split.
    - rewrite <- E. destruct (Nat.eq_dec to away) as [->|]; [apply sum_ext; intros; ring|].
      rewrite (sum_change_two T (fun t => u i t * dt c) _ to away); auto; intros; indices; lra.
    - intros t Hlt. specialize (B t Hlt). indices; rewrite ?At, ?Aa in *; simpl in *; lra.
  Qed.

  (** No period that the load can take power from is dearer than one that it can add power to. *)
  Definition no_swap_pays (lower upper : profile) (j : nat) (w : profile) :=
    forall to away, can_use c j to -> can_use c j away ->
      w to < P j -> 0 < w away -> lower away <= upper to.

  Lemma gamma_sign lower upper u j : feasible_profile c j (u j) ->
    (forall to away, can_use c j to -> can_use c j away -> gamma c lower upper u j to away <= 0)
    <-> no_swap_pays lower upper j (u j).
  Proof.
    intros F; split; intros H to away Ht Ha; specialize (H to away Ht Ha);
      pose proof (bounds _ _ _ F Ht); pose proof (bounds _ _ _ F Ha); unfold gamma in *;
      rewrite product_sign in * by lra; lra.
  Qed.

  (** A threshold separates the prices of the periods that lose power from those that gain it. *)
  Lemma no_saving lower upper j w v :
    0 < dt c -> feasible_profile c j w -> feasible_profile c j v ->
    no_swap_pays lower upper j w -> 0 <= cost_change c lower upper w v.
  Proof.
    intros Hdt Fw Fv H.
    destruct (separate T T (fun t => v t < w t) (fun t => w t < v t) lower upper) as (x & L & U).
    { intros a Ha b Hb ? ?. pose proof (nonneg _ _ _ Fv Ha). pose proof (nonneg _ _ _ Fw Hb).
      assert (Ub : can_use c j b) by (apply (used j v); auto; lra).
      pose proof (bounds _ _ _ Fv Ub). apply H; auto; try lra. apply (used j w); auto; lra. }
    apply Rle_trans with (∑ t < T, x * (v t - w t) * dt c).
    - rewrite sum_scale_r, sum_scale, sum_minus, (equal_totals j v w); auto; lra.
    - apply sum_le; intros t Ht. apply Rmult_le_compat_r; [lra|].
      destruct (Rle_dec (w t) (v t)) as [[G| ->]|G]; [specialize (U t Ht G); nra|lra|].
      assert (lower t <= x) by (apply L; auto; lra). nra.
  Qed.

  Lemma best_response lower upper u j :
    0 < dt c -> is_feasible c u -> (j < N)%nat -> (∀ t < T, lower t <= upper t) ->
    (forall v, feasible_profile c j v -> 0 <= cost_change c lower upper (u j) v)
    <-> no_swap_pays lower upper j (u j).
  Proof.
    intros Hdt F Hj Hp; split; [|intros; apply (no_saving _ _ j); auto].
    intros H to away Ht Ha Hto Haway.
    destruct (Nat.eq_dec to away) as [->|]; [apply Hp, Ha|].
    assert (Hx : 0 < largest_swap c u j to away) by (apply Rmin_pos; lra).
    set (x := largest_swap c u j to away) in *.
    assert (Fv : is_feasible c (swap u j to away x)) by (apply swap_feasible; auto; fold x; lra).
    specialize (H _ (Fv j Hj)). revert H. unfold cost_change, swap.
    rewrite (sum_change_two T (fun _ => 0) _ to away), sum_zero; auto;
      try apply Ht; try apply Ha; [|intros; indices; ring].
    assert (0 < x * dt c) by nra. indices. branches; nra.
  Qed.

  Lemma single_prices p w v :
    cost_change c p p w v = ∑ t < T, p t * v t * dt c - ∑ t < T, p t * w t * dt c.
  Proof. rewrite <- sum_minus. apply sum_ext; intros; branches; ring. Qed.

  Definition is_level (u : schedule) :=
    ∀ j < N, no_swap_pays (total_demand c u) (total_demand c u) j (u j).

  Lemma possible u t : is_feasible c u -> (t < T)%nat -> possible_demand c (total_demand c u t).
  Proof. now exists u, t. Qed.

  Lemma wardrop_is_level Pi u :
    0 < dt c -> increasing_on (possible_demand c) Pi -> is_feasible c u ->
    is_wardrop c Pi u <-> is_level u.
  Proof.
    intros Hdt HPi F. pose (p t := Pi (total_demand c u t)).
    assert (O : ∀ a < T, ∀ b < T, (p a <= p b <-> total_demand c u a <= total_demand c u b)).
    { intros a Ha b Hb. pose proof (possible u a F Ha) as A. pose proof (possible u b F Hb) as B.
      pose proof (HPi _ _ A B). pose proof (HPi _ _ B A). unfold p.
      destruct (Req_dec (total_demand c u a) (total_demand c u b)) as [->|]; lra. }
    split.
    - intros [_ H] j Hj to away Ht Ha ? ?. apply O; [apply Ha|apply Ht|].
      apply (best_response p p u j); auto; [intros; lra|].
      intros v Fv. rewrite single_prices. specialize (H j Hj v Fv). unfold bill, p in *. lra.
    - intros H; split; auto. intros j Hj v Fv.
      enough (G : 0 <= cost_change c p p (u j) v)
        by (rewrite single_prices in G; unfold bill, p in *; lra).
      apply (no_saving _ _ j); auto. intros to away Ht Ha ? ?.
      apply O; [apply Ha|apply Ht|]. now apply (H j).
  Qed.

  Lemma wardrop_gamma Pi u :
    0 < dt c -> increasing_on (possible_demand c) Pi -> is_feasible c u ->
    is_wardrop c Pi u <->
    ∀ j < N, forall to away, can_use c j to -> can_use c j away -> demand_gamma c u j to away <= 0.
  Proof.
    intros Hdt HPi F. rewrite wardrop_is_level by auto.
    split; intros H j Hj; apply (gamma_sign (total_demand c u) (total_demand c u)); auto.
    exact (H j Hj).
  Qed.
End Case.

(** For concrete cases: splits an index below 3 into its values, and drops those that its bound or
    the device's availability rules out. *)
Ltac each t := destruct t as [|[|[|t]]];
  try match goal with
  | H : (_ < _)%nat |- _ => exfalso; clear - H; simpl in H; lia
  | H : can_use _ _ _ |- _ => exfalso; clear - H; destruct H as [H ?]; simpl in *; (lia || easy)
  end.

Ltac feasible :=
  let j := fresh "j" in let t := fresh "t" in
  intros j ?; each j; (split; [cbn; lra|]); intros t ?; each t; cbn; lra.
