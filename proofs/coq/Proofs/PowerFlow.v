(** The DC and the linearised AC power flow have a least cost, which is convex in the demand. *)

From Flexcert Require Export Networks Proofs.Prices Proofs.Minimum.

Lemma sum_mix n a f g : ∑ i < n, (a * f i + (1 - a) * g i) = a * sum n f + (1 - a) * sum n g.
Proof. now rewrite sum_plus, !sum_scale. Qed.

Lemma mix_le a x y x' y' :
  0 <= a <= 1 -> x <= x' -> y <= y' -> a * x + (1 - a) * y <= a * x' + (1 - a) * y'.
Proof. nra. Qed.

Lemma mix_between a lo hi x y :
  0 <= a <= 1 -> lo <= x <= hi -> lo <= y <= hi -> lo <= a * x + (1 - a) * y <= hi.
Proof. nra. Qed.

Lemma at_end_mix g end_of a P Q W m t : (forall l, W l t = mix a P Q l t) ->
  at_end g end_of W m t = a * at_end g end_of P m t + (1 - a) * at_end g end_of Q m t.
Proof.
  intros E. unfold at_end. rewrite <- sum_mix. apply sum_ext; intros. rewrite E. unfold mix; ring.
Qed.

Lemma at_end_total g end_of flow t : (∀ l < lines g, (end_of l < nodes g)%nat) ->
  ∑ m < nodes g, at_end g end_of flow m t = ∑ l < lines g, flow l t.
Proof.
  intros H. unfold at_end. rewrite sum_exchange. apply sum_ext; intros l Hl.
  apply (sum_pick _ _ (fun _ => flow l t)); auto.
Qed.

Lemma sum_lt n f g a : (∀ i < n, f i <= g i) -> (a < n)%nat -> f a < g a -> sum n f < sum n g.
Proof.
  intros H Ha ?. lapply (sum_term n (fun i => g i - f i) a); [rewrite sum_minus; intros K|].
  - specialize (K Ha). lra.
  - intros i Hi%H. lra.
Qed.

(** Only differences of angles matter. So subtract from each the angle of the first bus that stays
    a bounded distance from it: what is left is bounded, and has a limit. *)
Lemma angles_converge {X} (F : filter X) (g : grid) T (angle : X -> table) (most : nat -> R) :
  joins_buses g -> F (fun x => ∀ l < lines g, ∀ t < T, Rabs (across g (angle x) l t) <= most l) ->
  exists (limit : table) (G : filter X), (forall A, F A -> G A) /\
    ∀ l < lines g, ∀ t < T, tends G (fun x => across g (angle x) l t) (across g limit l t).
