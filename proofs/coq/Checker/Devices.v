(** The tests about one device, each with the proof that it is sound. *)

From Flexcert Require Export Checker.Duality.

Lemma pos_above w y z : 0 <= y <= w -> y * z <= w * pos z.
Proof. extremes; nra. Qed.

(** A plan with one more number, under a name that no device uses. *)
Definition with_radius (x : plan) (z : Q) : plan :=
  fun q t => match q with Peak => z | _ => x q t end.

Section Device.
  Context (c : case) (d : device).
  Notation T := (periods c).
  Notation dt := (step_hours c).

  (** * Feasible plans and deviations *)

  Definition delivery := dt ⊗ Total T (Var Power).
  Definition battery_rules (start : Q) := Each T (fun t =>
    Equal (Stored t) (Var Level t)
          (match t with O => Const start | S k => Var Level k end ⊕ dt ⊗ Var Power t)).
  Definition store_rules (s : store) :=
    Row Final (final_min s) (Var Level (pred T)) (final_max s) ∧
    Each T (fun t =>
      let before := match t, initial s with
                    | S k, _ => Var Level k | O, Some start => Const start
                    | O, None => Var Level (pred T) end in
      Equal (Net t) (Var Power t) (Var Charge t ⊖ Var Discharge t) ∧
      Equal (Stored t) (Var Level t)
        ((1 - standing_loss s t) ⊗ before ⊕
         dt ⊗ (charge_efficiency s t ⊗ Var Charge t ⊖ (/ discharge_efficiency s t) ⊗ Var Discharge t
               ⊕ Const (inflow s t) ⊖ Var Spilled t)) ∧
      Box (Some 0) Charge t (highest d t) ∧ Box (Some 0) Discharge t (minus (lowest d t)) ∧
      Box (Some 0) Spilled t (Some (if spill s then pos (inflow s t) else 0)) ∧
      Box (Some (minimum s t)) Level t (Some (capacity s t))).
  Definition limits :=
    Each T (fun t => Box (lowest d t) Power t (highest d t)) ∧
    match kind d with
    | Load energy shortfall_cost _ _ =>
        Row Energy (Some (if shortfall_cost then 0 else energy)) delivery (Some energy)
    | Battery full start final =>
        battery_rules start ∧ Equal Final (Var Level (pred T)) (Const final) ∧
        Each T (fun t => Box (Some 0) Level t (Some full))
    | Store s => store_rules s
    | Linear n rows => Each n (fun k =>
        Row (Limit k) (at_least (rows k)) (Total T (fun t => terms (rows k) t ⊗ Var Power t))
            (at_most (rows k)))
    end.

  Lemma battery_rules_say x start : holds x (battery_rules start) <-> battery_levels c start x.
  Proof. unfold battery_rules, battery_levels. mirror. Qed.
  Lemma limits_say x : holds x limits <-> keeps_limits c d x.
  Proof.
    unfold limits, keeps_limits, store_rules, store_limits, next_level, battery_rules, battery_levels.
    mirror.
  Qed.
  Lemma feasible_holds x : feasible c d x -> holds x limits.
  Proof. intros []. now apply limits_say. Qed.

  Definition is_feasible (x : plan) :=
    test x limits && (negb (one_way d) || every T (fun t => is_zero (x Charge t * x Discharge t))).
  Lemma is_feasible_true x : is_feasible x = true -> feasible c d x.
  Proof.
    unfold is_feasible; intros; facts. split; [now apply limits_say, test_holds|].
    intros E t Ht. rewrite E in H0; cbn [negb orb] in H0. now at_index Ht.
  Qed.

  Definition widened (x : plan) low q t high :=
    Box (option_map (Qmin (x q t)) low) q t (option_map (Qmax (x q t)) high).
  Definition wide_limits (x : plan) : option rules :=
    let powers := Each T (fun t =>
      if available d t then widened x (min_power d t) Power t (power d t)
      else Box (Some (x Power t)) Power t (Some (x Power t))) in
    match kind d with
    | Load _ None _ true => Some (powers ∧ Equal Energy delivery (Const (delivered c (x Power))))
    | Battery full start _ =>
        Some (powers ∧ battery_rules start ∧ Equal Final (Var Level (pred T)) (Const (x Level (pred T))) ∧
              Each T (fun t => widened x (Some 0) Level t (Some full)))
    | _ => None
    end.
  Lemma wide_limits_say x y :
    match wide_limits x with Some r => holds y r | None => feasible c d y end <-> deviation c d x y.
  Proof.
    unfold wide_limits, deviation, battery_rules, battery_levels.
    destruct (kind d) as [? [|] ? [|]| | |]; mirror.
  Qed.
  Definition deviations (x : plan) := match wide_limits x with Some r => r | None => limits end.
  Definition is_deviation (x y : plan) :=
    match wide_limits x with Some r => test y r | None => is_feasible y end.
  Lemma deviation_holds x y : deviation c d x y -> holds y (deviations x).
  Proof. rewrite <- wide_limits_say. unfold deviations. destruct wide_limits; auto using feasible_holds. Qed.
  Lemma is_deviation_true x y : is_deviation x y = true -> deviation c d x y.
  Proof.
    rewrite <- wide_limits_say. unfold is_deviation.
    destruct wide_limits; auto using test_holds, is_feasible_true.
  Qed.

  Lemma no_further_same own low z high : between low own high ->
    no_further own low z high <-> between low z high.
  Proof. unfold no_further, between. destruct low, high; cbn [option_map]; extremes; lra. Qed.
  Lemma deviation_of_feasible x y : feasible c d x -> deviation c d x y <-> feasible c d y.
  Proof.
    intros [[B F] _]. unfold deviation.
    assert (P : (∀ t < T, if available d t then no_further (x Power t) (min_power d t) (y Power t) (power d t)
                          else between (Some (x Power t)) (y Power t) (Some (x Power t)))
                <-> ∀ t < T, between (lowest d t) (y Power t) (highest d t)).
    { split; intros H t Ht; generalize (H t Ht) (B t Ht); unfold lowest, highest;
        (destruct available; [intros G E; now apply (no_further_same _ _ _ _ E)|unfold between; lra]). }
    destruct (kind d) as [energy [|] ? [|]|full start final| |] eqn:K; try reflexivity;
      cbv zeta; rewrite P; unfold feasible, keeps_limits, one_way; rewrite K.
    - destruct F. unfold between at 3. intuition (discriminate || lra).
    - destruct F as (_ & -> & L). split; [intros (? & ? & ? & H)|intros ((? & ? & ? & H) & _)];
        [split; [|discriminate]|]; do 3 (split; auto); intros t Ht;
        apply (no_further_same _ _ _ _ (L t Ht)); auto.
  Qed.

  (** * The least that it can pay. Multipliers turn each maximum and minimum into a plane. *)

  Section Least.
    Context (w : Q) (p : table) (y : multipliers).
    Notation rho := (p (buses c)).

    Definition lacking energy t :=
      Const energy ⊖ dt ⊗ (Sum t (available d) (Var Power) ⊕
                           Const (∑ k < T | available d k && (t <? k), value (power d k))).
    Definition cost_below :=
      match kind d with
      | Load energy shortfall_cost discomfort _ =>
          match shortfall_cost with Some v => (w * v) ⊗ (Const energy ⊖ delivery) | None => Const 0 end ⊕
          if discomfort then Sum T (available d) (fun t => y (Missed t) ⊗ lacking energy t) else Const 0
      | Store s => w ⊗ dt ⊗ Total T (fun t =>
          charge_cost s t ⊗ Var Charge t ⊕ charge_cost_quadratic s t ⊗ Square Charge t ⊕
          discharge_cost s t ⊗ Var Discharge t ⊕ discharge_cost_quadratic s t ⊗ Square Discharge t ⊕
          level_cost s t ⊗ Var Level t ⊕ spill_cost s t ⊗ Var Spilled t)
      | _ => Const 0
      end.
    Definition earned_above t :=
      match pays_reserve c, kind d with
      | true, Load _ _ _ _ => rho t ⊗ Var Power t
      | true, Battery _ _ _ =>
          (rho t - y (ByPower t)) ⊗ (/ dt) ⊗ Var Level t ⊕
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
      if planes_fit && (0 <=? dt)
      then bound y r (cost_below ⊕ dt ⊗ Total T (fun t => p (bus d) t ⊗ Var Power t ⊖ earned_above t))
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
      at_index Ht. destruct (inside_true _ _ _ H). generalize (/ dt * x Level t); intro. extremes; nra.
    Qed.
    Lemma least_paid_sound x r z : least_paid r = Some z -> holds x r -> z <= w * cost c d x + bill c d p x.
    Proof.
      unfold least_paid. case_on (planes_fit && (0 <=? dt)); [|discriminate]. intros B G.
      eapply Qle_trans; [apply (weak_duality _ _ _ _ _ B G)|]. cbn [eval].
      apply Qplus_le_compat; [now apply cost_below_sound|]. unfold bill.
      rewrite !(Qmult_comm dt). apply Qmult_le_compat_r; auto. apply sum_le; intros t Ht.
      pose proof (earned_above_sound x H t Ht). lra.
    Qed.
  End Least.

  Lemma least_pays p y r z x : reaches z (least_paid 1 p y r) = true -> holds x r -> z <= pays c d p x.
  Proof. intros (b & B & ?)%reaches_true G. apply (least_paid_sound _ _ _ x) in B; auto. unfold pays; lra. Qed.

  (** * The profile u as it is written *)

  Context (u : series).

  Definition is_profile (x : plan) := every T (fun t => Qeq_bool (x Power t) (u t)).
  Lemma is_profile_true x : is_profile x = true -> has_profile c u x.
  Proof. unfold is_profile; intros H t Ht. now at_index Ht. Qed.

  Definition is_written (x : plan) :=
    is_profile x &&
    match kind d with
    | Battery _ start _ => test x (battery_rules start)
    | Store _ => every T (fun t => Qeq_bool (x Charge t) (pos (u t)) && Qeq_bool (x Discharge t) (pos (- u t)))
    | _ => true
    end.
  Lemma is_written_true x : is_written x = true -> as_written c d u x.
  Proof.
    unfold is_written; intros; facts. split; [now apply is_profile_true|]. destruct (kind d); auto.
    - now apply battery_rules_say, test_holds.
    - intros t Ht. now at_index Ht.
  Qed.

  (** The feasible plans within a radius of u, with their distance as a variable. *)
  Definition around (radius : Q) :=
    limits ∧ Box (Some 0) Peak 0 (Some radius) ∧
    Each T (fun t => if available d t then
      AtMost (Above 0 t) (Var Power t ⊖ Const (u t)) (Var Peak 0) ∧
      AtMost (Below 0 t) (Const (u t) ⊖ Var Power t) (Var Peak 0) ∧
      if one_way d then Box None Charge t (Some (pos (u t + radius))) ∧
                        Box None Discharge t (Some (pos (radius - u t)))
      else Free
    else Free).
  Lemma one_way_flows x : feasible c d x -> one_way d = true ->
    ∀ t < T, x Charge t == pos (x Power t) /\ x Discharge t == pos (- x Power t).
  Proof.
    intros [[_ F] G] W t Ht. specialize (G W t Ht). unfold one_way in W.
    destruct (kind d); try discriminate. destruct (proj2 F t Ht) as (? & _ & [? _] & [? _] & _).
    apply Qmult_integral in G. extremes; lra.
  Qed.
  Lemma around_holds x radius : feasible c d x -> distance c d u x <= radius ->
    holds (with_radius x (distance c d u x)) (around radius).
  Proof.
    intros F R. split; [apply limits_say, F|]. split; [split; [apply largest_pos|exact R]|].
    intros t Ht. assert (A : _ <= distance c d u x) by apply (largest_above _ _ t Ht).
    cbv beta in *. destruct (available d t); [|exact I]. apply Qabs_Qle_condition in A.
    cbn [holds eval with_radius]. repeat split; try lra. case_on (one_way d); [|exact I].
    destruct (one_way_flows x F E t Ht) as [C D]. repeat split; cbn [with_radius]; rewrite ?C, ?D; extremes; lra.
  Qed.

  Definition own_cost_of (written cheapest : plan) :=
    cost c d (if power_fixes_cost c d then written else cheapest).
  Definition is_own_cost (x : plan) (nearest cheapest : multipliers) :=
    power_fixes_cost c d ||
    let radius := distance c d u x in
    is_feasible x && reaches radius (bound nearest (around radius) (Var Peak 0)) &&
    reaches (cost c d x) (least_paid 1 (fun _ _ => 0) cheapest (around radius)).
  Lemma is_own_cost_true written x a b :
    is_own_cost x a b = true -> own_cost c d u written (own_cost_of written x).
  Proof.
    unfold is_own_cost, own_cost, own_cost_of. destruct power_fixes_cost; [reflexivity|].
    cbn [orb]; intros; facts. exists x. split; [now apply is_feasible_true|]. split; [reflexivity|].
    intros y F R. pose proof (around_holds y _ F R) as G. split.
    - apply (bound_reaches _ _ _ _ _ H1 G).
    - apply (least_pays _ _ _ _ _ H0) in G. unfold pays, bill in G.
      rewrite (sum_eq _ _ _ (fun _ => 0)), sum_zero in G by (intros; ring).
      change (cost c d (with_radius y _)) with (cost c d y) in G. lra.
  Qed.

  (** * Its size *)

  Definition size_from (x : plan) :=
    if is_feasible x
    then pos (Qred (Qmin (rating c d u) (100000 / Qmax (its_periods c d) 1000 * top c (x Power)))) else 0.
  Lemma size_from_sound x : size_at_least c d u (size_from x).
  Proof.
    unfold size_from, size_at_least, pos. case_on (is_feasible x); [|now left].
    set (z := Qmin _ _). pose proof (Qred_correct z). destruct (Q.max_spec (Qred z) 0) as [[]|[]]; [now left|right].
    assert (z <= rating c d u) by apply Q.le_min_l. split; [lra|].
    exists x. split; [now apply is_feasible_true|]. eapply Qle_trans; [|apply (Q.le_min_r (rating c d u))]. fold z; lra.
  Qed.

  Definition shows_idle (y : bool -> nat -> multipliers) := every T (fun t =>
    (match highest d t with Some b => b <=? 0 | None => false end ||
     reaches 0 (bound (y true t) limits ((-1) ⊗ Var Power t))) &&
    (match lowest d t with Some a => 0 <=? a | None => false end ||
     reaches 0 (bound (y false t) limits (Var Power t)))).
  Lemma shows_idle_true y : shows_idle y = true -> is_idle c d.
  Proof.
    unfold shows_idle; intros R v F t Ht. at_index Ht.
    destruct (proj1 (proj1 F) t Ht) as [L U]. apply feasible_holds in F. apply Qle_antisym.
    - apply orb_prop in H as [B|B]; [destruct (highest d t); facts; lra|].
      apply (bound_reaches v) in B; auto. cbn [eval] in B; lra.
    - apply orb_prop in H0 as [B|B]; [destruct (lowest d t); facts; lra|].
      apply (bound_reaches _ _ _ _ _ B F).
  Qed.

  (** * Broken limits *)

  Definition is_impossible (y : multipliers) :=
    negb (every T (fun t => available d t || is_zero (u t))) || exceeds 0 (bound y (around 0) (Const 0)).
  Lemma is_impossible_true y : is_impossible y = true -> ~ feasible_profile c d u.
  Proof.
    intros [A|(b & B & ?)%exceeds_true]%orb_prop (x & F & P).
    { rewrite true_every in A; [easy|]. intros t Ht. destruct (proj1 (proj1 F) t Ht). specialize (P t Ht).
      unfold lowest, highest in *. destruct available; auto. apply Qeq_bool_iff; lra. }
    eapply weak_duality in B; [|apply (around_holds x 0 F)]; [cbn in B; lra|].
    apply largest_below; [lra|]. intros t Ht. destruct available; [|lra].
    specialize (P t Ht). apply Qabs_Qle_condition; lra.
  Qed.

  Lemma level_is_fixed x : feasible c d x -> has_profile c u x ->
    ∀ t < T, forall z, level_after c d u (S t) = Some z -> z == x Level t.
  Proof.
    intros F P t Ht z. pose proof (one_way_flows x F) as W. destruct F as [[_ F] _].
    unfold level_after, one_way in *. destruct (kind d) as [|full start final|s|]; try discriminate.
    - intros; facts. destruct F as [F _].
      induction t; rewrite sum_S, (F _ Ht), (P _ Ht); [rewrite sum_0|rewrite <- IHt by lia]; ring.
    - destruct F as [_ F]. destruct (spill s), (simultaneous s), (initial s) as [start|]; try discriminate.
      cbn [orb option_map]; intros; facts. specialize (W eq_refl).
      assert (Step : ∀ k < T, store_level c u s start k == match k with O => start | S k => x Level k end ->
                              store_level c u s start (S k) == x Level k).
      { intros k Hk E. destruct (F k Hk) as (_ & L & _ & _ & [] & _), (W k Hk) as [C D].
        cbn [store_level]. rewrite Qred_correct, L. unfold next_level. rewrite C, D, E. unfold pos.
        rewrite (P k Hk). setoid_replace (x Spilled k) with 0 by lra. destruct k; reflexivity. }
      induction t; apply Step; auto; [reflexivity|apply IHt; lia].
  Qed.

  Lemma excess_breaks name e : (0 < T)%nat -> excess c d u name = Some e -> 0 < e -> ~ feasible_profile c d u.
  Proof.
    intros HT E Pos (x & F & P). pose proof (level_is_fixed x F P) as L. destruct F as [[B F] _].
    assert (Last : forall z, level_after c d u T = Some z -> z == x Level (pred T))
      by (intros; apply L; [lia|now replace (S (pred T)) with T by lia]).
    assert (D : delivered c u == delivered c (x Power))
      by (unfold delivered; now rewrite (sum_eq _ _ _ _ P)).
    unfold excess, over in E. destruct name as [t|t|t| | |t|t| | |k].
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
  Qed.
End Device.
