(** Two concrete fleets of ENERGY19, each on a DC network with reserve. *)

From Flexcert Require Export Proofs.SmallNetworks Proofs.FleetSwaps.

(** ** The vehicle that stalls *)

Notation vehicle_only := (fun _ : nat => Vehicle 0).

Lemma two_periods_is_fleet : is_fleet two_periods vehicle_only.
Proof. split; [|split]; simpl; auto; lra. Qed.

Section Stall.
  Context (phi : market) (Value : is_dc_market 2 plain_dc phi).
  Notation seen := (seen two_periods vehicle_only).
  Notation V := (fleet_cost two_periods vehicle_only phi).

  Lemma plain_convex : is_convex 2 2 phi.
  Proof. apply (dc_convex 2 plain_dc); auto; apply half_square_convex. Qed.

  Lemma plain_cost D : (∀ t < 2, -10 <= D 0%nat t <= 10 /\ -10 <= D 1%nat t) ->
    servable phi D /\
      supply_cost phi D = ∑ t < 2, (D 0%nat t ^ 2 / 2 + Rmax 0 (- D 1%nat t) ^ 2 / 2).
  Proof.
    intros B. apply (value_is _ _ _ D (two (D O) (fun t => Rmax 0 (- D 1%nat t))) _ Value);
      [|cbn; lra|].
    - exists (fun _ _ => 0), (fun _ _ => 0). intros t Ht%B.
      split; [|split; [intros l Hl; simpl in Hl; lia|]].
      + intros [|m] Hm; [cbn; branches; lra|simpl in Hm; lia].
      + cbn; branches; lra.
    - intros y (? & ? & Rows). cbn [nodes plain_dc dc_grid one_bus]. rewrite (sum_exchange 1 2).
      apply sum_le; intros t (Bus & _ & Need)%Rows. specialize (Bus O (le_n 1)). cbn in *.
      replace (y O t) with (D O t) by lra. clear - Bus Need. branches; nra.
  Qed.

  Lemma stall_seen u t : seen u 0%nat t = u O t /\ seen u 1%nat t = u O t.
  Proof. unfold Reserve.seen, aggregate, base. cbn. lra. Qed.

  Lemma stall_cost u : (∀ t < 2, 0 <= u O t <= 1) ->
    servable phi (seen u) /\ V u = u O 0%nat ^ 2 / 2 + u O 1%nat ^ 2 / 2.
  Proof.
    intros B. unfold fleet_cost, global_cost. fold (seen u).
    destruct (plain_cost (seen u)) as [S ->].
    { intros t Ht%B. destruct (stall_seen u t) as [-> ->]. lra. }
    split; auto. cbn [sum]. rewrite !(proj1 (stall_seen _ _)), !(proj2 (stall_seen _ _)).
    rewrite !Rmax_left by (generalize (B 0%nat ltac:(lia)) (B 1%nat ltac:(lia)); lra). cbn. lra.
  Qed.

  Lemma stall_prices u : is_feasible two_periods u ->
    reserve_prices two_periods vehicle_only phi u (two (u O) (fun _ => 0)).
  Proof.
    intros F j _ t [Ht _]. assert (B : ∀ t < 2, 0 <= seen u 0%nat t <= 1 /\ 0 <= seen u 1%nat t).
    { intros k Hk. pose proof (proj2 (F O (le_n 1)) k Hk). destruct (stall_seen u k) as [-> ->].
      simpl in *; lra. }
    cbn [bus buses two_periods two Nat.add Nat.eqb]. rewrite <- (proj1 (stall_seen u t)).
    set (D := seen u) in *. clearbody D. destruct (plain_cost D) as [_ C]; [intros k Hk%B; lra|].
    split; apply (quadratic_price _ _ _ _ _ 1); try lra; intros x Hx;
      (edestruct plain_cost as [S E]; [|split; [exact S|rewrite E, C]];
       [intros k Hk%B; unfold plus_at; indices; lra|]).
    all: specialize (B t Ht); clear - B Ht; unfold plus_at.
    all: destruct t as [|[|t]]; [..|simpl in Ht; lia]; cbn -[pow];
           rewrite ?Rmult_0_r, ?Rmult_0_l, ?Rmult_1_r, ?Rplus_0_r; try nra.
    all: match goal with |- context [Rmax 0 (- (?r + _))] =>
           rewrite (Rmax_left 0 (- r)) by lra; apply (Rmax_case_strong 0 (- (r + x))); nra end.
  Qed.

  Lemma stall_bill p u to away x : (to < 2)%nat -> (away < 2)%nat ->
    own_bill two_periods vehicle_only (two p (fun _ => 0)) 0 (swap u 0 to away x O)
    - own_bill two_periods vehicle_only (two p (fun _ => 0)) 0 (u O) = (p to - p away) * x.
  Proof. intros Ht Ha. unfold own_bill, swap. each to; each away; cbn; lra. Qed.

  Lemma stall_feasible e : 0 <= e <= 1/4 -> is_feasible two_periods (stall_at e).
  Proof. intros He. feasible. Qed.

  Lemma stall_swap_cost e x : 0 <= e <= 1/4 -> 0 <= x <= 3/4 + e ->
    servable phi (seen (swap (stall_at e) 0 1 0 x)) /\
    V (swap (stall_at e) 0 1 0 x) = V (stall_at e) + x * (x - 1/2 - 2 * e).
  Proof.
    intros He Hx. destruct (stall_cost (stall_at e)) as [_ ->]; [intros t Ht; each t; cbn; lra|].
    destruct (stall_cost (swap (stall_at e) 0 1 0 x)) as [S ->];
      [intros t Ht; unfold swap; each t; cbn; lra|]. split; auto. unfold swap; cbn. lra.
  Qed.

  Lemma stall_turn e : 0 < e <= 1/4 ->
    reserve_successors two_periods vehicle_only phi (stall_at e) 0 (stall_at (e / 2)).
  Proof.
    intros He. pose (delta a b := if (b <? a)%nat then e / 2 else 0).
    exists (two (stall_at e O) (fun _ => 0)), delta, 1%nat, 0%nat.
    split; [apply stall_prices, stall_feasible; lra|]. split; [|split].
    - intros a b [Ha _] [Hb _]. exists (delta a b). split; [|split; [|split; intros; lra]].
      + split; [unfold delta; destruct (b <? a); lra|]. exists (stall_at e O a - stall_at e O b).
        split; [exists 1; split; [lra|]; intros x _; now apply stall_bill|].
        split; [each a; each b; cbn; lra|]. split; [intros x _; now apply stall_bill|].
        each a; each b; cbn [delta Nat.ltb Nat.leb]; intros x Hx; try lra.
        destruct (stall_swap_cost e x) as [? ->]; try lra. split; auto; nra.
      + unfold within_bounds. each a; each b; cbn; lra.
    - do 2 (split; [split; simpl; auto|]). intros a b _ _. unfold delta.
      destruct (b <? a); cbn; lra.
    - intros j Hj t Ht. unfold swap. each j; each t; cbn; lra.
  Qed.

  Lemma stall_is_run : is_run two_periods (reserve_successors two_periods vehicle_only phi) stall.
  Proof.
    split; [apply stall_feasible; simpl; lra|]. intros k. exists (stall k); split; [easy|].
    unfold stall. replace ((1/2) ^ S k / 4) with ((1/2) ^ k / 4 / 2) by (simpl; lra).
    apply stall_turn. pose proof (halves k). lra.
  Qed.

  Lemma stall_limit : has_limit two_periods stall (stall_at 0).
  Proof.
    intros e He. destruct (pow_lt_1_zero (1 / 2) ltac:(branches; lra) e He) as [K HK].
    exists K. intros k Hk%HK%Rabs_def2 j _ [|t] _; apply Rabs_def1; cbn; lra.
  Qed.

  Lemma stall_can_save :
    ~ is_best_response two_periods vehicle_only (two (stall_at 0 O) (fun _ => 0)) (stall_at 0) 0.
  Proof.
    intros H. lapply (H (two 0 1)); [unfold own_bill; cbn; lra|].
    split; [|intros t Ht; each t]; cbn; lra.
  Qed.

  (** From (1, 0), the cheapest swap is 1/2. *)
  Lemma start_feasible : is_feasible two_periods (stall_at (1/4)).
  Proof. apply stall_feasible; lra. Qed.

  Lemma start_allowed : fleet_allows two_periods vehicle_only phi (stall_at (1/4)).
  Proof. split; [apply start_feasible|]. apply stall_cost. intros t Ht; each t; cbn; lra. Qed.

  Lemma start_has_no_kink : before_kink two_periods vehicle_only (stall_at (1/4)) 0 1 0 1.
  Proof.
    exists (two (-1) 1), 0. intros x _. unfold swap. split; [intros t Ht; each t|]; cbn; lra.
  Qed.

  Lemma start_cheapest :
    is_cheapest_swap two_periods vehicle_only phi (stall_at (1/4)) 0 1 0 1 (1/2).
  Proof.
    split; [lra|]. destruct (stall_swap_cost (1/4) (1/2)) as [S ->]; try lra. split; auto.
    intros x Hx _. destruct (stall_swap_cost (1/4) x) as [_ ->]; try lra.
    pose proof (Rle_0_sqr (x - 1/2)). unfold Rsqr in *. split; nra.
  Qed.
