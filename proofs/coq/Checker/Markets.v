(** The tests about the supply side, each with the proof that it is sound. *)

From Flexcert Require Export Checker.Directions Checker.Curves Checker.Polynomials Checker.Networks Checker.Sites.

(** The evidence that some prices are valid. The demand is given by the schedule's. *)
Record clearing := {
  demand_at : table -> table;  prices : table;  dispatch : plan;  duals : multipliers }.

Definition serving (x : plan) (D : table) : plan := fun q => match q with Served r => D r | _ => x q end.

Section Market.
  Context (c : case).
  Notation T := (periods c).
  Notation dt := (step_hours c).
  Notation R := (S (buses c)).

  Definition sane_market :=
    every T (fun t => less 0 (dt t)) &&
    match market c with
    | Curve _ _ f => every T (along rises (fun _ => true) f) | Tariff site => sane_site site | Network _ => true
    end.
  Hypothesis Sane : sane_market = true.
  Lemma steps_positive : ∀ t < T, 0 < dt t.
  Proof. intros t Ht. unfold sane_market in Sane; facts. now at_index Ht. Qed.

  (** * Its program, without the choices *)

  Definition period_rules t :=
    match market c with
    | Curve _ _ _ => Free | Tariff site => meter_rules site t | Network net => flow_rules net t
    end.
  Definition horizon_rules :=
    match market c with
    | Curve _ _ _ => Free | Tariff site => charge_rules c site | Network net => budget_rules c net
    end.
  Definition supply_rules := Each T period_rules ∧ horizon_rules.
  Definition is_curve := match market c with Curve _ _ _ => true | _ => false end.
  Definition period_cost t :=
    match market c with
    | Curve _ _ _ => Const 0 | Tariff site => meter_cost site t | Network net => network_expr net t
    end.
  Definition horizon_cost := match market c with Tariff site => charge_cost_expr c site | _ => Const 0 end.
  Definition supply_expr := Total T (fun t => dt t ⊗ period_cost t) ⊕ horizon_cost.

  (** A plan with the values of its helpers. The radius is any number. *)
  Definition helped (x : plan) (radius : Q) : plan := fun q =>
    match q with
    | Radius => fun _ => radius
    | Helper h => match market c with Tariff site => site_helper c site x h | _ => x q end
    | _ => x q
    end.
  Lemma network_rules_say net x : market c = Network net -> holds x supply_rules <-> dispatchable c x.
  Proof.
    unfold supply_rules, period_rules, horizon_rules, dispatchable. intros ->.
    apply same_and; [apply same_each; intro; apply flow_rules_say|reflexivity].
  Qed.
  Lemma network_cost_says net x : market c = Network net -> eval x supply_expr == supply_cost c x.
  Proof.
    unfold supply_expr, period_cost, horizon_cost, supply_cost. intros ->. cbn [eval].
    rewrite Qplus_0_r. apply sum_eq; intros. now rewrite network_expr_says.
  Qed.
  Lemma helped_site site x z : market c = Tariff site -> is_metered c site x (helped x z).
  Proof. intros M. unfold helped. rewrite M. now repeat split. Qed.
  Lemma helped_holds x z : dispatchable c x -> holds (helped x z) supply_rules.
  Proof.
    intros F. destruct (market c) as [|site|net] eqn:M.
    - unfold supply_rules, period_rules, horizon_rules. now rewrite M.
    - pose proof (helped_site site x z M). unfold supply_rules, period_rules, horizon_rules, dispatchable, sane_market in *.
      rewrite M in *; facts. split; [intros t Ht; apply (meter_rules_hold c _ x); auto|now apply (charge_rules_hold c _ x)].
    - apply (network_rules_say _ _ M), F.
  Qed.
  Lemma helped_costs x z : is_curve = false -> eval (helped x z) supply_expr == supply_cost c x.
  Proof.
    unfold is_curve. destruct (market c) as [|site|net] eqn:M; [easy| |]; intros _.
    - pose proof (helped_site site x z M). unfold supply_expr, period_cost, horizon_cost, supply_cost.
      rewrite M. now apply metered_bill.
    - rewrite (network_cost_says _ _ M). reflexivity.
  Qed.

  (** A convex program has no other points, and costs no less than the specification says. *)
  Definition is_convex := match market c with Tariff site => convex_site c site | _ => true end.
  Lemma supply_rules_suffice x : is_convex = true -> is_curve = false -> holds x supply_rules ->
    dispatchable c x /\ supply_cost c x <= eval x supply_expr.
  Proof.
    unfold is_convex, is_curve. destruct (market c) as [|site|net] eqn:M; [easy| |]; intros C _ F.
    - pose proof steps_positive.
      unfold supply_rules, period_rules, horizon_rules, dispatchable, sane_market,
        supply_expr, period_cost, horizon_cost, supply_cost in *.
      rewrite M in *; facts. destruct F. now apply convex_rules_suffice.
    - split; [now apply (network_rules_say _ _ M)|rewrite (network_cost_says _ _ M); lra].
  Qed.

  (** * Its choices, where each demand is known to lie between two limits *)

  Definition ranges := nat -> nat -> limit.
  Definition exactly (D : table) : ranges := fun r t => Some (D r t).
  Definition within (low high : ranges) (x : plan) :=
    ∀ b < buses c, ∀ t < T, between (low b t) (x (Served b) t) (high b t).
  Definition supply_program (low high : ranges) :=
    supply_rules ∧ match market c with Tariff site => site_choices c site low high | _ => Free end.
  Lemma supply_program_holds low high x : dispatchable c x ->
    (forall site, market c = Tariff site -> within low high x) -> holds (helped x 0) (supply_program low high).
  Proof.
    intros F W. split; [now apply helped_holds|]. destruct (market c) as [|site|] eqn:M; try exact I.
    pose proof (helped_site site x 0 M). specialize (W _ eq_refl).
    unfold dispatchable, sane_market, within, buses in *. rewrite M in *; facts. now apply (site_choices_hold c _ _ _ x).
  Qed.

  (** * Tables *)

  Definition remember (D : table) : table := memo R (fun r => memo T (D r)).
  Lemma remembered D r t : remember D r t = D r t.
  Proof. reflexivity. Qed.
  Definition agrees (D E : table) := every R (fun r => every T (fun t => Qeq_bool (D r t) (E r t))).
  Lemma agrees_true D E : agrees D E = true -> agree c D E.
  Proof. unfold agrees; intros H r Hr t Ht. at_index Hr. now at_index Ht. Qed.

  Lemma dot_eq p D q E : (∀ r < R, ∀ t < T, p r t * D r t == q r t * E r t) -> dot c p D == dot c q E.
  Proof. intros H. apply sum_eq; intros. apply Qmult_comp; [reflexivity|]. apply sum_eq; auto. Qed.
  Lemma dot_agree p D E : agree c D E -> dot c p D == dot c p E.
  Proof. intros H. apply dot_eq; intros r Hr t Ht. now rewrite (H r Hr t Ht). Qed.
  Lemma dot_plus p D E h : dot c p (fun r t => D r t + h * E r t) == dot c p D + h * dot c p E.
  Proof.
    unfold dot. rewrite !sum_scale, sum_plus. apply sum_eq; intros.
    rewrite !sum_scale, sum_plus. apply sum_eq; intros. ring.
  Qed.
  Definition only_at (r t : nat) (z : Q) : table := fun i k => if (i =? r) && (k =? t) then z else 0.
  Lemma dot_only p z : ∀ r < R, ∀ t < T, dot c p (only_at r t z) == dt t * (p r t * z).
  Proof.
    intros r Hr t Ht. unfold dot, only_at. rewrite (sum_one _ t), (sum_one _ r), !Nat.eqb_refl; auto.
    - reflexivity.
    - intros i _ ->%Nat.eqb_neq. cbn [andb]; ring.
    - intros k _ ->%Nat.eqb_neq. rewrite (sum_eq _ _ _ (fun _ => 0)); [rewrite sum_zero; ring|].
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
    destruct f; [apply along_eq..|apply polynomial_proper]; now rewrite (H 0%nat ltac:(lia) t Ht).
  Qed.

  (** * Planes below the cost, and valid prices *)

  Definition prices_of (D : table) (k : clearing) :=
    match market c with
    | Curve demand renewables f => remember (curve_prices demand renewables f D)
    | _ => prices k
    end.
  Definition weight (costed : bool) := if costed then 1 else 0.
  Definition dot_expr (p : table) := Total T (fun t => dt t ⊗ Total R (fun r => p r t ⊗ Var (Served r) t)).
  (** Only a polynomial price can fall. Its cost must lie, at E, above its tangent at D. *)
  Definition bends_up (D E : table) :=
    match market c with
    | Curve demand renewables (Polynomial l) => ∀ t < T,
        let (x, y) := (demand t - renewables t + D 0%nat t, demand t - renewables t + E 0%nat t) in
        integral l x + polynomial l x * (y - x) <= integral l y
    | _ => True
    end.
  (** The price rises from the first stop to the last, and the demands lie between those. *)
  Definition rises_over (stops : list Q) (low high : ranges) :=
    match market c with
    | Curve demand renewables (Polynomial l) =>
        let a := hd 0 stops in
        let b := last_of a (tl stops) in
        climbs l a (tl stops) && every T (fun t =>
          match low 0%nat t, high 0%nat t with
          | Some x, Some y => (a <=? demand t - renewables t + x) && (demand t - renewables t + y <=? b)
          | _, _ => false
          end)
    | _ => true
    end.
  Lemma rises_over_true stops low high demand renewables l : market c = Curve demand renewables (Polynomial l) ->
    rises_over stops low high = true ->
    let (a, b) := (hd 0 stops, last_of (hd 0 stops) (tl stops)) in
    rises_on l a b /\ ∀ t < T, forall z, between (low 0%nat t) z (high 0%nat t) -> a <= demand t - renewables t + z <= b.
  Proof.
    unfold rises_over. intros -> H; facts. split; [now apply climbs_true|]. intros t Ht z []. at_index Ht.
    destruct (low 0%nat t), (high 0%nat t); facts; lra.
  Qed.
  Lemma shown_to_bend stops low high D E : rises_over stops low high = true ->
    rises_over stops (exactly D) (exactly D) = true ->
    (∀ b < buses c, ∀ t < T, between (low b t) (E b t) (high b t)) -> bends_up D E.
  Proof.
    unfold bends_up, buses. destruct (market c) as [? ? []| |] eqn:M; auto.
    intros [Rises A]%(rises_over_true _ _ _ _ _ _ M) [_ B]%(rises_over_true _ _ _ _ _ _ M) W t Ht.
    apply (integral_above_tangent _ _ _ _ _ Rises); auto. apply B; auto. split; cbn; lra.
  Qed.

  (** A plane below the cost of the plans that keep the rules r: its slopes, and its height at no
      demand. On a curve it touches at D. *)
  Definition slopes (costed : bool) (D : table) (k : clearing) : table :=
    if is_curve && negb costed then fun _ _ => 0 else prices_of D k.
  Definition height (costed : bool) (r : rules) (D : table) (k : clearing) : option Q :=
    if is_curve
    then Some (if costed then supply_cost c (serving (dispatch k) D) - dot c (prices_of D k) D else 0)
    else bound (duals k) r (weight costed ⊗ supply_expr ⊖ dot_expr (prices k)).
  Lemma height_sound costed r D k z y E : height costed r D k = Some z -> serves c y E -> holds (helped y 0) r ->
    (costed = true -> bends_up D (fun r => y (Served r))) ->
    z + dot c (slopes costed D k) E <= weight costed * supply_cost c y.
  Proof.
    intros H [_ A] F Up. rewrite <- (dot_agree _ _ _ A). pose proof (helped_costs y 0) as C. pose proof steps_positive as Dt.
    unfold height, slopes, bends_up, prices_of, is_curve, sane_market in *. destruct (market c) as [demand renewables f| |] eqn:M.
    2-3: apply (weak_duality _ _ _ _ _ H) in F; specialize (C eq_refl);
         change (z <= weight costed * eval (helped y 0) supply_expr - dot c (prices k) (fun r => y (Served r))) in F;
         rewrite C in F; cbn [andb]; lra.
    destruct costed; facts; cbn [weight andb negb].
    2:{ unfold dot. rewrite (sum_eq _ _ _ (fun _ => 0)), sum_zero; [lra|]. intros. rewrite <- sum_scale. ring. }
    unfold supply_cost, dot, buses, remember, memo. rewrite M, Qmult_1_l, sum_minus, sum_plus.
    apply sum_le; intros t Ht. at_index Ht. rewrite !sum_S, !sum_0. cbn [curve_prices Nat.eqb serving].
    set (v := _ + D 0%nat t). set (w := _ + y (Served 0) t).
    assert (G : area_to f t v + price_at f t v * (w - v) <= area_to f t w)
      by (destruct f; [now apply above_tangent..|exact (Up eq_refl t Ht)]).
    setoid_replace (w - v) with (y (Served 0) t - D 0%nat t) in G by (unfold v, w; ring).
    apply (scale_le (dt t)) in G; lra.
  Qed.

  Definition can_serve (x : plan) (D : table) :=
    match market c with
    | Tariff site => every T (keeps_site_rules site (serving x D))
    | _ => test (serving x D) supply_rules
    end.
  Lemma can_serve_true x D : can_serve x D = true -> serves c (serving x D) D.
  Proof.
    unfold can_serve. split; [|now intros r _ t _]. destruct (market c) eqn:M.
    - unfold dispatchable. now rewrite M.
    - unfold dispatchable. rewrite M. intros t Ht. at_index Ht. now apply keeps_site_rules_true.
    - now apply (network_rules_say _ _ M), test_holds.
  Qed.

  (** No dispatch serves D. *)
  Definition program_at (D : table) :=
    supply_program (exactly D) (exactly D) ∧ Each T (fun t => Each R (fun r => fixed (Served r) t (D r t))).
  Lemma program_at_holds x D : serves c x D -> holds (helped x 0) (program_at D).
  Proof.
    intros [F A]. split; [apply supply_program_holds; auto; intros _ _ r Hr t Ht|intros t Ht r Hr];
      specialize (A r ltac:(lia) t Ht); split; cbn in *; lra.
  Qed.

  (** No dispatch serves D for less than x does. Without demand charges each period has its proof. *)
  Definition is_cheapest (x : plan) (D : table) (y : nat -> proof) :=
    match market c with
    | Tariff site =>
        can_serve x D &&
        if charges site =? 0 then every T (fun t =>
          is_above (dt t * energy_bill site (serving x D) t)
            (least_by (y t) (meter_rules site t ∧ meter_choices site (exactly D) (exactly D) t) (dt t ⊗ meter_cost site t)))
        else is_above (supply_cost c (serving x D)) (least_by (y 0%nat) (program_at D) supply_expr)
    | _ => false
    end.
  Lemma is_cheapest_true x D y : is_cheapest x D y = true -> least_supply_cost c D (supply_cost c (serving x D)).
  Proof.
    unfold is_cheapest. destruct (market c) as [|site|] eqn:M; try easy. intros [S%can_serve_true H]%andb_prop.
    eexists; split; [exact S|]. split; [reflexivity|]. intros v G%program_at_holds.
    case_on (charges site =? 0).
    - unfold supply_cost, site_bill. rewrite M, E, !sum_0, !Qplus_0_r. apply sum_le; intros t Ht. at_index Ht.
      destruct G as [[[A _] B] _]. unfold period_rules in A. rewrite M in A, B.
      eapply Qle_trans; [apply (least_by_true _ _ _ _ _ H (conj (A t Ht) (proj1 B t Ht)))|].
      change (eval ?x (?w ⊗ ?e)) with (w * eval x e). rewrite (metered_energy c _ v); [lra|now apply helped_site].
    - rewrite <- (helped_costs v 0); [eauto using least_by_true|unfold is_curve; now rewrite M].
  Qed.

  Definition spent (D : table) (k : clearing) := supply_cost c (serving (dispatch k) D).
  Definition clears (D : table) (k : clearing) :=
    can_serve (dispatch k) D && reaches (spent D k - dot c (prices_of D k) D) (height true supply_rules D k).
  (** For directions, the helpers of its point must be optimal too. *)
  Definition clears_fully (D : table) (k : clearing) :=
    let x := serving (dispatch k) D in
    clears D k && is_convex && (is_curve || test x supply_rules && (eval x supply_expr <=? spent D k)).
  Lemma clears_supports D k : clears D k = true ->
    serves c (serving (dispatch k) D) D /\ forall y E, serves c y E -> bends_up D (fun r => y (Served r)) ->
      spent D k + dot c (prices_of D k) E - dot c (prices_of D k) D <= supply_cost c y.
  Proof.
    unfold clears; intros; facts. split; [now apply can_serve_true|]. intros y E S Up.
    apply reaches_true in H0 as (z & B & ?). apply (height_sound _ _ _ _ _ y E) in B; auto; [|apply helped_holds, S].
    unfold slopes in B. rewrite andb_false_r in B. cbn [weight] in B; lra.
  Qed.
  Lemma clears_least D k : clears D k = true -> least_supply_cost c D (spent D k).
  Proof.
    intros [S V]%clears_supports. eexists; split; [exact S|]. split; [reflexivity|].
    intros y G. lapply (V y D G); [lra|]. unfold bends_up. destruct (market c) as [? ? []| |]; auto.
    intros t Ht. unfold integral. rewrite (proj2 G 0%nat ltac:(lia) t Ht). lra.
  Qed.
  Lemma clears_valid D k : clears D k = true -> valid c (prices_of D k) D.
  Proof.
    intros [S V]%clears_supports. unfold valid, prices_of, bends_up in *. destruct (market c); eauto.
    intros r _ t _. reflexivity.
  Qed.

  (** * What a change of the demand costs at most, at any valid prices *)

  Lemma valid_supports D k p : clears_fully D k = true -> is_curve = false -> valid c p D ->
    forall change v h, holds (moved (serving (dispatch k) D) (serving v change) h) supply_rules ->
      eval (serving (dispatch k) D) supply_expr + h * dot c p change
      <= eval (moved (serving (dispatch k) D) (serving v change) h) supply_expr.
  Proof.
    unfold clears_fully; intros H C V change v h F. rewrite C in H; cbn [orb] in H; facts.
    apply clears_least in H as (_ & _ & _ & L). apply supply_rules_suffice in F as [F Cost]; auto.
    eapply Qle_trans; [|exact Cost]. clear Cost Sane. unfold valid, is_curve in *.
    destruct (market c); [discriminate| |]; destruct V as (x & S%L & V);
      (eapply Qle_trans; [|apply (V _ (fun r t => D r t + h * change r t)); split; [exact F|now intro]]);
      rewrite dot_plus; lra.
  Qed.

  Definition charge (D : table) (k : clearing) (change : table) (direction : plan) : option Q :=
    let x := serving (dispatch k) D in
    let v := serving direction change in
    if is_curve then Some (dot c (prices_of D k) change)
    else if can_move x v supply_rules then Some (slope x v supply_expr) else None.
  Lemma charge_sound D k change v z p : clears_fully D k = true -> charge D k change v = Some z ->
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
    if can_move x v (period_rules t) then Some (slope x v (dt t ⊗ period_cost t)) else None.
  Lemma charge_in_sound D k r t z v b p : clears_fully D k = true -> is_curve = false -> falls_apart = true ->
    (t < T)%nat -> charge_in D k r t z v = Some b -> valid c p D -> dot c p (only_at r t z) <= b.
  Proof.
    unfold charge_in, falls_apart; intros C N A Ht H V. destruct can_move eqn:M; facts.
    apply (slope_bounds _ _ _ _ _ M). intros h G.
    pose proof (valid_supports D k p C N V (only_at r t z) (in_period t v) h) as S.
    unfold clears_fully in C. rewrite N in C. apply andb_prop in C as [_ [[F B]%test_holds _]%andb_prop].
    set (x := serving (dispatch k) D) in *. set (y := moved _ _ h) in *.
    assert (Same : forall i, i <> t -> forall q, y q i == x q i).
    { intros i E%Nat.eqb_neq q. unfold y, moved.
      destruct q; cbn [serving]; unfold in_period, only_at; rewrite E, ?andb_false_r; ring. }
    assert (D1 : ∑ i < T, dt i * eval y (period_cost i) - ∑ i < T, dt i * eval x (period_cost i)
                 == dt t * eval y (period_cost t) - dt t * eval x (period_cost t)).
    { rewrite sum_minus, (sum_one _ t); auto; [reflexivity|]. intros i Hi Ne. at_index Hi.
      rewrite (expr_in_true i y x); auto; ring. }
    lapply S.
    - unfold supply_expr. cbn [eval] in *. rewrite (expr_in_true T y x horizon_cost) by (auto; apply Same; lia).
      lra.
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
        | Some b => pos (Qred (- b / dt t))
        | None => 0
        end
    | None => 0
    end.
  Lemma smallest_sound D k side p : clears_fully D k = true -> valid c p D ->
    ∀ r < R, ∀ t < T, smallest falls_apart D k (prices_of D k) r t side <= Qabs (p r t).
  Proof.
    intros C V r Hr t Ht. pose proof (steps_positive t Ht). unfold smallest. case_on is_curve.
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
