(** An equilibrium has the least sum of every convex function, and the flattest demand. *)

From Flexcert Require Export Proofs.Gamma.

(** At finitely many points, a convex function has lines that touch it from below. *)
Lemma supporting_slopes X g n (point : nat -> R) :
  convex_on X g -> (∀ i < n, X (point i)) ->
  exists s : R -> R, ∀ i < n, ∀ k < n,
    s (point i) * (point k - point i) <= g (point k) - g (point i).
Proof.
  intros G In.
  assert (One : forall y, X y -> exists s, ∀ k < n, s * (point k - y) <= g (point k) - g y).
  { intros y Xy. pose (chord k := (g (point k) - g y) / (point k - y)).
    assert (C : forall k, point k <> y -> g (point k) = g y + chord k * (point k - y))
      by (intros; unfold chord; field; lra).
    destruct (separate n n (fun k => point k < y) (fun k => y < point k) chord chord)
      as (s & L & U).
    - intros a Ha b Hb A B. assert (H := G _ y _ (In a Ha) Xy (In b Hb) (conj A B)).
      rewrite (C a), (C b) in H by lra.
      apply Rmult_le_reg_l with ((point b - y) * (y - point a)); [nra|lra].
    - exists s. intros k Hk. destruct (Rtotal_order (point k) y) as [H|[->|H]]; [|lra|];
        rewrite (C k) by lra; [specialize (L k Hk H)|specialize (U k Hk H)]; nra. }
  enough (H : forall m, (m <= n)%nat -> exists s : R -> R, ∀ i < m, ∀ k < n,
    s (point i) * (point k - point i) <= g (point k) - g (point i)) by now apply H.
  induction m; intros Hm; [exists (fun _ => 0); lia|].
  destruct IHm as [s S]; [lia|]. destruct (One (point m)) as [a A]; auto.
  exists (fun x => if Req_EM_T x (point m) then a else s x). intros i Hi k Hk.
  destruct (Req_EM_T (point i) (point m)) as [->|Ne]; auto.
  apply S; auto. destruct (Nat.eq_dec i m) as [->|]; [easy|lia].
Qed.

Lemma count_range T (A : nat -> bool) :
  exists k, (k <= T)%nat /\ ∑ t < T, indicator (A t) = INR k.
Proof.
  induction T as [|T (k & Hk & E)]; [now exists O|]. cbn [sum]. rewrite E.
  destruct (A T); [exists (S k); rewrite S_INR|exists k]; split; simpl indicator; lia || lra.
Qed.

(** The k largest entries, and a level between them and the rest. *)
Lemma largest_entries T x k : (k <= T)%nat -> exists (B : nat -> bool) level,
  ∑ t < T, indicator (B t) = INR k /\ ∀ t < T, if B t then level <= x t else x t <= level.
Proof.
  induction k; intros Hk.
  - destruct (separate T 0 (fun _ => True) (fun _ => True) x x) as (l & L & _); [lia|].
    exists (fun _ => false), l. split; [now apply sum_zero|auto].
  - destruct IHk as (B & l & Size & L); [lia|].
    destruct (largest T (fun t => B t = false) x) as [No|(a & Ha & Ba & Top)].
    + assert (E : forall n, ∑ t < n, 1 = INR n)
        by (induction n; [easy|rewrite S_INR; simpl sum; lra]).
      rewrite (sum_ext T _ (fun _ => 1)), E in Size; [apply INR_eq in Size; lia|].
      intros t Ht. specialize (No t Ht). now destruct (B t).
    + exists (fun t => if t =? a then true else B t), (x a). split.
      * rewrite S_INR, (sum_change_one T (fun t => indicator (B t)) _ a); auto; intros; indices;
          auto. rewrite Ba; simpl; lra.
      * intros t Ht. indices; [lra|]. pose proof (L a Ha) as La. rewrite Ba in La.
        specialize (L t Ht). specialize (Top t Ht). destruct (B t); [lra|auto].
Qed.

