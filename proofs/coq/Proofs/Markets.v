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

  Lemma cost_ext E F : servable phi E -> (∀ m < M, ∀ t < T, F m t = E m t) ->
    servable phi F /\ supply_cost phi F = supply_cost phi E.
  Proof.
    intros S H.
    destruct (Convex E E F 1) as [SF ?]; auto; [lra|intros; rewrite H by auto; unfold mix; ring|].
    destruct (Convex F F E 1) as [_ ?]; auto; [lra| |split; auto; lra].
    intros. unfold mix. rewrite H by auto. ring.
  Qed.

  Lemma slope_ext side D E m t p :
    servable phi D -> (∀ m < M, ∀ t < T, E m t = D m t) ->
    slope side phi D m t p -> slope side phi E m t p.
  Proof.
    intros SD Same H e He. destruct (H e He) as (d & Hd & A). exists d; split; auto.
    intros h Hh. destruct (A h Hh) as [S Q]. cbv zeta. destruct (cost_ext D E) as [_ ->]; auto.
    destruct (cost_ext _ (plus_at E m t (side * h)) S) as [? ->]; auto.
    intros. unfold plus_at. now rewrite Same.
  Qed.

  (** Suppose that the prices p are single at the entries in A. Then the cost is differentiable
      along those entries, because the directions in which it rises no faster than p says can be
      added. *)
  Section Gradient.
    Context (D p : table) (A : nat -> nat -> Prop) (Served : servable phi D)
            (Single : ∀ m < M, ∀ t < T, A m t -> single_price phi D m t (p m t)).

    Definition is_unit (k : table) := ∀ m < M, ∀ t < T, -1 <= k m t <= 1 /\ (k m t <> 0 -> A m t).

    (** The directions [h k] are gentle, with one margin for every unit k. *)
    Definition gentle (h : table -> table) := forall e, 0 < e -> exists d, 0 < d /\ forall k s F,
      is_unit k -> 0 < s < d -> (∀ m < M, ∀ t < T, F m t = D m t + s * h k m t) ->
      servable phi F /\ supply_cost phi F <= supply_cost phi D + s * (dot M T p (h k) + e).

    Lemma gentle_ext h g :
      (forall k, is_unit k -> ∀ m < M, ∀ t < T, h k m t = g k m t) -> gentle h -> gentle g.
    Proof.
      intros E H e He. destruct (H e He) as (d & Hd & B). exists d; split; auto.
      intros k s F Hk Hs EF. rewrite <- (dot_ext p _ _ (E k Hk)). apply B; auto.
      intros. rewrite E; auto.
    Qed.

    Lemma gentle_zero : gentle (fun _ _ _ => 0).
    Proof.
      intros e He. exists 1; split; [lra|]. intros k s F _ Hs EF. rewrite dot_zero.
      destruct (cost_ext D F); auto; [intros; rewrite EF; auto; ring|split; auto; nra].
    Qed.

    Lemma gentle_plus h g : gentle h -> gentle g -> gentle (fun k m t => h k m t + g k m t).
    Proof.
      intros Hh Hg e He.
      destruct (Hh (e / 2)) as (d & Hd & B), (Hg (e / 2)) as (d' & Hd' & C); try lra.
      destruct (smaller d d') as (r & ?); auto. exists (r / 2); split; [lra|].
      intros k s F Hk Hs EF.
      destruct (B k (2 * s) (fun m t => D m t + 2 * s * h k m t)) as [SB CB]; auto; [lra|].
      destruct (C k (2 * s) (fun m t => D m t + 2 * s * g k m t)) as [SC CC]; auto; [lra|].
      destruct (Convex _ _ F (1 / 2) SB SC) as [S ?]; [lra| |rewrite dot_plus; split; auto; lra].
      intros. rewrite EF by auto. unfold mix; lra.
    Qed.

    Lemma gentle_sum n h : (∀ i < n, gentle (h i)) -> gentle (fun k m t => ∑ i < n, h i k m t).
    Proof. induction n; simpl; intros; [apply gentle_zero|apply gentle_plus; auto]. Qed.

    Lemma gentle_axis m t : (m < M)%nat -> (t < T)%nat ->
      gentle (fun k i n => indicator (i =? m) * (indicator (n =? t) * k m t)).
    Proof.
      intros Hm Ht. destruct (classic (A m t)) as [In|Out].
      2: { apply (gentle_ext (fun _ _ _ => 0)), gentle_zero. intros k Hk i _ n _.
           replace (k m t) with 0; [ring|].
           destruct (Hk m Hm t Ht), (Req_dec (k m t) 0); [lra|tauto]. }
      intros e He. destruct (Single m Hm t Ht In) as [L U].
      destruct (slope_bound _ _ _ _ _ _ (or_intror eq_refl) L e He) as (d & Hd & Down).
      destruct (slope_bound _ _ _ _ _ _ (or_introl eq_refl) U e He) as (d' & Hd' & Up).
      destruct (smaller d d') as (r & ?); auto. exists r; split; [lra|]. intros k s F Hk Hs EF.
      destruct (Down s) as [SD CD], (Up s) as [SU CU]; try lra. destruct (Hk m Hm t Ht) as [K _].
      destruct (Convex _ _ F ((1 + k m t) / 2) SU SD) as [S C]; [lra| |split; auto].
      { intros. rewrite EF by auto. unfold mix, plus_at. field. }
      rewrite dot_row by auto.
      rewrite (sum_ext T _ (fun n => indicator (n =? t) * (p m n * k m t))), sum_pick;
        auto; [nra|intros; ring].
    Qed.

    Definition moves_in (F : table) := ∀ m < M, ∀ t < T, F m t <> D m t -> A m t.

    Lemma nearly_affine e : 0 < e -> exists d, 0 < d /\ forall s F,
      0 < s < d -> moves_in F -> (∀ m < M, ∀ t < T, - s <= F m t - D m t <= s) ->
      servable phi F /\
      supply_cost phi F <= supply_cost phi D + (dot M T p F - dot M T p D) + s * e.
    Proof.
      assert (G : gentle (fun k => k)).
      { apply (gentle_ext (fun k i n => ∑ m < M, ∑ t < T,
                             indicator (i =? m) * (indicator (n =? t) * k m t))).
        - intros k _ i Hi n Hn. rewrite <- (sum_pick M i (fun m => k m n)) by auto.
          apply sum_ext; intros m _. rewrite sum_scale, (Nat.eqb_sym i). f_equal.
          rewrite <- (sum_pick T n (k m)) by auto. apply sum_ext; intros. now rewrite Nat.eqb_sym.
        - apply gentle_sum; intros m Hm. apply gentle_sum; intros t Ht. now apply gentle_axis. }
      intros He. destruct (G e He) as (d & Hd & B). exists d; split; auto. intros s F Hs In Near.
      destruct (B (fun m t => / s * F m t + - / s * D m t) s F) as [S C]; auto.
      - intros m Hm t Ht. specialize (Near m Hm t Ht). split.
        + split; apply Rmult_le_reg_l with s; try lra; field_simplify; lra.
        + intros Ne. apply In; auto. intros E. apply Ne. rewrite E. ring.
      - intros. field. lra.
      - split; auto. rewrite dot_linear in C. apply (Rle_trans _ _ _ C). right. field. lra.
    Qed.

    Lemma tangent_below E : servable phi E -> moves_in E ->
      dot M T p E - dot M T p D <= supply_cost phi E - supply_cost phi D.
    Proof.
      intros SE In. destruct (table_bounded M T (fun m t => E m t - D m t)) as (B & HB & Bound).
      apply le_epsilon; intros e He.
      destruct (nearly_affine (e / B)) as (d & Hd & Near); [now apply Rdiv_lt_0_compat|].
      pose (r := d / (2 * B)). assert (Er : r * B = d / 2) by (unfold r; field; lra).
      assert (0 < r) by nra. clearbody r.
      destruct (Near (r * B) (fun m t => (1 + r) * D m t + - r * E m t)) as [SF CF]; [lra| | |].
      { intros m Hm t Ht Ne. apply In; auto. intros Eq. apply Ne. rewrite Eq. ring. }
      { intros m Hm t Ht. specialize (Bound m Hm t Ht). apply Rabs_between in Bound. nra. }
      rewrite dot_linear in CF. replace (r * B * (e / B)) with (r * e) in CF by (field; lra).
      pose (a := / (1 + r)). assert (Ea : a * (1 + r) = 1) by (unfold a; field; lra).
      destruct (Convex _ E D a SF SE) as [_ C]; [nra|intros; unfold mix, a; field; lra|].
      set (f := supply_cost phi (fun m t => _ + _)) in *.
      assert ((1 + r) * supply_cost phi D <= f + r * supply_cost phi E).
      { replace (f + _) with ((1 + r) * (a * f + (1 - a) * supply_cost phi E))
          by (unfold a; field; lra).
        apply Rmult_le_compat_l; lra. }
      apply Rmult_le_reg_l with r; lra.
    Qed.
  End Gradient.

  Lemma gradient_is_valid D p : has_gradient M T phi D p -> valid_prices M T phi D p.
  Proof.
    intros [S G] E SE. apply (tangent_below D p (fun _ _ => True)); auto; [|easy].
    intros m Hm t Ht _. now apply G.
  Qed.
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

Lemma sum_differs n f g : sum n f <> sum n g -> exists i, (i < n)%nat /\ f i <> g i.
Proof. intros H. apply NNPP; intros No. apply H, sum_ext; intros i Hi. apply NNPP; eauto. Qed.

(** Prices need be single only where some device takes another amount. *)
Lemma equilibrium_is_optimal M T N phi base d p u v :
  is_convex M T phi -> servable phi (aggregate N base d u) ->
  (∀ j < N, ∀ m < M, ∀ t < T, takes (d j) (v j) m t <> takes (d j) (u j) m t ->
     single_price phi (aggregate N base d u) m t (p m t)) ->
  (∀ j < N, device_cost M T d p j (u j) <= device_cost M T d p j (v j)) ->
  servable phi (aggregate N base d v) -> global_cost N phi base d u <= global_cost N phi base d v.
Proof.
  intros Convex Su Single H Sv.
  enough (G : global_cost N phi base d u - global_cost N phi base d v <= 0 + ∑ j < N, 0)
    by (rewrite sum_zero in G; auto; lra).
  apply (gap_bound M T N phi base d p); [|intros j Hj; specialize (H j Hj); lra].
  assert (Valid := tangent_below M T phi Convex _ p _ Su (fun _ _ _ _ H => H) _ Sv).
  lapply Valid; [lra|]. intros m Hm t Ht Ne.
  destruct (sum_differs N (fun j => takes (d j) (v j) m t) (fun j => takes (d j) (u j) m t))
    as (j & Hj & ?); [unfold aggregate in Ne; lra|now apply (Single j)].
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

Lemma differs_when_available c j v w t :
  feasible_profile c j v -> feasible_profile c j w -> (t < periods c)%nat -> v t <> w t ->
  can_use c j t.
Proof.
  intros [_ Fv] [_ Fw] Ht Ne. split; auto. specialize (Fv t Ht). specialize (Fw t Ht).
  destruct (available c j t); auto. simpl in *. lra.
Qed.

Lemma network_optimal c phi u v p :
  0 < dt c -> (∀ j < devices c, (bus c j < buses c)%nat) -> is_convex (buses c) (periods c) phi ->
  is_variational_wardrop c phi u -> no_price_jumps c phi u p ->
  is_feasible c v -> servable phi (demand c v) ->
  supply_cost phi (demand c u) <= supply_cost phi (demand c v).
Proof.
  intros Hdt Bus Convex [Fu Eq] Single Fv Sv.
  assert (Su : servable phi (demand c u)).
  { destruct (Nat.eq_dec (devices c) 0) as [Z|]; [revert Sv; unfold demand; now rewrite Z|].
    destruct (Eq O) as (? & ? & [S _] & _); [lia|exact S]. }
  pose (d j := {| profiles := feasible_profile c j; own_cost _ := 0;
                  takes w m t := indicator (m =? bus c j) * w t |}).
  apply Rplus_le_reg_r with (∑ j < devices c, 0).
  apply (equilibrium_is_optimal (buses c) (periods c) (devices c) phi (inflexible c) d p u v); auto.
  - intros j Hj m Hm t Ht. simpl. indices; [|lra]. intros Ne. apply Single; auto.
    apply (differs_when_available c j (v j) (u j)); auto. lra.
  - intros j Hj. unfold device_cost; simpl. rewrite !dot_row by auto.
    enough (H : 0 <= cost_change c (p (bus c j)) (p (bus c j)) (u j) (v j))
      by (rewrite single_prices, !sum_scale_r in H; nra).
    destruct (Eq j Hj) as (lo & up & [_ Prices] & Best).
    apply (Rle_trans _ _ _ (Best _ (Fv j Hj))), sum_le; intros t Ht.
    destruct (Req_dec (v j t) (u j t)) as [->|Ne]; [lra|].
    destruct (Prices t Ht) as [L U], (Single j Hj t) as [L' U'].
    { apply (differs_when_available c j (v j) (u j)); auto. }
    rewrite (slope_unique _ _ _ _ _ _ _ L L'), (slope_unique _ _ _ _ _ _ _ U U'). lra.
Qed.

Lemma reserve_optimal M T N phi base at_bus U reserve discomfort p u v :
  let d j := with_reserve M (at_bus j) (U j) (reserve j) (discomfort j) in
  let D := aggregate N base d u in
  let rho m t := - p (M + m)%nat t in
  let C j w :=
    ∑ t < T, (p (at_bus j) t * w t - rho (at_bus j) t * reserve j w t) + discomfort j w in
  (∀ j < N, (at_bus j < M)%nat) -> is_convex (M + M) T phi -> servable phi D ->
  (∀ j < N, ∀ t < T, forall w, U j w -> w t <> u j t \/ reserve j w t <> reserve j (u j) t ->
     single_price phi D (at_bus j) t (p (at_bus j) t) /\
     single_price phi D (M + at_bus j) t (p (M + at_bus j)%nat t)) ->
  (∀ j < N, forall w, U j w -> C j (u j) <= C j w) ->
  is_allowed N phi base d v -> global_cost N phi base d u <= global_cost N phi base d v.
Proof.
  intros d D rho C Bus Convex Su Single Eq [Fv Sv].
  apply (equilibrium_is_optimal (M + M) T N phi base d p); auto; intros j Hj;
    specialize (Bus j Hj).
  - intros m Hm t Ht. simpl. indices; intros Ne; try lra; apply (Single j Hj t Ht _ (Fv j Hj)); lra.
  - assert (E : forall w, device_cost (M + M) T d p j w = C j w).
    { intros w. unfold device_cost, C; simpl.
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
