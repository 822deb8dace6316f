(** Where no price jumps, the map of TCNS19 leads to an equilibrium. *)

From Flexcert Require Export Proofs.NetworkSwaps.

Section Case.
  Context (c : case) (phi : market) (Convex : is_convex (buses c) (periods c) phi)
          (Hdt : 0 < dt c) (Bus : ∀ j < devices c, (bus c j < buses c)%nat).
  Notation N := (devices c).
  Notation T := (periods c).
  Notation M := (buses c).
  Notation V u := (supply_cost phi (demand c u)).
  Notation F := (corrected_successors c phi).

  Definition flexible (m t : nat) := exists j, (j < N)%nat /\ m = bus c j /\ can_use c j t.
  Definition close (r : R) (v u : schedule) := ∀ j < N, ∀ t < T, - r <= v j t - u j t <= r.
  Definition content (p : table) (u : schedule) (j : nat) :=
    no_swap_pays c (p (bus c j)) (p (bus c j)) j (u j).

  Lemma moves_where_flexible u v :
    is_feasible c u -> is_feasible c v -> moves_in M T (demand c u) flexible (demand c v).
  Proof.
    intros Fu Fv m _ t Ht Ne.
    destruct (sum_differs N (fun j => indicator (m =? bus c j) * v j t)
                            (fun j => indicator (m =? bus c j) * u j t)) as (j & Hj & H);
      [unfold demand in Ne; lra|].
    exists j. revert H. indices; [|lra]. intros H. do 2 (split; auto).
    apply (differs_when_available c j (v j) (u j)); auto. lra.
  Qed.

  Lemma eventually_close {X} (G : filter X) f u r :
    converges c G f u -> 0 < r -> G (fun x => close r (f x) u).
  Proof.
    intros L Hr. apply eventually_all; intros j Hj. apply eventually_all; intros t Ht.
    apply (weaken G (L j Hj t Ht r Hr)). intros x H%Rabs_def2. lra.
  Qed.

  Section Smooth.
    Context (u : schedule) (p : table) (Fu : is_feasible c u) (Su : servable phi (demand c u))
            (Smooth : no_price_jumps c phi u p).

    Lemma single_where_flexible :
      ∀ m < M, ∀ t < T, flexible m t -> single_price phi (demand c u) m t (p m t).
    Proof. intros m _ t _ (j & Hj & -> & U). now apply Smooth. Qed.

    Lemma near_smooth e : 0 < e -> exists r, 0 < r /\ forall v, is_feasible c v -> close r v u ->
      - e <= V v - V u - (dot M T p (demand c v) - dot M T p (demand c u)) <= e /\
      ∀ j < N, forall t side q, can_use c j t -> is_side side ->
        slope side phi (demand c v) (bus c j) t q -> side * q <= side * p (bus c j) t + e.
    Proof.
      intros He.
      destruct (near_single_prices M T phi Convex _ p _ e Su single_where_flexible He)
        as (s & Hs & H).
      destruct (share N s Hs) as (r & ?). exists r; split; [lra|]. intros v Fv Close.
      destruct (H (demand c v)) as (_ & Cost & Prices); [now apply moves_where_flexible| |].
      - intros m _ t Ht. unfold demand.
        lapply (sum_near N (fun j => indicator (m =? bus c j) * v j t)
                           (fun j => indicator (m =? bus c j) * u j t) r); [lra|].
        intros j Hj. specialize (Close j Hj t Ht). indices; lra.
      - split; auto. intros j Hj t side q U. apply Prices; auto; [apply U|now exists j].
    Qed.

    Lemma cost_converges {X} (G : filter X) f :
      converges c G f u -> G (fun x => is_feasible c (f x)) -> tends G (fun x => V (f x)) (V u).
    Proof.
      intros L Feas e He. destruct (near_smooth (e / 2)) as (r & Hr & Near); [lra|].
      assert (Dot : tends G (fun x => dot M T p (demand c (f x))) (dot M T p (demand c u)))
        by (unfold dot, demand; continuity; auto).
      apply (both G (Dot (e / 2) ltac:(lra))
                    (both G Feas (eventually_close G f u r L Hr) (fun x => Near (f x)))).
      intros x A%Rabs_def2 [B _]. apply Rabs_def1; lra.
    Qed.

    Lemma prices_converge {X} (G : filter X) f j lower upper t : (j < N)%nat -> can_use c j t ->
      converges c G f u ->
      G (fun x => is_feasible c (f x) /\
                  double_prices T phi (demand c (f x)) (bus c j) (lower x) (upper x)) ->
      tends G (fun x => lower x t) (p (bus c j) t) /\ tends G (fun x => upper x t) (p (bus c j) t).
    Proof.
      intros Hj U L H.
      split; intros e He; destruct (near_smooth (e / 2)) as (r & Hr & Near); try lra;
        apply (both G H (eventually_close G f u r L Hr)); intros x [Fx P] [_ Q]%Near; auto;
        pose proof (prices_ordered M T phi Convex _ _ _ _ t P (proj1 U));
        destruct (proj2 P t (proj1 U)) as [Lo Up];
        pose proof (Q j Hj t _ _ U left_side Lo); pose proof (Q j Hj t _ _ U right_side Up);
        apply Rabs_def1; lra.
    Qed.

    (** Near u, a turn by a pair that pays at u saves at least a fixed amount. *)
    Lemma turn_saves_near j to away : (j < N)%nat -> can_use c j to -> can_use c j away ->
      u j to < power c j -> 0 < u j away -> p (bus c j) to < p (bus c j) away ->
      exists r saving, 0 < r /\ 0 < saving /\ forall w v lower upper x,
        is_feasible c w -> close r w u ->
        double_prices T phi (demand c w) (bus c j) lower upper ->
        turns_prices phi (demand c w) (bus c j) to away (largest_swap c w j to away) x ->
        same c (swap w j to away x) v -> V v <= V w - saving.
    Proof.
      intros Hj Ut Ua Head Foot Gap. pose (e := (p (bus c j) away - p (bus c j) to) / 4).
      destruct (near_smooth e) as (s & Hs & Near); [unfold e; lra|].
      destruct (smaller (power c j - u j to) (u j away)) as (a & ?); try lra.
      destruct (smaller (a / 2) (s / 2)) as (r & ?); try lra.
      exists r, (r * (2 * e)). split; [lra|]. split; [unfold e; nra|].
      intros w v lo up x Fw Close P Turn E. pose proof Turn as (Hx & Before & d & End & Stop).
      assert (Room : r < largest_swap c w j to away).
      { pose proof (Close j Hj to (proj1 Ut)). pose proof (Close j Hj away (proj1 Ua)).
        apply Rmin_glb_lt; lra. }
      assert (Pays : forall y d, 0 <= y <= r ->
                price_difference phi (demand c w) (bus c j) to away y d -> d <= - 2 * e).
      { intros y d' Hy (up' & lo' & S & Up & Lo & ->).
        destruct (Near (swap w j to away y)) as [_ Q]; [apply swap_feasible; auto; lra| |].
        { intros i Hi t Ht. specialize (Close i Hi t Ht). unfold swap. indices; lra. }
        assert (Same :=
          fun m (_ : (m < M)%nat) t (_ : (t < T)%nat) => swap_table c w j to away y m t Hj).
        apply (slope_ext M T phi Convex _ _ _ _ _ _ S Same), Q in Up, Lo;
          auto using left_side, right_side. unfold e in *. lra. }
      assert (r < x).
      { apply Rnot_le_lt; intros ?. specialize (Pays x d ltac:(lra) End). unfold e in Pays. lra. }
      destruct (Before r) as (d' & Y & _); [lra|]. specialize (Pays r d' ltac:(lra) Y).
      pose proof (turn_saves c phi Convex w j _ _ _ _ _ _ v r d' Hj (proj1 Ut) (proj1 Ua) P Turn E
                    ltac:(lra) Y). nra.
    Qed.

    (** If turns from ever nearer to u save ever less, then no swap of that device pays at u. *)
    Lemma content_in_the_limit {X} (G : filter X) f g j : (j < N)%nat -> converges c G f u ->
      G (fun x => is_feasible c (f x) /\ F (f x) j (g x)) ->
      (forall e, 0 < e -> G (fun x => V (f x) - V (g x) < e)) -> content p u j.
    Proof.
      intros Hj L H Small.
      pose (by_pair to away (z : X * (profile * profile)) := let '(x, (lo, up)) := z in
        is_feasible c (f x) /\ double_prices T phi (demand c (f x)) (bus c j) lo up /\
        best_pair c j (gamma c lo up (f x) j) to away /\ exists y,
        turns_prices phi (demand c (f x)) (bus c j) to away (largest_swap c (f x) j to away) y /\
        same c (swap (f x) j to away y) (g x)).
      destruct (witnesses G (fun x y => exists to, (to < T)%nat /\
                               exists away, (away < T)%nat /\ by_pair to away (x, y)))
                                 as (G1 & I1 & H1).
      { apply (weaken G H). intros x (Fx & lo & up & to & away & y & P & Best & Rest).
        exists (lo, up), to. split; [apply Best|]. exists away. split; [apply Best|].
        simpl; eauto 6. }
      destruct (pigeonhole G1 T _ H1) as (to & G2 & I2 & H2).
      destruct (pigeonhole G2 T _ H2) as (away & G3 & I3 & H3).
      assert (L3 : converges c G3 (fun z => f (fst z)) u).
      { intros i Hi t Ht e He. apply I3, I2, (I1 _ (L i Hi t Ht e He)). }
      destruct (sometimes G3 H3) as ([? [? ?]] & _ & _ & (Ut & Ua & _) & _).
      assert (Gamma : forall a b, can_use c j a -> can_use c j b ->
                tends G3 (fun z => gamma c (fst (snd z)) (snd (snd z)) (f (fst z)) j a b)
                      (gamma c (p (bus c j)) (p (bus c j)) u j a b)).
      { intros a b A B. pose proof (proj1 A). pose proof (proj1 B).
        unfold gamma; continuity; auto;
          apply (prices_converge G3 (fun z => f (fst z)) j (fun z => fst (snd z)) (fun z =>
            snd (snd z)));
          auto; apply (weaken G3 H3); now intros [? [? ?]] (? & ? & _). }
      apply gamma_sign; auto. intros a b A B.
      apply Rle_trans with (gamma c (p (bus c j)) (p (bus c j)) u j to away).
      { apply (tends_le G3 _ _ _ _ (Gamma a b A B) (Gamma to away Ut Ua)), (weaken G3 H3).
        intros [? [? ?]] (_ & _ & (_ & _ & Best) & _). now apply Best. }
      pose proof (bounds c _ _ _ (Fu j Hj) Ut). pose proof (bounds c _ _ _ (Fu j Hj) Ua).
      apply product_sign; try lra. intros Head Foot. apply Rnot_lt_le; intros Gap.
      destruct (turn_saves_near j to away) as (r & saving & Hr & Hs & Saves); auto; try lra.
      destruct (sometimes G3 (A := fun _ => False)); [|easy].
      apply (both G3 H3 (both G3 (eventually_close G3 _ u r L3 Hr)
                                 (I3 _ (I2 _ (I1 _ (Small saving Hs)))) (fun _ => @conj _ _))).
      intros [z [lo up]] (Fz & P & _ & y & Turn & E) [Close ?].
      specialize (Saves _ _ _ _ _ Fz Close P Turn E). simpl in *. lra.
    Qed.

    Lemma content_is_equilibrium :
      has_prices c phi u -> (∀ j < N, content p u j) -> is_variational_wardrop c phi u.
    Proof.
      intros Prices Content. split; auto. intros j Hj. destruct (Prices j Hj) as (lo & up & P).
      exists lo, up; split; auto. intros v Fv. apply (no_saving c _ _ j); auto.
      intros to away Ut Ua.
      rewrite (slope_unique _ _ _ _ _ _ _ (proj1 (proj2 P _ (proj1 Ua)))
        (proj1 (Smooth j Hj _ Ua))).
      rewrite (slope_unique _ _ _ _ _ _ _ (proj2 (proj2 P _ (proj1 Ut)))
        (proj2 (Smooth j Hj _ Ut))).
      now apply Content.
    Qed.

    (** If a content device can change its profile at no change of cost, the prices stay. *)
    Lemma prices_stay j v q : (j < N)%nat -> content p u j -> is_feasible c v ->
      servable phi (demand c v) -> (∀ i < N, i <> j -> v i = u i) -> V v = V u ->
      no_price_jumps c phi v q -> no_price_jumps c phi v p.
    Proof.
      intros Hj Content Fv Sv Others Cost Q i Hi t U.
      assert (Dot : dot M T p (demand c u) <= dot M T p (demand c v)).
      { rewrite (dot_ext M T p (demand c v)
                   (fun m t => demand c u m t + indicator (m =? bus c j) * (v j t - u j t))).
        - rewrite dot_plus, dot_row by auto.
          pose proof (no_saving c _ _ j _ _ Hdt (Fu j Hj) (Fv j Hj) Content) as H.
          rewrite single_prices, !sum_scale_r in H.
          rewrite (sum_ext T _ (fun t => p (bus c j) t * v j t - p (bus c j) t * u j t)), sum_minus;
            [nra|intros; ring].
        - intros m _ k _. unfold demand.
          rewrite (sum_change_one N (fun i => indicator (m =? bus c i) * u i k) _ j); auto; [ring|].
          intros. now rewrite Others. }
      assert (Side :
        forall side, is_side side -> slope side phi (demand c v) (bus c i) t (q (bus c i) t) ->
                       side * p (bus c i) t <= side * q (bus c i) t).
      { intros side Side Slope. apply le_epsilon; intros e He.
        destruct (slope_bound _ _ _ _ _ _ Side Slope e He) as (d & Hd & H).
        destruct (H (d / 2)) as [S C]; [lra|].
        lapply (tangent_below M T phi Convex _ p _ Su single_where_flexible _ S).
        - rewrite dot_plus_at by (auto; apply U). intros. apply Rmult_le_reg_l with d; lra.
        - intros m Hm k Hk. unfold plus_at.
          indices; intros Ne; [now exists i|..]; apply (moves_where_flexible u v); auto; lra. }
      destruct (Q i Hi t U) as [Lo Up].
      pose proof (Side _ left_side Lo). pose proof (Side _ right_side Up).
      replace (p (bus c i) t) with (q (bus c i) t) by lra. now split.
    Qed.
  End Smooth.

  Section Run.
    Context (run : nat -> schedule) (Run : is_run c F run) (Some : (0 < N)%nat).
    Notation within_round k := (midway (run k) (run (S k))).

    Lemma round_turn k j : (j < N)%nat -> F (within_round k j) j (within_round k (S j)).
    Proof. apply (turns_midway c phi Convex N); auto. apply Run. Qed.

    Lemma run_served : servable phi (demand c (run O)).
    Proof. now destruct (round_turn O O Some) as (? & ? & _ & _ & _ & [S _] & _). Qed.

    Lemma round_feasible k n : is_feasible c (within_round k n).
    Proof.
      intros j Hj. unfold midway.
      destruct (j <? n); now apply (network_run_descends c phi Convex run _ Run run_served).
    Qed.

    Lemma round_costs k n : (n <= N)%nat -> V (run (S k)) <= V (within_round k n) <= V (run k).
    Proof.
      assert (Falls : forall a b, (a <= b)%nat -> (b <= N)%nat ->
                        V (within_round k b) <= V (within_round k a)).
      { induction 1 as [|b ? IH]; intros Hb; [lra|]. specialize (IH ltac:(lia)).
        pose proof (turn_is_descent c phi Convex _ b _ (round_feasible k b) Hb (round_turn k b Hb)).
        lra. }
      intros Hn. split; [|apply (Falls O); lia].
      destruct (same_value c phi Convex (run (S k)) (within_round k N)) as [_ <-]; auto.
      - intros j Hj t _. unfold midway. now rewrite (proj2 (Nat.ltb_lt j N)).
      - apply (network_run_descends c phi Convex run _ Run run_served).
    Qed.

    (** Take limits along a filter G of late rounds, u of their starts and v of their ends. *)
    Context (G : filter nat) (Late : forall A, late A -> G A) (u v : schedule)
            (Lu : converges c G run u) (Lv : converges c G (fun k => run (S k)) v).

    Lemma round_converges n : converges c G (fun k => within_round k n) (midway u v n).
    Proof. intros j Hj t Ht. unfold midway. destruct (j <? n); auto. Qed.

    Lemma limit_feasible n : is_feasible c (midway u v n).
    Proof.
      apply (feasible_closed c G _ _ (round_converges n)), always. intros; apply round_feasible.
    Qed.

    Context (p : table) (Su : servable phi (demand c u)) (Smooth : no_price_jumps c phi u p).

    Lemma round_cost_converges n : (n <= N)%nat -> tends G (fun k => V (within_round k n)) (V u).
    Proof.
      assert (L : tends G (fun k => V (run k)) (V u)).
      { apply (cost_converges u p (limit_feasible O)); auto. apply always; intros.
        apply (round_feasible x O). }
      assert (Above : forall k, V u <= V (run k)).
      { intros k. apply (tends_le G _ _ _ _ L (tends_const G _)), Late. exists k.
        induction 1 as [|i]; [lra|]. pose proof (round_costs i O ltac:(lia)). lra. }
      intros Hn e He. apply (weaken G (L e He)). intros k H%Rabs_def2.
      pose proof (round_costs k n Hn). specialize (Above (S k)). apply Rabs_def1; lra.
    Qed.

    Lemma content_at_its_turn j w q : (j < N)%nat -> converges c G (fun k => within_round k j) w ->
      is_feasible c w -> servable phi (demand c w) -> no_price_jumps c phi w q -> content q w j.
    Proof.
      intros Hj L Fw Sw Q.
      apply (content_in_the_limit w q Fw Sw Q G _ (fun k => within_round k (S j)) j Hj L).
      - apply always. auto using round_feasible, round_turn.
      - intros e He. apply (both G (round_cost_converges j ltac:(lia) (e / 2) ltac:(lra))
                                   (round_cost_converges (S j) Hj (e / 2) ltac:(lra))).
        intros k A%Rabs_def2 B%Rabs_def2. lra.
    Qed.

    Lemma all_content :
      (forall w, is_feasible c w -> servable phi (demand c w) /\
        exists q, no_price_jumps c phi w q) ->
      ∀ j < N, content p u j.
    Proof.
      intros Everywhere. assert (Served := fun n => proj1 (Everywhere _ (limit_feasible n))).
      assert (Cost : forall n, (n <= N)%nat -> V (midway u v n) = V u).
      { intros n Hn. destruct (Everywhere _ (limit_feasible n)) as (_ & q & Q).
        apply (tends_eq G (fun k => V (within_round k n)) (fun k => V (within_round k n)));
          [|now apply round_cost_converges|now apply always].
        apply (cost_converges _ q); auto using limit_feasible, round_converges.
        apply always; intros; apply round_feasible. }
      assert (Content : ∀ j < N, no_price_jumps c phi (midway u v j) p ->
        content p (midway u v j) j).
      { intros. apply content_at_its_turn; auto using limit_feasible, round_converges. }
      assert (Stay : ∀ j < N, no_price_jumps c phi (midway u v j) p).
      { induction j as [|j IH]; intros Hj; [exact Smooth|]. specialize (IH ltac:(lia)).
        destruct (Everywhere _ (limit_feasible (S j))) as (_ & q & Q).
        apply (prices_stay _ p (limit_feasible j) (Served j) IH j _ q); auto using limit_feasible;
          [lia|apply Content; auto; lia| |rewrite !Cost by lia; easy].
        intros i _ Ne. unfold midway.
        destruct (Nat.ltb_spec i (S j)), (Nat.ltb_spec i j); auto; lia. }
      intros j Hj. generalize (Content j Hj (Stay j Hj)). unfold content, midway.
      now rewrite Nat.ltb_irrefl.
    Qed.
  End Run.

  Lemma served_by_prices u : (0 < N)%nat -> has_prices c phi u -> servable phi (demand c u).
  Proof. intros Some Prices. now destruct (Prices O Some) as (? & ? & S & _). Qed.

  Lemma stops_at_equilibrium u v : is_feasible c u -> turns c F N u v ->
    same c u v <-> is_variational_wardrop c phi u.
  Proof.
    intros Fu [Last Turn]%(turns_midway c phi Convex); auto.
    assert (Own : ∀ j < N, same c u (midway u v j) -> exists lower upper,
              double_prices T phi (demand c u) (bus c j) lower upper /\
              (same c u (midway u v (S j)) <-> no_swap_pays c lower upper j (u j))).
    { intros j Hj Same. assert (Step : F u j (midway u v (S j))).
      { apply (turn_same c phi Convex (midway u v j) _ j _ _ Hj) with (3 := Turn j Hj); [|easy].
        intros i Hi t Ht. symmetry. now apply Same. }
      pose proof Step as (lo & up & _ & _ & _ & P & _). exists lo, up. split; auto.
      rewrite <- gamma_sign by auto.
      destruct (turn_descends c phi Convex u j _ lo up Fu Hj P Step) as [_ [?|[? Falls]]]; [tauto|].
      split; [|tauto]. intros [_ ?]%(same_value c phi Convex); [lra|apply P]. }
    split.
    - intros Same. split; auto. intros j Hj.
      assert (Mid : forall n, same c u (midway u v n))
        by (intros n i Hi t Ht; unfold midway; destruct (i <? n); auto).
      destruct (Own j Hj (Mid j)) as (lo & up & P & Iff). exists lo, up; split; auto.
      intros w Fw. apply (no_saving c _ _ j); auto. apply Iff, Mid.
    - intros [_ Eq]. assert (Mid : forall n, (n <= N)%nat -> same c u (midway u v n)).
      { induction n; intros Hn; [easy|].
        destruct (Own n Hn) as (lo & up & P & Iff); [apply IHn; lia|].
        apply Iff. destruct (Eq n Hn) as (lo' & up' & P' & Best). intros to away Ut Ua.
        rewrite (slope_unique _ _ _ _ _ _ _ (proj1 (proj2 P _ (proj1 Ua)))
          (proj1 (proj2 P' _ (proj1 Ua)))).
        rewrite (slope_unique _ _ _ _ _ _ _ (proj2 (proj2 P _ (proj1 Ut)))
          (proj2 (proj2 P' _ (proj1 Ut)))).
        apply (best_response c lo' up' u n); auto.
        intros; now apply (prices_ordered M T phi Convex _ _ _ _ _ P'). }
      intros j Hj t Ht. rewrite <- Last by auto. now apply Mid.
  Qed.

  Lemma limit_is_equilibrium run u p :
    is_run c F run -> has_limit c run u -> has_prices c phi u -> no_price_jumps c phi u p ->
    is_variational_wardrop c phi u.
  Proof.
    intros Run Limit Prices Smooth.
    destruct (Nat.eq_0_gt_0_cases N) as [Z|Some]; [split; intros j Hj; lia|].
    assert (L : forall d, converges c late (fun k => run (d + k)%nat) u).
    { intros d j Hj t Ht e He. destruct (Limit e He) as [K HK]. exists K. intros.
      apply HK; auto; lia. }
    assert (Fu : is_feasible c u)
      by exact (limit_feasible run Run Some late u u (L 0%nat) (L 1%nat) O).
    assert (Su := served_by_prices u Some Prices).
    apply (content_is_equilibrium u p); auto. intros j Hj.
    apply (content_at_its_turn run Run Some late (fun _ H => H) u u (L 0%nat) (L 1%nat) p); auto.
    intros i Hi t Ht. unfold midway. destruct (i <? j); [apply (L 1%nat)|apply (L 0%nat)]; auto.
  Qed.

  Lemma smooth_convergence run :
    (forall u, is_feasible c u -> has_prices c phi u /\ exists p, no_price_jumps c phi u p) ->
    is_run c F run -> tends_to c (is_variational_wardrop c phi) run.
  Proof.
    intros Everywhere Run e He. destruct (Nat.eq_0_gt_0_cases N) as [Z|Some].
    { exists O; intros k _. exists (run k). split; [split|]; intros j Hj; lia. }
    pose (near k := exists u, is_variational_wardrop c phi u /\ within c e (run k) u).
    change (late near). apply NNPP; intros No.
    destruct (restrict late (fun k => ~ near k)) as (G0 & I0 & Far).
    { intros H. apply No, (weaken late H). intros k; apply NNPP. }
    assert (Feas := fun k => round_feasible run Run Some k O).
    destruct (compact c G0 run) as (u & G1 & I1 & Lu); [now apply always|].
    destruct (compact c G1 (fun k => run (S k))) as (v & G & I2 & Lv);
      [apply always; intros k; apply (Feas (S k))|].
    apply (converges_finer c G1 G) in Lu; auto.
    assert (Fu : is_feasible c u) by exact (limit_feasible run Run Some G u v Lu Lv O).
    destruct (Everywhere u Fu) as (Prices & p & Smooth).
    destruct (sometimes G (A := fun _ => False)); [|easy].
    apply (both G (B := fun k => within c e (run k) u) (I2 _ (I1 _ Far))).
    { apply eventually_all; intros j Hj. apply eventually_all; intros t Ht. now apply Lu. }
    intros k Nk W. apply Nk. exists u; split; auto. apply (content_is_equilibrium u p); auto.
    apply (all_content run Run Some G ltac:(auto) u v); auto using served_by_prices.
    intros w [? ?]%Everywhere. auto using served_by_prices.
  Qed.
End Case.
