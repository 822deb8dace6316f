(** ENERGY19 Lemma 1, and what a turn of Algorithm 1 does. *)

From Flexcert Require Export Networks Proofs.Fleet Proofs.Prices Proofs.Lyapunov.

Section Fleet.
  Context (c : case) (kind_of : nat -> kind) (phi : market) (Fleet : is_fleet c kind_of)
          (Convex : is_convex (buses c + buses c) (periods c) phi).
  Notation N := (devices c).
  Notation T := (periods c).
  Notation M := (buses c).
  Notation seen := (seen c kind_of).
  Notation V := (fleet_cost c kind_of phi).
  Notation bill := (own_bill c kind_of).
  Notation allows := (fleet_allows c kind_of phi).

  Lemma same_seen u v : same c u v -> ∀ m < (M + M), ∀ t < T, seen v m t = seen u m t.
  Proof.
    intros E m _ t Ht. unfold Reserve.seen, aggregate. f_equal. apply sum_ext; intros j Hj. simpl.
    now rewrite E, (proj1 (proj2 (same_profile c kind_of j _ _ (E j Hj)))).
  Qed.

  Lemma same_fleet u v : same c u v -> servable phi (seen u) ->
    servable phi (seen v) /\ V v = V u /\ (allows u -> allows v).
  Proof.
    intros E S. assert (Same := fun j Hj => same_profile c kind_of j _ _ (E j Hj)).
    destruct (cost_ext _ _ phi Convex (seen u) (seen v) S (same_seen u v E)) as [Sv C].
    split; auto. split.
    - unfold fleet_cost, global_cost. f_equal; auto. apply sum_ext; intros. symmetry.
      now apply Same.
    - intros [F _]. split; auto. intros j Hj. now apply (Same j Hj), F.
  Qed.

  Lemma no_swap u j to away : same c u (swap u j to away 0).
  Proof. intros i _ t _. unfold swap; ring. Qed.

  Section Pair.
    Context (p : table) (u : schedule) (j to away : nat) (Hj : (j < N)%nat)
            (Su : servable phi (seen u)) (Prices : reserve_prices c kind_of phi u p)
            (Ut : can_use c j to) (Ua : can_use c j away).
    Notation after := (swap u j to away).

    (** Up to the first kink, the market sees a straight line, and V is convex along it. Its
        derivative at 0 is the rate of the device's own bill: (A.5). *)
    Lemma up_to_the_kink most : 0 < most -> before_kink c kind_of u j to away most -> exists rate,
      bill_is_linear c kind_of p u j to away rate most /\
      (forall x, 0 <= x <= most -> servable phi (seen (after x)) ->
        rate * x <= V (after x) - V u) /\
      (rate < 0 -> exists x, 0 < x <= most /\ servable phi (seen (after x)) /\ V (after x) < V u) /\
      (forall x d, 0 < x <= d -> d <= most -> servable phi (seen (after d)) -> V (after d) < V u ->
         servable phi (seen (after x)) /\ V (after x) < V u).
    Proof.
      intros Hmost (r & s & Line). destruct (proj2 Fleet j Hj) as [Bus Kind].
      pose (e t := indicator (t =? to) - indicator (t =? away)).
      pose (h m t := indicator (m =? bus c j) * e t + indicator (m =? M + bus c j) * r t).
      assert (Own : forall x t, after x j t = u j t + e t * x)
        by (intros; rewrite swap_moved; unfold moved, e; ring).
      assert (Others :=
        fun x i Ne => same_profile c kind_of i _ _ (fun t _ => swap_others u j to away x i t Ne)).
      assert (Seen : forall x, 0 <= x <= most -> forall m, ∀ t < T, seen (after x) m t =
        seen u m t + x * h m t).
      { intros x Hx m t Ht. unfold Reserve.seen, aggregate.
        rewrite (sum_change_one N (fun i => takes (member c kind_of i) (u i) m t) _ j); auto; simpl.
        - rewrite Own, (proj1 (Line x Hx)) by auto. unfold h; ring.
        - intros i _ Ne. now rewrite swap_others, (proj1 (proj2 (Others x i Ne))). }
      assert (Cost : forall x, 0 <= x <= most ->
                V (after x) - V u =
                  supply_cost phi (seen (after x)) - supply_cost phi (seen u) + s * x).
      { intros x Hx. unfold fleet_cost, global_cost, Reserve.seen.
        rewrite (sum_change_one N (fun i => own_cost (member c kind_of i) (u i)) _ j); auto; simpl.
        - rewrite (proj2 (Line x Hx)). ring.
        - intros i _ Ne. now apply Others. }
      assert (Dot : forall x, 0 <= x <= most ->
                dot (M + M) T p (seen (after x)) - dot (M + M) T p (seen u) =
                  x * dot (M + M) T p h).
      { intros x Hx. rewrite (dot_ext _ _ p (seen (after x)) (fun m t =>
          1 * seen u m t + x * h m t)).
        - rewrite dot_linear; ring.
        - intros. rewrite Seen; auto; ring. }
      pose (A m t := can_use c j t /\ (m = bus c j \/ m = M + bus c j)%nat).
      assert (Single : ∀ m < (M + M), ∀ t < T, A m t -> single_price phi (seen u) m t (p m t))
        by (intros m _ t _ [U [-> | ->]]; now apply Prices).
      assert (Moves : forall x, 0 <= x <= most -> moves_in (M + M) T (seen u) A (seen (after x))).
      { intros x Hx m _ t Ht. rewrite Seen by auto. intros Ne.
        split; [|revert Ne; unfold h; indices; auto; lra].
        generalize (proj1 (Line x Hx) t Ht). unfold reserve_of.
        destruct (kind_of j); [|split; auto].
        rewrite Own. intros E. apply NNPP; intros No. apply Ne.
        assert (Z : e t = 0) by (unfold e; indices; tauto || lra).
        unfold h. rewrite Z in *. indices; lra. }
      exists (dot (M + M) T p h + s). split; [|split; [|split]].
      - intros x Hx. destruct (Line x Hx) as [R D]. unfold own_bill, h.
        rewrite D, dot_plus, !dot_row, <- sum_plus by lia.
        rewrite (sum_ext T _ (fun t =>
          (p (bus c j) t * u j t - - p (M + bus c j)%nat t * reserve_of c kind_of j (u j) t)
                                + (p (bus c j) t * e t + p (M + bus c j)%nat t * r t) * x)).
        + rewrite sum_plus, sum_scale_r. ring.
        + intros. rewrite Own, R by auto. ring.
      - intros x Hx S.
        pose proof (tangent_below _ _ phi Convex _ p A Su Single _ S (Moves x Hx)) as H.
        rewrite Cost, Dot in * by auto. lra.
      - set (rate := _ + s). intros Neg. destruct (table_bounded (M + M) T h) as (B & HB & Bound).
        destruct (nearly_affine _ _ phi Convex _ p A Su Single (- rate / (2 * B)))
          as (d & Hd & Near);
          [apply Rdiv_lt_0_compat; lra|].
        destruct (smaller most (d / B)) as (x & ?); auto using Rdiv_lt_0_compat.
        assert (Hx : 0 <= x <= most) by lra. assert (d / B * B = d) by (field; lra).
        destruct (Near (x * B) (seen (after x))) as [S C]; auto; [nra| |].
        { intros m Hm t Ht. rewrite Seen by auto. specialize (Bound m Hm t Ht).
          apply Rabs_between in Bound. clear - Bound Hx. nra. }
        exists x. split; [lra|]. split; auto. specialize (Cost x Hx). rewrite Dot in C by auto.
        replace (x * B * _) with (- rate * x / 2) in C by (field; lra).
        assert (rate * x < 0)
          by (apply Rmult_lt_reg_r with (/ x); [apply Rinv_0_lt_compat|field_simplify]; lra).
        unfold rate in *. lra.
      - intros x d Hx Hd S Falls.
        destruct (weighted_mean _ _ phi Convex (d - x) _ x _ (seen (after x)) Su S) as [Sx C];
          try lra.
        { intros. rewrite !Seen by (auto; lra). ring. }
        split; auto. assert (Cd := Cost d ltac:(lra)). assert (Cx := Cost x ltac:(lra)).
        apply (Rmult_lt_compat_l x) in Falls; [|lra].
        apply (f_equal (Rmult x)) in Cd. apply (f_equal (Rmult d)) in Cx.
        apply Rmult_lt_reg_l with d; lra.
    Qed.

    Lemma lemma_1 : exists d, meets_lemma_1 c kind_of phi p u j to away d.
    Proof.
      destruct (kink_is_ahead c kind_of u j to away) as (most & Hmost & Kink).
      destruct (up_to_the_kink most Hmost Kink) as (rate & Linear & _ & Falls & Between).
      destruct (Rlt_dec rate 0) as [Neg|];
        [destruct (Falls Neg) as (d & Hd & S & C); exists d|exists 0];
        (split; [lra|]); exists rate; (split; [eauto|]); (split; [lra|]);
        (split; intros x Hx; [apply Linear; lra|]); [apply (Between x d); auto|]; lra.
    Qed.

    Lemma cheapest_meets_lemma_1 most d : 0 < most -> before_kink c kind_of u j to away most ->
      is_cheapest_swap c kind_of phi u j to away most d ->
        meets_lemma_1 c kind_of phi p u j to away d.
    Proof.
      intros Hmost Kink (Hd & S & Least).
      destruct (up_to_the_kink most Hmost Kink) as (rate & Linear & Above & Falls & Between).
      destruct (same_fleet _ _ (no_swap u j to away) Su) as (S0 & V0 & _).
      destruct (Least 0 ltac:(lra) S0) as [_ Strict]. rewrite V0 in Strict.
      split; [lra|]. exists rate. split; [eauto|]. split; [split|split].
      - intros ->. apply Rnot_lt_le; intros (x & Hx & Sx & ?)%Falls.
        specialize (Least x ltac:(lra) Sx). lra.
      - intros Pos. specialize (Above d Hd S). assert (0 <= rate * d) by (apply Rmult_le_pos; lra).
        lra.
      - intros x Hx. apply Linear; lra.
      - intros x Hx. apply (Between x d); auto; lra.
    Qed.
  End Pair.

  Lemma reserve_is_paid u p j t : welcomes_reserve M phi -> servable phi (seen u) ->
    reserve_prices c kind_of phi u p -> (j < N)%nat -> can_use c j t -> p (M + bus c j)%nat t <= 0.
  Proof.
    intros Welcome S Prices Hj U. destruct (Prices j Hj t U) as (_ & _ & Up).
    destruct (Welcome _ (proj1 (proj2 Fleet j Hj)) _ t (1 * 1) S) as [S' C]; [lra|].
    pose proof (slope_below_chord _ _ phi Convex _ _ _ _ _ 1 _ right_side Up S S' Rlt_0_1
                  (fun _ _ _ _ => eq_refl)). lra.
  Qed.

  (** The bill depends only on the prices of the periods in which the device is available. *)
  Lemma bill_unique u p q j v : reserve_prices c kind_of phi u p ->
    reserve_prices c kind_of phi u q ->
    (j < N)%nat -> may_take c kind_of j v -> bill p j v = bill q j v.
  Proof.
    intros P Q Hj F. unfold own_bill. f_equal. apply sum_ext; intros t Ht.
    destruct (available c j t) eqn:A.
    - destruct (P j Hj t (conj Ht A)) as [[E _] [R _]], (Q j Hj t (conj Ht A)) as [[E' _] [R' _]].
      now rewrite (slope_unique _ _ _ _ _ _ _ E E'), (slope_unique _ _ _ _ _ _ _ R R').
    - destruct (proj2 Fleet j Hj) as [_ Kind]. unfold may_take, reserve_of in *.
      destruct (kind_of j); [|now rewrite Kind in A]. pose proof (proj2 F t Ht) as B.
      rewrite A in B. simpl in B. replace (v t) with 0; lra.
  Qed.

  Lemma reserve_turn u p j v : welcomes_reserve M phi -> allows u -> (j < N)%nat ->
    reserve_prices c kind_of phi u p -> reserve_successors c kind_of phi u j v ->
    allows v /\ (is_best_response c kind_of p u j /\ same c u v \/
                 ~ is_best_response c kind_of p u j /\ V v < V u).
  Proof.
    intros Welcome Allowed Hj P (q & delta & to & away & Q & Delta & (Ut & Ua & Best) & E).
    pose proof Allowed as [Fu Su]. pose proof (Fu j Hj) as Fj. simpl in Fj.
    destruct (Delta to away Ut Ua)
      as (d & (Hd & rate & _ & Zero & Linear & Falls) & Bounds & Le & Max).
    set (x := delta to away) in *.
    assert (Hx : 0 <= x).
    { apply Max; auto. apply bounds_are_tight; auto; [lra|].
      revert Fj. apply same_profile. intros; unfold moved; ring. }
    destruct Hx as [Pos|Z].
    - destruct (Falls x) as [S C]; [lra|]. destruct (same_fleet _ _ E S) as (_ & -> & Keep).
      assert (Saves : bill q j (swap u j to away x j) < bill q j (u j)).
      { specialize (Linear x ltac:(lra)). assert (rate < 0) by lra. nra. }
      assert (Ne : to <> away).
      { intros ->. rewrite (same_bill c kind_of q j _ (u j)) in Saves; [lra|].
        intros; unfold swap; ring. }
      assert (F : may_take c kind_of j (swap u j to away x j)).
      { apply (same_profile c kind_of j (moved (u j) to away x)); [intros; now rewrite swap_moved|].
        apply bounds_are_tight; auto; lra. }
      split; [apply Keep; split; auto|right; split; auto].
      + intros i Hi. destruct (Nat.eq_dec i j) as [->|]; auto.
        apply (same_profile c kind_of i (u i)), Fu; auto. intros. now rewrite swap_others.
      + intros H. specialize (H _ F). rewrite !(bill_unique u p q) in H by auto. lra.
    - assert (Same : same c u v)
        by (intros i Hi t Ht; rewrite <- E, <- Z by auto; unfold swap; ring).
      split; [now apply (same_fleet u v)|]. left; split; auto. intros w Fw.
      rewrite !(bill_unique u p q) by auto. revert w Fw.
      apply no_swap_is_best; eauto using reserve_is_paid. intros a b A B. specialize (Best a b A B).
      destruct (Delta a b A B) as (d' & (Hd' & s & (r & Hr & Small) & Zero' & _) & _ & _ & Max').
      exists r; split; auto. intros y Hy Within. specialize (Small y ltac:(lra)).
      enough (0 <= s) by nra. apply Zero', NNPP; intros ?.
      destruct (smaller y d') as (z & ?); try lra.
      specialize (Max' z (bounds_shrink c kind_of j u a b z y ltac:(lra) Within)). lra.
  Qed.

  Lemma same_prices u v p : same c u v -> servable phi (seen u) ->
    reserve_prices c kind_of phi u p -> reserve_prices c kind_of phi v p.
  Proof.
    intros E S P j Hj t U. destruct (P j Hj t U) as [[] []].
    split; split; apply (slope_ext _ _ phi Convex _ (seen u)); auto using same_seen.
  Qed.

  Lemma reserve_round u p n v : welcomes_reserve M phi -> allows u -> (n <= N)%nat ->
    reserve_prices c kind_of phi u p -> turns c (reserve_successors c kind_of phi) n u v ->
    let settled := ∀ j < n, is_best_response c kind_of p u j in
    allows v /\ (settled /\ same c u v \/ ~ settled /\ V v < V u).
  Proof.
    intros Welcome Allowed Hn P. revert v; induction n; intros v H.
    { split; [now apply (same_fleet u v H (proj2 Allowed))|left; split; [lia|auto]]. }
    destruct H as (w & [Aw Earlier]%IHn & Turn); [|lia]. cbv zeta.
    destruct Earlier as [[Settled Same]|[No Falls]].
    - assert (Iff : is_best_response c kind_of p w n <-> is_best_response c kind_of p u n).
      { unfold is_best_response. now rewrite (same_bill c kind_of p n _ _ (Same n Hn)). }
      destruct (same_fleet u w Same (proj2 Allowed)) as (_ & <- & _).
      destruct (reserve_turn w p n v) as [Av [[Best Still]|[No Falls]]]; auto;
        [apply (same_prices u); auto; apply Allowed| |]; split; auto; [left|right]; split; auto.
      + intros j Hj. destruct (Nat.eq_dec j n) as [->|]; [tauto|apply Settled; lia].
      + intros j Hj t Ht. now rewrite Same, Still.
      + rewrite Iff in No. auto.
    - pose proof Turn as (q & ? & ? & ? & Q & _).
      destruct (reserve_turn w q n v) as [Av Step]; auto. split; auto. right.
      split; [intros All; apply No; auto|].
      destruct Step as [[_ Still]|?]; [destruct (same_fleet w v Still (proj2 Aw)) as (_ & -> & _)|];
        lra.
  Qed.

  Lemma reserve_turn_exists u p j : servable phi (seen u) -> (j < N)%nat ->
    reserve_prices c kind_of phi u p -> (exists t, can_use c j t) ->
    exists v, reserve_successors c kind_of phi u j v.
  Proof.
    intros Su Hj P Some.
    destruct (finite_choice (fun _ => 0) T (fun a row => ∀ b < T, can_use c j a -> can_use c j b ->
                is_delta c kind_of phi p u j a b (row b))) as [delta Delta].
    { intros a _. apply (finite_choice 0 T (fun b x => _ -> can_use c j b ->
        is_delta c kind_of phi p u j a b x)).
      intros b _. destruct (classic (can_use c j a /\ can_use c j b)) as [[A B]|];
        [|exists 0; tauto].
      destruct (lemma_1 p u j a b) as [d ?]; auto.
      destruct (delta_exists c kind_of j u a b d) as [x ?]. now exists x; exists d. }
    destruct (best_pair_exists c j delta Some) as (to & away & Best).
    exists (swap u j to away (delta to away)), p, delta, to, away. split; auto. split; [|easy].
    intros a b A B. apply Delta; auto; [apply A|apply B].
  Qed.

  Lemma fleet_optimal u p v : allows u -> reserve_prices c kind_of phi u p ->
    (∀ j < N, is_best_response c kind_of p u j) -> allows v -> V u <= V v.
  Proof.
    intros [Fu Su] P Eq. apply (reserve_optimal M T N phi _ (bus c) _ _ _ p); auto.
    - intros j Hj. now apply Fleet.
    - intros j Hj t Ht w Fw Ne. apply P; auto.
      apply (fixed_when_away c kind_of Fleet j Hj w (u j)); auto.
      now apply Fu.
  Qed.
End Fleet.