Proof.
  intros Joins H.
  pose (near B a b := F (fun x => ∀ t < T, - B <= angle x a t - angle x b t <= B)).
  pose (tied a b := exists B, near B a b).
  assert (Sym : forall a b, tied a b -> tied b a).
  { intros a b [B HB]. exists B. apply (weaken F HB). intros x K t Ht%K. lra. }
  assert (Trans : forall a b c, tied a b -> tied b c -> tied a c).
  { intros a b c [B HB] [C HC]. exists (B + C). apply (both F HB HC). intros x K K' t Ht.
    specialize (K t Ht). specialize (K' t Ht). lra. }
  destruct (finite_choice O (nodes g) (fun a r => (r < nodes g)%nat /\ tied a r /\
              ∀ b < nodes g, tied a b -> (r <= b)%nat)) as [root Root].
  { intros a Ha. destruct (largest (nodes g) (tied a) (fun b => - INR b)) as [No|(r & ? & ? & L)].
    - destruct (No a Ha). exists 0. apply always; intros; lra.
    - exists r. do 2 (split; auto). intros b Hb Tb. apply INR_le. specialize (L b Hb Tb). lra. }
  destruct (finite_choice 0 (nodes g) (fun a B => near B a (root a))) as [B HB]; [apply Root|].
  destruct (cluster_table F (nodes g) T (fun x a t => angle x a t - angle x (root a) t)
              (fun a _ => - B a) (fun a _ => B a)) as (limit & G & Finer & L);
    [now apply eventually_all|].
  exists limit, G; split; auto. intros l Hl t Ht. destruct (Joins l Hl) as [Hs Hr].
  assert (Tied : tied (source g l) (target g l)).
  { exists (most l). apply (weaken F H). intros x K k Hk. now apply Rabs_between, K. }
  assert (Same : root (source g l) = root (target g l)).
  { destruct (Root _ Hs) as (? & ? & A), (Root _ Hr) as (? & ? & A').
    apply Nat.le_antisymm; [apply A|apply A']; eauto. }
  intros e He.
  apply (weaken G (tends_short G Rminus _ _ _ _ ltac:(intros;
    lra) (L _ Hs t Ht) (L _ Hr t Ht) e He)).
  intros x. unfold across. rewrite Same. intros K%Rabs_def2. apply Rabs_def1; lra.
Qed.

Section DC.
  Context (T : nat) (n : dc_network) (Output : all_convex (nodes n) (output_cost n))
          (Reserve : all_convex (nodes n) (reserve_cost n)).
  Notation M := (nodes n).

  Lemma dc_convex phi : is_dc_market T n phi -> is_convex (M + M) T phi.
  Proof.
    intros Value. apply (value_is_convex _ _ _ _ _ Value).
    intros x y D E F a (ax & fx & X) (ay & fy & Y) Ha EF. split.
    - exists (mix a ax ay), (mix a fx fy). intros t Ht.
      destruct (X t Ht) as (BusX & LineX & NeedX), (Y t Ht) as (BusY & LineY & NeedY).
      clear X Y. split; [|split].
      + intros m Hm. rewrite !(at_end_mix _ _ a fx fy (mix a fx fy)), EF by (auto; lia). unfold mix.
        destruct (BusX m Hm) as (BX & ? & ?), (BusY m Hm) as (BY & ? & ?).
        split; [apply (f_equal (Rmult a)) in BX; apply (f_equal (Rmult (1 - a))) in BY; lra|].
        split; [now apply mix_between|]. clear BX BY NeedX NeedY. nra.
      + intros l Hl. destruct (LineX l Hl) as [LX ?], (LineY l Hl) as [LY ?].
        split; [|now apply mix_between]. unfold across, mix in *.
        apply (f_equal (Rmult a)) in LX; apply (f_equal (Rmult (1 - a))) in LY; lra.
      + pose proof (mix_le a _ _ _ _ Ha NeedX NeedY) as Need. rewrite <- sum_mix in Need.
        eapply Rle_trans; [|eapply Rle_trans; [exact Need|]]; [lra|].
        apply sum_le; intros. rewrite EF by lia. unfold mix; lra.
    - do 2 (rewrite <- sum_mix; apply sum_le; intros). unfold mix.
      pose proof (convex_mix _ a (x i i0) (y i i0) (Output i H) Ha).
      pose proof (convex_mix _ a (x (M + i)%nat i0) (y (M + i)%nat i0) (Reserve i H) Ha). lra.
  Qed.

  Lemma dc_welcomes_reserve phi : is_dc_market T n phi -> welcomes_reserve M phi.
  Proof.
    intros Value m Hm D t h (x & (angle & flow & Rows) & ->)%Value Hh. apply Value.
    exists angle, flow. intros k Hk. destruct (Rows k Hk) as (Bus & Line & Need).
    split; [|split; auto].
    - intros i Hi. specialize (Bus i Hi). unfold plus_at. indices; lra.
    - apply (Rle_trans _ _ _ Need), sum_le; intros. unfold plus_at. indices; lra.
  Qed.

  Lemma dc_exists : joins_buses n -> exists phi, is_dc_market T n phi.
  Proof.
    intros Joins. apply value_exists. intros D (x0 & a0 & f0 & Rows0).
    pose (cost (x : table) :=
      ∑ m < M, ∑ t < T, (output_cost n m (x m t) + reserve_cost n m (x (M + m)%nat t))).
    destruct (minimum_exists (fun z => dc_rows T n (fst z) (fst (snd z)) (snd (snd z)) D)
                (fun z => cost (fst z)) (x0, (a0, f0)) Rows0) as (z & Rows & Least).
    2: { exists (fst z); split; [eauto|]. intros y (a & f & Y). exact (Least (y, (a, f)) Y). }
    intros F H.
    destruct (cluster_table F (M + M) T fst (fun i _ => if i <? M then least_output n i else 0)
                (fun i _ => if i <? M then most_output n i
                            else most_output n (i - M) - least_output n (i - M)))
                              as (x & F1 & I1 & Lx).
    { apply (weaken F H). intros z Z i Hi t Ht. destruct (Z t Ht) as [Bus _].
      destruct (Nat.ltb_spec i M); [now apply Bus|]. specialize (Bus (i - M)%nat ltac:(lia)).
      replace (M + (i - M))%nat with i in Bus by lia. lra. }
    destruct (cluster_table F1 (lines n) T (fun z => snd (snd z)) (fun l _ => - capacity n l)
                (fun l _ => capacity n l)) as (flow & F2 & I2 & Lf).
    { apply I1, (weaken F H). intros z Z l Hl t Ht. now apply (Z t Ht). }
    destruct (angles_converge F2 n T (fun z => fst (snd z))
                (fun l => Rabs (reactance n l) * capacity n l) Joins) as (angle & G & I3 & La).
    { apply I2, I1, (weaken F H). intros z Z l Hl t Ht. destruct (Z t Ht) as (_ & Line & _).
      destruct (Line l Hl) as [<- ?%Rabs_between]. rewrite Rabs_mult.
      apply Rmult_le_compat_l; auto using Rabs_pos. }
    assert (Gx : ∀ i < (M + M), ∀ t < T, tends G (fun z => fst z i t) (x i t))
      by (intros ? ? ? ? e He; now apply I3, I2, Lx).
    assert (Gf : ∀ l < lines n, ∀ t < T, tends G (fun z => snd (snd z) l t) (flow l t))
      by (intros ? ? ? ? e He; now apply I3, Lf).
    exists (x, (angle, flow)), G. split; auto. simpl. split.
    - apply I1, I2, I3 in H. revert H. refine (_ : passes G _ _). unfold dc_rows, at_end.
      closed; auto; apply Gx; auto; lia.
    - unfold cost. continuity; apply tends_convex; auto; apply Gx; auto; lia.
  Qed.
End DC.

Section AC.
  Context (T : nat) (n : ac_network).
  Notation M := (nodes n).

  Lemma ac_rows_mix a G G' GQ GQ' angle angle' v2 v2' D E F : 0 <= a <= 1 ->
    (∀ m < M, ∀ t < T, F m t = mix a D E m t) ->
    ac_rows T n G GQ angle v2 D -> ac_rows T n G' GQ' angle' v2' E ->
    ac_rows T n (mix a G G') (mix a GQ GQ') (mix a angle angle') (mix a v2 v2') F.
  Proof.
    intros Ha EF X Y t Ht. destruct (X t Ht) as [BusX LineX], (Y t Ht) as [BusY LineY]. clear X Y.
    assert (P : forall s l, active_flow n s (mix a angle angle') (mix a v2 v2') l t =
                  mix a (active_flow n s angle v2) (active_flow n s angle' v2') l t)
      by (intros; unfold active_flow, lost, across, mix; field).
    assert (Q : forall s l, reactive_flow n s (mix a angle angle') (mix a v2 v2') l t =
                  mix a (reactive_flow n s angle v2) (reactive_flow n s angle' v2') l t)
      by (intros; unfold reactive_flow, lost, across, mix; field).
    split.
    - intros m Hm. rewrite !(at_end_mix _ _ _ _ _ _ _ _ (P _)), !(at_end_mix _ _ _ _ _ _ _ _ (Q _)).
      rewrite EF by auto. unfold mix.
      destruct (BusX m Hm) as (PX & QX & ? & ? & ? & ?), (BusY m Hm) as (PY & QY & ? & ? & ? & ?).
      apply (f_equal (Rmult a)) in PX, QX. apply (f_equal (Rmult (1 - a))) in PY, QY.
      do 2 (split; [lra|]). auto 6 using mix_between.
    - intros l Hl k Hk. rewrite !P, !Q.
      destruct (LineX l Hl k Hk) as [A B], (LineY l Hl k Hk) as [A' B'].
      pose proof (mix_le a _ _ _ _ Ha A A'). pose proof (mix_le a _ _ _ _ Ha B B').
      unfold inside, mix. split; lra.
  Qed.

  Lemma ac_convex phi : all_convex M (output_cost n) -> is_ac_market T n phi -> is_convex M T phi.
  Proof.
    intros Output Value. apply (value_is_convex _ _ _ _ _ Value).
    intros x y D E F a (? & ? & ? & X) (? & ? & ? & Y) Ha EF. split.
    - do 3 eexists. exact (ac_rows_mix a _ _ _ _ _ _ _ _ _ _ _ Ha EF X Y).
    - do 2 (rewrite <- sum_mix; apply sum_le; intros). apply convex_mix; auto.
  Qed.

  Lemma ac_exists : all_convex M (output_cost n) -> joins_buses n ->
    exists phi, is_ac_market T n phi.
  Proof.
    intros Output Joins. apply value_exists. intros D (G0 & Q0 & a0 & v0 & Rows0).
    pose (four (a b c d : table) (i : nat) :=
      match i with O => a | 1 => b | 2 => c | _ => d end%nat).
    pose (rows (z : nat -> table) := ac_rows T n (z 0%nat) (z 1%nat) (z 2%nat) (z 3%nat) D).
    destruct (minimum_exists rows (fun z => ∑ m < M, ∑ t < T, output_cost n m (z O m t))
                (four G0 Q0 a0 v0) Rows0) as (z & Rows & Least).
    2: { exists (z O); split; [eauto|]. intros y (q & a & v & Y). exact (Least (four y q a v) Y). }
    intros F H.
    destruct (refine_all (fun _ _ => 0) 4 F
                (fun i G l => ∀ m < M, ∀ t < T, tends G (fun z => z i m t) (l m t)))
                  as (y & G & I & L).
    { unfold tends; auto. }
    { intros i Hi G Finer. pose (each (f : nat -> R) (m t : nat) := f m).
      apply (cluster_table G M T (fun z => z i)
        (four (each (least_output n)) (each (least_reactive n)) (each (least_angle n))
              (each (least_v2 n)) i)
        (four (each (most_output n)) (each (most_reactive n)) (each (most_angle n))
              (each (most_v2 n)) i)).
      apply Finer, (weaken F H). intros z Z m Hm t Ht.
      destruct (proj1 (Z t Ht) m Hm) as (_ & _ & ?).
      destruct i as [|[|[|[|]]]]; [tauto..|lia]. }
    exists y, G. split; auto. split.
    - apply I in H. revert H. refine (_ : passes G _ _).
      unfold rows, ac_rows, inside, at_end, active_flow, reactive_flow, lost, across.
      closed; apply L; auto; now apply Joins.
    - continuity. apply tends_convex; auto. apply (L O); auto.
  Qed.

  Lemma total_balance G GQ angle v2 D t : joins_buses n -> has_fixed_losses n -> (t < T)%nat ->
    ac_rows T n G GQ angle v2 D ->
    ∑ m < M, G m t = ∑ m < M, D m t + ∑ l < lines n, 2 * fixed_loss (active_loss n l).
  Proof.
    intros Joins [Lines Shunts] Ht Rows.
    enough (E : ∑ m < M, (G m t - D m t) = ∑ l < lines n, 2 * fixed_loss (active_loss n l))
      by (rewrite sum_minus in E; lra).
    rewrite (sum_ext M _ (fun m => at_end n (source n) (active_flow n 1 angle v2) m t
                                   + at_end n (target n) (active_flow n (-1) angle v2) m t)).
    - rewrite sum_plus, !at_end_total, <- sum_plus by (intros; now apply Joins).
      apply sum_ext; intros l Hl. unfold active_flow, lost. destruct (Lines l Hl) as [-> ->]. ring.
    - intros m Hm. rewrite (proj1 (proj1 (Rows t Ht) m Hm)), Shunts by auto. ring.
  Qed.

  Definition strict_costs := ∀ m < M, strictly_convex_on (fun _ => True) (output_cost n m).

  Lemma strict_costs_convex : strict_costs -> all_convex M (output_cost n).
  Proof. intros Strict m Hm x y z _ _ _ H. left. now apply Strict. Qed.

  (** More demand means another output somewhere, and the mean of two outputs costs strictly
      less. *)
  Lemma prices_rise_strictly phi D m t x lower upper lower' upper' :
    strict_costs -> is_ac_market T n phi -> joins_buses n -> has_fixed_losses n ->
    (m < M)%nat -> (t < T)%nat -> 0 < x -> double_prices T phi D m lower upper ->
    double_prices T phi (plus_at D m t x) m lower' upper' -> upper t < lower' t.
  Proof.
    intros Strict Value Joins Fixed Hm Ht Hx [S P] [S' P'].
    assert (Output := strict_costs_convex Strict).
    pose proof (prices_rise M T phi (ac_convex phi Output Value) D m t x _ _ Hx S S'
                  (proj2 (P t Ht)) (proj1 (P' t Ht))) as [_ Rise].
    enough (supply_cost phi (plus_at D m t (x / 2)) <
            1 / 2 * supply_cost phi D + (1 - 1 / 2) * supply_cost phi (plus_at D m t x)) by nra.
    apply Value in S as (G & (? & ? & ? & X) & ->), S' as (G' & (? & ? & ? & Y) & ->).
    destruct (sum_differs M (fun i => G i t) (fun i => G' i t)) as (i & Hi & Ne).
    { rewrite (total_balance _ _ _ _ _ t Joins Fixed Ht X),
              (total_balance _ _ _ _ _ t Joins Fixed Ht Y).
      rewrite (sum_change_one M (fun i => D i t) (fun i => plus_at D m t x i t) m); auto;
        intros; unfold plus_at; indices; lra. }
    eapply Rle_lt_trans.
    { apply Value. do 3 eexists. refine (ac_rows_mix (1 / 2) _ _ _ _ _ _ _ _ _ _ _ _ _ X Y); [lra|].
      intros. unfold mix, plus_at. field. }
    rewrite <- sum_mix. apply sum_lt with i; auto; intros; rewrite <- sum_mix;
      [apply sum_le|apply sum_lt with t; auto]; intros; try (apply convex_mix; auto; lra).
    unfold mix. set (z := 1 / 2 * G i t + _).
    assert (z = (G i t + G' i t) / 2) as -> by (unfold z; lra).
    destruct (Rlt_dec (G i t) (G' i t)).
    - specialize (Strict i Hi (G i t) ((G i t + G' i t) / 2) (G' i t) I I I ltac:(lra)).
      apply Rmult_lt_reg_l with (G' i t - G i t); lra.
    - specialize (Strict i Hi (G' i t) ((G i t + G' i t) / 2) (G i t) I I I ltac:(lra)).
      apply Rmult_lt_reg_l with (G i t - G' i t); lra.
  Qed.
End AC.
