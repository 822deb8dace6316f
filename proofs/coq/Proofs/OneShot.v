(** The one-shot scheme of TSG17 stops, and where it stops no load can save more than epsilon.

    A swap either fills or empties one of two part-filled periods, or exchanges two entries of a
    profile. The first can happen only finitely often. After that the entries keep their distance
    from 0 and from P, so each swap lowers the sum of squared demands by a fixed amount. *)

From Flexcert Require Export Proofs.Lyapunov.

Lemma no_endless_fall (f : nat -> R) d :
  0 < d -> (forall k, 0 <= f k) -> ~ forall k, exists k', f k' <= f k - d.
Proof.
  intros Hd Pos Fall.
  assert (H : forall n, exists k, f k <= f O - INR n * d).
  { induction n as [|n [k Hk]]; [exists O; simpl; lra|].
    destruct (Fall k) as [k' ?]. exists k'. rewrite S_INR. lra. }
  destruct (INR_unbounded (f O / d)) as [n Hn], (H n) as [k Hk]. specialize (Pos k).
  replace (f O) with (f O / d * d) in Hk by (field; lra). nra.
Qed.

Section Case.
  Context (c : case).
  Notation N := (devices c).
  Notation T := (periods c).
  Notation P := (power c).
  Notation D := (total_demand c).
  Notation V := (social_cost c (fun x => x * x)).

  Definition part (j : nat) (x : R) := if Rlt_dec 0 x then if Rlt_dec x (P j) then 1 else 0 else 0.
  Definition parts (u : schedule) := ∑ j < N, ∑ t < T, part j (u j t).
  Definition margin (m : R) (u : schedule) :=
    ∀ j < N, ∀ t < T, (0 < u j t -> m <= u j t) /\ (u j t < P j -> m <= P j - u j t).

  Lemma has_margin u : exists m, 0 < m /\ margin m u.
  Proof.
    pose (fits j t m := (0 < u j t -> m <= u j t) /\ (u j t < P j -> m <= P j - u j t)).
    destruct (all_small N (fun j m => ∀ t < T, fits j t m)) as (m & Hm & H).
    - intros j _. apply (all_small T (fits j)). intros t _. unfold fits.
      exists (Rmin (if Rlt_dec 0 (u j t) then u j t else 1)
                   (if Rlt_dec (u j t) (P j) then P j - u j t else 1)).
      do 2 destruct Rlt_dec; split; intros; branches; lra.
    - exists m; split; auto. refine (H m _). lra.
  Qed.

  Lemma one_shot_feasible u v : is_feasible c u -> one_shot_swap c u v -> is_feasible c v.
  Proof.
    intros F (j & to & away & Hj & Ut & Ua & _ & Hto & Haway & _ & E).
    apply (same_feasible c _ _ E), swap_feasible; auto. unfold largest_swap; branches; lra.
  Qed.

  Lemma one_shot_step u v : is_feasible c u -> one_shot_swap c u v ->
    parts v <= parts u - 1 \/
    parts v = parts u /\ forall m, 0 < m -> margin m u -> margin m v /\ V v <= V u - m * m.
  Proof.
    intros F (j & to & away & Hj & Ut & Ua & Gap & Hto & Haway & Size & E).
    pose proof (bounds c _ _ _ (F j Hj) Ut). pose proof (bounds c _ _ _ (F j Hj) Ua).
    destruct Ut as [Ht _], Ua as [Ha _]. assert (Ne : to <> away) by (intros ->; lra).
    remember (largest_swap c u j to away) as x eqn:X. unfold largest_swap in X.
    assert (Vt : v j to = u j to + x) by (rewrite <- E by auto; unfold swap; indices; ring).
    assert (Va : v j away = u j away - x) by (rewrite <- E by auto; unfold swap; indices; ring).
    assert (Rest : ∀ i < N, ∀ t < T, i <> j \/ t <> to /\ t <> away -> v i t = u i t).
    { intros i Hi t Hlt ?. rewrite <- E by auto. unfold swap. indices; ring. }
    assert (Parts : parts v = parts u + (part j (v j to) - part j (u j to))
                                      + (part j (v j away) - part j (u j away))).
    { unfold parts. rewrite (sum_change_one N (fun i => ∑ t < T, part i (u i t)) _ j); auto.
      - rewrite (sum_change_two T (fun t => part j (u j t)) (fun t => part j (v j t)) to away);
          auto; [lra|]. intros. rewrite Rest; auto.
      - intros. apply sum_ext; intros. rewrite Rest; auto. }
    destruct (classic (0 < u j to /\ u j away < P j)) as [Both|One]; [left|right].
    - rewrite Parts. unfold part. branches; lra.
    - assert (v j to = u j away /\ v j away = u j to) as [Et Ea] by (branches; lra).
      split; [rewrite Parts, Et, Ea; lra|]. intros m Hm Margin. split.
      + intros i Hi t Hlt. destruct (Nat.eq_dec i j) as [->|]; [|rewrite Rest; auto].
        destruct (Nat.eq_dec t to) as [->|]; [rewrite Et; auto|].
        destruct (Nat.eq_dec t away) as [->|]; [rewrite Ea; auto|rewrite Rest; auto].
      + rewrite <- (same_cost c _ _ _ E), swap_cost by auto.
        assert (m <= x).
        { pose proof (Margin j Hj to Ht). pose proof (Margin j Hj away Ha). branches; lra. }
        assert (0 <= x * (D u away - D u to - 2 * x)) by (apply Rmult_le_pos; lra).
        assert (m * m <= x * x) by (apply Rmult_le_compat; lra).
        assert (0 <= x * x) by apply Rle_0_sqr. lra.
  Qed.

  Lemma one_shot_stops (run : nat -> schedule) :
    is_feasible c (run O) -> ~ forall k, one_shot_swap c (run k) (run (S k)).
  Proof.
    intros F0 Run.
    assert (F : forall k, is_feasible c (run k))
      by (induction k; auto; now apply (one_shot_feasible (run k))).
    assert (Step := fun k => one_shot_step _ _ (F k) (Run k)).
    apply (no_endless_fall (fun k => parts (run k)) 1); [lra| |].
    { intros k. do 2 (apply sum_nonneg; intros). unfold part; branches; lra. }
    intros K. apply NNPP; intros No. destruct (has_margin (run K)) as (m & Hm & Margin).
    assert (Next : forall n, parts (run (n + K)%nat) = parts (run K) ->
      margin m (run (n + K)%nat) ->
      parts (run (S n + K)%nat) = parts (run K) /\ margin m (run (S n + K)%nat) /\
      V (run (S n + K)%nat) <= V (run (n + K)%nat) - m * m).
    { intros n E Mn. simpl plus. destruct (Step (n + K)%nat) as [L|[E' H]]; [|split; auto; lra].
      destruct No. exists (S (n + K)). lra. }
    assert (All : forall n, parts (run (n + K)%nat) = parts (run K) /\ margin m (run (n + K)%nat)).
    { induction n as [|n [E Mn]]; [easy|]. specialize (Next n E Mn). tauto. }
    apply (no_endless_fall (fun n => V (run (n + K)%nat)) (m * m)); [nra| |].
    - intros n. apply sum_nonneg; intros. apply Rle_0_sqr.
    - intros n. exists (S n). apply Next; apply All.
  Qed.

  Lemma stop_is_epsilon_nash Pi u eps :
    0 < dt c -> increasing_on (fun _ => True) Pi -> is_feasible c u ->
    (forall v, ~ one_shot_swap c u v) -> 0 <= eps ->
    (∀ j < N, ∀ top < T, 0 < u j top -> (∀ t < T, 0 < u j t -> D u t <= D u top) ->
       (Pi (D u top) - Pi (D u top - 2 * P j)) * energy c j <= eps) ->
    is_epsilon_nash c Pi u eps.
  Proof.
    intros Hdt HPi F Stop Heps Eps. split; auto. intros j Hj v Fv. assert (Fu := F j Hj).
    assert (Mono : forall x y, x <= y -> Pi x <= Pi y).
    { intros x y [L| ->]; [left; now apply HPi|lra]. }
    assert (Bound : forall low high, low <= high ->
      (∀ t < T, 0 < u j t -> Pi (D u t) <= high) -> (∀ t < T, u j t < v t -> low <= Pi (D u t)) ->
      bill c Pi u (u j) <= bill c Pi u v + (high - low) * energy c j).
    { intros low high L High Low.
      assert (H : bill c Pi u (u j) <=
        ∑ t < T, (Pi (D u t) * v t * dt c + (high * (u j t * dt c) - low * (v t * dt c)))).
      { apply sum_le; intros t Ht. specialize (High t Ht). specialize (Low t Ht).
        pose proof (nonneg c _ _ _ Fv Ht). pose proof (nonneg c _ _ _ Fu Ht) as U.
        set (p := Pi (D u t)) in *.
        enough (p * u j t <= p * v t + high * u j t - low * v t) by nra.
        destruct (Rlt_dec (u j t) (v t)) as [G|G]; [specialize (Low G); nra|].
        destruct U as [U|U]; [specialize (High U); nra|].
        replace (v t) with 0 by lra. rewrite <- U. lra. }
      rewrite sum_plus, sum_minus, !sum_scale, (proj1 Fu), (proj1 Fv) in H. unfold bill in *. lra. }
    destruct (largest T (fun t => 0 < u j t) (D u)) as [Idle|(top & Ht & On & Top)].
    - destruct (separate 0 T (fun _ => True) (fun _ => True) v (fun t => Pi (D u t)))
        as (x & _ & X); [lia|].
      eapply Rle_trans; [apply (Bound x x); auto|]; try lra. intros t Ht ?. now destruct (Idle t).
    - specialize (Eps j Hj top Ht On Top).
      assert (Ua := used c _ _ _ Fu Ht On). pose proof (bounds c _ _ _ Fu Ua).
      eapply Rle_trans; [apply (Bound (Pi (D u top - 2 * P j)) (Pi (D u top)))|lra]; auto.
      { apply Mono; lra. }
      intros t Hlt Gain. apply Mono, Rnot_lt_le; intros Low. pose proof (nonneg c _ _ _ Fu Hlt).
      assert (Ut : can_use c j t) by (apply (used c j v); auto; lra).
      pose proof (bounds c _ _ _ Fv Ut).
      apply (Stop (swap u j t top (largest_swap c u j t top))). exists j, t, top.
      repeat (split; [auto; unfold largest_swap; branches; lra|]). easy.
  Qed.
End Case.
