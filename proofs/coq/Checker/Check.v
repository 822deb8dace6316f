(** The checker, put together from the tests about devices and about the supply side. *)

From Flexcert Require Export Checker.Social.

(** The evidence. The theorem holds whatever it is, so nothing that makes it need be trusted. *)
Record device_evidence := {
  written : plan;
  cheapest : plan;  nearest_duals : proof;  cheapest_duals : proof;    (* its own cost *)
  reach : plan;  reach_duals : bool -> nat -> proof;                   (* its size *)
  median_of : series -> Q;  lowest_of : series -> Q;                   (* over its periods *)
  regret_proof : tree (ending (nat * multipliers));                    (* each leaf has a vector *)
  near : plan;  near_vector : nat;  near_duals : proof;                (* its pass *)
  nudged : plan;  alone : option (tree leaf);                          (* the least cost *)
  rival : plan }.
Record move := { mover : nat; move_to : plan; direction : plan }.
Record evidence := {
  about : nat -> device_evidence;
  own_clearing : clearing;  vectors : nat;  vector : nat -> clearing;
  share_of : table -> nat -> Q * multipliers;  (* from the drift, by span *)
  side : nat -> nat -> option (bool * plan);
  largest_move : move;  witness_move : move;  floor : tree leaf;  stops : list Q;  ceiling : plan;
  by_cost : bool;  nudged_dispatch : plan;  billed_dispatch : plan;  bill_proof : nat -> proof;
  ray : proof }.

