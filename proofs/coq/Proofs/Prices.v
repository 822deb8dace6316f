(** The one-sided prices of a convex market: how they bound the cost, rise, and settle. *)

From Flexcert Require Export Proofs.Markets.

Definition is_side (side : R) := side = 1 \/ side = -1.
Lemma right_side : is_side 1.
Proof. now left. Qed.
Lemma left_side : is_side (-1).
Proof. now right. Qed.

(** The demand after a swap of x at bus m. *)
Definition swapped (D : table) (m to away : nat) (x : R) :=
  plus_at (plus_at D m to x) m away (- x).

Lemma dot_plus_at M T p D m t x : (m < M)%nat -> (t < T)%nat ->
  dot M T p (plus_at D m t x) = dot M T p D + x * p m t.
Proof.
  intros Hm Ht.
  rewrite (dot_ext M T p _ (fun i k => D i k + indicator (i =? m) * (indicator (k =? t) * x)))
    by (intros; unfold plus_at; ring).
  rewrite dot_plus, dot_row, (sum_ext T _ (fun k => indicator (k =? t) * (x * p m k))), sum_pick;
    auto. intros; ring.
Qed.

Section Market.
  Context (M T : nat) (phi : market) (Convex : is_convex M T phi).
  Notation cost := (supply_cost phi).

  (** Convexity, with weights that need not add up to 1. *)
  Lemma weighted_mean a D b E F : servable phi D -> servable phi E -> 0 <= a -> 0 <= b ->
    0 < a + b ->
    (∀ m < M, ∀ t < T, (a + b) * F m t = a * D m t + b * E m t) ->
    servable phi F /\ (a + b) * cost F <= a * cost D + b * cost E.
  Proof.
    intros SD SE Ha Hb Hab EF. assert (a / (a + b) * (a + b) = a) by (field; lra).
    destruct (Convex D E F (a / (a + b))) as [S C]; auto; [nra| |split; auto].
    - intros. apply Rmult_eq_reg_l with (a + b); [|lra]. rewrite EF by auto. unfold mix. field; lra.
    - apply (Rmult_le_compat_l (a + b)) in C; [|lra]. apply (Rle_trans _ _ _ C). right. field; lra.
  Qed.

  Lemma slope_below_chord side D m t p h E :
    is_side side -> slope side phi D m t p -> servable phi D -> servable phi E -> 0 < h ->
    (∀ i < M, ∀ k < T, E i k = plus_at D m t (side * h) i k) -> h * (side * p) <= cost E - cost D.
  Proof.
    intros Side H SD SE Hh EE. apply le_epsilon; intros e He.
    destruct (H (e / h)) as (d & Hd & A); [now apply Rdiv_lt_0_compat|].
    destruct (smaller d h) as (s & ?); auto. destruct (A s) as [_ Q%Rabs_def2]; [lra|].
    destruct (weighted_mean s E (h - s) D (plus_at D m t (side * s))) as [_ C]; auto; try lra.
    { intros. rewrite EE by auto. unfold plus_at. ring. }
    set (q := _ / (side * s)) in Q.
    replace (cost (plus_at _ _ _ _)) with (cost D + s * (side * q)) in C
      by (unfold q; field; destruct Side; lra).
    assert (h * (side * q) <= cost E - cost D) by (apply Rmult_le_reg_l with s; lra).
    assert (e / h * h = e) by (field; lra). destruct Side as [-> | ->]; nra.
  Qed.

  Lemma two_slopes D m s1 t1 p1 s2 t2 p2 e :
    is_side s1 -> is_side s2 -> slope s1 phi D m t1 p1 -> slope s2 phi D m t2 p2 -> 0 < e ->
    exists d, 0 < d /\ forall a b, 0 < a < d -> 0 < b < d ->
      let F := plus_at (plus_at D m t1 (s1 * a)) m t2 (s2 * b) in
      servable phi F /\ cost F <= cost D + a * (s1 * p1 + e) + b * (s2 * p2 + e).
  Proof.
    intros S1 S2 H1 H2 He.
    destruct (slope_bound _ _ _ _ _ _ S1 H1 e He) as (d1 & D1 & A).
    destruct (slope_bound _ _ _ _ _ _ S2 H2 e He) as (d2 & D2 & B).
    destruct (smaller d1 d2) as (d & ?); auto. exists (d / 2); split; [lra|]. intros a b Ha Hb F.
    destruct (A (2 * a)) as [SA CA], (B (2 * b)) as [SB CB]; try lra.
    destruct (weighted_mean 1 _ 1 _ F SA SB) as [S C]; try lra; [|split; auto; lra].
    intros. unfold F, plus_at. ring.
  Qed.

  (** Half of x times the rise of the price is at least the sag of the cost at half of x. *)
  Lemma prices_rise D m t x upper lower :
    let E := plus_at D m t x in
    0 < x -> servable phi D -> servable phi E ->
    slope 1 phi D m t upper -> slope (-1) phi E m t lower ->
    0 <= cost D + cost E - 2 * cost (plus_at D m t (x / 2)) <= x / 2 * (lower - upper).
  Proof.
    intros E Hx SD SE U L.
    destruct (weighted_mean 1 D 1 E (plus_at D m t (x / 2))) as [S C]; auto; try lra.
    { intros. unfold E, plus_at. field. }
    assert (A := slope_below_chord _ _ _ _ _ (x / 2) _ right_side U SD S ltac:(lra)).
    assert (B := slope_below_chord _ _ _ _ _ (x / 2) _ left_side L SE S ltac:(lra)).
    lapply A; [lapply B; [lra|]|]; intros; unfold E, plus_at; field.
  Qed.

  Lemma prices_never_fall D m t x lower upper lower' upper' :
    (t < T)%nat -> 0 < x -> double_prices T phi D m lower upper ->
    double_prices T phi (plus_at D m t x) m lower' upper' ->
    lower t <= upper t /\ upper t <= lower' t /\ lower' t <= upper' t.
  Proof.
    intros Ht Hx P P'. split; [|split]; try (eapply prices_ordered; eassumption).
    destruct P as [S P], P' as [S' P'].
    pose proof (prices_rise D m t x _ _ Hx S S' (proj2 (P t Ht)) (proj1 (P' t Ht))). nra.
  Qed.

  (** Near a demand with single prices p, the cost and the prices are near its own. *)
  Lemma near_single_prices D p (A : nat -> nat -> Prop) e :
    servable phi D -> (∀ m < M, ∀ t < T, A m t -> single_price phi D m t (p m t)) -> 0 < e ->
    exists r, 0 < r /\ forall F, moves_in M T D A F ->
      (∀ m < M, ∀ t < T, - r <= F m t - D m t <= r) ->
      servable phi F /\ - e <= cost F - cost D - (dot M T p F - dot M T p D) <= e /\
      ∀ m < M, ∀ t < T, forall side q, A m t -> is_side side -> slope side phi F m t q ->
        side * q <= side * p m t + e.
  Proof.
    intros SD Single He.
    destruct (nearly_affine M T phi Convex D p A SD Single (e / 2)) as (d & Hd & Near); [lra|].
    destruct (smaller (d / 2) 1) as (r & ?); try lra. exists r; split; [lra|]. intros F In Close.
    destruct (Near (2 * r) F) as [SF CF]; auto; [lra| |].
    { intros m Hm t Ht. specialize (Close m Hm t Ht). lra. }
    pose proof (tangent_below M T phi Convex D p A SD Single F SF In).
    split; auto. split; [nra|]. intros m Hm t Ht side q At Side Q.
    destruct (Near (2 * r) (plus_at F m t (side * r))) as [SE CE]; [lra| | |].
    { intros i Hi k Hk. unfold plus_at. indices; auto; intros Ne; apply In; auto; lra. }
    { intros i Hi k Hk. specialize (Close i Hi k Hk). unfold plus_at.
      destruct Side as [-> | ->]; indices; lra. }
    rewrite dot_plus_at in CE by auto.
    pose proof (slope_below_chord _ _ _ _ _ r _ Side Q SF SE ltac:(lra) (fun _ _ _ _ => eq_refl)).
    apply Rmult_le_reg_l with r; lra.
  Qed.

  (** ** Along a swap *)

  Context (D : table) (m to away : nat).
  Notation after := (swapped D m to away).
  Notation difference := (price_difference phi D m to away).

  Lemma difference_served x d : difference x d -> servable phi (after x).
  Proof. now intros (? & ? & S & _). Qed.

  Lemma difference_unique x d d' : difference x d -> difference x d' -> d = d'.
  Proof.
    intros (? & ? & _ & ? & ? & ->) (? & ? & _ & ? & ? & ->). f_equal; eapply slope_unique; eauto.
  Qed.

  Lemma difference_bounds_cost x y d : difference y d -> servable phi (after x) -> x < y ->
    cost (after y) - cost (after x) <= (y - x) * d.
  Proof.
    intros (up & lo & Sy & U & L & ->) Sx Hxy. fold (after y) in *. apply le_epsilon; intros e He.
    pose (k := e / (2 * (y - x))). assert (Ek : k * (2 * (y - x)) = e) by (unfold k; field; lra).
    destruct (two_slopes _ _ _ _ _ _ _ _ k right_side left_side U L) as (r & Hr & H); [nra|].
    destruct (H (r / 2) (r / 2)) as [S C]; try lra.
    destruct (weighted_mean (r / 2) _ (y - x) _ (after y) Sx S) as [_ B]; try lra.
    { intros. unfold swapped, plus_at. ring. }
    apply (Rmult_le_compat_l (y - x)) in C; [|lra]. apply Rmult_le_reg_l with (r / 2); nra.
  Qed.

  Lemma cost_falls_to_the_end most x y :
    turns_prices phi D m to away most x -> 0 <= y < x -> cost (after x) <= cost (after y).
  Proof.
    intros (_ & Before & d & End & _) Hy. apply le_epsilon; intros e He.
    pose proof (Rabs_pos d). pose proof (Rle_abs d).
    destruct (smaller (x - y) (e / (Rabs d + 1))) as (h & ?); [lra|apply Rdiv_lt_0_compat; lra|].
    assert (e / (Rabs d + 1) * (Rabs d + 1) = e) by (field; lra).
    destruct (Before y Hy) as (? & Sy%difference_served & _), (Before (x - h)) as (dz & Z & ?);
      [lra|].
    pose proof (difference_bounds_cost y (x - h) _ Z Sy ltac:(lra)).
    pose proof (difference_bounds_cost (x - h) x _ End (difference_served _ _ Z) ltac:(lra)). nra.
  Qed.

  (** A difference below 0 stays so for a little longer. *)
  Lemma difference_stays_negative x lower upper :
    (to < T)%nat -> (away < T)%nat -> double_prices T phi (after x) m lower upper ->
    upper to < lower away ->
    exists r, 0 < r /\ forall y d, x < y < x + r -> difference y d -> d < 0.
  Proof.
    intros Ht Ha [Sx P] Pays. destruct (P to Ht) as [Lt Ut], (P away Ha) as [La Ua].
    pose (e := (lower away - upper to) / 4). assert (He : 0 < e) by (unfold e; lra).
    destruct (two_slopes _ _ _ _ _ _ _ _ e right_side left_side Ut La He) as (h & Hh & Ahead).
    destruct (two_slopes _ _ _ _ _ _ _ _ e left_side right_side Lt Ua He) as (k & Hk & Back).
    pose (K := Rabs (upper away - lower to + 2 * e) + 1).
    assert (HK : 0 < K /\ upper away - lower to + 2 * e < K) by (unfold K; branches; lra).
    destruct (smaller (h / 2) k) as (a & ?); try lra.
    destruct (smaller a (a * e / K)) as (r & ?); [lra|apply Rdiv_lt_0_compat; nra|].
    assert (a * e / K * K = a * e) by (field; lra). clearbody K.
    exists r; split; [lra|]. intros y d Hy (up & lo & Sy & U & L & ->). fold (after y) in *.
    destruct (Ahead (a + (y - x)) (y - x)) as [S1 C1], (Ahead (y - x) (a + (y - x))) as [S2 C2],
             (Back (y - x) (y - x)) as [S3 C3]; try lra.
    assert (A := slope_below_chord _ _ _ _ _ a _ right_side U Sy S1 ltac:(lra)).
    assert (B := slope_below_chord _ _ _ _ _ a _ left_side L Sy S2 ltac:(lra)).
    specialize (A ltac:(intros; unfold swapped, plus_at; ring)).
    specialize (B ltac:(intros; unfold swapped, plus_at; ring)).
    destruct (weighted_mean 1 _ 1 _ (after x) Sy S3) as [_ C]; try lra.
    { intros. unfold swapped, plus_at. ring. }
    assert ((y - x) * (upper away - lower to + 2 * e) < a * e) by nra.
    assert (0 < (y - x) * e) by nra. apply Rmult_lt_reg_l with a; unfold e in *; lra.
  Qed.

  Lemma turning_point_exists most : (to < T)%nat -> (away < T)%nat -> 0 <= most ->
    (forall x, 0 <= x <= most -> exists lower upper, double_prices T phi (after x) m lower upper) ->
    exists x, turns_prices phi D m to away most x.
  Proof.
    intros Ht Ha Hmost Prices.
    assert (Diff : forall x lower upper, double_prices T phi (after x) m lower upper ->
                     difference x (upper to - lower away)).
    { intros x lo up [S P]. exists (up to), (lo away). now destruct (P to Ht), (P away Ha). }
    pose (pays x := 0 <= x <= most /\ forall y, 0 <= y < x -> exists d, difference y d /\ d < 0).
    assert (Zero : pays 0) by (split; intros; lra).
    destruct (completeness pays) as (x & Upper & Least); [exists most; intros ? []; lra|eauto|].
    assert (Hx : 0 <= x <= most) by (split; [auto|apply Least; intros ? []; lra]).
    assert (Before : forall y, 0 <= y < x -> exists d, difference y d /\ d < 0).
    { intros y Hy. apply NNPP; intros No. enough (x <= y) by lra. apply Least. intros z [_ Z].
      apply Rnot_lt_le; intros ?. apply No, Z. lra. }
    destruct (Prices x Hx) as (lo & up & P). exists x. do 2 (split; auto).
    exists (up to - lo away). split; auto. apply NNPP; intros No.
    destruct (difference_stays_negative x lo up) as (r & Hr & Stays); auto; [lra|].
    destruct (smaller r (most - x)) as (h & ?); try lra.
    enough (x + h <= x) by lra. apply Upper. split; [lra|]. intros y Hy.
    destruct (Rtotal_order y x) as [?|[->|?]]; [apply Before; lra|eexists; split; [eauto|lra]|].
    destruct (Prices y) as (? & ? & Q%Diff); [lra|]. eexists; split; [exact Q|].
    apply (Stays y); auto; lra.
  Qed.
End Market.
