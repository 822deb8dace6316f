(** Bounds on the least social cost: a tree of prices from below, and a schedule from above. *)

From Flexcert Require Export Checker.Devices Checker.Markets.

(** A leaf of a tree about the whole case. Without costs it is a ray. *)
Record leaf := { costed : bool;  plane : clearing;  device_proof : nat -> proof }.

Section Social.
  Context (c : case).
  Notation T := (periods c).
  Notation dt := (step_hours c).
  Notation N := (devices c).
  Notation R := (S (buses c)).
  Notation "'d' j" := (device_at c j) (at level 9).

  Definition is_wired (site : tariff) := every N (fun j =>
    let here := circuit_at site (bus (d j)) in
    (bus (d j) <? circuits site) && less 0 (count (d j)) &&
    every (groups site) (fun l => Qeq_bool (weight_in (d j) l) (circuit_weight here l)) &&
    eqb (charge_from_grid (d j)) (from_grid here) && eqb (discharge_to_grid (d j)) (to_grid here) &&
    (from_grid here && to_grid here || every N (fun i => negb (bus (d i) =? bus (d j)) || (i =? j)))).
  Lemma is_wired_true site : is_wired site = true -> wired c site.
  Proof.
    unfold is_wired; intros H j Hj. at_index Hj. repeat split; auto using eqb_prop.
    - intros l Hl. now at_index Hl.
    - intros E i Hi Same. rewrite E in H0; cbn [orb] in H0. at_index Hi. rewrite Same, Nat.eqb_refl in H0.
      now apply Nat.eqb_eq.
  Qed.

  Definition sane :=
    sane_market c && (0 <? T) && every N (fun j => (bus (d j) <? buses c) && (0 <=? count (d j))) &&
    match market c with Tariff site => is_wired site | _ => true end.
  Lemma market_is_sane : sane = true -> sane_market c = true.
  Proof. unfold sane; now intros; facts. Qed.

  (** * The devices' bills add up to the price of their demand *)

  Definition takes j (x : plan) : table := fun r t =>
    if r =? buses c then - reserve c (d j) x t else if bus (d j) =? r then x Power t else 0.
  Lemma dot_takes p x : sane = true -> ∀ j < N, dot c p (takes j x) == bill c (d j) p x.
  Proof.
    unfold sane; intros S j Hj; facts; at_index Hj.
    apply sum_eq; intros t _. apply Qmult_comp; [reflexivity|]. unfold takes. rewrite sum_S, (sum_one _ (bus (d j))), !Nat.eqb_refl; auto.
    - case_on (bus (d j) =? buses c); [lia|ring].
    - intros r ? ?. case_on (r =? buses c); [lia|]. case_on (bus (d j) =? r); [lia|ring].
  Qed.
  Lemma dot_demand p X : sane = true ->
    dot c p (demand_of c X) == ∑ j < N, count (d j) * bill c (d j) p (X j).
  Proof.
    intros S. rewrite (sum_eq N _ _ (fun j => ∑ t < T, ∑ r < R, dt t * p r t * (count (d j) * takes j (X j) r t))).
    - unfold dot. rewrite (sum_swap N). apply sum_eq; intros t _.
      rewrite (sum_swap N), sum_scale. apply sum_eq; intros r _.
      rewrite <- sum_scale, Qmult_assoc. apply Qmult_comp; [reflexivity|].
      unfold demand_of, takes. destruct (r =? buses c).
      + rewrite <- (Qmult_1_l (sum _ _ _)) at 1. setoid_replace (- (1 * ∑ j < N, count (d j) * reserve c (d j) (X j) t))
          with (-1 * ∑ j < N, count (d j) * reserve c (d j) (X j) t) by ring.
        rewrite sum_scale. apply sum_eq; intros; ring.
      + rewrite sum_where. apply sum_eq; intros. destruct (_ =? r); ring.
    - intros j Hj. rewrite <- dot_takes by auto. unfold dot. rewrite !sum_scale. apply sum_eq; intros.
      rewrite !sum_scale. apply sum_eq; intros; ring.
  Qed.

  (** * At any prices, the social cost is at least the sum of everyone's least cost

      Block 0 is the supply side, and block j + 1 is device j. A [frozen] device keeps its plan. *)

  Section Floor.
    Context (seen : table) (stops : list Q) (ends : nat -> bool -> nat -> proof).

    Definition demand_range (up : bool) : ranges := memo (buses c) (fun b => memo T (fun t =>
      sum_limits N (fun j => bus (d j) =? b)
                 (fun j => option_map (Qmult (count (d j))) (range_end c (d j) (ends j) up t)))).
    Definition shows_rise := rises_over c stops (demand_range false) (demand_range true).
    Definition blocks := memo (S N) (fun b =>
      match b with O => supply_program c (demand_range false) (demand_range true) | S j => program c (d j) end).
    Fixpoint sum_of (n : nat) (f : nat -> lower) (z : lower) :=
      match n with O => z | S j => sum_of j f (added z (count (d j)) (f j)) end.
    Definition leaf_bound (frozen : nat -> option plan) (r : nat -> rules) (a : leaf) :=
      let D := remember c (demand_at (plane a) seen) in
      let p := slopes c (costed a) D (plane a) in
      let w := weight (costed a) in
      let total := sum_of N (fun j =>
        match frozen j with
        | Some v => Finite (w * cost c (d j) v + bill c (d j) p v)
        | None => paid_by c (d j) w p (device_proof a j) (r (S j))
        end) (found (height c (costed a) (r 0%nat) D (plane a))) in
      if negb (costed a) then as_ray total
      else if shows_rise && rises_over c stops (exactly D) (exactly D) then total else Unknown.
    Definition social_floor (frozen : nat -> option plan) := tree_bound (S N) (leaf_bound frozen) blocks.

    Lemma sum_of_sound f g n : (∀ j < n, 0 <= count (d j) /\ bounds (f j) (g j)) ->
      forall b z, bounds b z -> bounds (sum_of n f b) (z + ∑ j < n, count (d j) * g j).
    Proof.
      induction n; cbn [sum_of]; intros H b z B; [apply (bounds_more _ _ _ B); rewrite sum_0; lra|].
      destruct (H n); auto. eapply bounds_more; [apply IHn, added_bounds; eauto|rewrite sum_S; lra].
    Qed.
    Lemma demand_in_range X x : sane = true -> (∀ j < N, feasible c (d j) (X j)) -> serves c x (demand_of c X) ->
      within c (demand_range false) (demand_range true) x.
    Proof.
      intros S F [_ A] b Hb t Ht. eapply between_eq; [symmetry; apply (A b); auto|].
      unfold demand_of. case_on (b =? buses c); [lia|]. apply sum_limits_sound; intros j Hj.
      unfold sane in S; facts; at_index Hj. generalize (range_sound c _ (ends j) _ (F j Hj) t Ht). unfold between.
      do 2 destruct range_end; cbn [option_map]; intros []; auto using scale_le.
    Qed.
    Lemma social_floor_sound frozen t X x : sane = true ->
      (∀ j < N, feasible c (d j) (X j)) -> serves c x (demand_of c X) ->
      (forall j v, frozen j = Some v -> X j = v) -> bounds (social_floor frozen t) (total_cost c X x).
    Proof.
      intros Sane F V Kept. pose proof (market_is_sane Sane) as M.
      apply (tree_sound _ _ (fun b => match b with O => helped c x 0 | S j => lifted c (d j) (X j) 0 end)).
      2:{ intros [|j] Hj; [apply supply_program_holds; auto; [apply V|eauto using demand_in_range]|].
          apply feasible_holds, F; lia. }
      intros r a G. unfold leaf_bound. cbv zeta. set (D := remember _ _). set (p := slopes _ _ _ _).
      set (w := weight _). set (total := sum_of _ _ _).
      assert (B : (costed a = true -> bends_up c D (fun r => x (Served r))) -> bounds total (w * total_cost c X x)).
      2:{ unfold w in B. destruct (costed a); cbn [negb weight] in *; [|eapply as_ray_bounds; [now apply B|lra]].
          destruct (_ && _) eqn:E; [facts|exact I]. eapply bounds_more; [apply B; intros _|lra].
          apply (shown_to_bend c _ _ _ _ _ H H0), (demand_in_range X); auto. }
      intros Up. eapply bounds_more.
      - apply (sum_of_sound _ (fun j => w * cost c (d j) (X j) + bill c (d j) p (X j))) with
          (z := w * supply_cost c x - dot c p (demand_of c X)).
        + intros j Hj. split; [unfold sane in Sane; facts; now at_index Hj|].
          destruct (frozen j) eqn:E; [rewrite (Kept _ _ E); apply Qle_refl|].
          apply (paid_by_sound c (d j) w p _ _ _ (G (S j) ltac:(lia))).
        + apply found_bounds; intros z H. eapply height_sound in H; eauto; [fold p w in H; lra|apply (G 0%nat); lia].
      - rewrite dot_demand by auto. unfold total_cost.
        rewrite (sum_eq N _ (fun j => count (d j) * (w * _ + _))
                   (fun j => w * (count (d j) * cost c (d j) (X j)) + count (d j) * bill c (d j) p (X j))) by (intros; ring).
        rewrite <- sum_plus, <- sum_scale. lra.
    Qed.
    Lemma shows_rise_true : sane = true -> shows_rise = true -> price_rises c.
    Proof.
      unfold price_rises. intros S H. destruct (market c) as [? ? []| |] eqn:M; auto.
      destruct (rises_over_true c _ _ _ _ _ _ M H) as [Rises A]. do 2 eexists. split; [exact Rises|].
      intros Y F t Ht. apply A; auto. apply (demand_in_range Y (serving (fun _ _ => 0) (demand_of c Y))); auto.
      - split; [unfold dispatchable; now rewrite M|now intros r _ k _].
      - unfold buses; rewrite M; lia.
    Qed.
    Lemma floor_sound t z : sane = true -> attainable c z -> bounds (social_floor (fun _ => None) t) z.
    Proof. intros S (X & x & F & V & E). eapply bounds_more; [now apply (social_floor_sound _ _ X x)|lra]. Qed.
  End Floor.

  (** * A feasible schedule that is served *)

  Definition cost_if_served (X : nat -> plan) (x : plan) : option Q :=
    let D := remember c (demand_of c X) in
    if can_serve c x D then Some (total_cost c X (serving x D)) else None.
  Lemma cost_if_served_true X x z : cost_if_served X x = Some z ->
    exists y, serves c y (demand_of c X) /\ total_cost c X y = z.
  Proof.
    unfold cost_if_served. destruct can_serve eqn:E; intros; facts.
    eexists; split; [apply (can_serve_true _ _ _ E)|reflexivity].
  Qed.

  Definition shows_gap (floor : unit -> lower) (X : nat -> plan) (x : plan) (z : Q) (gap : option (limit * limit)) :=
    match gap with
    | Some (lower, upper) =>
        match upper with Some b => is_above (z - b) (floor tt) | None => true end &&
        match lower with
        | Some a => every N (fun j => is_feasible c (d j) (X j)) &&
                    match cost_if_served X x with Some v => v <=? z - a | None => false end
        | None => true
        end
    | None => is_infinite (floor tt)
    end.
  Lemma shows_gap_true floor X x z gap : (forall v, attainable c v -> bounds (floor tt) v) ->
    shows_gap floor X x z gap = true -> is_gap c z gap.
  Proof.
    intros B H. destruct gap as [[lower upper]|]; cbn [shows_gap is_gap] in *; facts; [split|].
    - intros other A%B. split; auto. destruct upper; auto. apply (is_above_true _ _ _ H) in A. lra.
    - destruct lower; auto. facts. destruct cost_if_served as [v|] eqn:E; facts.
      apply cost_if_served_true in E as (y & ? & <-). exists (total_cost c X y). split; [|lra].
      exists X, y. split; [|now split]. intros j Hj. at_index Hj. now apply is_feasible_true.
    - intros other A%B. now apply (is_infinite_true _ _ H) in A.
  Qed.
End Social.