End Stall.

Lemma quarter : 0 < 1/4 <= 1/4.
Proof. lra. Qed.

(** ** A vehicle and a battery behind the congested line of network W, which needs 4 of reserve *)

Definition w_dc : dc_network :=
  {| dc_grid := w_grid;  reactance _ := 1/10;  reserve_cost _ r := r ^ 2 / 2;  reserve_needed :=
    4 |}.
Definition garage : case :=
  {| devices := 2;  periods := 3;  buses := 2;  dt := 1;
     inflexible := two (fun _ => 1) (row 3 (9/2) (9/2));
     energy _ := 1;  power _ := 1;  available _ _ := true;  bus _ := 1%nat |}.
Definition parked := two (Vehicle 1) (Battery (-1) 1 2).

(** The battery is idle, at the kink of its reserve. In the other schedule it charges early. *)
Definition charged_early : schedule := two (row 1 0 0) (fun _ => 0).
Definition charged_late : schedule := two (row 0 0 1) (row 1 0 (-1)).
Definition garage_prices : table :=
  fun m => if m =? 1 then row 12 (25/2) (25/2) else row (-1) (-3/2) (-3/2).

Lemma garage_is_fleet : is_fleet garage parked.
Proof. split; [simpl; lra|]. intros [|j] _; split; simpl; auto; lra. Qed.

