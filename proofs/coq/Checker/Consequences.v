(** Facts about the specification alone, which show that a claim means what its name says. *)

From Flexcert Require Export Checker.Check.

(** * A profile as it is written, beside a feasible plan that has it *)

Section Device.
  Context (c : case) (d : device) (u : series) (x y : plan).
  Context (W : as_written c d u x) (F : feasible c d y) (P : has_profile c u y).
  Notation T := (periods c).

  Lemma same_power : ∀ t < T, x Power t == y Power t.
  Proof. intros t Ht. now rewrite (proj1 W t Ht), (P t Ht). Qed.
  Lemma same_delivery : delivered c (x Power) == delivered c (y Power).
  Proof. apply sum_eq; intros t Ht. now rewrite (same_power t Ht). Qed.

  Lemma same_level full start final :
    kind d = Battery full start final -> ∀ t < T, x Level t == y Level t.
  Proof.
    intros K. pose proof (proj2 W) as A. pose proof (proj2 (proj1 F)) as B. rewrite K in A, B.
    induction t; intros Ht; rewrite (A _ Ht), (proj1 B _ Ht), (same_power _ Ht), ?IHt by lia;
      reflexivity.
  Qed.

  Lemma same_reserve : ∀ t < T, reserve c d x t == reserve c d y t.
  Proof.
    intros t Ht. unfold reserve. destruct (pays_reserve c), (kind d) eqn:K; try reflexivity.
    - now apply same_power.
    - now rewrite (same_level _ _ _ K t Ht), (same_power t Ht).
  Qed.

  Lemma same_bill p : bill c d p x == bill c d p y.
  Proof.
    apply sum_eq; intros t Ht. now rewrite (same_power t Ht), (same_reserve t Ht).
  Qed.

  Lemma deviation_is_feasible v : (0 < T)%nat -> is_continuous c d -> deviation c d x v -> feasible c d v.
  Proof.
    intros HT Any G. pose proof (deviation_of_feasible c d x v Any) as E. destruct F as ([B L] & _ & Rules).
    apply (rules_eq _ _ _ (x Power)) in Rules; [|intros; symmetry; now apply same_power].
    assert (Bx : ∀ t < T, between (lowest d t) (x Power t) (highest d t)).
    { intros t Ht. generalize (B t Ht) (same_power t Ht). unfold between.
      destruct (lowest d t), (highest d t); lra. }
    pose proof same_level as S. pose proof (proj2 W) as A. revert E.
    unfold feasible at 1, keeps_limits, one_way. destruct (kind d) as [| | |] eqn:K.
    3-4: unfold deviation in G; now rewrite K in G.
    all: intros E; apply E; auto; split; [split; auto|now split].
    - pose proof same_delivery. unfold between in *. lra.
    - specialize (S _ _ _ eq_refl). destruct L as (_ & <- & L). split; auto.
      split; [apply S; lia|]. intros t Ht. generalize (L t Ht) (S t Ht). unfold between; lra.
  Qed.

  (** Charging and discharging at once, where it may not pay, saves nothing. *)
  Lemma written_flows s : kind d = Store s -> ∀ t < T, exists both,
    0 <= both /\ y Charge t == x Charge t + both /\ y Discharge t == x Discharge t + both /\
    0 <= x Charge t /\ 0 <= x Discharge t /\
    (may_overlap d s t = false -> 0 <= both * (charge_cost s t + discharge_cost s t) /\
       both * (charge_efficiency s t - / discharge_efficiency s t) == 0).
  Proof.
    intros K t Ht. pose proof (proj2 W) as A. destruct F as [[_ L] [O _]]. unfold one_way in O.
    rewrite K in A, L, O. destruct (proj1 A t Ht) as [C D]. pose proof (P t Ht) as Pt.
    destruct (proj2 L t Ht) as (Net & _ & [? Up] & [? Down] & _).
    assert (exists k, 0 <= k /\ y Charge t == x Charge t + k /\ y Discharge t == x Discharge t + k /\
              0 <= x Charge t /\ 0 <= x Discharge t) as (k & ? & ? & ? & ? & ?).
    { exists (y Charge t - x Charge t). rewrite C, D. clear - Net Pt H H0. extremes; lra. }
    exists k. do 5 (split; auto). unfold may_overlap.
    intros [[[M|M]%andb_false_iff|M]%andb_false_iff|M]%andb_false_iff.
    - rewrite M in O. specialize (O eq_refl t Ht). apply Qmult_integral in O.
      setoid_replace k with 0; lra.
    - destruct (highest d t); [|easy]. apply negb_false_iff in M; facts. setoid_replace k with 0; lra.
    - destruct (minus _); [|easy]. apply negb_false_iff in M; facts. setoid_replace k with 0; lra.
    - apply negb_false_iff in M; facts. split; [now apply Qmult_le_0_compat|nra].
  Qed.

  Lemma own_cost_is_least z : (0 < T)%nat -> (∀ t < T, 0 < step_hours c t) -> has_convex_cost c d ->
    own_cost c d u x z -> z <= cost c d y.
  Proof.
    intros HT Dt Convex. unfold own_cost. destruct (power_fixes_cost c d) eqn:Fixed.
    2:{ intros (v & _ & _ & Least). apply Least; auto. apply largest_below; [apply largest_pos|].
        intros t Ht. apply Qle_trans with 0; [|apply largest_pos]. destruct available; [|lra].
        specialize (P t Ht). apply Qabs_Qle_condition; lra. }
    intros ->. pose proof written_flows as Flows. pose proof (proj2 W) as Written. unfold cost, power_fixes_cost, has_convex_cost in *.
    destruct (kind d) as [energy short discomfort| |s|] eqn:K; try lra.
    - apply Qplus_le_compat; unfold pos.
      + destruct short; [rewrite same_delivery|]; apply Qle_refl.
      + destruct discomfort; [|lra]. apply sum_le; intros t Ht. unfold lack.
        rewrite (sum_eq t _ _ (fun k => step_hours c k * y Power k)); [apply Qle_refl|].
        intros k Hk. now rewrite same_power by lia.
    - apply andb_prop in Fixed as [Fixed Last].
      assert (E : final_value s * x Level (pred T) == final_value s * y Level (pred T)).
      { apply orb_prop in Last as [Z|Z]; facts; [now rewrite Z|]. destruct Written as [Sides [Z|Z]]; rewrite Z; [ring|].
        destruct (initial s) as [start|] eqn:I; [|easy]. apply Qmult_comp; [reflexivity|].
        rewrite <- (store_level_is c d u s start y); auto; try lia; [now replace (S (pred T)) with T by lia|].
        intros t Ht. destruct (Flows s eq_refl t Ht) as (k & _ & C & D & _ & _ & Pays), (Sides t Ht) as [C' D'].
        at_index Ht. rewrite C, D, C', D'. destruct Pays; auto. lra. }
      rewrite E. apply Qplus_le_l. clear E Last Written.
      apply sum_le; intros t Ht. apply Qmult_le_l; auto. unfold never in Fixed; facts.
      destruct (Flows s eq_refl t Ht) as (k & K0 & -> & -> & C & D & Pays), (Convex t Ht) as [Q1 Q2].
      apply orb_prop in H0 as [Never|Free]; facts; at_index Ht.
      + apply Pays in Never as [Never _]. rewrite H, H1.
        assert (0 <= charge_cost_quadratic s t * (k * (2 * x Charge t + k)))
          by (repeat apply Qmult_le_0_compat; lra).
        assert (0 <= discharge_cost_quadratic s t * (k * (2 * x Discharge t + k)))
          by (repeat apply Qmult_le_0_compat; lra). lra.
      + repeat match goal with Z : _ s t == 0 |- _ => rewrite Z; clear Z end. lra.
  Qed.
