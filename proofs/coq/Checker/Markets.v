(** The tests about the supply side, each with the proof that it is sound. *)

From Flexcert Require Export Checker.Duality Checker.Directions Checker.Curves.

(** The evidence that some prices are valid. The demand is given by the schedule's. *)
Record clearing := {
  demand_at : table -> table;  prices : table;  dispatch : plan;  duals : multipliers }.

Definition serving (x : plan) (D : table) : plan := fun q => match q with Served r => D r | _ => x q end.

Section Network.
  Context (c : case) (net : network).
  Notation G := (generator_at net).
  Notation K := (link_at net).
  Notation L := (line_at net).

  Definition cover_rules (f : cost_curve) q t :=
    match f with
    | Pieces n corner => Each n (fun k =>
        let (a, b) := (corner k, corner (S k)) in
        AtMost (Piece q k t)
          (Const (snd a) ⊕ ((snd b - snd a) / (fst b - fst a)) ⊗ (Var q t ⊖ Const (fst a))) (Var (Paid q) t))
    | Quadratic _ _ _ => Free
    end.
  Definition hourly_expr (f : cost_curve) q t :=
    match f with
    | Pieces _ _ => Var (Paid q) t
    | Quadratic a b c => a t ⊗ Square q t ⊕ b t ⊗ Var q t ⊕ Const (c t)
    end.
  Definition plant_rules (u : plant) q t :=
    Box (least u t) q t (most u t) ∧ cover_rules (running_cost u) q t ∧
    match t with
    | S k => if given (ramp_down u t) || given (ramp_up u t)
             then Row (Ramp q t) (minus (ramp_down u t)) (Var q t ⊖ Var q k) (ramp_up u t) else Free
    | O => Free
    end.
  Definition injected b t :=
    Sum (generators net) (fun g => unit_bus (G g) =? b) (fun g => Var (Output g) t) ⊕
    Sum (lines net) (fun l => line_to (L l) =? b) (fun l => Var (Flow l) t) ⊖
    Sum (lines net) (fun l => line_from (L l) =? b) (fun l => Var (Flow l) t) ⊕
    Sum (links net) (fun k => link_to (K k) =? b)
        (fun k => (1 - loss_share (K k) t) ⊗ Var (Sent k) t ⊖ Const (fixed_loss (K k))) ⊖
    Sum (links net) (fun k => link_from (K k) =? b) (fun k => Var (Sent k) t) ⊕
    Total (links net) (fun k =>
      Sum (outputs (K k)) (fun i => output_bus (K k) i =? b) (fun i => efficiency (K k) i t ⊗ Var (Sent k) t)).
  Definition flow_rules t :=
    Each (generators net) (fun g => plant_rules (G g) (Output g) t ∧
      match holding net g with
      | Some f => Box (Some 0) (Held g) t None ∧ cover_rules f (Held g) t ∧
                  Row (Headroom g t) None (Var (Output g) t ⊕ Var (Held g) t) (most (G g) t)
      | None => Free
      end) ∧
    Each (links net) (fun k => plant_rules (K k) (Sent k) t) ∧
    Each (lines net) (fun l =>
      let across := Var (Angle (line_from (L l))) t ⊖ Var (Angle (line_to (L l))) t in
      Equal (Law l t) ((reactance (L l) * tap (L l) / base_mva net) ⊗ Var (Flow l) t)
            (across ⊖ Const (shift (L l))) ∧
      Box (minus (line_limit (L l))) (Flow l) t (line_limit (L l)) ∧
      Row (Across l t) (min_difference (L l) t) across (max_difference (L l) t)) ∧
    Each (nodes net) (fun b =>
      let here := node_at net b in
      Equal (Balance b t) (injected b t) (Const (bus_demand here t + conductance here) ⊕ Var (Served b) t) ∧
      Box (min_angle here t) (Angle b) t (max_angle here t)) ∧
    match reserve_requirement net with
    | Some required =>
        AtMost (Balance (nodes net) t)
          (Const (required t) ⊕ if device_reserve net then Var (Served (nodes net)) t else Const 0)
          (Sum (generators net) (fun g => given (holding net g)) (fun g => Var (Held g) t))
    | None => Free
    end.
  Definition budget_rules := Each (budgets net) (fun i =>
    let b := budget_at net i in
    Row (Budget i) (budget_min b)
      (step_hours c ⊗ Total (periods c) (fun t =>
         Total (generators net) (fun g => by_generator b g t ⊗ Var (Output g) t) ⊕
         Total (links net) (fun k => by_link b k t ⊗ Var (Sent k) t)))
      (budget_max b)).
  Definition network_expr t :=
    Total (generators net) (fun g =>
      hourly_expr (running_cost (G g)) (Output g) t ⊕
      match holding net g with Some f => hourly_expr f (Held g) t | None => Const 0 end) ⊕
    Total (links net) (fun k => hourly_expr (running_cost (K k)) (Sent k) t).

  Lemma plant_rules_say x u q t : holds x (plant_rules u q t) <-> runs x u q t.
  Proof.
    unfold plant_rules, runs, cover_rules, covers. cbn [holds]. do 2 (apply same_and; [now mirror|]).
    destruct t; [easy|]. now destruct (ramp_down u (S t)), (ramp_up u (S t)).
  Qed.
  Lemma flow_rules_say x t : holds x (flow_rules t) <-> power_flow net x t.
  Proof.
    unfold flow_rules, power_flow, cover_rules, covers. cbn [holds].
    apply same_and; [apply same_each; intro; apply same_and; [apply plant_rules_say|mirror]|].
    apply same_and; [apply same_each; intro; apply plant_rules_say|mirror].
  Qed.
  Lemma network_expr_says x t : eval x (network_expr t) = network_cost net x t.
  Proof. unfold network_expr, network_cost, hourly_expr, hourly. mirror. Qed.
End Network.

Section Market.
  Context (c : case).
  Notation T := (periods c).
  Notation dt := (step_hours c).
  Notation R := (S (buses c)).

  Definition period_rules t :=
    match market c with
    | Curve _ _ _ => Free
    | Tariff demand renewables site =>
        Equal (Balance 0 t) (Var Bought t ⊖ Var Sold t) (Const (demand t - renewables t) ⊕ Var (Served 0) t) ∧
        Box (Some 0) Bought t (import_limit site t) ∧ Box (Some 0) Sold t (export_limit site t) ∧
        if demand_charge site then AtMost (PeakRow t) (Var Bought t) (Var Peak 0) ∧ Box (Some 0) Peak 0 None
        else Free
    | Dc net => flow_rules net t
    end.
  Definition horizon_rules := match market c with Dc net => budget_rules c net | _ => Free end.
  Definition supply_rules := Each T period_rules ∧ horizon_rules.
  Lemma supply_rules_say x : holds x supply_rules <-> dispatchable c x.
  Proof.
    unfold supply_rules, period_rules, horizon_rules, dispatchable. destruct (market c); cbn [holds].
    - easy.
    - etransitivity; [split; [apply proj1|split; auto]|]. mirror.
    - apply same_and; [apply same_each; intro; apply flow_rules_say|reflexivity].
  Qed.

  Definition is_curve := match market c with Curve _ _ _ => true | _ => false end.
  Definition period_cost t :=
    match market c with
    | Curve _ _ _ => Const 0
    | Tariff _ _ site => import_price site t ⊗ Var Bought t ⊖ export_price site t ⊗ Var Sold t
    | Dc net => network_expr net t
    end.
  Definition horizon_cost :=
    match market c with
    | Tariff _ _ site => match demand_charge site with Some w => w ⊗ Var Peak 0 | None => Const 0 end
    | _ => Const 0
    end.
  Definition supply_expr := dt ⊗ Total T period_cost ⊕ horizon_cost.
  Lemma supply_expr_says x : is_curve = false -> eval x supply_expr == supply_cost c x.
  Proof.
    unfold is_curve, supply_expr, period_cost, horizon_cost, supply_cost.
    destruct (market c); [discriminate|destruct demand_charge|]; intros _; cbn [eval value]; try ring.
    rewrite (sum_same _ _ _ _ (network_expr_says net x)). apply Qplus_0_r.
  Qed.

  (** * Tables *)

  Definition remember (D : table) : table := memo R (fun r => memo T (D r)).
  Lemma remembered D r t : remember D r t = D r t.
  Proof. reflexivity. Qed.
  Definition agrees (D E : table) := every R (fun r => every T (fun t => Qeq_bool (D r t) (E r t))).
  Lemma agrees_true D E : agrees D E = true -> agree c D E.
  Proof. unfold agrees; intros H r Hr t Ht. at_index Hr. now at_index Ht. Qed.

  Lemma dot_eq p D q E : (∀ r < R, ∀ t < T, p r t * D r t == q r t * E r t) -> dot c p D == dot c q E.
  Proof. intros H. apply Qmult_comp; [reflexivity|]. do 2 (apply sum_eq; intros). auto. Qed.
  Lemma dot_agree p D E : agree c D E -> dot c p D == dot c p E.
  Proof. intros H. apply dot_eq; intros r Hr t Ht. now rewrite (H r Hr t Ht). Qed.
  Lemma dot_plus p D E h : dot c p (fun r t => D r t + h * E r t) == dot c p D + h * dot c p E.
  Proof.
    unfold dot. rewrite !sum_scale, sum_plus. apply sum_eq; intros.
    rewrite !sum_scale, sum_plus. apply sum_eq; intros. ring.
  Qed.
  Definition only_at (r t : nat) (z : Q) : table := fun i k => if (i =? r) && (k =? t) then z else 0.
  Lemma dot_only p z : ∀ r < R, ∀ t < T, dot c p (only_at r t z) == dt * (p r t * z).
  Proof.
    intros r Hr t Ht. unfold dot, only_at. rewrite (sum_one _ t), (sum_one _ r), !Nat.eqb_refl; auto.
    - reflexivity.
    - intros i _ ->%Nat.eqb_neq. cbn [andb]; ring.
    - intros k _ ->%Nat.eqb_neq. rewrite (sum_eq _ _ _ (fun _ => 0)); [apply sum_zero|].
      intros. rewrite andb_false_r; ring.
  Qed.

  Lemma serves_agree x D E : agree c D E -> serves c x D -> serves c x E.
  Proof. intros H [? G]. split; auto. intros r Hr t Ht. now rewrite (G r Hr t Ht), (H r Hr t Ht). Qed.
  Lemma along_eq rest : forall a b x y, x == y ->
    price_along a b rest x == price_along a b rest y /\ area_along a b rest x == area_along a b rest y.
  Proof.
    induction rest as [|n rest IH]; intros a b x y E; cbn [price_along area_along];
      [|replace (y <=? fst b) with (x <=? fst b) by (now rewrite E); destruct (x <=? fst b)].
    1-2: unfold trapezoid, straight; now rewrite E.
    destruct (IH b n x y E) as [? G]. now rewrite !Qred_correct, G.
  Qed.
  Lemma valid_agree p D E : agree c D E -> valid c p D -> valid c p E.
  Proof.
    intros H. unfold valid. destruct (market c) as [? ? f| |].
    2-3: intros (x & S & V); exists x; split; [eapply serves_agree; eauto|];
         intros; rewrite <- (dot_agree p D E H); auto.
    intros V r Hr t Ht. rewrite (V r Hr t Ht). unfold curve_prices. destruct (r =? 0); [|reflexivity].
    destruct f; apply along_eq; now rewrite (H 0%nat ltac:(lia) t Ht).
  Qed.

  (** * Planes below the cost, and valid prices *)

  Definition prices_of (D : table) (k : clearing) :=
    match market c with
    | Curve demand renewables f => remember (curve_prices demand renewables f D)
    | _ => prices k
    end.
  Definition weight (costed : bool) := if costed then 1 else 0.
  Definition dot_expr (p : table) := dt ⊗ Total T (fun t => Total R (fun r => p r t ⊗ Var (Served r) t)).
  (** The height at no demand of a plane whose slopes are the prices. On a curve it touches at D. *)
  Definition height (costed : bool) (D : table) (k : clearing) : option Q :=
    match market c with
    | Curve _ _ f =>
        if costed && (0 <=? dt) && every T (along rises f)
        then Some (supply_cost c (serving (dispatch k) D) - dot c (prices_of D k) D) else None
    | _ => bound (duals k) supply_rules (weight costed ⊗ supply_expr ⊖ dot_expr (prices k))
    end.
  Lemma height_sound costed D k z y E : height costed D k = Some z -> serves c y E ->
    z + dot c (prices_of D k) E <= weight costed * supply_cost c y.
  Proof.
    intros H [F A]. rewrite <- (dot_agree _ _ _ A). pose proof (supply_expr_says y) as C.
    apply supply_rules_say in F. unfold height, prices_of, is_curve in *.
    destruct (market c) as [demand renewables f| |] eqn:M.
    2-3: apply (weak_duality y) in H; auto; specialize (C eq_refl);
         change (z <= weight costed * eval y supply_expr - dot c (prices k) (fun r => y (Served r))) in H;
         rewrite C in H; lra.
    case_on (costed && (0 <=? dt) && every T (along rises f)). subst. cbn [weight].
    unfold supply_cost, dot, buses, remember, memo. rewrite M, Qmult_1_l, !sum_scale, sum_minus, sum_plus.
    apply sum_le; intros t Ht. at_index Ht. rewrite !sum_S, !sum_0. cbn [curve_prices Nat.eqb serving].
    set (v := _ + D 0%nat t). set (w := _ + y (Served 0) t).
    assert (G : along area_along f t v + along price_along f t v * (w - v) <= along area_along f t w)
      by (destruct f; now apply above_tangent).
    setoid_replace (w - v) with (y (Served 0) t - D 0%nat t) in G by (unfold v, w; ring).
    apply (Qmult_le_compat_r _ _ dt) in G; auto. lra.
  Qed.

  Definition can_serve (x : plan) (D : table) := test (serving x D) supply_rules.
  Lemma can_serve_true x D : can_serve x D = true -> serves c (serving x D) D.
  Proof. split; [now apply supply_rules_say, test_holds|]. intros r _ t _. reflexivity. Qed.

  Definition spent (D : table) (k : clearing) := supply_cost c (serving (dispatch k) D).
  Definition clears (D : table) (k : clearing) :=
    can_serve (dispatch k) D && reaches (spent D k - dot c (prices_of D k) D) (height true D k).
  Lemma clears_supports D k : clears D k = true ->
    serves c (serving (dispatch k) D) D /\ forall y E, serves c y E ->
      spent D k + dot c (prices_of D k) E - dot c (prices_of D k) D <= supply_cost c y.
  Proof.
    unfold clears; intros; facts. split; [now apply can_serve_true|]. intros y E S.
    apply reaches_true in H0 as (z & B & ?). apply (height_sound _ _ _ _ y E) in B; auto. cbn [weight] in B; lra.
  Qed.
  Lemma clears_least D k : clears D k = true -> least_supply_cost c D (spent D k).
  Proof.
    intros [S V]%clears_supports. eexists; split; [exact S|]. split; [reflexivity|].
    intros y G%V. lra.
  Qed.
  Lemma clears_valid D k : clears D k = true -> valid c (prices_of D k) D.
  Proof.
    intros [S V]%clears_supports. unfold valid, prices_of in *. destruct (market c); eauto.
    intros r _ t _. reflexivity.
  Qed.

  (** * What a change of the demand costs at most, at any valid prices *)

  Lemma valid_supports D k p : clears D k = true -> is_curve = false -> valid c p D ->
    forall change v h, holds (moved (serving (dispatch k) D) (serving v change) h) supply_rules ->
      eval (serving (dispatch k) D) supply_expr + h * dot c p change
      <= eval (moved (serving (dispatch k) D) (serving v change) h) supply_expr.
  Proof.
    intros (_ & _ & _ & L)%clears_least C V change v h F%supply_rules_say.
    rewrite !supply_expr_says by auto. fold (spent D k). unfold valid, is_curve in *.
    destruct (market c); [discriminate| |]; destruct V as (x & S%L & V);
      (eapply Qle_trans; [|apply (V _ (fun r t => D r t + h * change r t)); split; [exact F|now intro]]);
      rewrite dot_plus; lra.
  Qed.

  Definition charge (D : table) (k : clearing) (change : table) (direction : plan) : option Q :=
    let x := serving (dispatch k) D in
    let v := serving direction change in
    if is_curve then Some (dot c (prices_of D k) change)
    else if can_move x v supply_rules then Some (slope x v supply_expr) else None.
  Lemma charge_sound D k change v z p : clears D k = true -> charge D k change v = Some z ->
    valid c p D -> dot c p change <= z.
  Proof.
    unfold charge; intros C H V. case_on is_curve.
    - unfold is_curve, valid, prices_of in *. destruct (market c); try discriminate.
      apply Qle_lteq; right. apply dot_eq; intros r Hr t Ht. now rewrite (V r Hr t Ht).
    - destruct can_move eqn:M; facts. apply (slope_bounds _ _ _ _ _ M). now apply valid_supports.
  Qed.

  (** Where the periods fall apart, a change in one of them needs a look at that one only. *)
  Definition falls_apart :=
    every T (fun t => rules_in t (period_rules t) && expr_in t (period_cost t)) &&
    rules_in T horizon_rules && expr_in T horizon_cost.
  Definition in_period (t : nat) (v : plan) : plan := fun q k => if k =? t then v q k else 0.
  Definition charge_in (D : table) (k : clearing) r t (z : Q) (direction : plan) : option Q :=
    let x := serving (dispatch k) D in
    let v := serving (in_period t direction) (only_at r t z) in
    if can_move x v (period_rules t) then Some (slope x v (dt ⊗ period_cost t)) else None.
  Lemma charge_in_sound D k r t z v b p : clears D k = true -> is_curve = false -> falls_apart = true ->
    (t < T)%nat -> charge_in D k r t z v = Some b -> valid c p D -> dot c p (only_at r t z) <= b.
  Proof.
    unfold charge_in, falls_apart; intros C N A Ht H V. destruct can_move eqn:M; facts.
    apply (slope_bounds _ _ _ _ _ M). intros h G.
    pose proof (valid_supports D k p C N V (only_at r t z) (in_period t v) h) as S.
    destruct (clears_supports _ _ C) as [[[F B]%supply_rules_say _] _].
    set (x := serving (dispatch k) D) in *. set (y := moved _ _ h) in *.
    assert (Same : forall i, i <> t -> forall q, y q i == x q i).
    { intros i E%Nat.eqb_neq q. unfold y, moved.
      destruct q; cbn [serving]; unfold in_period, only_at; rewrite E, ?andb_false_r; ring. }
    assert (D1 : eval y (Total T period_cost) - eval x (Total T period_cost)
                 == eval y (period_cost t) - eval x (period_cost t)).
    { cbn [eval]. rewrite sum_minus, (sum_one _ t); auto; [reflexivity|]. intros i Hi Ne. at_index Hi.
      rewrite (expr_in_true i y x); auto; ring. }
    lapply S.
    - unfold supply_expr. cbn [eval] in *. rewrite (expr_in_true T y x horizon_cost) by (auto; apply Same; lia).
      apply (Qmult_comp dt dt (Qeq_refl _)) in D1. lra.
    - split; [|apply (rules_in_true T y x); auto; apply Same; lia].
      intros i Hi. destruct (Nat.eq_dec i t) as [->|]; auto. at_index Hi. apply (rules_in_true i y x); auto.
  Qed.

  (** No valid price of row r in period t is nearer to 0. The evidence is a side and a direction. *)
  Definition smallest (apart : bool) (D : table) (k : clearing) (own : table) r t (side : option (bool * plan)) :=
    if is_curve then Qabs (own r t) else
    match side with
    | Some (up, v) =>
        let z := if up then 1 else -1 in
        match (if apart then charge_in D k r t z v else charge D k (only_at r t z) v) with
        | Some b => pos (Qred (- b / dt))
        | None => 0
        end
    | None => 0
    end.
  Lemma smallest_sound D k side p : clears D k = true -> 0 < dt -> valid c p D ->
    ∀ r < R, ∀ t < T, smallest falls_apart D k (prices_of D k) r t side <= Qabs (p r t).
  Proof.
    intros C Pos V r Hr t Ht. unfold smallest. case_on is_curve.
    - unfold is_curve, valid, prices_of in *. destruct (market c); try discriminate.
      rewrite (V r Hr t Ht). apply Qle_refl.
    - destruct side as [[up v]|]; [|apply Qabs_nonneg].
      destruct (if falls_apart then _ else _) as [b|] eqn:B; [|apply Qabs_nonneg].
      apply Q.max_lub; [|apply Qabs_nonneg]. rewrite Qred_correct. apply Qle_shift_div_r; auto.
      assert (G : dot c p (only_at r t (if up then 1 else -1)) <= b)
        by (case_on falls_apart; eauto using charge_in_sound, charge_sound).
      rewrite dot_only in G by auto. destruct up; apply Qabs_case; nra.
  Qed.
End Market.