(** The first test that fails. It only explains a refusal. *)
Inductive flaw :=
| BadCase | BadWitness | BadWritten (j : nat) | BadOwnCost (j : nat) | BadNear (j : nat) | BadShift
| BadPrices | BadCost | BadGap | BadRegret (j : nat) | BadLargest | BadVerdict | BadPass (j : nat)
| BadNudged | BadOptimal | BadAlone (j : nat).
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

  (** * The demand at which the figures are taken *)

  Context (X : nat -> plan) (tau : Q) (sizes : nat -> Q) (idle : nat -> bool).

  Section Nearest.
    Context (seen slack : table) (span_of : nat -> nat) (shares : nat -> Q) (D : table).

    Definition is_close (share : nat -> Q) (E : table) :=
      every T (fun t => every R (fun r => Qabs (E r t - seen r t) <=? share t * slack r t)).
    (** The demands within a share of the drift in span i. *)
    Definition nearby_rules i := supply_rules c ∧ Each T (fun t =>
      if span_of t =? i then Each R (fun r =>
        AtMost (Above r t) (Var (Served r) t ⊖ Const (seen r t)) (slack r t ⊗ Var Radius 0) ∧
        AtMost (Below r t) (Const (seen r t) ⊖ Var (Served r) t) (slack r t ⊗ Var Radius 0))
      else Free).
    Definition shows_nearest (y : nat -> multipliers) :=
      is_close (fun t => shares (span_of t)) D &&
      every T (fun i => inside (Some 0) (shares i) (Some 1) &&
        (is_zero (shares i) || reaches (shares i) (bound (y i) (nearby_rules i) (Var Radius 0)))).
  End Nearest.

  Lemma is_close_true share E : is_close (demand_of c X) (drift c u X tau sizes idle) share E = true ->
    ∀ t < T, close c u X tau sizes idle (share t) t E.
  Proof. unfold is_close; intros H t Ht r Hr. at_index Ht. now at_index Hr. Qed.
  Lemma shows_nearest_true shares D y : sane_market c = true ->
    shows_nearest (demand_of c X) (drift c u X tau sizes idle) (span c) shares D y = true ->
    is_nearest c u X tau sizes idle shares D.
  Proof.
    unfold shows_nearest; intros Sane ?; facts. split; [apply (is_close_true _ _ H)|].
    intros i Hi. at_index Hi. split; [apply (inside_true _ _ _ H0)|]. intros x E s [F A] ? C.
    apply orb_prop in H1 as [|B]; facts; [lra|].
    apply (bound_reaches (helped c x s) _ _ _ _ B).
    split; [now apply helped_holds|]. intros t Ht. case_on (span c t =? i); [|exact I].
    intros r Hr. specialize (C t Ht E0 r Hr). specialize (A r Hr t Ht). cbv beta in A.
    apply Qabs_Qle_condition in C. cbn [holds eval helped]. lra.
  Qed.

  (** * The regret that a device is allowed. Evidence that is wrong makes it 0. *)

  Definition is_below_median j (m : series) (z : Q) :=
    less (2 * ∑ t < T | available (d j) t && negb (z <=? m t), 1) (its_periods c (d j)).
  Definition allowed_by (old : bool) (imports : series) (small : table) j :=
    let a := about e j in
    match old, market c with
    | false, Tariff site =>
        let m t := Qabs (import_price site t) in
        let median := median_of a m in
        if is_below_median j m median then site_allowance c u tau sizes site imports j median else 0
    | _, _ =>
        let m := memo T (fun t => small (bus (d j)) t + small (buses c) t) in
        let (median, lowest) := (median_of a m, lowest_of a m) in
        if is_below_median j m median && every T (fun t => negb (available (d j) t) || (lowest <=? m t))
        then if old then tau * (sizes j * its_hours c (d j) * median)
             else allowance c tau sizes j (fun t => Qabs (u j t)) m median lowest
        else 0
    end.
  Definition site_imports : series :=
    match market c with Tariff site => memo T (written_import c u site) | _ => fun _ => 0 end.
  Lemma allowed_by_sound shares D old small j : below_prices c shares D small ->
    is_allowed c u tau sizes shares D old j (Qred (allowed_by old site_imports small j)).
  Proof.
    intros B. unfold is_allowed, allowed_by, site_imports, memo. cbv zeta.
    destruct old, (market c); rewrite ?Qred_correct;
      match goal with |- context [if ?b then _ else 0] => destruct b eqn:E; [right|now left] end;
      unfold is_below_median in E; facts.
    all: try (eexists; split; [exact E|apply Qred_correct]).
    all: exists small; do 2 eexists; split; [exact B|]; split; [exact H|]; split; [|apply Qred_correct].
    all: intros t Ht A; at_index Ht; rewrite A in H0; apply Qle_bool_iff, H0.
  Qed.

  (** * Regrets and verdicts, once the prices are known. A bill as written needs no prices. *)

  Section Figures.
    Context (priced : bool) (seen : table) (shares : nat -> Q) (D : table).
    Context (own allowed : nat -> Q) (widest : Q) (own_prices near_prices : nat -> option table).
    Context (least : unit -> lower).

    (** No plan that keeps the rules r pays less than z plus the bill of x, at some valid prices. *)
    Definition pays_more j (r : rules) (x : plan) (z : Q) :=
      is_above z (block_bound (regret_proof (about e j)) r (fun a r =>
        match own_prices (fst a) with
        | Some p => option_map (fun b => b - bill c (d j) p x) (least_paid c (d j) 1 p (snd a) r)
        | None => None
        end)).
    Definition shows_regret j (z : Q) := pays_more j (deviations c (d j) (X j)) (X j) (own j - z).
    Definition shows_best j :=
      let v := near (about e j) in pays_more j (program c (d j)) v (cost c (d j) v).
    Definition shows_saving j (m : move) (z : Q) :=
      let y := move_to m in
      priced && (j <? N) && is_deviation c (d j) (X j) y &&
      match charge c D (own_clearing e) (fun r t => takes c j y r t + -1 * takes c j (X j) r t) (direction m) with
      | Some b => z <=? own j - cost c (d j) y - b
      | None => false
      end.
    Definition shows_near (V : device_evidence -> plan) j :=
      let v := V (about e j) in
      let most := nudge c u tau sizes idle widest j in
      is_feasible c (d j) v && every T (fun t => Qabs (v Power t - u j t) <=? most).
    Definition shows_pass (k : nat) j :=
      let a := about e j in
      match near_prices k with
      | Some p => is_above (pays c (d j) p (near a) - allowed j) (paid_by c (d j) 1 p (near_duals a) (program c (d j)))
      | None => false
      end.
    Definition is_exact (f : figures) :=
      match max_regret f with Some z => is_zero z | None => false end &&
      every N (fun j => is_profile c (u j) (near (about e j))) &&
      agrees c D (demand_of c (fun j => near (about e j))).
    Definition nudged_cost (_ : unit) :=
      if every N (shows_near nudged) then cost_if_served c (fun j => nudged (about e j)) (nudged_dispatch e) else None.

    Definition check_verdict (f : figures) :=
      match verdict f with
      | Equilibrium => need (priced && is_exact f) BadVerdict ;; need_all N shows_best BadPass
      | Approximate =>
          need (negb (is_exact f)) BadVerdict ;;
          match epsilon f, max_regret f with
          | Some most, Some z => need (z <=? most) BadVerdict
          | Some most, None => need_all N (fun j => shows_regret j most) BadRegret
          | None, _ => need_all N (fun j => shows_pass (near_vector (about e j)) j) BadPass
          end
      | NotEquilibrium j profile saving =>
          need (less (pos (value (epsilon f))) saving && shows_saving j (witness_move e) saving &&
                (negb (given (max_regret f)) || shows_regret j saving) &&
                is_profile c profile (move_to (witness_move e))) BadWitness
      | Feasible => need (given (nudged_cost tt)) BadNudged
      | NoVerdict => None
      end.

    Definition shows_least (z : Q) := is_above (z - ∑ j < N, count (d j) * allowed j) (least tt).
    Definition shows_alone (z : Q) j :=
      let enough := z - count (d j) * allowed j in
      idle j || is_above enough (least tt) ||
      match alone (about e j) with
      | Some t => is_above enough (social_floor c seen (stops e) (fun i => reach_duals (about e i))
                                     (fun i => if i =? j then None else Some (nudged (about e i))) t)
      | None => false
      end.
    Definition check_optimal (f : figures) :=
      let in_money _ := (tau <=? 1 # 10000) || shows_least (social_cost f) in
      match optimal f with
      | None => None
      | Some false => need (match social_gap f with Some (Some a, _) => less 0 a | _ => false end) BadOptimal
      | Some true =>
          if by_cost e then
            match nudged_cost tt with
            | Some z => need (shows_least z && in_money tt) BadOptimal ;; need_all N (shows_alone z) BadAlone
            | None => Some BadNudged
            end
          else
            let k := if 0 <? N then near_vector (about e 0) else 0%nat in
            need (shows_rise c (stops e) (fun j => reach_duals (about e j)) && given (near_prices k) && every N (shows_pass k) &&
                  match market c with Tariff _ => in_money tt | _ => true end) BadOptimal
      end.

    Definition check_figures (f : figures) :=
      need_all N (shows_near near) BadNear ;;
      match max_regret f with
      | Some z => need_all N (fun j => shows_regret j z) BadRegret ;;
                  need (is_zero z || shows_saving (mover (largest_move e)) (largest_move e) z) BadLargest
      | None => None
      end ;;
      check_verdict f ;;
      need (shows_gap c least (fun j => rival (about e j)) (ceiling e) (social_cost f) (social_gap f)) BadGap ;;
      check_optimal f.

    Hypothesis Sane : sane c = true.
    Hypothesis Own : forall k p, own_prices k = Some p -> valid c p D.
    Hypothesis Near : forall k p, near_prices k = Some p -> nearly_valid c u X tau sizes idle p.
    Hypothesis Widest : widest = largest N sizes.
    Hypothesis Clears : priced = true -> clears_fully c D (own_clearing e) = true.
    Hypothesis Least : forall z, attainable c z -> bounds (least tt) z.
    Let SaneMarket := market_is_sane c Sane.

    Lemma pays_more_true j r x z y : pays_more j r x z = true -> holds (lifted c (d j) y 0) r ->
      exists p, valid c p D /\ z + bill c (d j) p x <= pays c (d j) p y.
    Proof.
      unfold pays_more. set (f := fun a r => _). intros H G.
      destruct (block_leaf _ (regret_proof (about e j)) _ f G) as [U|(a & s & v & F & E & B)]; [now rewrite U in H|].
      apply (is_above_true _ _ _ H) in B. unfold f in E. destruct own_prices as [p|] eqn:P in E; facts.
      destruct least_paid as [b|] eqn:L in E; cbn [option_map] in E; facts. exists p. split; [eauto|].
      apply (least_paid_sound _ _ _ _ _ _ _ _ L) in F.
      change (b <= 1 * cost c (d j) y + bill c (d j) p y) in F. unfold pays; lra.
    Qed.
    Lemma shows_regret_true j z : shows_regret j z = true -> regret_at_most c X D own j z.
    Proof.
      intros H y (p & ? & ?)%deviation_holds%(pays_more_true _ _ _ _ _ H). exists p. split; auto. unfold saved; lra.
    Qed.
    Lemma shows_saving_true j m z : shows_saving j m z = true -> saves c X D own j (move_to m) z.
    Proof.
      unfold shows_saving; intros; facts. split; auto. split; [now apply is_deviation_true|].
      intros p V. destruct charge eqn:C; facts. eapply charge_sound in C; eauto.
      rewrite dot_plus, !dot_takes in C by auto. unfold saved, pays; lra.
    Qed.
    Lemma shows_near_true V j : shows_near V j = true -> is_near c u tau sizes idle j (V (about e j)).
    Proof.
      unfold shows_near; intros; facts. split; [now apply is_feasible_true|].
      intros t Ht; rewrite <- Widest; now at_index Ht.
    Qed.
    Lemma shows_pass_true k j : shows_near near j = true -> shows_pass k j = true ->
      exists p, near_prices k = Some p /\ nearly_best c u tau sizes idle allowed j p.
    Proof.
      unfold shows_pass; intros V%shows_near_true H. destruct near_prices as [p|]; facts.
      exists p. split; auto. eexists; split; [exact V|]. intros y F%(feasible_holds c _ y 0)%(least_pays _ _ _ _ _ _ _ H).
      change (pays c (d j) p (lifted _ _ y _)) with (pays c (d j) p y) in F. lra.
    Qed.
    Lemma nudged_cost_true z : nudged_cost tt = Some z ->
      let V j := nudged (about e j) in exists x, is_nudged c u tau sizes idle V x /\ total_cost c V x = z.
    Proof.
      unfold nudged_cost. destruct every eqn:E; [|easy]. intros (x & ? & ?)%cost_if_served_true.
      exists x. do 2 (split; auto). intros j Hj. at_index Hj. now apply shows_near_true.
    Qed.

    Lemma check_verdict_sound f : every N (shows_near near) = true -> check_verdict f = None ->
      verdict_holds c u X tau sizes idle D allowed own f.
    Proof.
      unfold check_verdict, verdict_holds. intros Nearby H. destruct (verdict f); steps.
      - unfold is_exact in *; facts. exists (fun j => near (about e j)).
        split; [intros j Hj; at_index Hj; now apply is_profile_true|].
        match goal with A : agrees _ _ _ = true |- _ =>
          pose proof (fun p => valid_agree c p _ _ (agrees_true _ _ _ A)) as V end.
        specialize (Clears H). unfold clears_fully in Clears; facts.
        split; [eauto using clears_valid|]. intros j Hj. at_index Hj. split; [now apply shows_near_true|].
        intros y (p & ? & ?)%(feasible_holds c _ y 0)%(pays_more_true _ _ _ _ _ H0). eauto.
      - destruct (epsilon f); [destruct (max_regret f); steps; auto|steps].
        { intros j Hj. at_index Hj. now apply shows_regret_true. }
        intros j Hj. at_index Hj.
        apply shows_pass_true in H0 as (p & ? & ?); auto. exists p; eauto.
      - split; [easy|]. split; [eexists; split; [apply is_profile_true; eassumption|now apply shows_saving_true]|].
        intros E. rewrite E in *. now apply shows_regret_true.
      - destruct nudged_cost eqn:E; [|easy]. apply nudged_cost_true in E as (x & ? & _). eauto.
      - exact I.
    Qed.

    Lemma shows_least_true z : shows_least z = true -> nearly_least c allowed z.
    Proof. intros H other A%Least%(is_above_true _ _ _ H). lra. Qed.
    Lemma check_optimal_sound f : every N (shows_near near) = true -> is_gap c (social_cost f) (social_gap f) ->
      check_optimal f = None ->
      match optimal f with
      | Some true => is_optimal c u X tau sizes idle allowed (social_cost f)
      | Some false => exists other, attainable c other /\ other < social_cost f
      | None => True
      end.
    Proof.
      assert (Money : (tau <=? 1 # 10000) || shows_least (social_cost f) = true ->
                      1 # 10000 < tau -> nearly_least c allowed (social_cost f))
        by (intros [|]%orb_prop ?; facts; [lra|now apply shows_least_true]).
      unfold check_optimal. intros Nearby Gap H. destruct (optimal f) as [[|]|]; auto; [destruct (by_cost e)|].
      - destruct nudged_cost eqn:E; [steps|easy]. left. split; auto.
        apply nudged_cost_true in E as (x & V & <-). exists (fun j => nudged (about e j)), x.
        split; auto. split; [now apply shows_least_true|]. intros j Hj Busy v y Y F S. at_index Hj.
        assert (All : ∀ i < N, feasible c (d i) (Y i)) by (intros i Hi; unfold Y; case_on (i =? j); [now subst|now apply V]).
        unfold shows_alone in H0. rewrite Busy in H0. cbn [orb] in H0. apply orb_prop in H0 as [B|B].
        + apply (is_above_true _ _ (total_cost c Y y)) in B; [lra|]. apply Least. now exists Y, y.
        + destruct alone; [|easy]. apply (is_above_true _ _ (total_cost c Y y)) in B; [lra|].
          apply social_floor_sound; auto. intros i w. unfold Y. destruct (i =? j); congruence.
      - set (k := if 0 <? N then _ else _) in H. steps. right. split; [|destruct (market c); auto].
        split; [eapply shows_rise_true; eauto|].
        destruct (near_prices k) as [p|] eqn:P; [|easy]. exists p. split; [eauto|]. intros j Hj. at_index Hj.
        apply shows_pass_true in H1 as (q & ? & ?); auto. congruence.
      - steps. destruct (social_gap f) as [[[a|] ?]|]; facts. destruct Gap as (_ & other & ? & ?).
        exists other; split; auto; lra.
    Qed.

    Lemma check_figures_sound f : check_figures f = None ->
      (exists z, is_supply_cost c u X tau sizes idle shares D (verdict f) z /\
                 social_cost f == z + ∑ j < N, count (d j) * own j) ->
      figures_hold c u X tau sizes idle shares D allowed own f.
    Proof.
      unfold check_figures; intros H Cost; steps. apply shows_gap_true in H2; auto.
      split; [intros j Hj; at_index Hj; eauto using shows_near_true|]. do 2 (split; auto).
      split; [|split; [now apply check_verdict_sound|now apply check_optimal_sound]].
      destruct (max_regret f); auto. steps. split; [intros j Hj; at_index Hj; now apply shows_regret_true|].
      apply orb_prop in H4 as []; facts; eauto using shows_saving_true.
    Qed.
  End Figures.

  (** The tariff, if the figures are by the bill as it is written. *)
  Definition billed_site (f : figures) :=
    match verdict f, market c with Feasible, Tariff site => Some site | _, _ => None end.
  Definition check_market (own : nat -> Q) (f : figures) :=
    let priced := negb (given (billed_site f)) in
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
      if priced && is_zero (shares (span_of t)) then smallest c apart D (own_clearing e) p r t (side e r t) else 0) in
    let imports := site_imports in
    let allowed := memo N (fun j => if is_zero tau then 0 else Qred (allowed_by (old_scales f) imports small j)) in
    let least := memo 1 (fun _ => social_floor c seen (stops e) (fun j => reach_duals (about e j)) (fun _ => None) (floor e)) in
    let costs (z : Q) := need (Qeq_bool (social_cost f) (z + ∑ j < N, count (d j) * own j)) BadCost in
    match billed_site f with
    | Some site =>
        let (b, load) := (billed c u site, remember c (total_load c u)) in
        need (sane_market b && is_cheapest b (billed_dispatch e) load (bill_proof e)) BadCost ;;
        costs (supply_cost b (serving (billed_dispatch e) load))
    | None =>
        need (shows_nearest seen slack span_of shares D (fun i => snd (shifts i))) BadShift ;;
        need (clears_fully c D (own_clearing e)) BadPrices ;; costs (spent c D (own_clearing e))
    end ;;
    check_figures priced seen D own allowed (largest N sizes) (prices_if (fun E => agrees c E D))
                  (prices_if (is_close seen slack (fun _ => 1))) (fun _ => least 0%nat) f.

  Lemma check_market_sound own f : sane c = true -> check_market own f = None -> exists shares D allowed,
    (forall j, is_allowed c u tau sizes shares D (old_scales f) j (allowed j)) /\
    figures_hold c u X tau sizes idle shares D allowed own f.
  Proof.
    intros S. pose proof (market_is_sane c S) as M. unfold check_market. cbv zeta.
    set (D := remember c (demand_at (own_clearing e) _)). set (shifts := memo T _). intros [A H]%then_none.
    assert (C : negb (given (billed_site f)) = true -> clears_fully c D (own_clearing e) = true)
      by (destruct (billed_site f); [easy|now steps]).
    exists (fun i => fst (shifts i)), D. eexists. split; [|eapply check_figures_sound; [..|exact H|]; auto]; unfold memo.
    - intros j. destruct (is_zero tau); [now left|]. apply allowed_by_sound. intros r Hr t Ht. rewrite remembered.
      destruct (_ && _) eqn:Z; [right|now left]. apply andb_prop in Z as [P Z%Qeq_bool_iff].
      split; [exact Z|]. intros p V. apply smallest_sound; auto.
    - intros k p G. destruct (_ && _) eqn:E in G; [|easy]. injection G as <-. facts.
      eapply valid_agree; [apply agrees_true; eassumption|now apply clears_valid].
    - intros k p G. destruct (_ && _) eqn:E in G; [|easy]. injection G as <-. facts.
      eexists; split; [apply (is_close_true (fun _ => 1)); eassumption|now apply clears_valid].
    - intros z. now apply floor_sound.
    - clear H C. unfold is_supply_cost, billed_site in *.
      destruct (verdict f), (market c); steps; (eexists; split; [|eassumption]);
        try (eapply is_cheapest_true; eassumption);
        (split; [eapply shows_nearest_true; eassumption|unfold clears_fully in *; facts; now apply clears_least]).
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
  | Impossible j => need ((j <? N) && is_impossible c (d j) (u j) (ray e)) BadWitness
  | Unserved => all_written tt ;; need (refutes (ray e) (program_at c (remember c (demand_of c X)))) BadWitness
  | Judged f =>
      let tau := tolerance f in
      let sizes := memo N (fun j =>
        if is_zero tau then 0 else size_from c (d j) (u j) (old_scales f) (reach (about e j))) in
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
  unfold check; cbv zeta. intros [S%need_none H]%then_none.
  split; [unfold sane in S; facts; destruct (market c); auto using is_wired_true|].
  destruct what as [j name z|j| |f]; steps.
  - destruct excess as [b|] eqn:E; facts. unfold sane in S; facts. split; auto.
    split; [apply (excess_breaks _ _ _ name b); auto; lra|eauto].
  - unfold sane in S; facts. split; eauto using is_impossible_true.
  - exists (fun j => written (about e j)). split; [intros j Hj; at_index Hj; now apply is_written_true|].
    intros x V%program_at_holds; [exact (refutes_true _ _ _ H0 V)|now apply market_is_sane].
  - apply check_market_sound in H2 as (shares & D & allowed & A & F); auto. do 7 eexists.
    split; auto. split; [|split; [|exact F]]; unfold memo in *; intros j Hj; at_index Hj.
    + now apply is_written_true.
    + split; [eapply is_own_cost_true; eauto|]. split; [intros; facts; eauto using shows_idle_true|].
      split; [|apply A]. destruct is_zero; [now left|apply size_from_sound].
Qed.