Section Case.
  Context (c : case) (Hdt : 0 < dt c).
  Notation N := (devices c).
  Notation T := (periods c).
  Notation D := (total_demand c).

  Lemma weighted_demand s u v :
    ∑ t < T, s t * (D v t - D u t) = ∑ j < N, ∑ t < T, s t * (v j t - u j t).
  Proof.
    rewrite sum_exchange. apply sum_ext; intros t _. rewrite sum_scale, sum_minus.
    unfold total_demand. f_equal. lra.
  Qed.

  Lemma least_cost g u v :
    convex_on (possible_demand c) g -> is_feasible c u -> is_level c u -> is_feasible c v ->
    social_cost c g u <= social_cost c g v.
  Proof.
    intros G Fu Level Fv. pose (point i := if lt_dec i T then D u i else D v (i - T)%nat).
    destruct (supporting_slopes _ g (T + T) point G) as [s S].
    { intros i Hi. unfold point. destruct (lt_dec i T); apply possible; auto; lia. }
    assert (Pu : ∀ t < T, point t = D u t) by (intros; unfold point; now destruct lt_dec).
    assert (Pv : ∀ t < T, point (T + t)%nat = D v t).
    { intros; unfold point; destruct lt_dec; [|f_equal]; lia. }
    pose (p t := s (D u t)).
    assert (Tangent : ∑ t < T, p t * (D v t - D u t) <= social_cost c g v - social_cost c g u).
    { unfold social_cost. rewrite <- sum_minus. apply sum_le; intros t Ht.
      unfold p. rewrite <- Pu, <- Pv by auto. apply S; lia. }
    enough (0 <= ∑ t < T, p t * (D v t - D u t)) by lra.
    rewrite weighted_demand. apply sum_nonneg; intros j Hj.
    enough (H : 0 <= cost_change c p p (u j) (v j)).
    { unfold cost_change in H. rewrite sum_scale_r in H.
      rewrite (sum_ext T _ (fun t => p t * (v j t - u j t))) in H; [nra|].
      intros; now destruct Rle_dec. }
    apply (no_saving c _ _ j); auto. intros to away Ut Ua Hto Haway. unfold p.
    destruct (Level j Hj to away Ut Ua Hto Haway) as [L| ->]; [|lra].
    destruct Ut as [Ht _], Ua as [Ha _].
    assert (S1 := S to ltac:(lia) away ltac:(lia)). assert (S2 := S away ltac:(lia) to ltac:(lia)).
    rewrite !Pu in S1, S2 by auto. nra.
  Qed.

  Lemma flattest u v :
    is_feasible c u -> is_level c u -> is_feasible c v -> majorizes T (D v) (D u).
  Proof.
    intros Fu Level Fv. split.
    - assert (H := weighted_demand (fun _ => 1) u v). cbv beta in H.
      rewrite sum_scale, sum_minus, (sum_zero N) in H; [change (sum T (D v) = sum T (D u)); lra|].
      intros j Hj. rewrite sum_scale, sum_minus, (equal_totals c j (v j) (u j)); auto; lra.
    - intros A. destruct (count_range T A) as (k & Hk & Size).
      destruct (largest_entries T (D v) k Hk) as (B & l & Size' & L).
      exists B; split; [lra|]. pose (g x := Rmax (x - l) 0).
      assert (G : convex_on (possible_demand c) g)
        by (intros x y z _ _ _ ?; unfold g; branches; nra).
      assert (Least := least_cost g u v G Fu Level Fv). unfold social_cost in Least.
      assert (H1 : ∑ t < T, indicator (A t) * D u t <= ∑ t < T, (l * indicator (A t) + g (D u t))).
      { apply sum_le; intros t _. unfold g. destruct (A t); simpl; branches; lra. }
      assert (H2 : ∑ t < T, (l * indicator (B t) + g (D v t)) <= ∑ t < T, indicator (B t) * D v t).
      { apply sum_le; intros t Ht. specialize (L t Ht). unfold g.
        destruct (B t); simpl; branches; lra. }
      rewrite sum_plus, sum_scale in H1, H2. rewrite Size in H1. rewrite Size' in H2. lra.
  Qed.
End Case.