End Device.

(** * The schedule *)

Lemma priced_is_served c p D : valid c p D -> exists x, serves c x D.
Proof.
  unfold valid. destruct (market c) eqn:M; [intros _|intros (x & ? & _); eauto..].
  exists (fun q => match q with Served r => D r | _ => fun _ => 0 end).
  split; [unfold dispatchable; now rewrite M|now intros r _ t _].
Qed.

Lemma nearest_is_own c u X tau sizes idle shares D x :
  is_nearest c u X tau sizes idle shares D -> serves c x (demand_of c X) -> agree c D (demand_of c X).
Proof.
  intros [Close Least] S r Hr t Ht. specialize (Close t Ht r Hr).
  destruct (Least (span c t)) as [[Pos _] Min]; [unfold span; destruct joined; lia|].
  assert (Z : shares (span c t) == 0).
  { apply Qle_antisym; auto. apply (Min x _ 0 S); [lra|]. intros k _ _ i _.
    apply Qabs_Qle_condition; lra. }
  rewrite Z in Close. apply Qabs_Qle_condition in Close. lra.
Qed.

Lemma same_demand c (u : nat -> series) X Y :
  (∀ j < devices c, as_written c (device_at c j) (u j) (X j)) ->
  (∀ j < devices c, feasible c (device_at c j) (Y j)) ->
  (∀ j < devices c, has_profile c (u j) (Y j)) -> agree c (demand_of c Y) (demand_of c X).