Lemma garage_can_use j t : (t < 3)%nat -> can_use garage j t.
Proof. now split. Qed.

Section Garage.
  Context (phi : market) (Value : is_dc_market 3 w_dc phi).

  Lemma w_dc_convex : is_convex 4 3 phi.
  Proof. apply (dc_convex 3 w_dc); auto; [apply w_costs_convex|apply half_square_convex]. Qed.

  Definition is_congested (D : table) :=
    ∀ t < 3, D 0%nat t = 1 /\ 2 <= D 1%nat t <= 10 /\ 0 <= D 2%nat t + D 3%nat t <= 4.

  Lemma w_dc_cost D : is_congested D ->
    servable phi D /\ supply_cost phi D =
      ∑ t < 3, (9/2 + (D 1%nat t - 2) ^ 2 / 2 + 10 * (D 1%nat t - 2) +
        (4 - D 2%nat t - D 3%nat t) ^ 2 / 4).
  Proof.
    intros B. pose (x m t :=
      match m with O => 3 | 1%nat => D 1%nat t - 2 | _ => (4 - D 2%nat t - D 3%nat t) / 2 end).
    apply (value_is _ _ _ D x _ Value); [|cbn; lra|].
    - exists (two (fun _ => 1/5) (fun _ => 0)), (fun _ _ => 2). intros t Ht%B. split; [|split].
      + intros m Hm. each m; cbn; lra.
      + intros l _. unfold across; cbn; lra.
      + cbn; lra.
    - intros y (angle & flow & Rows). cbn [nodes w_dc dc_grid w_grid]. rewrite (sum_exchange 2 3).
      apply sum_le; intros t Ht. specialize (B t Ht). destruct (Rows t Ht) as (Bus & Line & Need).
      generalize (Bus 0%nat (le_S _ _ (le_n 1))) (Bus 1%nat (le_n 2))
        (proj2 (Line O (le_n 1))) Need.
      clear - B. cbn. intros. set (f := flow O t) in *.
      replace (y 0%nat t) with (1 + f) by lra. replace (y 1%nat t) with (D 1%nat t - f) by lra.
      assert (0 <= (2 - f) * (D 1%nat t + 7 - f)) by (apply Rmult_le_pos; lra).
      assert (0 <= (y 2%nat t + y 3%nat t - (4 - D 2%nat t - D 3%nat t)) *
                   (y 2%nat t + y 3%nat t + (4 - D 2%nat t - D 3%nat t)))
                     by (apply Rmult_le_pos; lra).
      pose proof (Rle_0_sqr (y 2%nat t - y 3%nat t)). unfold Rsqr in *. lra.
  Qed.

  Ltac figures := unfold seen, aggregate, base; cbn; unfold level; cbn.

  Lemma early_seen t : (t < 3)%nat -> let D := seen garage parked charged_early in
    D 0%nat t = 1 /\ D 1%nat t = row 4 (9/2) (9/2) t /\ D 2%nat t = 0 /\ D 3%nat t = row 2 1 1 t.
  Proof. intros Ht. each t; figures; branches; lra. Qed.

  Lemma early_congested : is_congested (seen garage parked charged_early).
  Proof. intros t Ht. destruct (early_seen t Ht) as (-> & -> & -> & ->). each t; cbn; lra. Qed.

  Lemma garage_allows :
    fleet_allows garage parked phi charged_early /\ fleet_allows garage parked phi charged_late.
  Proof.
    split; (split; [intros j Hj; each j; (split; [|intros t Ht; each t]); unfold level; cbn; lra|]);
      apply w_dc_cost; [apply early_congested|]. intros t Ht. each t; figures; branches; lra.
  Qed.

  Lemma garage_has_prices : reserve_prices garage parked phi charged_early garage_prices.
  Proof.
    intros j _ t [Ht _]. pose proof early_seen as Seen.
    destruct (w_dc_cost _ early_congested) as [_ C].
    set (D := seen _ _ _) in *. clearbody D. cbn [bus buses garage Nat.add].
    split; apply (quadratic_price _ _ _ _ _ 1); try lra; intros x Hx;
      (edestruct w_dc_cost as [S E]; [|split; [exact S|rewrite E, C]]); unfold plus_at.
    1, 3: intros k Hk; destruct (Seen k Hk) as (-> & -> & -> & ->); clear - Hx Hk;
          destruct (k =? t); each k; cbn; lra.
    all: destruct (Seen t Ht) as (_ & E1 & E2 & E3); pose proof (Rle_0_sqr x)
      as Sq; clear - E1 E2 E3 Ht Sq;
         unfold Rsqr in Sq; each t; cbn in *; rewrite E1, E2, E3; lra.
  Qed.

  Lemma garage_is_content : ∀ j < 2, is_best_response garage parked garage_prices charged_early j.
  Proof.
    intros j Hj v F. each j; destruct F as [Total _]; unfold own_bill; cbn in *.
    - pose proof (fun t => Rmax_l 0 _ : 0 <= missed_energy garage 0 v t) as Pos.
      generalize (Pos 0%nat) (Pos 1%nat) (Pos 2%nat).
      rewrite !(fun t H => Rmax_left 0 _ H : missed_energy garage 0 (row 1 0 0) t = 0)
        by (cbn; lra). lra.
    - assert (Idle : forall t, Rmin (level garage 1 (fun _ => 0) t / 1) (0 - -1) = 1).
      { intros t. unfold level. rewrite sum_zero by (intros; ring). branches; lra. }
      rewrite !Idle. pose proof (fun t => Rmin_r (level garage 1 v t / 1) (v t - -1)) as Most.
      generalize (Most 0%nat) (Most 1%nat) (Most 2%nat). lra.
  Qed.
End Garage.
