(** The cost and the prices of network W, derived from its program. *)

From Flexcert Require Export Witnesses Proofs.Markets.

Lemma network_w_exists : exists phi, is_network_w phi.
Proof.
  pose (lo a b := Rmax (a - 2) (Rmax 0 (a + b - 100))).
  pose (hi a b := Rmin (a + 2) (Rmin 100 (a + b))).
  pose (best a b := Rmax (lo a b) (Rmin (hi a b) ((a + b + 10) / 2))).
  assert (Range : forall a b g, lo a b <= g <= hi a b <->
            -2 <= g - a <= 2 /\ 0 <= g <= 100 /\ 0 <= a + b - g <= 100).
  { intros. unfold lo, hi, Rmax at 2, Rmin at 2. do 2 destruct Rle_dec; branches; lra. }
  pose (g (D : table) := two (fun t => best (D 0%nat t) (D 1%nat t))
                             (fun t => D 0%nat t + D 1%nat t - best (D 0%nat t) (D 1%nat t))).
  exists {| servable D := ∀ t < 3, lo (D 0%nat t) (D 1%nat t) <= hi (D 0%nat t) (D 1%nat t);
            supply_cost D :=
              ∑ t < 3, (g D 0%nat t ^ 2 / 2 + g D 1%nat t ^ 2 / 2 + 10 * g D 1%nat t) |}.
  intros D; cbn [servable supply_cost]; clearbody lo hi; split.
  - intros S. exists (g D); split; auto. intros t Ht. specialize (S t Ht). cbn. split; [ring|].
    apply Range. unfold best. clear Range. branches; lra.
  - intros x H.
    assert (In : ∀ t < 3, lo (D 0%nat t) (D 1%nat t) <= x 0%nat t <= hi (D 0%nat t) (D 1%nat t))
      by (intros t Ht; specialize (H t Ht); apply Range; lra).
    split; [intros t Ht; specialize (In t Ht); lra|]. apply sum_le; intros t Ht.
    specialize (In t Ht). destruct (H t Ht) as [E _]. cbn. clear H Range.
    replace (x 1%nat t) with (D 0%nat t + D 1%nat t - x 0%nat t) by lra.
    set (a := D 0%nat t) in *. set (b := D 1%nat t) in *. set (y := x 0%nat t) in *.
    assert (0 <= (y - best a b) * (2 * best a b - (a + b + 10)))
      by (unfold best, Rmin; destruct Rle_dec; branches; nra).
    pose proof (Rle_0_sqr (y - best a b)). unfold Rsqr in *. lra.
Qed.

(** With the demand a at bus 0 and b at bus 1, in this range, the line carries min(b, 2). *)
Definition ordinary a b := 0 <= a <= 8 /\ - a < b /\ -2 < b < 50.
Definition is_ordinary (D : table) := ∀ t < 3, ordinary (D 0%nat t) (D 1%nat t).
Definition period_cost a b :=
  if Rle_dec b 2 then (a + b) ^ 2 / 2 else (a + 2) ^ 2 / 2 + (b - 2) ^ 2 / 2 + 10 * (b - 2).
Definition lower_at a b := if Rle_dec b 2 then a + b else b + 8.
Definition upper_at a b := if Rlt_dec b 2 then a + b else b + 8.
Definition lower_w (D : table) t := lower_at (D 0%nat t) (D 1%nat t).
Definition upper_w (D : table) t := upper_at (D 0%nat t) (D 1%nat t).

Lemma period_slopes a b e : ordinary a b -> 0 < e -> exists d, 0 < d /\ forall h, 0 < h < d ->
  h < e /\ ordinary a (b + h) /\ ordinary a (b - h) /\
  period_cost a (b + h) - period_cost a b = h * (upper_at a b + h / 2) /\
  period_cost a (b - h) - period_cost a b = - h * (lower_at a b - h / 2).
Proof.
  unfold ordinary; intros O He.
  assert (exists k, 0 < k /\ (b < 2 -> k <= 2 - b) /\ (2 < b -> k <= b - 2)) as (k & Hk & K).
  { destruct (Rtotal_order b 2) as [?|[?|?]]; [exists (2 - b)|exists 1|exists (b - 2)]; lra. }
  exists (Rmin k (Rmin e (Rmin (a + b) (Rmin (b + 2) (50 - b))))).
  split; [repeat apply Rmin_pos; lra|]. intros h [Hh B].
  repeat (apply Rmin_Rgt_l in B; destruct B as [? B]).
  do 3 (split; [lra|]). unfold period_cost, upper_at, lower_at.
  split; branches; try lra; replace b with 2 by lra; lra.