Proof.
  intros W F P r _ t Ht. unfold demand_of. destruct (r =? buses c); [apply Qopp_comp|];
    apply sum_eq; intros j Hj; (apply Qmult_comp; [reflexivity|symmetry]);
    [apply (same_reserve c _ (u j))|apply (same_power c (device_at c j) (u j))]; auto.
Qed.

Lemma failure_excludes_equilibrium c u what Y :
  (0 < periods c)%nat -> (∀ t < periods c, 0 < step_hours c t) ->
  (∀ j < devices c, has_convex_cost c (device_at c j) /\ is_continuous c (device_at c j)) ->
  is_failure what -> is_true c u what ->
  (∀ j < devices c, has_profile c (u j) (Y j)) -> ~ is_equilibrium c Y.
Proof.
  intros HT Dt Convex Fails [_ Claim] P [[p Priced] Best].
  assert (F : ∀ j < devices c, feasible c (device_at c j) (Y j)) by (intros; now apply Best).
  apply priced_is_served in Priced as [x S]. destruct what as [j name z|j| |f].
  - destruct Claim as (Hj & No & _). apply No. exists (Y j); auto.
  - destruct Claim as (Hj & No). apply No. exists (Y j); auto.
  - destruct Claim as (X & W & No). apply (No x). eauto using serves_agree, same_demand.
  - destruct Claim as (X & own & sizes & idle & shares & D & ? & _ & W & Own & _ & (z & Near & _) & _ & _ & V & _).
    cbn in Fails. unfold verdict_holds in V. destruct (verdict f) as [| |j profile saving| |]; try easy.
    destruct Near as [Near _], V as (Pos & (y & _ & Hj & Dev & Saves) & _), (Convex j Hj) as [Curved Any].
    pose proof (same_demand c u X Y W F P) as Same.
    apply (nearest_is_own _ _ _ _ _ _ _ _ x) in Near; [|eauto using serves_agree].
    apply (deviation_is_feasible c _ (u j) _ (Y j)) in Dev; auto.
    destruct (proj2 (Best j Hj) y Dev) as (q & Valid & Content).
    assert (A : agree c (demand_of c Y) D).
    { intros r Hr t Ht. now rewrite (Same r Hr t Ht), (Near r Hr t Ht). }
    specialize (Saves q (valid_agree c q _ _ A Valid)).
    pose proof (own_cost_is_least c _ _ _ _ (W j Hj) (F j Hj) (P j Hj) _ HT Dt Curved (proj1 (Own j Hj))).
    pose proof (same_bill c _ _ _ _ (W j Hj) (F j Hj) (P j Hj) q).
    unfold saved, pays in *. revert Pos. extremes; lra.
Qed.

