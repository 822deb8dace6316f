(** Facts about the specification alone, which show that a claim means what its name says. *)

From Flexcert Require Export Checker.Devices Checker.Markets.

Lemma sum_eq_below n m b f g : (n <= m)%nat -> (∀ i < m, f i == g i) -> sum n b f == sum n b g.
Proof. intros L H. apply sum_eq; intros; apply H; lia. Qed.

(** * A profile as it is written, beside a feasible plan that has it *)

Section Device.
  Context (c : case) (d : device) (u : series) (x y : plan).
  Context (W : as_written c d u x) (F : feasible c d y) (P : has_profile c u y).
  Notation T := (periods c).

  Lemma same_power : ∀ t < T, x Power t == y Power t.
  Proof. intros t Ht. now rewrite (proj1 W t Ht), (P t Ht). Qed.
  Lemma same_delivery : delivered c (x Power) == delivered c (y Power).
  Proof. unfold delivered. now rewrite (sum_eq _ _ _ _ same_power). Qed.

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
    apply Qmult_comp; [reflexivity|]. apply sum_eq; intros t Ht.
    now rewrite (same_power t Ht), (same_reserve t Ht).
  Qed.

  Lemma deviation_is_feasible v : (0 < T)%nat -> deviation c d x v -> feasible c d v.
  Proof.
    intros HT G. pose proof (deviation_of_feasible c d x v) as E. destruct F as [[B L] _].
    assert (Bx : ∀ t < T, between (lowest d t) (x Power t) (highest d t)).
    { intros t Ht. generalize (B t Ht) (same_power t Ht). unfold between.
      destruct (lowest d t), (highest d t); lra. }
    pose proof same_level as S. pose proof (proj2 W) as A. revert E.
    unfold feasible at 1, keeps_limits, one_way. destruct (kind d) as [| | |] eqn:K.
    3-4: unfold deviation in G; now rewrite K in G.
    all: intros E; apply E; auto; split; [split; auto|easy].
    - pose proof same_delivery. unfold between in *. lra.
    - specialize (S _ _ _ eq_refl). destruct L as (_ & <- & L). split; auto.
      split; [apply S; lia|]. intros t Ht. generalize (L t Ht) (S t Ht). unfold between; lra.
  Qed.

  (** Charging and discharging at once, where it may not pay, saves nothing. *)
  Lemma written_flows s : kind d = Store s -> ∀ t < T, exists both,
    0 <= both /\ y Charge t == x Charge t + both /\ y Discharge t == x Discharge t + both /\
    0 <= x Charge t /\ 0 <= x Discharge t /\
    (may_overlap d s t = false -> 0 <= both * (charge_cost s t + discharge_cost s t)).
  Proof.
    intros K t Ht. pose proof (proj2 W) as A. destruct F as [[_ L] O]. unfold one_way in O.
    rewrite K in A, L, O. destruct (A t Ht) as [C D]. pose proof (P t Ht) as Pt.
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
    - apply negb_false_iff in M; facts. now apply Qmult_le_0_compat.
  Qed.

  Lemma own_cost_is_least z : 0 < step_hours c -> has_convex_cost c d ->
    own_cost c d u x z -> z <= cost c d y.
  Proof.
    intros Dt Convex. unfold own_cost. destruct (power_fixes_cost c d) eqn:Fixed.
    2:{ intros (v & _ & _ & Least). apply Least; auto. apply largest_below; [apply largest_pos|].
        intros t Ht. apply Qle_trans with 0; [|apply largest_pos]. destruct available; [|lra].
        specialize (P t Ht). apply Qabs_Qle_condition; lra. }
    intros ->. pose proof written_flows as Flows. unfold cost, power_fixes_cost, has_convex_cost in *.
    destruct (kind d) as [energy short discomfort| |s|]; try lra.
    - apply Qplus_le_compat; unfold pos.
      + destruct short; [rewrite same_delivery|]; apply Qle_refl.
      + destruct discomfort; [|lra]. apply sum_le; intros t Ht. unfold lack.
        rewrite (sum_eq_below t T _ _ _ ltac:(lia) same_power). apply Qle_refl.
    - apply Qmult_le_l; auto. apply sum_le; intros t Ht. unfold never in Fixed; facts.
      destruct (Flows s eq_refl t Ht) as (k & K0 & -> & -> & C & D & Pays), (Convex t Ht) as [Q1 Q2].
      apply orb_prop in H0 as [Never|Free]; facts; at_index Ht.
      + apply negb_true_iff, Pays in Never. rewrite H, H1.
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
  (0 < periods c)%nat -> 0 < step_hours c -> (∀ j < devices c, has_convex_cost c (device_at c j)) ->
  is_failure what -> is_true c u what ->
  (∀ j < devices c, has_profile c (u j) (Y j)) -> ~ is_equilibrium c Y.
Proof.
  intros HT Dt Convex Fails Claim P [[p Priced] Best].
  assert (F : ∀ j < devices c, feasible c (device_at c j) (Y j)) by (intros; now apply Best).
  apply priced_is_served in Priced as [x S]. destruct what as [j name z|j| |f].
  - destruct Claim as (Hj & No & _). apply No. exists (Y j); auto.
  - destruct Claim as (Hj & No). apply No. exists (Y j); auto.
  - destruct Claim as (X & W & No). apply (No x). eauto using serves_agree, same_demand.
  - destruct Claim as (X & own & sizes & idle & shares & D & _ & W & Own & Near & _ & _ & _ & _ & _ & V).
    cbn in Fails. destruct (verdict f) as [| |j profile saving]; try easy.
    destruct V as (Pos & _ & y & _ & Hj & Dev & Saves).
    pose proof (same_demand c u X Y W F P) as Same.
    apply (nearest_is_own _ _ _ _ _ _ _ _ x) in Near; [|eauto using serves_agree].
    apply (deviation_is_feasible c _ (u j) _ (Y j)) in Dev; auto.
    destruct (proj2 (Best j Hj) y Dev) as (q & Valid & Content).
    assert (A : agree c (demand_of c Y) D).
    { intros r Hr t Ht. now rewrite (Same r Hr t Ht), (Near r Hr t Ht). }
    specialize (Saves q (valid_agree c q _ _ A Valid)).
    pose proof (own_cost_is_least c _ _ _ _ (W j Hj) (F j Hj) (P j Hj) _ Dt (Convex j Hj) (proj1 (Own j Hj))).
    pose proof (same_bill c _ _ _ _ (W j Hj) (F j Hj) (P j Hj) q).
    unfold saved, pays in *. revert Pos. extremes; lra.
Qed.
