(** The map of TCNS19 lowers the cost, with the size of swap that the errata give. *)

From Flexcert Require Export Proofs.Prices Proofs.Convergence.

(** The schedule within a round from u to v, when n devices have had their turn. *)
Definition midway (u v : schedule) (n : nat) : schedule := fun j => if j <? n then v j else u j.

Section Case.
  Context (c : case) (phi : market) (Convex : is_convex (buses c) (periods c) phi).
  Notation N := (devices c).
  Notation T := (periods c).
  Notation M := (buses c).
  Notation V u := (supply_cost phi (demand c u)).
  Notation F := (corrected_successors c phi).

  Lemma same_table u v : same c u v -> ∀ m < M, ∀ t < T, demand c v m t = demand c u m t.
  Proof. intros E m _ t Ht. unfold demand. f_equal. apply sum_ext; intros. now rewrite E. Qed.

  Lemma swap_table u j to away x m t : (j < N)%nat ->
    demand c (swap u j to away x) m t = swapped (demand c u) (bus c j) to away x m t.
  Proof.
    intros Hj. unfold swapped, plus_at, demand, swap.
    rewrite (sum_change_one N (fun i => indicator (m =? bus c i) * u i t) _ j); auto;
      intros; [rewrite Nat.eqb_refl|destruct (Nat.eqb_spec i j); [easy|]]; simpl; ring.
  Qed.

  Lemma prices_ext D E m lower upper : (∀ m < M, ∀ t < T, E m t = D m t) ->
    double_prices T phi D m lower upper -> double_prices T phi E m lower upper.
  Proof.
    intros Same [S P]. split; [now apply (cost_ext M T phi Convex D)|].
    intros t Ht. split; apply (slope_ext M T phi Convex _ D); auto; now apply P.
  Qed.

  Lemma same_value u v : same c u v -> servable phi (demand c u) ->
    servable phi (demand c v) /\ V v = V u.
  Proof. intros E S. apply (cost_ext M T phi Convex); auto. now apply same_table. Qed.

  Lemma difference_at_0 D m lower upper to away :
    double_prices T phi D m lower upper -> (to < T)%nat -> (away < T)%nat ->
    price_difference phi D m to away 0 (upper to - lower away) /\
    supply_cost phi (swapped D m to away 0) = supply_cost phi D.
  Proof.
    intros P Ht Ha. assert (Same : ∀ i < M, ∀ t < T, swapped D m to away 0 i t = D i t)
      by (intros; unfold swapped, plus_at; ring).
    split; [|apply (cost_ext M T phi Convex); auto; apply P].
    destruct (prices_ext _ _ _ _ _ Same P) as [S Q]. exists (upper to), (lower away).
    now destruct (Q to Ht), (Q away Ha).
  Qed.

  Lemma turn_value u j to away most x v : (j < N)%nat ->
    turns_prices phi (demand c u) (bus c j) to away most x -> same c (swap u j to away x) v ->
    V v = supply_cost phi (swapped (demand c u) (bus c j) to away x).
  Proof.
    intros Hj (_ & _ & d & S%difference_served & _) E. apply (cost_ext M T phi Convex); auto.
    intros. now rewrite (same_table _ _ E), swap_table.
  Qed.

  (** A turn lowers the cost by at least y times the price difference at any y before its end. *)
  Lemma turn_saves u j lower upper to away most x v y d :
    (j < N)%nat -> (to < T)%nat -> (away < T)%nat ->
    double_prices T phi (demand c u) (bus c j) lower upper ->
    turns_prices phi (demand c u) (bus c j) to away most x -> same c (swap u j to away x) v ->
    0 < y < x -> price_difference phi (demand c u) (bus c j) to away y d -> V v <= V u + y * d.
  Proof.
    intros Hj Ht Ha P Turn E Hy Y. rewrite (turn_value u j _ _ _ _ _ Hj Turn E).
    destruct (difference_at_0 _ _ _ _ to away P) as [S%difference_served <-]; auto.
    pose proof (cost_falls_to_the_end M T phi Convex _ _ _ _ _ _ y Turn ltac:(lra)).
    pose proof (difference_bounds_cost M T phi Convex _ _ _ _ 0 y d Y S ltac:(lra)). lra.
  Qed.

  Lemma turn_descends u j v lower upper :
    is_feasible c u -> (j < N)%nat -> double_prices T phi (demand c u) (bus c j) lower upper ->
    F u j v ->
    let settled := forall to away, can_use c j to -> can_use c j away ->
                     gamma c lower upper u j to away <= 0 in
    is_feasible c v /\ (settled /\ same c u v \/ ~ settled /\ V v < V u).
  Proof.
    intros Fu Hj P (lo & up & to & away & x & P' & (Ut & Ua & Best) & Turn & E) settled.
    assert (G : forall a b, can_use c j a -> can_use c j b ->
                  gamma c lo up u j a b = gamma c lower upper u j a b).
    { intros a b [Ha _] [Hb _]. unfold gamma. do 2 f_equal.
      f_equal; eapply slope_unique; try apply P; try apply P'; auto. }
    pose proof Turn as (Hx & Before & d & End & Stop).
    split; [now apply (same_feasible c _ _ E), swap_feasible|].
    destruct (difference_at_0 _ _ _ _ to away P (proj1 Ut) (proj1 Ua)) as [Z _].
    pose proof (bounds c _ _ _ (Fu j Hj) Ut). pose proof (bounds c _ _ _ (Fu j Hj) Ua).
    assert (Sign := product_sign (lower away - upper to) (power c j - u j to) (u j away)
                      ltac:(lra) ltac:(lra)). fold (gamma c lower upper u j to away) in Sign.
    unfold largest_swap in Hx, Stop. destruct (Req_dec x 0) as [->|Pos]; [left|right]; split.
    - rewrite (difference_unique _ _ _ _ _ _ _ _ End Z) in Stop.
      intros a b A B. specialize (Best a b A B). rewrite !G in Best by auto. branches; lra.
    - intros i Hi t Ht. rewrite <- E by auto. unfold swap; ring.
    - intros S. specialize (S to away Ut Ua). destruct (Before 0) as (d0 & Z' & Neg); [lra|].
      rewrite (difference_unique _ _ _ _ _ _ _ _ Z' Z) in Neg. branches; lra.
    - destruct (Before (x / 2)) as (d' & Half & ?); [lra|].
      pose proof (turn_saves u j _ _ _ _ _ _ v (x / 2) d' Hj (proj1 Ut) (proj1 Ua) P Turn E
                    ltac:(lra) Half). nra.
  Qed.

  Lemma turn_exists u j :
    (forall w, is_feasible c w -> has_prices c phi w) -> is_feasible c u -> (j < N)%nat ->
    (exists t, can_use c j t) -> exists v, F u j v.
  Proof.
    intros Prices Fu Hj Some. destruct (Prices u Fu j Hj) as (lo & up & P).
    destruct (best_pair_exists c j (gamma c lo up u j) Some) as (to & away & Best).
    pose proof Best as (Ut & Ua & _).
    pose proof (bounds c _ _ _ (Fu j Hj) Ut). pose proof (bounds c _ _ _ (Fu j Hj) Ua).
    destruct (turning_point_exists M T phi Convex (demand c u) (bus c j) to away
                (largest_swap c u j to away)) as (x & Turn); try apply Ut; try apply Ua.
    - unfold largest_swap; branches; lra.
    - intros x Hx. destruct (Prices _ (swap_feasible c u j to away x Fu Ut Ua Hx) j Hj)
        as (l & h & Q).
      exists l, h. revert Q. apply prices_ext. intros. now rewrite swap_table.
    - now exists (swap u j to away x), lo, up, to, away, x.
  Qed.

  Lemma turn_is_descent u j v : is_feasible c u -> (j < N)%nat -> F u j v ->
    is_feasible c v /\ servable phi (demand c u) /\ servable phi (demand c v) /\
    V v <= V u /\ (V v = V u -> same c u v).
  Proof.
    intros Fu Hj Turn.
    pose proof Turn as (lo & up & to & away & x & P & _ & (_ & _ & d & End & _) & E).
    assert (Su := proj1 P). assert (Sv : servable phi (demand c v)).
    { apply (cost_ext M T phi Convex _ _ (difference_served _ _ _ _ _ _ _ End)).
      intros. now rewrite (same_table _ _ E), swap_table. }
    destruct (turn_descends u j v lo up Fu Hj P Turn) as [Fv [[_ Same]|[_ ?]]];
      do 3 (split; auto); [|lra]. rewrite (proj2 (same_value u v Same Su)). split; [lra|easy].
  Qed.

  Lemma turns_are_descent n u v :
    (n <= N)%nat -> is_feasible c u -> servable phi (demand c u) -> turns c F n u v ->
    is_feasible c v /\ servable phi (demand c v) /\ V v <= V u /\ (V v = V u -> same c u v).
  Proof.
    intros Hn Fu Su. revert v; induction n; intros v H.
    - destruct (same_value u v H Su) as [Sv ->]. split; [now apply (same_feasible c u)|].
      split; auto. split; [lra|easy].
    - destruct H as (w & (Fw & _ & ? & Same)%IHn & Turn); [|lia].
      destruct (turn_is_descent w n v Fw Hn Turn) as (? & _ & ? & ? & Same').
      do 2 (split; auto). split; [lra|]. intros E j Hj t Ht. rewrite Same, Same'; auto; lra.
  Qed.

  Lemma network_run_descends run k : is_run c F run -> servable phi (demand c (run O)) ->
    is_feasible c (run k) /\ servable phi (demand c (run k)) /\
    V (run (S k)) <= V (run k) /\ (V (run (S k)) = V (run k) -> same c (run k) (run (S k))).
  Proof.
    intros [F0 Run] S0.
    assert (H : is_feasible c (run k) /\ servable phi (demand c (run k))).
    { induction k as [|k [Fk Sk]]; auto.
      now destruct (turns_are_descent N _ _ (le_n N) Fk Sk (Run k)). }
    destruct H as [Fk Sk].
    now destruct (turns_are_descent N _ _ (le_n N) Fk Sk (Run k)) as (_ & _ & ?).
  Qed.

  Lemma network_cost_has_limit run least : is_run c F run -> servable phi (demand c (run O)) ->
    (forall u, is_feasible c u -> servable phi (demand c u) -> least <= V u) ->
    exists limit, least <= limit /\ Un_cv (fun k => V (run k)) limit.
  Proof.
    intros Run S0 Least.
    assert (B : forall k, least <= V (run k))
      by (intros; apply Least; now apply network_run_descends).
    destruct (decreasing_cv (fun k => V (run k))) as [l L].
    - intros k. now apply network_run_descends.
    - exists (- least). intros x [k ->]. unfold opp_seq. specialize (B k). lra.
    - exists l; split; auto.
      apply (tends_le late (fun _ => least) (fun k => V (run k))); [apply tends_const|exact L|].
      now apply always.
  Qed.

  (** A turn cannot tell two schedules apart that are the same. *)
  Lemma turn_same u u' j v v' : (j < N)%nat -> same c u u' -> same c v v' -> F u j v -> F u' j v'.
  Proof.
    intros Hj Eu Ev
      (lo & up & to & away & x & P & (Ut & Ua & Best) & (Hx & Before & d & End & Stop) & E).
    assert (Diff : forall y d, price_difference phi (demand c u) (bus c j) to away y d ->
                               price_difference phi (demand c u') (bus c j) to away y d).
    { intros y d' (a & b & S & A & B & ->). exists a, b.
      assert (Same : ∀ m < M, ∀ t < T, swapped (demand c u') (bus c j) to away y m t =
                                       swapped (demand c u) (bus c j) to away y m t)
        by (intros; unfold swapped, plus_at; now rewrite (same_table _ _ Eu)).
      split; [apply (cost_ext M T phi Convex _ _ S Same)|].
      repeat split; now apply (slope_ext M T phi Convex _ _ _ _ _ _ S Same). }
    exists lo, up, to, away, x. split; [apply (prices_ext _ _ _ _ _ (same_table _ _ Eu) P)|].
    pose proof (proj1 Ut). pose proof (proj1 Ua). split; [do 2 (split; auto)|split].
    - intros a b A B. specialize (Best a b A B). destruct A, B. unfold gamma. now rewrite <- !Eu.
    - unfold largest_swap. rewrite <- !Eu by auto. split; auto. split; [|eauto].
      intros y (d' & ? & ?)%Before. eauto.
    - intros i Hi t Ht. rewrite <- Ev, <- E by auto. unfold swap. now rewrite Eu.
  Qed.

  Lemma turns_midway n u v : (n <= N)%nat -> turns c F n u v ->
    same c (midway u v n) v /\ ∀ j < n, F (midway u v j) j (midway u v (S j)).
  Proof.
    revert v; induction n; intros v Hn H; [split; [exact H|lia]|].
    destruct H as (w & [Rest Earlier]%IHn & Turn); [|lia].
    assert (Others : ∀ i < N, ∀ t < T, i <> n -> v i t = w i t).
    { destruct Turn as (_ & _ & to & away & x & _ & _ & _ & E). intros i Hi t Ht Ne.
      rewrite <- E by auto. unfold swap. destruct (Nat.eqb_spec i n); [easy|simpl; ring]. }
    assert (Early : forall j, (j <= n)%nat -> same c (midway u w j) (midway u v j)).
    { intros j Hj i Hi t Ht. unfold midway. destruct (Nat.ltb_spec i j); auto.
      rewrite Others; auto; lia. }
    assert (Last : same c (midway u v (S n)) v).
    { intros i Hi t Ht. specialize (Rest i Hi t Ht). unfold midway in *.
      destruct (Nat.ltb_spec i (S n)), (Nat.ltb_spec i n); auto; try lia. rewrite Others; auto; lia.
      }
    split; auto. intros j Hj. destruct (Nat.eq_dec j n) as [->|].
    - apply (turn_same w _ n v); auto; intros i Hi t Ht; [rewrite <- Early, Rest|rewrite Last];
        auto.
    - apply (turn_same (midway u w j) _ j (midway u w (S j))); try apply Early; try apply Earlier;
        lia.
  Qed.
End Case.
