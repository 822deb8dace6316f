(** A swap of CDC17 stays feasible, and lowers every strictly convex sum unless it moves nothing. *)

From Flexcert Require Export Proofs.Gamma.

Lemma flatter X g a b x :
  strictly_convex_on X g -> X a -> X b -> X (a + x) -> X (b - x) -> 0 < x < b - a ->
  g (a + x) + g (b - x) < g a + g b.
Proof.
  intros G A B A' B' Hx.
  assert (H1 := G a (a + x) b A A' B ltac:(lra)). assert (H2 := G a (b - x) b A B' B ltac:(lra)).
  apply Rmult_lt_reg_l with (b - a); lra.
Qed.

Lemma square_convex X : strictly_convex_on X (fun x => x * x).
Proof.
  intros x y z _ _ _ H. assert (0 < (z - y) * (y - x)) by nra.
  assert (0 < (z - x) * ((z - y) * (y - x))) by nra. lra.
Qed.

Section Case.
  Context (c : case).
  Notation N := (devices c).
  Notation T := (periods c).
  Notation V := (social_cost c).
  Notation D := (total_demand c).

  Lemma swap_demand u j to away x t : (j < N)%nat ->
    D (swap u j to away x) t = D u t + x * (indicator (t =? to) - indicator (t =? away)).
  Proof.
    intros Hj. unfold total_demand, swap.
    rewrite (sum_change_one N (fun i => u i t) _ j); auto; intros; indices; lra.
  Qed.

  Lemma same_cost g u v : same c u v -> V g u = V g v.
  Proof. intros E. apply sum_ext; intros. now rewrite (same_demand c u v). Qed.

  Lemma swap_cost g u j to away x :
    (j < N)%nat -> (to < T)%nat -> (away < T)%nat -> to <> away ->
    V g (swap u j to away x) =
    V g u + (g (D u to + x) + g (D u away - x)) - (g (D u to) + g (D u away)).
  Proof.
    intros Hj Ht Ha Hne. unfold social_cost.
    rewrite (sum_change_two T (fun t => g (D u t)) _ to away); auto.
    - rewrite !swap_demand by auto. indices.
      replace (x * (1 - 0)) with x by ring. replace (x * (0 - 1)) with (- x) by ring.
      unfold Rminus; ring.
    - intros. rewrite swap_demand by auto. f_equal. indices. ring.
  Qed.

  Lemma flattening_swap g u j to away x :
    strictly_convex_on (possible_demand c) g -> is_feasible c u -> (j < N)%nat ->
    can_use c j to -> can_use c j away ->
    0 < x <= largest_swap c u j to away -> 2 * x <= D u away - D u to ->
    V g (swap u j to away x) < V g u.
  Proof.
    intros G F Hj Ht Ha Hx Hgap.
    assert (Fv : is_feasible c (swap u j to away x)) by (apply swap_feasible; auto; lra).
    assert (to <> away) by (intros ->; lra). destruct Ht as [Ht _], Ha as [Ha _].
    rewrite swap_cost by auto.
    enough (g (D u to + x) + g (D u away - x) < g (D u to) + g (D u away)) by lra.
    apply (flatter _ _ _ _ _ G); auto using possible; [| |lra].
    - exists (swap u j to away x), to. rewrite swap_demand by auto. split; [|split]; auto.
      indices; ring.
    - exists (swap u j to away x), away. rewrite swap_demand by auto. split; [|split]; auto.
      indices; ring.
  Qed.

  Lemma swap_size_sign u j to away :
    feasible_profile c j (u j) -> can_use c j to -> can_use c j away ->
    let x := swap_size c u j to away in
    0 <= x <= largest_swap c u j to away /\
    (demand_gamma c u j to away <= 0 -> x = 0) /\
    (0 < demand_gamma c u j to away -> 0 < x /\ 2 * x <= D u away - D u to).
  Proof.
    intros F Ht Ha. pose proof (bounds c _ _ _ F Ht). pose proof (bounds c _ _ _ F Ha).
    assert (S := product_sign (D u away - D u to) (power c j - u j to) (u j away)).
    fold (demand_gamma c u j to away) in S. specialize (S ltac:(lra) ltac:(lra)).
    unfold swap_size, largest_swap; cbv zeta.
    set (gap := D u away - D u to) in *. unfold Rmax; destruct (Rle_dec gap 0);
      unfold Rmin at 2 4 5 7 9 11; destruct (Rle_dec (power c j - u j to) (u j away));
      branches; lra.
  Qed.

  Definition settled (u : schedule) (j : nat) :=
    forall to away, can_use c j to -> can_use c j away -> demand_gamma c u j to away <= 0.

  Lemma successor_feasible u j v :
    is_feasible c u -> (j < N)%nat -> successors c u j v -> is_feasible c v.
  Proof.
    intros F Hj (to & away & (Ht & Ha & _) & E). apply (same_feasible c _ _ E).
    apply swap_feasible; auto. apply swap_size_sign; auto.
  Qed.

  Lemma successor_descends g u j v :
    strictly_convex_on (possible_demand c) g -> is_feasible c u -> (j < N)%nat ->
    successors c u j v -> (settled u j /\ same c u v) \/ (~ settled u j /\ V g v < V g u).
  Proof.
    intros G F Hj (to & away & (Ht & Ha & Best) & E).
    destruct (swap_size_sign u j to away) as (B & Z & Pos); auto.
    destruct (Rle_lt_dec (demand_gamma c u j to away) 0) as [H|H]; [left|right]; split.
    - intros a b A' B'. specialize (Best a b A' B'). lra.
    - intros i Hi t Hlt. rewrite <- E by auto. unfold swap. rewrite Z by auto. ring.
    - intros S. specialize (S to away Ht Ha). lra.
    - rewrite <- (same_cost g _ _ E). apply flattening_swap; auto; lra.
  Qed.

  Lemma turns_feasible n u v :
    (n <= N)%nat -> is_feasible c u -> turns c (successors c) n u v -> is_feasible c v.
  Proof.
    revert v; induction n; simpl; intros v Hn F H; [now apply (same_feasible c u)|].
    destruct H as (w & H1 & H2). apply (successor_feasible w n); auto. apply IHn; auto; lia.
  Qed.

  Lemma turns_descend g n u v :
    strictly_convex_on (possible_demand c) g -> (n <= N)%nat -> is_feasible c u ->
    turns c (successors c) n u v -> (same c u v /\ ∀ j < n, settled u j) \/ V g v < V g u.
  Proof.
    intros G; revert v; induction n; simpl; intros v Hn F H; [left; split; [easy|lia]|].
    destruct H as (w & H1 & H2).
    assert (Fw : is_feasible c w) by (apply (turns_feasible n u); auto; lia).
    destruct (IHn w ltac:(lia) F H1) as [[E S]|L],
             (successor_descends g w n v G Fw Hn H2) as [[S' E']|[_ L']].
    - left; split; [intros i Hi t Ht; rewrite E, E'; auto|].
      intros j Hj. destruct (Nat.eq_dec j n) as [->|]; [|apply S; lia].
      intros to away Ht Ha. specialize (S' to away Ht Ha). destruct Ht, Ha.
      unfold demand_gamma. now rewrite !(same_demand c u w), !E by auto.
    - right. now rewrite (same_cost g u w).
    - right. now rewrite <- (same_cost g w v).
    - right; lra.
  Qed.

  Lemma run_feasible run k : is_run c (successors c) run -> is_feasible c (run k).
  Proof. intros [F H]. induction k; auto. now apply (turns_feasible N (run k)). Qed.

  Lemma run_descends g run k :
    strictly_convex_on (possible_demand c) g -> is_run c (successors c) run ->
    V g (run (S k)) <= V g (run k) /\
    (V g (run (S k)) = V g (run k) -> same c (run k) (run (S k))).
  Proof.
    intros G H. destruct (turns_descend g N (run k) (run (S k))) as [[E _]|L];
      auto using run_feasible; [apply H| |lra].
    rewrite (same_cost g _ _ E). split; [lra|easy].
  Qed.

  Lemma cost_has_limit g run :
    strictly_convex_on (possible_demand c) g -> (forall x, possible_demand c x -> 0 <= g x) ->
    is_run c (successors c) run -> exists limit, 0 <= limit /\ Un_cv (fun k => V g (run k)) limit.
  Proof.
    intros G Pos H.
    assert (B : forall k, 0 <= V g (run k))
      by (intros; apply sum_nonneg; auto using possible, run_feasible).
    destruct (decreasing_cv (fun k => V g (run k))) as [l L].
    - intros k. now apply run_descends.
    - exists 0. intros x [k ->]. unfold opp_seq. specialize (B k). lra.
    - exists l; split; auto. apply Rnot_lt_le; intros Neg.
      destruct (L (- l)) as [k K]; [lra|]. specialize (K k (le_n k)). specialize (B k).
      unfold R_dist in K. branches; lra.
  Qed.

  Lemma best_pair_exists j score :
    (exists t, can_use c j t) -> exists to away, best_pair c j score to away.
  Proof.
    intros [t0 U0].
    assert (H : forall n, (∀ a < n, ~ can_use c j a) \/ exists to away,
      can_use c j to /\ can_use c j away /\ ∀ a < n, forall b, can_use c j a -> can_use c j b ->
        score a b <= score to away).
    { induction n as [|n IH]; [left; lia|].
      assert (E : ∀ i < S n, (i < n)%nat \/ i = n) by lia.
      destruct (largest T (can_use c j) (score n)) as [No|(b & _ & Ub & B)];
        [destruct (No t0); auto; apply U0|].
      destruct (classic (can_use c j n)) as [Un|Un], IH as [No|(to & away & Ut & Ua & M)].
      - right; exists n, b; do 2 (split; auto). intros a [Ha| ->]%E b' Ua Ub';
          [now destruct (No a)|apply B; auto; apply Ub'].
      - right. destruct (Rle_dec (score n b) (score to away));
          [exists to, away|exists n, b]; do 2 (split; auto); intros a [Ha| ->]%E b' Ua' Ub';
          specialize (B b' (proj1 Ub') Ub'); try specialize (M a Ha b' Ua' Ub'); lra.
      - left. intros a [Ha| ->]%E; auto.
      - right; exists to, away; do 2 (split; auto). intros a [Ha| ->]%E; [auto|easy]. }
    destruct (H T) as [No|(to & away & Ut & Ua & M)]; [destruct (No t0); auto; apply U0|].
    exists to, away. do 2 (split; auto). intros a b A B. apply M; auto; apply A.
  Qed.

  Lemma successor_exists u j : (exists t, can_use c j t) -> exists v, successors c u j v.
  Proof.
    intros (to & away & Best)%(best_pair_exists j (demand_gamma c u j)).
    now exists (swap u j to away (swap_size c u j to away)), to, away.
  Qed.
End Case.
