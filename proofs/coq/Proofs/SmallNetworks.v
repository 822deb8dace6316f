(** Concrete power flows: network W in both models, and two networks of one bus. *)

From Flexcert Require Export Proofs.PowerFlow Proofs.NetworkWitnesses Proofs.NetworkSwaps.

Lemma quadratic_price phi D m t p r : 0 < r ->
  (forall x, - r < x < r -> servable phi (plus_at D m t x) /\
     0 <= supply_cost phi (plus_at D m t x) - supply_cost phi D - p * x <= x * x) ->
  single_price phi D m t p.
Proof.
  intros Hr H. enough (forall side, is_side side -> slope side phi D m t p)
    by (split; auto using left_side, right_side).
  intros side Side e He. destruct (smaller r e) as (d & ?); auto. exists d; split; [lra|].
  intros h Hh.
  destruct (H (side * h)) as [S B]; [destruct Side as [-> | ->]; lra|]. split; auto.
  set (q := _ / (side * h)). set (change := _ - supply_cost phi D) in *.
  replace change with (q * (side * h)) in B by (unfold q; field; destruct Side; lra). clearbody q.
  assert (0 <= side * (q - p) <= h)
    by (split; apply Rmult_le_reg_l with h; destruct Side as [-> | ->]; lra).
  apply Rabs_def1; destruct Side as [-> | ->]; lra.
Qed.

(** The value of a program, from one dispatch and a bound on all the others. *)
Lemma value_is phi (serves : table -> table -> Prop) cost D x value :
  is_value_of phi serves cost -> serves x D -> cost x <= value ->
  (forall y, serves y D -> value <= cost y) -> servable phi D /\ supply_cost phi D = value.
Proof.
  intros Value S ? Least. destruct (proj2 (Value D) x S) as [SD ?]. split; auto.
  destruct (proj1 (Value D) SD) as (y & ?%Least & ?). lra.
Qed.

Lemma half_square_strict b : strictly_convex_on (fun _ => True) (fun g => g ^ 2 / 2 + b * g).
Proof. intros x y z A B C H. pose proof (square_convex _ x y z A B C H). cbv beta in *. lra. Qed.

Lemma half_square_convex n : all_convex n (fun _ g => g ^ 2 / 2).
Proof.
  intros m _ x y z A B C H. pose proof (half_square_strict 0 x y z A B C H). cbv beta in *. lra.
Qed.

Lemma w_strict : strict_costs w_ac.
Proof. intros m _. apply half_square_strict. Qed.
Definition w_costs_convex := strict_costs_convex w_ac w_strict.

Lemma w_joins : joins_buses w_grid.
Proof. intros l _. simpl; lia. Qed.
Lemma one_bus_joins least : joins_buses (one_bus least).
Proof. intros l Hl. simpl in Hl; lia. Qed.
Lemma w_lossless : has_fixed_losses w_ac.
Proof. now split. Qed.

