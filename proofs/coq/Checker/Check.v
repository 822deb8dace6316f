(** The checker, put together from the tests about devices and about the supply side. *)

From Flexcert Require Export Checker.Devices Checker.Markets.

(** The evidence. The theorem holds whatever it is, so nothing that makes it need be trusted. *)
Record device_evidence := {
  written : plan;
  cheapest : plan;  nearest_duals : multipliers;  cheapest_duals : multipliers;  (* its own cost *)
  reach : plan;  reach_duals : bool -> nat -> multipliers;                       (* its size *)
  regret_vector : nat;  regret_duals : multipliers;
  near : plan;  near_vector : nat;  near_duals : multipliers;                    (* its pass *)
  rival : plan;  floor_duals : multipliers }.                                    (* the gap *)
Record move := { mover : nat; move_to : plan; direction : plan }.
Record evidence := {
  about : nat -> device_evidence;
  own_clearing : clearing;  vectors : nat;  vector : nat -> clearing;
  share_of : table -> nat -> Q * multipliers;  (* from the drift, by span *)
  side : nat -> nat -> option (bool * plan);
  largest_move : move;  witness_move : move;  floor : clearing;  ceiling : plan;
  device_ray : multipliers;  supply_ray : clearing }.

(** The first test that fails. It only explains a refusal. *)
Inductive flaw :=
| BadCase | BadWitness | BadWritten (j : nat) | BadOwnCost (j : nat) | BadNear (j : nat) | BadShift
| BadPrices | BadCost | BadGap | BadRegret (j : nat) | BadLargest | BadVerdict | BadPass (j : nat).
Definition need (b : bool) (why : flaw) := if b then None else Some why.
Fixpoint need_all (n : nat) (test : nat -> bool) (why : nat -> flaw) :=
  match n with O => None | S k => if test k then need_all k test why else Some (why k) end.
Notation "a ;; b" := (match a with None => b | Some why => Some why end) (at level 61, right associativity).

Lemma need_none b why : need b why = None -> b = true.
Proof. now destruct b. Qed.
Lemma need_all_none n test why : need_all n test why = None -> every n test = true.
Proof. induction n; cbn; auto. now destruct (test n). Qed.
Lemma then_none (a b : option flaw) : a ;; b = None -> a = None /\ b = None.
Proof. now destruct a. Qed.
Ltac steps := repeat match goal with
  | H : _ ;; _ = None |- _ => apply then_none in H; destruct H
  | H : need _ _ = None |- _ => apply need_none in H
  | H : need_all _ _ _ = None |- _ => apply need_all_none in H
  end; facts.

