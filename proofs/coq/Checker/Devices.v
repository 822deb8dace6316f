(** The tests about one device, each with the proof that it is sound. *)

From Flexcert Require Export Checker.Claims Checker.Programs.

Lemma pos_above w y z : 0 <= y <= w -> y * z <= w * pos z.
Proof. extremes; nra. Qed.

Section Device.
  Context (c : case) (d : device).
  Notation T := (periods c).
  Notation dt := (step_hours c).

  Notation its_program := (program c d).
  Notation "↑ x" := (lifted c d x 0) (at level 5).

  (** * Deviations *)

  Definition widened (x : plan) low q t high :=
    Box (option_map (Qmin (x q t)) low) q t (option_map (Qmax (x q t)) high).
  Definition wide_limits (x : plan) : option rules :=
    let powers := Each T (fun t =>
      if available d t then widened x (min_power d t) Power t (power d t)
      else Box (Some (x Power t)) Power t (Some (x Power t))) in
    match kind d with
    | Load _ None _ true => Some (powers ∧ Equal Energy (delivery c) (Const (delivered c (x Power))))
    | Battery full start _ =>
        Some (powers ∧ battery_rules c start ∧ Equal Final (Var Level (pred T)) (Const (x Level (pred T))) ∧
              Each T (fun t => widened x (Some 0) Level t (Some full)))
    | _ => None
    end.
  Lemma wide_limits_say x y :
    match wide_limits x with Some r => holds y r | None => feasible c d y end <-> deviation c d x y.
  Proof.
    unfold wide_limits, deviation, battery_rules, battery_levels.
    destruct (kind d) as [? [|] ? [|]| | |]; mirror.
  Qed.
  Definition deviations (x : plan) := match wide_limits x with Some r => r | None => its_program end.
  Definition is_deviation (x y : plan) :=
    match wide_limits x with Some r => test y r | None => is_feasible c d y end.
  Lemma deviation_holds x y : deviation c d x y -> holds ↑y (deviations x).
  Proof.
    intros G. pose proof (proj2 (wide_limits_say x y) G) as F. pose proof (wide_limits_say x ↑y) as W.
    unfold deviations. destruct wide_limits; [apply W, G|now apply feasible_holds].
  Qed.
  Lemma is_deviation_true x y : is_deviation x y = true -> deviation c d x y.
  Proof.
    rewrite <- wide_limits_say. unfold is_deviation.
    destruct wide_limits; auto using test_holds, is_feasible_true.
  Qed.

  Lemma no_further_same own low z high : between low own high ->
    no_further own low z high <-> between low z high.
  Proof. unfold no_further, between. destruct low, high; cbn [option_map]; extremes; lra. Qed.
  Lemma deviation_of_feasible x y : is_continuous c d -> feasible c d x -> deviation c d x y <-> feasible c d y.
  Proof.
    intros Any [[B F] _]. unfold deviation, is_continuous in *.
    assert (P : (∀ t < T, if available d t then no_further (x Power t) (min_power d t) (y Power t) (power d t)
                          else between (Some (x Power t)) (y Power t) (Some (x Power t)))
                <-> ∀ t < T, between (lowest d t) (y Power t) (highest d t)).
    { split; intros H t Ht; generalize (H t Ht) (B t Ht); unfold lowest, highest;
        (destruct available; [intros G E; now apply (no_further_same _ _ _ _ E)|unfold between; lra]). }
    destruct (kind d) as [energy [|] ? [|]|full start final| |] eqn:K; try reflexivity;
      cbv zeta; rewrite P; unfold feasible, keeps_limits, one_way; rewrite K.
    - destruct F. unfold between at 3. intuition (discriminate || auto || lra).
    - destruct F as (_ & -> & L). split; [intros (? & ? & ? & H)|intros ((? & ? & ? & H) & _)];
        [split; [|now split]|]; do 3 (split; auto); intros t Ht;
        apply (no_further_same _ _ _ _ (L t Ht)); auto.
  Qed.

  (** * The least that it can pay. Multipliers turn each maximum and minimum into a plane. *)

  Section Least.
    Context (w : Q) (p : table) (y : multipliers).
    Notation rho := (p (buses c)).

    Definition lacking energy t :=
      Const energy ⊖ (Sum t (available d) (fun k => dt k ⊗ Var Power k) ⊕
                      Const (∑ k < T | available d k && (t <? k), dt k * value (power d k))).
    Definition cost_below :=
      match kind d with
      | Load energy shortfall_cost discomfort _ =>
          match shortfall_cost with Some v => (w * v) ⊗ (Const energy ⊖ delivery c) | None => Const 0 end ⊕
          if discomfort then Sum T (available d) (fun t => y (Missed t) ⊗ lacking energy t) else Const 0
      | Store s => w ⊗ (Total T (fun t => dt t ⊗ (
          charge_cost s t ⊗ Var Charge t ⊕ charge_cost_quadratic s t ⊗ Square Charge t ⊕
          discharge_cost s t ⊗ Var Discharge t ⊕ discharge_cost_quadratic s t ⊗ Square Discharge t ⊕
          level_cost s t ⊗ Var Level t ⊕ spill_cost s t ⊗ Var Spilled t)) ⊖ final_value s ⊗ Var Level (pred T))
      | _ => Const 0
      end.
    Definition earned_above t :=
      match pays_reserve c, kind d with
      | true, Load _ _ _ _ => rho t ⊗ Var Power t
      | true, Battery _ _ _ =>
          (rho t - y (ByPower t)) ⊗ (/ dt t) ⊗ Var Level t ⊕
          y (ByPower t) ⊗ (Var Power t ⊖ Const (value (min_power d t)))
      | _, _ => Const 0
      end.
    Definition planes_fit :=
      match kind d with
      | Load _ shortfall_cost discomfort _ =>
          (0 <=? w * value shortfall_cost) &&
          match discomfort with
          | Some v => every T (fun t => inside (Some 0) (y (Missed t)) (Some (w * v)))
          | None => true
          end
      | Battery _ _ _ =>
          negb (pays_reserve c) || every T (fun t => inside (Some 0) (y (ByPower t)) (Some (rho t)))
      | _ => true
      end.
    Definition least_paid (r : rules) :=
      if planes_fit && every T (fun t => 0 <=? dt t)
      then bound y r (cost_below ⊕ Total T (fun t => dt t ⊗ (p (bus d) t ⊗ Var Power t ⊖ earned_above t)))
      else None.

    Lemma cost_below_sound x : planes_fit = true -> eval x cost_below <= w * cost c d x.
    Proof.
      unfold planes_fit, cost_below, cost.
      destruct (kind d) as [energy short discomfort| | |]; intros; try (cbn; lra).
      facts. rewrite Qmult_plus_distr_r. apply Qplus_le_compat.
      - destruct short; [|cbn; lra]. rewrite Qmult_assoc. apply pos_above. cbn in H; lra.
      - destruct discomfort; [|cbn; lra]. rewrite sum_scale. apply sum_le; intros t Ht.
        at_index Ht. rewrite Qmult_assoc. apply pos_above, (inside_true _ _ _ H0).
    Qed.
    Lemma earned_above_sound x : planes_fit = true -> ∀ t < T, rho t * reserve c d x t <= eval x (earned_above t).
    Proof.
      unfold planes_fit, earned_above, reserve. intros H t Ht.
      destruct (pays_reserve c), (kind d); cbn [eval negb orb] in *; try lra.
      at_index Ht. destruct (inside_true _ _ _ H). generalize (/ dt t * x Level t); intro. extremes; nra.
    Qed.
    Lemma least_paid_sound x r z : least_paid r = Some z -> holds x r -> z <= w * cost c d x + bill c d p x.
    Proof.
      unfold least_paid. case_on (planes_fit && every T (fun t => 0 <=? dt t)); [|discriminate]. intros B G.
      eapply Qle_trans; [apply (weak_duality _ _ _ _ _ B G)|]. cbn [eval].
      apply Qplus_le_compat; [now apply cost_below_sound|]. unfold bill.
      apply sum_le; intros t Ht. at_index Ht. apply scale_le; auto.
      pose proof (earned_above_sound x H t Ht). lra.
    Qed.
  End Least.

  Definition paid_by (w : Q) (p : table) (t : proof) (r : rules) := block_bound t r (least_paid w p).
  Lemma paid_by_sound w p t r x : holds x r -> bounds (paid_by w p t r) (w * cost c d x + bill c d p x).
  Proof. intros G. apply (block_sound x); eauto using least_paid_sound. Qed.
  Lemma least_pays p t r z x : is_above z (paid_by 1 p t r) = true -> holds x r -> z <= pays c d p x.
  Proof. intros B G%(paid_by_sound 1 p t). apply (is_above_true _ _ _ B) in G. unfold pays; lra. Qed.

  (** * The range of its power. Multipliers are read only where it has no limit. *)

  Definition range_end (y : bool -> nat -> proof) (up : bool) t : limit :=
    match (if up then highest d t else lowest d t) with
    | Some z => Some z
    | None => let sign := if up then -1 else 1 in
              match least_by (y up t) its_program (sign ⊗ Var Power t) with Finite z => Some (sign * z) | _ => None end
    end.
  Lemma range_sound y x : feasible c d x -> ∀ t < T, between (range_end y false t) (x Power t) (range_end y true t).
  Proof.
    intros F t Ht. destruct (proj1 (proj1 F) t Ht). apply (feasible_holds c d x 0) in F. unfold range_end.
    split; [destruct (lowest d t)|destruct (highest d t)]; auto;
      match goal with |- context [least_by ?a ?r ?e] => generalize (least_by_sound _ a r e F); destruct least_by end;
      cbn; auto; lra.
  Qed.

  (** * The profile u as it is written *)

  Context (u : series).

  Definition is_profile (x : plan) := every T (fun t => Qeq_bool (x Power t) (u t)).
  Lemma is_profile_true x : is_profile x = true -> has_profile c u x.
  Proof. unfold is_profile; intros H t Ht. now at_index Ht. Qed.

  Definition is_written (x : plan) :=
    is_profile x &&
    match kind d with
    | Battery _ start _ => test x (battery_rules c start)
    | Store s =>
        every T (fun t => Qeq_bool (x Charge t) (pos (u t)) && Qeq_bool (x Discharge t) (pos (- u t))) &&
        (is_zero (final_value s) || Qeq_bool (x Level (pred T)) (store_level c u s (value (initial s)) T))
    | _ => true
    end.
  Lemma is_written_true x : is_written x = true -> as_written c d u x.
  Proof.
    unfold is_written; intros; facts. split; [now apply is_profile_true|]. destruct (kind d); auto.
    - now apply battery_rules_say, test_holds.
    - facts. split; [intros t Ht; now at_index Ht|]. apply orb_prop in H1 as []; facts; auto.
  Qed.

  (** The feasible plans within a radius of u, with their distance as a variable. *)
  Definition flows_around (radius : Q) t := when ((t <? T) && available d t && one_way d)
    (Box None Charge t (Some (pos (u t + radius))) ∧ Box None Discharge t (Some (pos (radius - u t)))).
  Definition around (radius : Q) :=
    knowing (fun name => match name with Side t | On t => flows_around radius t | _ => Free end) its_program ∧
    Box (Some 0) Radius 0 (Some radius) ∧
    Each T (fun t => flows_around radius t ∧ when (available d t) (
      AtMost (Above 0 t) (Var Power t ⊖ Const (u t)) (Var Radius 0) ∧
      AtMost (Below 0 t) (Const (u t) ⊖ Var Power t) (Var Radius 0))).
  Lemma around_holds x radius : feasible c d x -> distance c d u x <= radius ->
    holds (lifted c d x (distance c d u x)) (around radius).
  Proof.
    intros F R. set (y := lifted _ _ _ _).
    assert (Near : ∀ t < T, available d t = true -> - distance c d u x <= x Power t - u t <= distance c d u x).
    { intros t Ht A. apply Qabs_Qle_condition. eapply Qle_trans; [|apply (largest_above _ _ t Ht)]. cbv beta. rewrite A; lra. }
    assert (Flows : forall t, holds y (flows_around radius t)).
    { intros t. apply when_holds; intros; facts. destruct (one_way_flows c d x F H0 t H) as (C & D & _), (Near t H H1).
      repeat split; cbn [y lifted]; rewrite ?C, ?D; extremes; lra. }
    split; [apply knowing_holds; [intros []; auto; exact I|now apply feasible_holds]|].
    split; [split; [apply largest_pos|exact R]|]. intros t Ht. split; auto.
    apply when_holds; intros A%(Near t Ht). cbn [holds eval y lifted]. lra.
  Qed.

  Definition own_cost_of (written cheapest : plan) :=
    cost c d (if power_fixes_cost c d then written else cheapest).
  Definition is_own_cost (x : plan) (nearest cheapest : proof) :=
    power_fixes_cost c d ||
    let radius := distance c d u x in
    is_feasible c d x && is_above radius (least_by nearest (around radius) (Var Radius 0)) &&
    is_above (cost c d x) (paid_by 1 (fun _ _ => 0) cheapest (around radius)).
  Lemma is_own_cost_true written x a b :
    is_own_cost x a b = true -> own_cost c d u written (own_cost_of written x).
  Proof.
    unfold is_own_cost, own_cost, own_cost_of. destruct power_fixes_cost; [reflexivity|].
    cbn [orb]; intros; facts. exists x. split; [now apply is_feasible_true|]. split; [reflexivity|].
    intros y F R. pose proof (around_holds y _ F R) as G. split.
    - apply (least_by_true _ _ _ _ _ H1 G).
    - apply (least_pays _ _ _ _ _ H0) in G. unfold pays, bill in G.
      rewrite (sum_eq _ _ _ (fun _ => 0)), sum_zero in G by (intros; ring).
      change (cost c d (lifted c d y _)) with (cost c d y) in G. lra.
  Qed.

  (** * Its size *)

  Definition size_from (old : bool) (x : plan) :=
    if match kind d with Load _ _ _ _ => test x (limits c d) | _ => is_feasible c d x end
    then pos (Qred (size_by c d u old (top c (x Power)))) else 0.
  Lemma size_from_sound old x : size_at_least c d u old (size_from old x).
  Proof.
    unfold size_from, size_at_least, pos. destruct (match kind d with Load _ _ _ _ => _ | _ => _ end) eqn:E; [|now left].
    set (z := size_by _ _ _ _ _). pose proof (Qred_correct z). destruct (Q.max_spec (Qred z) 0) as [[]|[]]; [now left|right].
    exists x. fold z. split; [|lra]. unfold can_reach.
    destruct (kind d); auto using is_feasible_true. now apply limits_say, test_holds.
  Qed.

  Definition shows_idle (y : bool -> nat -> proof) := every T (fun t =>
    (match highest d t with Some b => b <=? 0 | None => false end ||
     is_above 0 (least_by (y true t) its_program ((-1) ⊗ Var Power t))) &&
    (match lowest d t with Some a => 0 <=? a | None => false end ||
     is_above 0 (least_by (y false t) its_program (Var Power t)))).
  Lemma shows_idle_true y : shows_idle y = true -> is_idle c d.
  Proof.
    unfold shows_idle; intros R v F t Ht. at_index Ht.
    destruct (proj1 (proj1 F) t Ht) as [L U]. apply (feasible_holds c d v 0) in F. apply Qle_antisym.
    - apply orb_prop in H as [B|B]; [destruct (highest d t); facts; lra|].
      apply (least_by_true _ _ _ _ _ B) in F. cbn [eval lifted] in F; lra.
    - apply orb_prop in H0 as [B|B]; [destruct (lowest d t); facts; lra|].
      apply (least_by_true _ _ _ _ _ B F).
  Qed.

  (** * Broken limits *)

  (** The level equation leaves a store no choice if it neither spills nor loses by an overlap. *)
  Lemma store_level_is s start x : kind d = Store s -> initial s = Some start -> spill s = false ->
    feasible c d x ->
    (∀ t < T, charge_efficiency s t * x Charge t - / discharge_efficiency s t * x Discharge t ==
              charge_efficiency s t * pos (u t) - / discharge_efficiency s t * pos (- u t)) ->
    ∀ t < T, store_level c u s start (S t) == x Level t.
  Proof.
    intros K I N [[_ F] _] W. rewrite K in F. destruct F as [_ F]. rewrite I, N in F.
    assert (Step : ∀ k < T, store_level c u s start k == match k with O => start | S k => x Level k end ->
                            store_level c u s start (S k) == x Level k).
    { intros k Hk E. destruct (F k Hk) as (_ & L & _ & _ & [] & _).
      cbn [store_level]. rewrite Qred_correct, L. unfold next_level. rewrite (W k Hk), E.
      setoid_replace (x Spilled k) with 0 by lra. destruct k; reflexivity. }
    induction t; intros; apply Step; auto; [reflexivity|apply IHt; lia].
  Qed.
  Lemma level_is_fixed x : feasible c d x -> has_profile c u x ->
    ∀ t < T, forall z, level_after c d u (S t) = Some z -> z == x Level t.
  Proof.
    intros F P t Ht z. pose proof (one_way_flows c d x F) as W. pose proof (proj2 (proj1 F)) as L.
    unfold level_after, one_way in *. destruct (kind d) as [|full start final|s|] eqn:K; try discriminate.
    - intros; facts. destruct L as [L _].
      induction t; rewrite sum_S, (L _ Ht), (P _ Ht); [rewrite sum_0|rewrite <- IHt by lia]; ring.
    - destruct (spill s) eqn:N, (simultaneous s), (initial s) as [start|] eqn:I; try discriminate.
      cbn [orb option_map]; intros; facts. apply store_level_is; auto. intros k Hk.
      destruct (W eq_refl k Hk) as (C & D & _). now rewrite C, D, (P k Hk).
  Qed.

  Lemma excess_breaks name e : (0 < T)%nat -> excess c d u name = Some e -> 0 < e -> ~ feasible_profile c d u.
  Proof.
    intros HT E Pos (x & F & P). pose proof (level_is_fixed x F P) as L.
    pose proof (rules_eq c d _ _ P (proj2 (proj2 F))) as (On & _ & _ & Daily). destruct F as [[B F] _].
    assert (Last : forall z, level_after c d u T = Some z -> z == x Level (pred T))
      by (intros; apply L; [lia|now replace (S (pred T)) with T by lia]).
    assert (D : delivered c u == delivered c (x Power))
      by (apply sum_eq; intros t Ht; now rewrite (P t Ht)).
    unfold excess, over in E. destruct name as [t|t|t| | |t|t| | |k|t|k].
    1-3, 6-7: destruct (t <? T) eqn:Ht; [facts|now destruct (kind d)];
              specialize (P t Ht); specialize (L t Ht); destruct (B t Ht) as [Lo Hi].
    - unfold highest in Hi. destruct (available d t), (power d t); facts; lra.
    - destruct (lowest d t); facts; lra.
    - unfold lowest, highest in *. destruct (available d t); facts. revert Pos; apply Qabs_case; lra.
    - destruct (level_after c d u (S t)) as [z|]; [specialize (L z eq_refl)|]; destruct (kind d); facts;
        [destruct (proj2 (proj2 F) t Ht)|destruct (proj2 F t Ht) as (_ & _ & _ & _ & _ & [])]; lra.
    - destruct (level_after c d u (S t)) as [z|]; [specialize (L z eq_refl)|]; destruct (kind d); facts;
        [destruct (proj2 (proj2 F) t Ht)|destruct (proj2 F t Ht) as (_ & _ & _ & _ & _ & [])]; lra.
    - destruct (kind d); facts. destruct F; lra.
    - destruct (kind d) as [? [|]| | |]; facts. destruct F; lra.
    - destruct (level_after c d u T) as [z|]; [specialize (Last z eq_refl)|]; destruct (kind d); facts;
        [destruct F as (_ & ? & _); lra| |]; destruct F as [[] _], (final_min s); facts; lra.
    - destruct (level_after c d u T) as [z|]; [specialize (Last z eq_refl)|]; destruct (kind d); facts;
        [destruct F as (_ & ? & _); lra|]; destruct F as [[] _], (final_max s); facts; lra.
    - destruct (kind d) as [| | |n rows]; facts. case_on (k <? n). destruct (F k E0) as [Lo Hi].
      assert (∑ t < T, terms (rows k) t * x Power t == ∑ t < T, terms (rows k) t * u t)
        by (apply sum_eq; intros t Ht; now rewrite (P t Ht)).
      revert Pos. destruct (at_least (rows k)), (at_most (rows k)); cbn [value]; extremes; lra.
    - case_on (t <? T). specialize (On t E0). revert Pos; extremes; lra.
    - case_on (k <? days c). destruct (Daily k E0), (daily_discharge d); facts; lra.
  Qed.

  Definition is_impossible (y : proof) :=
    negb (obeys c d u) || negb (every T (fun t => inside (lowest d t) (u t) (highest d t))) ||
    exceeds 0 (excess c d u Surplus) || exceeds 0 (excess c d u Shortfall) || refutes y (around 0).
  Lemma is_impossible_true y : (0 < T)%nat -> is_impossible y = true -> ~ feasible_profile c d u.
  Proof.
    intros HT [[[[A|A]%orb_prop|A]%orb_prop|A]%orb_prop|B]%orb_prop.
    3-4: apply exceeds_true in A as (z & ? & ?); eauto using excess_breaks.
    all: intros (x & F & P).
    - rewrite true_obeys in A; [easy|]. apply (rules_eq _ _ _ _ P), F.
    - rewrite true_every in A; [easy|]. intros t Ht. apply true_inside, (between_eq _ _ _ _ (P t Ht)), F, Ht.
    - refine (refutes_true _ _ _ B (around_holds x 0 F _)).
      apply largest_below; [lra|]. intros t Ht. destruct available; [|lra].
      specialize (P t Ht). apply Qabs_Qle_condition; lra.
  Qed.
End Device.
