(** Convex markets: their prices, and the bound of the social gap by the regrets. *)

From Flexcert Require Export Proofs.Gamma.

Lemma slope_unique side phi D m t p q : slope side phi D m t p -> slope side phi D m t q -> p = q.
Proof.
  intros Hp Hq. apply NNPP; intros Ne.
  assert (He : 0 < Rabs (p - q) / 2) by (branches; lra).
  destruct (Hp _ He) as (d & Hd & A), (Hq _ He) as (e & Hpos & B).
  destruct (A (Rmin d e / 2)) as [_ A'%Rabs_def2]; [clear - Hd Hpos; branches; lra|].
  destruct (B (Rmin d e / 2)) as [_ B'%Rabs_def2]; [clear - Hd Hpos; branches; lra|].
  revert A' B'. unfold Rabs; destruct Rcase_abs; lra.
Qed.

(** The slope as a bound on the cost, without a division. *)
Lemma slope_bound side phi D m t p : side = 1 \/ side = -1 -> slope side phi D m t p ->
  forall e, 0 < e -> exists d, 0 < d /\ forall h, 0 < h < d ->
    let E := plus_at D m t (side * h) in
    servable phi E /\ supply_cost phi E <= supply_cost phi D + h * (side * p + e).
Proof.
  intros Side H e He. destruct (H e He) as (d & Hd & A). exists d; split; auto.
  intros h Hh E. destruct (A h Hh) as [S Q%Rabs_def2]. fold E in S, Q. split; auto.
  set (q := (supply_cost phi E - supply_cost phi D) / (side * h)) in *.
  replace (supply_cost phi E) with (supply_cost phi D + q * (side * h)) by (unfold q; field; lra).
  destruct Side as [-> | ->]; nra.
Qed.

Section Market.
  Context (M T : nat).

  Lemma dot_ext p D E : (∀ m < M, ∀ t < T, D m t = E m t) -> dot M T p D = dot M T p E.
  Proof. intros H. do 2 (apply sum_ext; intros). now rewrite H. Qed.

  Lemma dot_linear p a b D E :
    dot M T p (fun m t => a * D m t + b * E m t) = a * dot M T p D + b * dot M T p E.
  Proof.
    unfold dot. rewrite <- !sum_scale, <- sum_plus. apply sum_ext; intros.
    rewrite <- !sum_scale, <- sum_plus. apply sum_ext; intros. ring.
  Qed.

  Lemma dot_plus p D E : dot M T p (fun m t => D m t + E m t) = dot M T p D + dot M T p E.
  Proof.
    rewrite (dot_ext p _ (fun m t => 1 * D m t + 1 * E m t)), dot_linear; intros; ring.
  Qed.

  Lemma dot_zero p : dot M T p (fun _ _ => 0) = 0.
  Proof. do 2 (apply sum_zero; intros). ring. Qed.

  Lemma dot_row p m v : (m < M)%nat ->
    dot M T p (fun i t => indicator (i =? m) * v t) = ∑ t < T, p m t * v t.
  Proof.
    intros Hm. rewrite <- (sum_pick M m (fun i => ∑ t < T, p i t * v t)) by auto.
    apply sum_ext; intros. rewrite <- sum_scale. apply sum_ext; intros. ring.
  Qed.

  Lemma value_is_convex phi (serves : table -> table -> Prop) cost :
    is_value_of phi serves cost ->
    (forall x y D E F a, serves x D -> serves y E -> 0 <= a <= 1 ->
       (∀ m < M, ∀ t < T, F m t = mix a D E m t) ->
       serves (mix a x y) F /\ cost (mix a x y) <= a * cost x + (1 - a) * cost y) ->
    is_convex M T phi.
  Proof.
    intros Value H D E F a SD SE Ha EF.
    destruct (proj1 (Value D) SD) as (x & Sx & ->), (proj1 (Value E) SE) as (y & Sy & ->).
    destruct (H x y D E F a) as [S C]; auto. destruct (proj2 (Value F) _ S). split; auto; lra.
  Qed.

  Context (phi : market) (Convex : is_convex M T phi).

  Lemma prices_ordered D m lower upper t :
    double_prices T phi D m lower upper -> (t < T)%nat -> lower t <= upper t.
  Proof.
    intros [_ H] Ht. destruct (H t Ht) as [L U]. apply Rnot_lt_le; intros Wrong.
    assert (He : 0 < (lower t - upper t) / 4) by lra.
    destruct (slope_bound _ _ _ _ _ _ (or_intror eq_refl) L _ He) as (d & Hd & A).
    destruct (slope_bound _ _ _ _ _ _ (or_introl eq_refl) U _ He) as (e & Hpos & B).
    pose (h := Rmin d e / 2).
    assert (0 < h < d /\ 0 < h < e) as [H1 H2] by (unfold h; branches; lra).
    destruct (A h H1) as [SA CA], (B h H2) as [SB CB].
    destruct (Convex _ _ D (1 / 2) SA SB) as [_ C]; [lra|intros; unfold mix, plus_at; lra|nra].
  Qed.

  (** The directions h along which the cost rises no faster than p says form a vector space. *)
  Section Gradient.
    Context (D p : table) (Gradient : has_gradient M T phi D p).

    Definition gentle (h : table) := forall e, 0 < e -> exists d, 0 < d /\ forall s F,
      0 < s < d -> (∀ m < M, ∀ t < T, F m t = D m t + s * h m t) ->
      servable phi F /\ supply_cost phi F <= supply_cost phi D + s * (dot M T p h + e).

    Lemma cost_ext E F : servable phi E -> (∀ m < M, ∀ t < T, F m t = E m t) ->
      servable phi F /\ supply_cost phi F <= supply_cost phi E.
    Proof.
      intros S H. destruct (Convex E E F 1) as [? ?]; auto; [lra| |split; auto; lra].
      intros. rewrite H by auto. unfold mix; ring.
    Qed.

    Lemma gentle_ext h k : (∀ m < M, ∀ t < T, h m t = k m t) -> gentle h -> gentle k.
    Proof.
      intros E H e He. destruct (H e He) as (d & Hd & A). exists d; split; auto.
      intros s F Hs EF. rewrite <- (dot_ext p h k E). apply A; auto. intros. rewrite E; auto.
    Qed.

    Lemma gentle_zero : gentle (fun _ _ => 0).
    Proof.
      intros e He. exists 1; split; [lra|]. intros s F Hs EF. rewrite dot_zero.
      destruct (cost_ext D F); [apply Gradient|intros; rewrite EF; auto; ring|split; auto; nra].
    Qed.

    Lemma gentle_plus h k : gentle h -> gentle k -> gentle (fun m t => h m t + k m t).
    Proof.
      intros Hh Hk e He.
      destruct (Hh (e / 2)) as (d & Hd & A), (Hk (e / 2)) as (d' & Hd' & B); try lra.
      exists (Rmin d d' / 2); split; [branches; lra|]. intros s F Hs EF.
      destruct (A (2 * s) (fun m t => D m t + 2 * s * h m t)) as [SA CA]; auto; [branches; lra|].
      destruct (B (2 * s) (fun m t => D m t + 2 * s * k m t)) as [SB CB]; auto; [branches; lra|].
      destruct (Convex _ _ F (1 / 2) SA SB) as [S C]; [lra| |rewrite dot_plus; split; auto; lra].
      intros. rewrite EF by auto. unfold mix; lra.
    Qed.

    Lemma gentle_sum n h : (∀ i < n, gentle (h i)) -> gentle (fun m t => ∑ i < n, h i m t).
    Proof. induction n; simpl; intros; [apply gentle_zero|apply gentle_plus; auto]. Qed.

    Lemma gentle_axis m t a : (m < M)%nat -> (t < T)%nat ->
      gentle (fun i k => indicator (i =? m) * (indicator (k =? t) * a)).
    Proof.
      intros Hm Ht. destruct (Req_dec a 0) as [->|Ne].
      { apply (gentle_ext (fun _ _ => 0)); [intros; ring|apply gentle_zero]. }
      assert (exists side size, (side = 1 \/ side = -1) /\ 0 < size /\ a = side * size)
        as (side & size & Side & Size & ->).
      { destruct (Rlt_dec 0 a); [exists 1, a|exists (-1), (- a)]; lra. }
      assert (S : slope side phi D m t (p m t)) by (destruct Side; subst; now apply Gradient).
      intros e He. destruct (slope_bound _ _ _ _ _ _ Side S (e / size)) as (d & Hd & A).
      { now apply Rdiv_lt_0_compat. }
      exists (d / size); split; [now apply Rdiv_lt_0_compat|]. intros s F Hs EF.
      destruct (A (s * size)) as [SA CA]. { replace d with (d / size * size) by (field; lra). nra. }
      destruct (cost_ext _ F SA) as [SF CF]. { intros. rewrite EF by auto. unfold plus_at; ring. }
      split; auto. rewrite dot_row by auto.
      rewrite (sum_ext T _ (fun k => indicator (k =? t) * (p m k * (side * size)))), sum_pick;
        auto; [|intros; ring].
      replace e with (e / size * size) at 1 by (field; lra). lra.
    Qed.

    Lemma gradient_is_valid : valid_prices M T phi D p.
    Proof.
      intros E SE. pose (h m t := 1 * D m t + -1 * E m t).
      assert (G : gentle h).
      { apply (gentle_ext (fun i k => ∑ m < M, ∑ t < T,
                             indicator (i =? m) * (indicator (k =? t) * h m t))).
        - intros i Hi k Hk. rewrite <- (sum_pick M i (fun m => h m k)) by auto.
          apply sum_ext; intros m _. rewrite sum_scale, (Nat.eqb_sym i). f_equal.
          rewrite <- (sum_pick T k (h m)) by auto. apply sum_ext; intros. now rewrite Nat.eqb_sym.
        - apply gentle_sum; intros m Hm. apply gentle_sum; intros t Ht. now apply gentle_axis. }
      apply le_epsilon; intros e He. destruct (G e He) as (d & Hd & A).
      destruct (A (d / 2) (fun m t => D m t + d / 2 * h m t)) as [SF CF]; auto; [lra|].
      pose (a := 2 / (2 + d)). assert (Ea : a * (2 + d) = 2) by (unfold a; field; lra).
      destruct (Convex _ E D a SF SE) as [_ C]; [nra|intros; unfold mix, h, a; field; lra|].
      unfold h in CF at 2. rewrite dot_linear in CF.
      set (f := supply_cost phi (fun m t => D m t + d / 2 * h m t)) in *.
      assert ((2 + d) * supply_cost phi D <= 2 * f + d * supply_cost phi E).
      { replace (2 * f + d * supply_cost phi E)
          with ((2 + d) * (a * f + (1 - a) * supply_cost phi E)) by (unfold a; field; lra).
        apply Rmult_le_compat_l; lra. }
      apply Rmult_le_reg_l with d; lra.
    Qed.
  End Gradient.
End Market.

Lemma gap_bound M T N phi base d p u v supply (r : nat -> R) :
  let D := aggregate N base d in
  (dot M T p (D v) - supply_cost phi (D v)) - (dot M T p (D u) - supply_cost phi (D u)) <= supply ->
  (∀ j < N, device_cost M T d p j (u j) - device_cost M T d p j (v j) <= r j) ->
  global_cost N phi base d u - global_cost N phi base d v <= supply + ∑ j < N, r j.
Proof.
  intros D S H%sum_le.
  assert (E : forall w, dot M T p (D w) = dot M T p base + ∑ j < N, dot M T p (takes (d j) (w j))).
  { intros w. unfold D, aggregate. rewrite dot_plus. f_equal. clear.
    induction N; simpl; [apply dot_zero|]. now rewrite dot_plus, IHN. }
  unfold device_cost in H. rewrite sum_minus, !sum_plus in H. rewrite !E in S.
  unfold global_cost. fold D. change (∑ j < N, r j) with (sum N r). lra.
Qed.

Lemma gap_at_any_prices M T N phi base d p u v supply r :
  let profit D := dot M T p D - supply_cost phi D in
  (forall E, servable phi E -> profit E - profit (aggregate N base d u) <= supply) ->
  (∀ j < N, regret M T d p u j (r j)) -> is_allowed N phi base d v ->
  global_cost N phi base d u - global_cost N phi base d v <= supply + ∑ j < N, r j.
Proof.
  intros profit S H [Fv Sv]. apply (gap_bound M T N phi base d p); [now apply S|].
  intros j Hj. apply (H j Hj). exists (v j); auto.
Qed.

Lemma gap_at_valid_prices M T N phi base d p u v r :
  valid_prices M T phi (aggregate N base d u) p ->
  (∀ j < N, regret M T d p u j (r j)) -> is_allowed N phi base d v ->
  global_cost N phi base d u - global_cost N phi base d v <= ∑ j < N, r j.
Proof.
  intros Valid H Fv. rewrite <- Rplus_0_l. apply (gap_at_any_prices M T N phi base d p); auto.
  intros E SE. specialize (Valid E SE). lra.
Qed.

Lemma equilibrium_is_optimal M T N phi base d p u v :
  is_convex M T phi -> has_gradient M T phi (aggregate N base d u) p ->
  (∀ j < N, device_cost M T d p j (u j) <= device_cost M T d p j (v j)) ->
  servable phi (aggregate N base d v) -> global_cost N phi base d u <= global_cost N phi base d v.
Proof.
  intros Convex Gradient H Sv.
  assert (Valid := gradient_is_valid M T phi Convex _ p Gradient _ Sv).
  enough (G : global_cost N phi base d u - global_cost N phi base d v <= 0 + ∑ j < N, 0)
    by (rewrite sum_zero in G; auto; lra).
  apply (gap_bound M T N phi base d p); [lra|]. intros j Hj. specialize (H j Hj). lra.
Qed.

Lemma variational_gamma c phi u lower upper :
  0 < dt c -> is_convex (buses c) (periods c) phi -> is_feasible c u ->
  (∀ j < devices c, double_prices (periods c) phi (demand c u) (bus c j) (lower j) (upper j)) ->
  is_variational_wardrop c phi u <->
  ∀ j < devices c, forall to away, can_use c j to -> can_use c j away ->
    gamma c (lower j) (upper j) u j to away <= 0.
Proof.
  intros Hdt Convex F Prices. split.
  - intros [_ H] j Hj. destruct (H j Hj) as (lo & up & Pj & Best). apply gamma_sign; auto.
    rewrite best_response in Best; auto;
      [|intros; now apply (prices_ordered _ _ _ Convex _ _ _ _ _ Pj)].
    intros to away Ut Ua. destruct (Prices j Hj) as [_ Q], Pj as [_ Q'].
    rewrite (slope_unique _ _ _ _ _ _ _ (proj1 (Q _ (proj1 Ua))) (proj1 (Q' _ (proj1 Ua)))).
    rewrite (slope_unique _ _ _ _ _ _ _ (proj2 (Q _ (proj1 Ut))) (proj2 (Q' _ (proj1 Ut)))). auto.
  - intros H; split; auto. intros j Hj. exists (lower j), (upper j); split; auto.
    intros v Fv. apply (no_saving c _ _ j); auto. apply gamma_sign; auto.
Qed.

Lemma network_optimal c phi u v p :
  0 < dt c -> (∀ j < devices c, (bus c j < buses c)%nat) -> is_convex (buses c) (periods c) phi ->
  is_variational_wardrop c phi u -> has_gradient (buses c) (periods c) phi (demand c u) p ->
  is_feasible c v -> servable phi (demand c v) ->
  supply_cost phi (demand c u) <= supply_cost phi (demand c v).
Proof.
  intros Hdt Bus Convex Eq Gradient Fv Sv. assert (Fu := proj1 Eq).
  pose (d j := {| profiles := feasible_profile c j; own_cost _ := 0;
                  takes w m t := indicator (m =? bus c j) * w t |}).
  apply Rplus_le_reg_r with (∑ j < devices c, 0).
  apply (equilibrium_is_optimal (buses c) (periods c) (devices c) phi (inflexible c) d p u v); auto.
  intros j Hj. unfold device_cost; simpl. rewrite !dot_row by auto.
  enough (H : 0 <= cost_change c (p (bus c j)) (p (bus c j)) (u j) (v j))
    by (rewrite single_prices, !sum_scale_r in H; nra).
  apply (no_saving c _ _ j); auto. apply gamma_sign; auto.
  apply (variational_gamma c phi u (fun j => p (bus c j)) (fun j => p (bus c j))); auto.
  intros; apply Gradient; auto.
Qed.

Lemma reserve_optimal M T N phi base at_bus U reserve discomfort p u v :
  let d j := with_reserve M (at_bus j) (U j) (reserve j) (discomfort j) in
  let rho m t := - p (M + m)%nat t in
  let C j w :=
    ∑ t < T, (p (at_bus j) t * w t - rho (at_bus j) t * reserve j w t) + discomfort j w in
  (∀ j < N, (at_bus j < M)%nat) -> is_convex (M + M) T phi ->
  has_gradient (M + M) T phi (aggregate N base d u) p ->
  (∀ j < N, forall w, U j w -> C j (u j) <= C j w) ->
  is_allowed N phi base d v -> global_cost N phi base d u <= global_cost N phi base d v.
Proof.
  intros d rho C Bus Convex Gradient Eq [Fv Sv].
  apply (equilibrium_is_optimal (M + M) T N phi base d p); auto. intros j Hj.
  assert (E : forall w, device_cost (M + M) T d p j w = C j w).
  { intros w. specialize (Bus j Hj). unfold device_cost, C; simpl.
    rewrite dot_plus, !dot_row, <- sum_plus by lia. f_equal. apply sum_ext; intros.
    unfold rho; ring. }
  rewrite !E. apply Eq; auto. now apply Fv.
Qed.

Lemma program_is_convex M T K rows (A B : nat -> table) (b : nat -> R) cost phi :
  let serves x D := ∀ r < rows, dot K T (A r) x <= b r + dot M T (B r) D in
  (forall x y D E a, serves x D -> serves y E -> 0 <= a <= 1 ->
     cost (mix a x y) <= a * cost x + (1 - a) * cost y) ->
  is_value_of phi serves cost -> is_convex M T phi.
Proof.
  intros serves Cost Value. apply (value_is_convex M T phi serves cost Value).
  intros x y D E F a Sx Sy Ha EF. split; [|now apply (Cost x y D E)].
  intros r Hr. rewrite (dot_ext M T _ _ _ EF). unfold mix. rewrite !dot_linear.
  specialize (Sx r Hr). specialize (Sy r Hr). nra.
Qed.