Section Check.
  Context (c : case) (u : nat -> series) (e : evidence).
  Notation T := (periods c).
  Notation dt := (step_hours c).
  Notation N := (devices c).
  Notation R := (S (buses c)).
  Notation "'d' j" := (device_at c j) (at level 9).

  Definition sane := (0 <? T) && less 0 dt && every N (fun j => (bus (d j) <? buses c) && (0 <=? count (d j))).

  (** * The devices' bills add up to the price of their demand *)

  Definition takes j (x : plan) : table := fun r t =>
    if r =? buses c then - reserve c (d j) x t else if bus (d j) =? r then x Power t else 0.
  Lemma dot_takes p x : sane = true -> ∀ j < N, dot c p (takes j x) == bill c (d j) p x.
  Proof.
    unfold sane; intros S j Hj; facts; at_index Hj. apply Qmult_comp; [reflexivity|].
    apply sum_eq; intros t _. unfold takes. rewrite sum_S, (sum_one _ (bus (d j))), !Nat.eqb_refl; auto.
    - case_on (bus (d j) =? buses c); [lia|ring].
    - intros r ? ?. case_on (r =? buses c); [lia|]. case_on (bus (d j) =? r); [lia|ring].
  Qed.
  Lemma dot_demand p X : sane = true ->
    dot c p (demand_of c X) == ∑ j < N, count (d j) * bill c (d j) p (X j).
  Proof.
    intros S. rewrite (sum_eq N _ _ (fun j => ∑ t < T, ∑ r < R, dt * p r t * (count (d j) * takes j (X j) r t))).
    - unfold dot. rewrite (sum_swap N), sum_scale. apply sum_eq; intros t _.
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

  (** * The gap. At any prices, the social cost is at least the sum of everyone's least cost. *)

  Fixpoint sum_of (n : nat) (f : nat -> option Q) (z : Q) : option Q :=
    match n with
    | O => Some z
    | S j => match f j with Some b => sum_of j f (plus z (count (d j) * b)) | None => None end
    end.
  Lemma sum_of_sound f g n : (∀ j < n, 0 <= count (d j) /\ forall b, f j = Some b -> b <= g j) ->
    forall z b, sum_of n f z = Some b -> b <= z + ∑ j < n, count (d j) * g j.
  Proof.
    induction n; cbn [sum_of]; intros H z b G; facts; [rewrite sum_0; lra|].
    destruct (H n) as [? B]; auto. destruct (f n) as [v|]; facts. specialize (B v eq_refl).
    apply IHn in G; auto. rewrite plus_is in G. rewrite sum_S. nra.
  Qed.

  Definition social_floor (costed : bool) (seen : table) :=
    let D := remember c (demand_at (floor e) seen) in
    let p := prices_of c D (floor e) in
    match height c costed D (floor e) with
    | Some z => sum_of N (fun j =>
        least_paid c (d j) (weight costed) p (floor_duals (about e j)) (limits c (d j))) z
    | None => None
    end.
  Lemma social_floor_sound costed seen b z : sane = true -> social_floor costed seen = Some b ->
    attainable c z -> b <= weight costed * z.
  Proof.
    unfold social_floor. intros S H (X & x & F & V & ->). destruct height as [h|] eqn:B; facts.
    eapply height_sound in B; eauto. rewrite dot_demand in B by auto. set (p := prices_of _ _ _) in *.
    apply (sum_of_sound _ (fun j => weight costed * cost c (d j) (X j) + bill c (d j) p (X j))) in H.
    - rewrite (sum_eq N _ _ (fun j => weight costed * (count (d j) * cost c (d j) (X j)) +
                                      count (d j) * bill c (d j) p (X j))) in H by (intros; ring).
      rewrite <- sum_plus, <- sum_scale in H. lra.
    - intros j Hj. unfold sane in S; facts; at_index Hj. eauto using least_paid_sound, feasible_holds.
  Qed.

  Definition shows_ceiling (z : Q) :=
    let X j := rival (about e j) in
    let D := remember c (demand_of c X) in
    every N (fun j => is_feasible c (d j) (X j)) && can_serve c (ceiling e) D &&
    (supply_cost c (serving (ceiling e) D) + ∑ j < N, count (d j) * cost c (d j) (X j) <=? z).
  Definition shows_gap (seen : table) (z : Q) (gap : option (limit * limit)) :=
    match gap with
    | Some (lower, upper) =>
        match upper with Some b => reaches (z - b) (social_floor true seen) | None => true end &&
        match lower with Some a => shows_ceiling (z - a) | None => true end
    | None => exceeds 0 (social_floor false seen)
    end.
  Lemma shows_gap_true seen z gap : sane = true -> shows_gap seen z gap = true -> is_gap c z gap.
  Proof.
    intros S H. destruct gap as [[lower upper]|]; cbn [shows_gap is_gap] in *; facts; [split|].
    - intros other A. split; auto. destruct upper; auto. apply reaches_true in H as (b & B & ?).
      eapply social_floor_sound in B; eauto. cbn [weight] in B; lra.
    - destruct lower; auto. unfold shows_ceiling in H0; facts. eexists; split.
      + exists (fun j => rival (about e j)). eexists. split; [|split; [apply (can_serve_true _ _ _ H2)|reflexivity]].
        intros j Hj. at_index Hj. now apply is_feasible_true.
      + cbv beta; lra.
    - intros other A. apply exceeds_true in H as (b & B & ?).
      eapply social_floor_sound in B; eauto. cbn [weight] in B; lra.
  Qed.

  (** * The demand at which the figures are taken *)

  Context (X : nat -> plan) (tau : Q) (sizes : nat -> Q) (idle : nat -> bool).

  Section Nearest.
    Context (seen slack : table) (span_of : nat -> nat) (shares : nat -> Q) (D : table).

    Definition is_close (share : nat -> Q) (E : table) :=
      every T (fun t => every R (fun r => Qabs (E r t - seen r t) <=? share t * slack r t)).
    (** The demands within a share of the drift in span i. No market uses the name [Level]. *)
    Definition nearby_rules i := supply_rules c ∧ Each T (fun t =>
      if span_of t =? i then Each R (fun r =>
        AtMost (Above r t) (Var (Served r) t ⊖ Const (seen r t)) (slack r t ⊗ Var Level 0) ∧
        AtMost (Below r t) (Const (seen r t) ⊖ Var (Served r) t) (slack r t ⊗ Var Level 0))
      else Free).
    Definition shows_nearest (y : nat -> multipliers) :=
      is_close (fun t => shares (span_of t)) D &&
      every T (fun i => inside (Some 0) (shares i) (Some 1) &&
        (is_zero (shares i) || reaches (shares i) (bound (y i) (nearby_rules i) (Var Level 0)))).
  End Nearest.

  Lemma is_close_true share E : is_close (demand_of c X) (drift c u X tau sizes idle) share E = true ->
    ∀ t < T, close c u X tau sizes idle (share t) t E.
  Proof. unfold is_close; intros H t Ht r Hr. at_index Ht. now at_index Hr. Qed.
  Lemma shows_nearest_true shares D y :
    shows_nearest (demand_of c X) (drift c u X tau sizes idle) (span c) shares D y = true ->
    is_nearest c u X tau sizes idle shares D.
  Proof.
    unfold shows_nearest; intros; facts. split; [apply (is_close_true _ _ H)|].
    intros i Hi. at_index Hi. split; [apply (inside_true _ _ _ H0)|]. intros x E s [F A] ? C.
    apply orb_prop in H1 as [|B]; facts; [lra|].
    apply (bound_reaches (fun q t => match q with Level => s | _ => x q t end) _ _ _ _ B).
    split; [apply supply_rules_say, F|]. intros t Ht. case_on (span c t =? i); [|exact I].
    intros r Hr. specialize (C t Ht E0 r Hr). specialize (A r Hr t Ht). cbv beta in A.
    apply Qabs_Qle_condition in C. cbn [holds eval]. lra.
  Qed.

  (** * Regrets and verdicts, once the prices are known *)

  Section Figures.
    Context (shares : nat -> Q) (D : table) (own : nat -> Q) (widest : Q) (small : table).
    Context (own_prices near_prices : nat -> option table).

    Definition shows_regret j (z : Q) :=
      let given := about e j in
      match own_prices (regret_vector given) with
      | Some p => reaches (own j + bill c (d j) p (X j) - z)
                    (least_paid c (d j) 1 p (regret_duals given) (deviations c (d j) (X j)))
      | None => false
      end.
    Definition shows_saving j (m : move) (z : Q) :=
      let y := move_to m in
      (j <? N) && is_deviation c (d j) (X j) y &&
      match charge c D (own_clearing e) (fun r t => takes j y r t + -1 * takes j (X j) r t) (direction m) with
      | Some b => z <=? own j - cost c (d j) y - b
      | None => false
      end.
    Definition shows_best j :=
      let given := about e j in
      match own_prices (regret_vector given) with
      | Some p => reaches (pays c (d j) p (near given))
                    (least_paid c (d j) 1 p (regret_duals given) (limits c (d j)))
      | None => false
      end.
    Definition is_small j (regret : Q) :=
      let n := its_periods c (d j) in
      let z := Qred (regret / (tau * (sizes j * dt * n))) in
      (regret <=? tau * (sizes j * dt * n * z)) &&
      less (2 * ∑ t < T | available (d j) t && negb (z <=? small (bus (d j)) t + small (buses c) t), 1) n.
    Definition shows_near j :=
      let v := near (about e j) in
      let allowed := nudge c u tau sizes idle widest j in
      is_feasible c (d j) v && every T (fun t => Qabs (v Power t - u j t) <=? allowed).
    Definition shows_pass j :=
      let given := about e j in
      match near_prices (near_vector given) with
      | Some p => match least_paid c (d j) 1 p (near_duals given) (limits c (d j)) with
                  | Some b => let regret := pays c (d j) p (near given) - b in
                              (regret <=? 0) || is_small j regret
                  | None => false
                  end
      | None => false
      end.
    Definition is_exact (f : figures) :=
      is_zero (max_regret f) && every N (fun j => is_profile c (u j) (near (about e j))) &&
      agrees c D (demand_of c (fun j => near (about e j))).

    Definition check_verdict (f : figures) :=
      match verdict f with
      | Equilibrium => need (is_exact f) BadVerdict ;; need_all N shows_best BadPass
      | Approximate =>
          need (negb (is_exact f)) BadVerdict ;;
          match epsilon f with
          | Some z => need (max_regret f <=? z) BadVerdict
          | None => need_all N shows_pass BadPass
          end
      | NotEquilibrium j profile saving =>
          need (less (pos (value (epsilon f))) saving && shows_saving j (witness_move e) saving &&
                shows_regret j saving && is_profile c profile (move_to (witness_move e))) BadWitness
      end.
    Definition check_figures (seen : table) (f : figures) :=
      need (clears c D (own_clearing e)) BadPrices ;; need_all N shows_near BadNear ;;
      need (Qeq_bool (social_cost f) (spent c D (own_clearing e) + ∑ j < N, count (d j) * own j)) BadCost ;;
      need_all N (fun j => shows_regret j (max_regret f)) BadRegret ;;
      need (is_zero (max_regret f) || shows_saving (mover (largest_move e)) (largest_move e) (max_regret f))
           BadLargest ;;
      check_verdict f ;; need (shows_gap seen (social_cost f) (social_gap f)) BadGap.

    Hypothesis Sane : sane = true.
    Hypothesis Own : forall k p, own_prices k = Some p -> valid c p D.
    Hypothesis Near : forall k p, near_prices k = Some p ->
      exists E, (∀ t < T, close c u X tau sizes idle 1 t E) /\ valid c p E.
    Hypothesis Widest : widest = largest N sizes.
    Hypothesis Clears : clears c D (own_clearing e) = true.
    Hypothesis Small : ∀ r < R, ∀ t < T, small r t == 0 \/
      shares (span c t) == 0 /\ forall p, valid c p D -> small r t <= Qabs (p r t).

    Lemma shows_regret_true j z : shows_regret j z = true -> regret_at_most c X D own j z.
    Proof.
      unfold shows_regret. destruct own_prices as [p|] eqn:P; [|easy]. intros H y G%deviation_holds.
      exists p. split; [eauto|]. apply (least_pays _ _ _ _ _ _ _ H) in G. unfold saved; lra.
    Qed.
    Lemma shows_saving_true j m z : shows_saving j m z = true -> saves c X D own j (move_to m) z.
    Proof.
      unfold shows_saving; intros; facts. split; auto. split; [now apply is_deviation_true|].
      intros p V. destruct charge eqn:C; facts. eapply charge_sound in C; eauto.
      rewrite dot_plus, !dot_takes in C by auto. unfold saved, pays; lra.
    Qed.
    Lemma shows_near_true j : shows_near j = true -> is_near c u tau sizes idle j (near (about e j)).
    Proof.
      unfold shows_near; intros; facts. split; [now apply is_feasible_true|].
      intros t Ht; rewrite <- Widest; now at_index Ht.
    Qed.
    Lemma shows_pass_true j : shows_near j = true -> shows_pass j = true -> passes c u X tau sizes idle shares D j.
    Proof.
      unfold shows_pass; intros V%shows_near_true H.
      destruct near_prices as [p|] eqn:P; facts. destruct least_paid as [b|] eqn:B; facts.
      destruct (Near _ _ P) as (E & ? & ?). exists (near (about e j)), p, E.
      assert (L : forall y, feasible c (d j) y -> b <= pays c (d j) p y).
      { intros y F%feasible_holds. apply (least_paid_sound _ _ _ _ _ y) in B; auto. unfold pays; lra. }
      apply orb_prop in H as [|G]; [|unfold is_small in G]; facts.
      - exists 0. do 3 (split; auto). split; [now left|]. intros stake y F%L. unfold stake; lra.
      - eexists. do 3 (split; auto). split; [right; exists small; split; [exact Small|cbv beta zeta; eassumption]|].
        intros stake y F%L. unfold stake; lra.
    Qed.

    Lemma check_figures_sound seen f : check_figures seen f = None -> figures_hold c u X tau sizes idle shares D own f.
    Proof.
      unfold check_figures, check_verdict; intros; steps.
      split; [intros j Hj; at_index Hj; eauto using shows_near_true|]. split; [eauto using clears_least|].
      split; [eapply shows_gap_true; eauto|]. split; [intros j Hj; at_index Hj; now apply shows_regret_true|].
      split; [apply orb_prop in H3 as []; facts; eauto using shows_saving_true|].
      destruct (verdict f); steps.
      - unfold is_exact, shows_best in *; facts. split; auto. exists (fun j => near (about e j)).
        split; [intros j Hj; at_index Hj; now apply is_profile_true|].
        match goal with A : agrees _ _ _ = true |- _ =>
          pose proof (fun p => valid_agree c p _ _ (agrees_true _ _ _ A)) as V end.
        split; [eauto using clears_valid|]. intros j Hj. at_index Hj. split; [now apply shows_near_true|].
        intros y F%feasible_holds. destruct (own_prices (regret_vector (about e j))) as [p|] eqn:P; facts.
        exists p. eauto using least_pays.
      - destruct (epsilon f); steps; auto. intros j Hj. at_index Hj. now apply shows_pass_true.
      - split; [easy|]. split; [now apply shows_regret_true|].
        eexists; split; [apply is_profile_true; eassumption|now apply shows_saving_true].
    Qed.
  End Figures.

  Definition check_market (own : nat -> Q) (f : figures) :=
    let seen := remember c (demand_of c X) in
    let slack := remember c (drift c u X tau sizes idle) in
    let together := joined c in
    let span_of t := if together then 0%nat else t in
    let shifts := memo T (share_of e slack) in
    let shares i := fst (shifts i) in
    let D := remember c (demand_at (own_clearing e) seen) in
    let prices_if (fits : table -> bool) := memo (vectors e) (fun k =>
      let given := vector e k in
      let E := remember c (demand_at given seen) in
      if fits E && clears c E given then Some (prices_of c E given) else None) in
    let apart := falls_apart c in
    let p := prices_of c D (own_clearing e) in
    let small := remember c (fun r t =>
      if is_zero (shares (span_of t)) then smallest c apart D (own_clearing e) p r t (side e r t) else 0) in
    need (shows_nearest seen slack span_of shares D (fun i => snd (shifts i))) BadShift ;;
    check_figures D own (largest N sizes) small (prices_if (fun E => agrees c E D))
                  (prices_if (is_close seen slack (fun _ => 1))) seen f.

  Lemma check_market_sound own f : sane = true -> check_market own f = None ->
    exists shares D, is_nearest c u X tau sizes idle shares D /\ figures_hold c u X tau sizes idle shares D own f.
  Proof.
    intros S H. apply then_none in H as [A%need_none%shows_nearest_true H]. do 2 eexists. split; [exact A|].
    assert (C := H). apply then_none in C as [C%need_none _].
    eapply check_figures_sound in H; eauto; unfold memo.
    - intros k p G. destruct (_ && _) eqn:E in G; [|easy]. injection G as <-. facts.
      eapply valid_agree; [apply agrees_true; eassumption|now apply clears_valid].
    - intros k p G. destruct (_ && _) eqn:E in G; [|easy]. injection G as <-. facts.
      eexists; split; [apply (is_close_true (fun _ => 1)); eassumption|now apply clears_valid].
    - intros r Hr t Ht. rewrite remembered. destruct is_zero eqn:Z; [right|now left].
      unfold sane in S; facts. split; [exact Z|]. intros p V. now apply smallest_sound.
  Qed.
End Check.

(** Gives no flaw only if the claim is true: see Theorems.v. *)
Definition check (c : case) (u : nat -> series) (what : claim) (e : evidence) : option flaw :=
  let N := devices c in
  let d := device_at c in
  let X j := written (about e j) in
  let all_written _ := need_all N (fun j => is_written c (d j) (u j) (X j)) BadWritten in
  need (sane c) BadCase ;;
  match what with
  | Breaks j name z =>
      need ((j <? N) && less 0 z &&
            match excess c (d j) (u j) name with Some b => Qeq_bool b z | None => false end) BadWitness
  | Impossible j => need ((j <? N) && is_impossible c (d j) (u j) (device_ray e)) BadWitness
  | Unserved =>
      let D := remember c (demand_of c X) in
      all_written tt ;;
      need (exceeds (- dot c (prices_of c D (supply_ray e)) D) (height c false D (supply_ray e))) BadWitness
  | Judged f =>
      let tau := tolerance f in
      let sizes := memo N (fun j => if is_zero tau then 0 else size_from c (d j) (u j) (reach (about e j))) in
      let idle := memo N (fun j =>
        less 0 tau && is_zero (sizes j) && shows_idle c (d j) (reach_duals (about e j))) in
      let own := memo N (fun j => own_cost_of c (d j) (X j) (cheapest (about e j))) in
      all_written tt ;;
      need_all N (fun j => let a := about e j in
        is_own_cost c (d j) (u j) (cheapest a) (nearest_duals a) (cheapest_duals a)) BadOwnCost ;;
      need (0 <=? tau) BadVerdict ;;
      check_market c u e X tau sizes idle own f
  end.

Lemma check_sound c u what e : check c u what e = None -> is_true c u what.
Proof.
  unfold check; cbv zeta. intros [S%need_none H]%then_none. destruct what as [j name z|j| |f]; steps.
  - destruct excess as [b|] eqn:E; facts. unfold sane in S; facts. split; auto.
    split; [apply (excess_breaks _ _ _ name b); auto; lra|eauto].
  - split; eauto using is_impossible_true.
  - exists (fun j => written (about e j)). split; [intros j Hj; at_index Hj; now apply is_written_true|].
    intros x V. apply exceeds_true in H0 as (b & B & L). eapply height_sound in B; eauto.
    unfold remember, memo in *. cbn [weight] in B.
    change (fun r => demand_of c ?X r) with (demand_of c X) in *. lra.
  - apply check_market_sound in H2 as (shares & D & A & F); auto. do 6 eexists.
    split; auto. split; [|split; [|split; [exact A|exact F]]]; unfold memo in *; intros j Hj; at_index Hj.
    + now apply is_written_true.
    + split; [eapply is_own_cost_true; eauto|]. split; [|intros; facts; eauto using shows_idle_true].
      destruct is_zero; [now left|apply size_from_sound].
Qed.