Lemma w_is_ac phi : is_ac_market 3 w_ac phi <-> is_network_w phi.
Proof.
  assert (Same : forall (S S' : table -> table -> Prop) c c', (forall x D, S x D <-> S' x D) ->
            (forall x, c x = c' x) -> is_value_of phi S c -> is_value_of phi S' c').
  { intros S S' c c' ES Ec V D. destruct (V D) as [A B]. split.
    - intros (x & ?%ES & ?)%A. exists x. now rewrite <- Ec.
    - intros x ?%ES. rewrite <- Ec. auto. }
  assert (Rows : forall g D, (exists GQ angle v2, ac_rows 3 w_ac g GQ angle v2 D) <->
    ∀ t < 3, g 0%nat t + g 1%nat t = D 0%nat t + D 1%nat t /\ -2 <= g 0%nat t - D 0%nat t <= 2 /\
             0 <= g 0%nat t <= 100 /\ 0 <= g 1%nat t <= 100).
  { intros g D. split.
    - intros (GQ & angle & v2 & Rows) t [Bus Line]%Rows. clear Rows.
      generalize (Bus 0%nat (le_S _ _ (le_n 1))) (Bus 1%nat (le_n 2)).
      assert (L := fun k Hk => proj1 (Line O (le_n 1) k Hk)). simpl sides in L.
      generalize (L 0%nat ltac:(lia)) (L 1%nat ltac:(lia)) (L 2%nat ltac:(lia))
        (L 3%nat ltac:(lia)).
      clear. unfold inside, at_end, active_flow, reactive_flow, lost. cbn. lra.
    - intros H. exists (fun _ _ => 0), (two (fun t => (g 0%nat t - D 0%nat t) / 10) (fun _ => 0)),
        (fun _ _ => 1).
      intros t Ht%H. clear H. unfold inside, at_end, active_flow, reactive_flow, lost, across.
      split.
      + intros [|[|m]] Hm; [..|simpl in Hm; lia]; cbn; lra.
      + intros l _ [|[|[|[|k]]]] Hk; [..|simpl in Hk; lia]; cbn; lra. }
  split; apply Same; intros; try (cbn; lra); now rewrite Rows.
Qed.

Lemma shunted_prices phi D : is_ac_market 1 shunted phi -> 0 <= D O O <= 1 ->
  double_prices 1 phi D 0 (fun _ => 0) (fun _ => 0).
Proof.
  intros Value HD.
  assert (Cost : forall E, -3/2 <= E O O <= 3/2 -> servable phi E /\ supply_cost phi E = 50).
  { intros E HE. apply (value_is _ _ _ E (fun _ _ => 10) 50 Value); [|cbn; lra|].
    - exists (fun _ _ => 0), (fun _ _ => 0), (fun _ _ => 1 - E O O / 10). intros [|t] Ht; [|lia].
      split; [|intros l Hl; simpl in Hl; lia]. intros [|m] Hm; [cbn; lra|simpl in Hm; lia].
    - intros y (? & ? & ? & Rows). destruct (proj1 (Rows O (le_n 1)) O (le_n 1)) as (_ & _ & B & _).
      cbn in *. nra. }
  destruct (Cost D) as [S C]; [lra|]. split; auto. intros [|t] Ht; [|lia].
  apply (quadratic_price phi D 0 0 0 (1/2)); [lra|]. intros x Hx.
  destruct (Cost (plus_at D 0 0 x)) as [? ->]; [unfold plus_at; cbn; lra|]. split; auto. nra.
Qed.

(** ** Turns on network W, with the corrected size of swap *)

Section Turn.
  Context (phi : market) (W : is_network_w phi).

  Lemma w_turns_prices D to away most x : (to < 3)%nat -> (away < 3)%nat -> 0 <= x <= most ->
    let gap y := upper_w (swapped D 1 to away y) to - lower_w (swapped D 1 to away y) away in
    (forall y, 0 <= y <= x -> is_ordinary (swapped D 1 to away y)) ->
    (forall y, 0 <= y < x -> gap y < 0) -> 0 <= gap x -> turns_prices phi D 1 to away most x.
  Proof.
    intros Ht Ha Hx gap O Before End.
    assert (Diff : forall y, 0 <= y <= x -> price_difference phi D 1 to away y (gap y)).
    { intros y [S P]%O%(w_prices phi W). do 2 eexists. split; auto.
      split; [apply (P to Ht)|split; [apply (P away Ha)|easy]]. }
    split; auto. split; [intros y Hy; exists (gap y)|exists (gap x)]; split; auto; apply Diff; lra.
  Qed.

  Ltac figures := unfold gamma, lower_w, upper_w, ordinary, swap, largest_swap, swapped, plus_at,
    demand;
    cbn; unfold lower_at, upper_at.

  Lemma jam_is_corrected_run : is_run jam (corrected_successors jam phi) jam_run.
  Proof.
    split; [apply jam_feasible; simpl; lra|]. intros k. unfold jam_run.
    replace ((1/2) ^ S k / 2) with ((1/2) ^ k / 2 / 2) by (simpl; lra).
    pose proof (halves k) as He. set (e := (1/2) ^ k / 2) in *. clearbody e.
    assert (0 < e * ((1 + e) * (3/2 + e))) by (apply Rmult_lt_0_compat; nra).
    exists (jam_between e). split; [exists (jam_at e); split; [easy|]|]; do 2 eexists;
      [exists 0%nat, 1%nat, e|exists 1%nat, 2%nat, (e / 2)].
    all: split; [apply w_prices, jam_ordinary, jam_feasible; auto; lra|].
    all: split; [do 2 (split; [split; simpl; auto|]); intros a b A B; each a; each b; figures;
                 branches; try lra; nra|].
    all: split; [|intros j Hj t Ht; each j; each t; figures; lra].
    all: apply w_turns_prices; auto; [|intros y Hy t Ht; each t|intros y Hy|]; figures; branches;
      lra.
  Qed.

  (** One load behind the congested line, where the price is the demand plus 8. *)
  Definition congested : case :=
    {| devices := 1;  periods := 3;  buses := 2;  dt := 1;
       inflexible := two (fun _ => 1) (row 3 (7/2) 8);
       energy _ := 1;  power _ := 1;  available _ _ := true;  bus _ := 1%nat |}.
  Definition levelling (k : nat) : schedule := fun _ => two (row 1 0 0) (row (3/4) (1/4) 0) k.

  Lemma congested_bus : ∀ j < devices congested, (bus congested j < buses congested)%nat.
  Proof. simpl; lia. Qed.

  Lemma congested_is_smooth u : is_feasible congested u ->
    has_prices congested phi u /\
      no_price_jumps congested phi u (fun m t => demand congested u m t + 8).
  Proof.
    intros F. assert (B : ∀ t < 3, demand congested u 0%nat t = 1 /\
      3 <= demand congested u 1%nat t <= 9).
    { intros t Ht. pose proof (proj2 (F O (le_n 1)) t Ht). unfold demand. each t; cbn in *; lra. }
    lapply (w_prices phi W (demand congested u)); [intros P|intros t Ht%B; unfold ordinary; lra].
    split; [intros j _; eauto|]. intros j _ t [Ht _]. generalize (proj2 P t Ht).
    specialize (B t Ht).
    unfold lower_w, upper_w, lower_at, upper_at. destruct Rle_dec, Rlt_dec; auto; lra.
  Qed.

  Lemma congested_never_jumps u : is_feasible congested u ->
    has_prices congested phi u /\ exists p, no_price_jumps congested phi u p.
  Proof. intros [? ?]%congested_is_smooth. eauto. Qed.

  Lemma levelling_feasible k : is_feasible congested (levelling k).
  Proof. destruct k; feasible. Qed.

  Lemma levelling_is_run : is_run congested (corrected_successors congested phi) levelling.
  Proof.
    split; [apply levelling_feasible|]. intros k. exists (levelling k); split; [easy|].
    destruct k; do 2 eexists; exists 1%nat, 0%nat; [exists (1/4)|exists 0].
    all: split; [apply w_prices; auto; intros t Ht; each t; figures; lra|].
    all: split; [do 2 (split; [split; simpl; auto|]); intros a b A B; each a; each b; figures;
                 branches; lra|].
    all: split; [|intros j Hj t Ht; each j; each t; figures; lra].
    all: apply w_turns_prices; auto; [|intros y Hy t Ht; each t|intros y Hy|]; figures; branches;
      lra.
  Qed.

  Lemma levelling_served : servable phi (demand congested (levelling 0)).
  Proof. apply (w_cost phi W). intros t Ht. each t; figures; lra. Qed.

  Lemma levelling_limit : has_limit congested levelling (levelling 1).
  Proof.
    intros e He. exists 1%nat. intros [|k] Hk j _ t _; [lia|].
    now rewrite Rminus_diag_eq, Rabs_R0.
  Qed.

  Lemma w_cost_nonneg D : servable phi D -> 0 <= supply_cost phi D.
  Proof. intros (g & S & ->)%W. apply sum_nonneg; intros t Ht%S. nra. Qed.

  Lemma w_more_demand : is_ordinary (plus_at (demand relay relay_early) 1 1 1).
  Proof. intros t Ht. each t; figures; lra. Qed.
End Turn.