Qed.

Section Network.
  Context (phi : market) (W : is_network_w phi).

  Lemma w_convex : is_convex 2 3 phi.
  Proof.
    apply (value_is_convex 2 3 phi _ _ W). intros x y D E F a Sx Sy Ha EF. unfold mix in *. split.
    - intros t Ht. specialize (Sx t Ht). specialize (Sy t Ht). rewrite !EF by lia.
      repeat split; nra.
    - rewrite <- !sum_scale, <- sum_plus. apply sum_le; intros t _.
      assert (0 <= a * (1 - a) * ((x 0%nat t - y 0%nat t)² + (x 1%nat t - y 1%nat t)²)).
      { apply Rmult_le_pos; [nra|]. apply Rplus_le_le_0_compat; apply Rle_0_sqr. }
      unfold Rsqr in *. lra.
  Qed.

  Lemma w_cost D : is_ordinary D ->
    servable phi D /\ supply_cost phi D = ∑ t < 3, period_cost (D 0%nat t) (D 1%nat t).
  Proof.
    intros O. destruct (W D) as [Attained Least].
    destruct (Least (two (fun t => D 0%nat t + Rmin (D 1%nat t) 2)
                         (fun t => D 1%nat t - Rmin (D 1%nat t) 2))) as [S L].
    { intros t Ht. specialize (O t Ht). unfold ordinary in O. cbn. branches; lra. }
    split; auto. apply Rle_antisym.
    - apply (Rle_trans _ _ _ L), sum_le; intros. unfold period_cost. cbn. branches; lra.
    - destruct (Attained S) as (x & Sx & ->). apply sum_le; intros t Ht.
      specialize (O t Ht). specialize (Sx t Ht). unfold ordinary, period_cost in *. clear - O Sx.
      set (a := D 0%nat t) in *. set (b := D 1%nat t) in *. set (y := x 0%nat t) in *.
      replace (x 1%nat t) with (a + b - y) by lra. destruct Rle_dec.
      + assert (0 <= (a + b - y) * (10 - y)) by (apply Rmult_le_pos; lra). lra.
      + assert (0 <= (a + 2 - y) * (b + 8 - y)) by (apply Rmult_le_pos; lra). lra.
  Qed.

  Lemma w_cost_change D t x : is_ordinary D -> (t < 3)%nat ->
    ordinary (D 0%nat t) (D 1%nat t + x) ->
    servable phi (plus_at D 1 t x) /\
    supply_cost phi (plus_at D 1 t x) - supply_cost phi D =
      period_cost (D 0%nat t) (D 1%nat t + x) - period_cost (D 0%nat t) (D 1%nat t).
  Proof.
    intros O Ht Ox.
    assert (E0 : forall k, plus_at D 1 t x 0%nat k = D 0%nat k)
      by (intros; cbv -[Nat.eqb]; cbn; ring).
    assert (E1 : forall k, plus_at D 1 t x 1%nat k = if k =? t then D 1%nat t + x else D 1%nat k)
      by (intros; unfold plus_at; indices; ring).
    destruct (w_cost (plus_at D 1 t x)) as [S ->].
    { intros k Hk. rewrite E0, E1. indices; auto. }
    split; auto. rewrite (proj2 (w_cost D O)).
    rewrite (sum_change_one 3 (fun k => period_cost (D 0%nat k) (D 1%nat k)) _ t); auto; intros;
      rewrite E0, E1; indices; lra.
  Qed.

  Lemma w_prices D : is_ordinary D -> double_prices 3 phi D 1 (lower_w D) (upper_w D).
  Proof.
    intros O. split; [now apply w_cost|]. intros t Ht.
    split; intros e He; destruct (period_slopes _ _ e (O t Ht) He) as (d & Hd & H); exists d;
      (split; [easy|]); intros h Hh; destruct (H h Hh) as (Small & Op & Om & Up & Down); cbv zeta.
    - replace (-1 * h) with (- h) by ring. destruct (w_cost_change D t (- h)) as [S ->]; auto.
      split; auto. fold (D 1%nat t - h). rewrite Down. unfold lower_w.
      replace (_ / - h - _) with (- h / 2) by (field; lra). apply Rabs_def1; lra.
    - rewrite Rmult_1_l. destruct (w_cost_change D t h) as [S ->]; auto.
      split; auto. rewrite Up. unfold upper_w.
      replace (_ / h - _) with (h / 2) by (field; lra). apply Rabs_def1; lra.
  Qed.

  Lemma w_prices_unique D lower upper t :
    is_ordinary D -> double_prices 3 phi D 1 lower upper -> (t < 3)%nat ->
    lower t = lower_w D t /\ upper t = upper_w D t.
  Proof.
    intros O [_ H] Ht. destruct (H t Ht), (proj2 (w_prices D O) t Ht).
    split; eapply slope_unique; eauto.
  Qed.

  Definition gap_w (D : table) to away x :=
    Rabs (upper_at (D 0%nat to) (D 1%nat to + x) - lower_at (D 0%nat away) (D 1%nat away - x)).

  (** The lower price exists only where a little less demand can be served. *)
  Lemma w_price_gap D to away x gap :
    is_ordinary D -> (to < 3)%nat -> (away < 3)%nat -> to <> away -> 0 <= x ->
    D 1%nat to + D 1%nat away < 48 ->
    price_gap phi D 1 to away x gap <->
    ordinary (D 0%nat away) (D 1%nat away - x) /\ gap = gap_w D to away x.
  Proof.
    intros O Ht Ha Ne Hx Small. unfold price_gap. set (E := plus_at _ 1 away (- x)).
    assert (E0 : forall k, E 0%nat k = D 0%nat k) by (intros; unfold E, plus_at; indices; ring).
    assert (E1 : forall k, E 1%nat k = if k =? to then D 1%nat to + x
                                       else if k =? away then D 1%nat away - x else D 1%nat k)
      by (intros; unfold E, plus_at; indices; ring).
    assert (OE : ordinary (D 0%nat away) (D 1%nat away - x) -> is_ordinary E).
    { intros Ox k Hk. rewrite E0, E1. specialize (O k Hk). unfold ordinary in *. indices; lra. }
    assert (G : gap_w D to away x = Rabs (upper_w E to - lower_w E away))
      by (unfold upper_w, lower_w; rewrite !E0, !E1; now indices).
    clearbody E. cbv zeta. split.
    - intros (up & lo & _ & Up & Lo & ->).
      assert (Ox : ordinary (D 0%nat away) (D 1%nat away - x)).
      { destruct (Lo 1) as (d & Hd & H); [lra|]. destruct (H (d / 2)) as [S _]; [lra|].
        destruct (proj1 (W _) S) as (g & Sg & _). specialize (Sg away Ha). revert Sg.
        unfold plus_at. rewrite E0, E1. specialize (O away Ha). unfold ordinary in *.
        indices; lra. }
      split; auto. rewrite G. destruct (w_prices E (OE Ox)) as [_ H], (H to Ht), (H away Ha).
      do 2 f_equal; eapply slope_unique; eauto.
    - intros [Ox ->]. destruct (w_prices E (OE Ox)) as [S H], (H to Ht), (H away Ha).
      now exists (upper_w E to), (lower_w E away).
  Qed.

  Lemma w_levels D to away x :
    is_ordinary D -> (to < 3)%nat -> (away < 3)%nat -> to <> away -> 0 <= x ->
    D 1%nat to + D 1%nat away < 48 -> ordinary (D 0%nat away) (D 1%nat away - x) ->
    (forall y, 0 <= y -> y <> x -> gap_w D to away x < gap_w D to away y) ->
    forall y, levels_prices phi D 1 to away y <-> y = x.
  Proof.
    intros O Ht Ha Ne Hx Small Ox Least y.
    assert (Gx : price_gap phi D 1 to away x (gap_w D to away x)) by now apply w_price_gap.
    split.
    - intros (Hy & gap & G & Min). apply w_price_gap in G as [_ ->]; auto.
      specialize (Min x _ Hx Gx). apply NNPP; intros N. specialize (Least y Hy N). lra.
    - intros ->. split; auto. exists (gap_w D to away x); split; auto.
      intros y gap Hy G. apply w_price_gap in G as [_ ->]; auto.
      destruct (Req_dec y x) as [->|]; [lra|left; auto].
  Qed.
End Network.