(** * A site's rules by circuit are its rules about the devices *)

Section Circuits.
  Context (c : case) (site : tariff) (X : nat -> plan) (x : plan) (t : nat).
  Context (M : market c = Tariff site) (W : wired c site) (Ht : (t < periods c)%nat).
  Context (A : agree c (fun r => x (Served r)) (demand_of c X)).
  Notation N := (devices c).
  Notation "'d' j" := (device_at c j) (at level 9).

  Lemma drawn_by : ∀ b < circuits site,
    x (Served b) t == ∑ j < N, (if bus (d j) =? b then count (d j) * X j Power t else 0).
  Proof.
    intros b Hb. assert (E : buses c = circuits site) by (unfold buses; now rewrite M).
    rewrite (A b), <- sum_where by lia. unfold demand_of. case_on (b =? buses c); [lia|reflexivity].
  Qed.
  Lemma by_device (w : nat -> Q) :
    ∑ b < circuits site, w b * x (Served b) t == ∑ j < N, w (bus (d j)) * (count (d j) * X j Power t).
  Proof.
    rewrite (sum_eq _ _ _ (fun b => ∑ j < N, w b * (if bus (d j) =? b then count (d j) * X j Power t else 0)))
      by (intros; now rewrite <- sum_scale, drawn_by).
    rewrite sum_swap. apply sum_eq; intros j Hj. rewrite (sum_one _ (bus (d j))), Nat.eqb_refl; [reflexivity|now apply W|].
    intros b _ Ne. case_on (bus (d j) =? b); [lia|ring].
  Qed.
  Lemma on_its_own z : ∀ j < N, let here := circuit_at site (bus (d j)) in
    grid_rules (from_grid here) (to_grid here) (x (Served (bus (d j))) t) z <->
    grid_rules (charge_from_grid (d j)) (discharge_to_grid (d j)) (X j Power t) z.
  Proof.
    intros j Hj here. destruct (W j Hj) as (Hb & Count & _ & -> & -> & Alone). fold here in Alone |- *.
    destruct (from_grid here && to_grid here) eqn:E; [facts; rewrite H, H0; now split|].
    assert (S : x (Served (bus (d j))) t == count (d j) * X j Power t).
    { rewrite drawn_by, (sum_one _ j), Nat.eqb_refl; auto; [reflexivity|].
      intros i Hi Ne. case_on (bus (d i) =? bus (d j)); [destruct Ne; auto|reflexivity]. }
    unfold grid_rules. rewrite S. split; intros [P R]; (split; intros G []; [apply P|apply R]); auto; split; nra.
  Qed.

  Lemma circuits_say :
    import site x t == site_demand site t - site_renewables site t + x Curtailed t + ∑ j < N, count (d j) * X j Power t /\
    (site_rules site x t <-> site_allows c site (fun j => X j Power) (import site x t) t).
  Proof.
    split; [apply Qplus_comp; [reflexivity|]|apply same_and; [reflexivity|apply same_and]].
    - generalize (by_device (fun _ => 1)). now rewrite <- !sum_scale, !Qmult_1_l.
    - split; intros H l Hl; refine (between_eq _ _ _ _ _ (H l Hl)); rewrite by_device; apply sum_eq; intros j Hj;
        destruct (W j Hj) as (_ & _ & E & _); now rewrite (E l Hl).
    - split; [intros H j Hj; apply on_its_own, H, W; auto|]. intros H b Hb.
      destruct (every N (fun j => negb (bus (d j) =? b))) eqn:E.
      + assert (x (Served b) t == 0); [|split; lra]. rewrite drawn_by, (sum_eq _ _ _ (fun _ => 0)), sum_zero; try easy.
        intros j Hj. apply (every_true _ _ E), negb_true_iff in Hj. now rewrite Hj.
      + apply every_false in E as (j & Hj & <-%negb_false_iff%Nat.eqb_eq). apply on_its_own; auto.
  Qed.
End Circuits.

(** * At tolerance 0, "optimal" means what it says *)

Lemma collected {A} (a : A) n (P : nat -> A -> Prop) : (∀ j < n, exists v, P j v) -> exists V, ∀ j < n, P j (V j).
Proof.
  induction n; intros H; [exists (fun _ => a); lia|]. destruct IHn as [V G], (H n) as [v ?]; auto.
  exists (fun j => if j =? n then v else V j). intros j Hj. case_on (j =? n); [now subst|apply G; lia].
Qed.
Lemma valid_is_a_tangent c p D : sane_market c = true -> valid c p D ->
  exists x, serves c x D /\ forall y E, serves c y E -> bends_up c D (fun r => y (Served r)) ->
    supply_cost c x + dot c p E - dot c p D <= supply_cost c y.
Proof.
  intros S V. unfold valid in V. destruct (market c) eqn:M; [|destruct V as (x & ? & ?); eauto..].
  pose (k := {| demand_at := id; prices := p; dispatch _ _ := 0; duals _ := 0 |}).
  destruct (clears_supports c S D k) as [? G].
  - unfold clears, can_serve, height, is_curve, supply_rules, period_rules, horizon_rules. rewrite M. cbn [test reaches].
    rewrite true_every by auto. apply Qle_bool_iff, Qle_refl.
  - assert (Same : forall E, dot c p E == dot c (prices_of c D k) E).
    { intros E. apply dot_eq; intros r Hr t Ht. unfold prices_of. now rewrite M, (V r Hr t Ht). }
    eexists; split; [eassumption|]. intros y E. rewrite !Same. apply G.
Qed.

Lemma exactly_optimal c u f e : check c u (Judged f) e = None -> optimal f = Some true -> tolerance f == 0 ->
  exists V x, (∀ j < devices c, feasible c (device_at c j) (V j) /\ has_profile c (u j) (V j)) /\
    serves c x (demand_of c V) /\ forall other, attainable c other -> total_cost c V x <= other.
Proof.
  intros H Opt Tau. pose proof (need_none _ _ (proj1 (then_none _ _ H))) as Sane.
  apply check_sound in H as (_ & X & own & sizes & idle & shares & D & allowed & _ & W & Each & _ & _ & _ & _ & _ & O).
  rewrite Opt in O.
  assert (Nothing : ∀ j < devices c, allowed j == 0).
  { intros j Hj. destruct (Each j Hj) as (_ & _ & _ & [|A]); auto. unfold site_allowance, allowance in A.
    assert (Small : Qmin (tolerance f) (1 # 10000) == 0) by (extremes; lra).
    destruct (old_scales f), (market c); decompose [ex and] A;
      match goal with E : allowed j == _ |- _ => rewrite E, ?Small, Tau end; ring. }
  assert (Same : forall j v, is_near c u (tolerance f) sizes idle j v ->
                             feasible c (device_at c j) v /\ has_profile c (u j) v).
  { intros j v [? G]. split; auto. intros t Ht. specialize (G t Ht). unfold nudge in G.
    rewrite Tau, Qmult_0_l in G. apply Qabs_Qle_condition in G. lra. }
  destruct O as [[(V & x & [Near S] & Least & _) _]|[(Rises & p & (E & Close & Valid) & Best) _]].
  - exists V, x. split; auto. split; auto. intros other A%Least.
    rewrite (sum_eq _ _ _ (fun _ => 0)), sum_zero in A; [lra|]. intros j Hj. rewrite Nothing; auto; ring.
  - apply (collected (X 0%nat)) in Best as [V Best].
    assert (Mine : ∀ j < devices c, feasible c (device_at c j) (V j) /\ has_profile c (u j) (V j))
      by (intros j Hj; now apply Same, Best).
    apply (valid_agree c _ _ (demand_of c V)) in Valid.
    + apply valid_is_a_tangent in Valid as (x & S & Tangent); [|now apply market_is_sane].
      exists V, x. do 2 (split; auto). intros other (Y & y & F & Serves & ->).
      lapply (Tangent y _ Serves); [intros G|].
      2:{ unfold bends_up, price_rises in *. destruct (market c) as [? ? []| |]; auto. destruct Rises as (a & b & Up & Range).
          intros t Ht. apply (integral_above_tangent _ a b); auto; [apply Range; auto; apply Mine|].
          rewrite (proj2 Serves 0%nat ltac:(lia) t Ht). now apply Range. }
      rewrite !dot_demand in G by auto.
      assert (B : ∑ j < devices c, count (device_at c j) * cost c (device_at c j) (V j) +
                  ∑ j < devices c, count (device_at c j) * bill c (device_at c j) p (V j) <=
                  ∑ j < devices c, count (device_at c j) * cost c (device_at c j) (Y j) +
                  ∑ j < devices c, count (device_at c j) * bill c (device_at c j) p (Y j)); [|unfold total_cost; lra].
      rewrite !sum_plus. apply sum_le; intros j Hj. rewrite <- !Qmult_plus_distr_r.
      apply scale_le; [unfold sane in Sane; facts; now at_index Hj|].
      generalize (proj2 (Best j Hj) _ (F j Hj)) (Nothing j Hj). unfold pays; lra.
    + intros r Hr t Ht. rewrite (same_demand c u X V W (fun j Hj => proj1 (Mine j Hj)) (fun j Hj => proj2 (Mine j Hj)) r Hr t Ht).
      specialize (Close t Ht r Hr). apply Qabs_Qle_condition in Close.
      assert (drift c u X (tolerance f) sizes idle r t == 0); [|lra]. unfold drift, power_error, reserve_error.
      destruct (r =? buses c); (rewrite (sum_eq _ _ _ (fun _ => 0)); [apply sum_zero|]); intros j Hj;
        destruct (Each j Hj) as (_ & Idle & _); (destruct (idle j); [destruct Idle; auto; lra|rewrite Tau; ring]).
Qed.
