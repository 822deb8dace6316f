(** An absolutely continuous function obeys a bound that its derivative has almost always. *)

From Flexcert Require Export Game Proofs.Sums.

(** Induction along an interval: P passes over each point, and so gets from s to u. *)
Lemma creep (P : R -> Prop) s u : s <= u -> P s ->
  (forall t, s <= t <= u -> exists d, 0 < d /\
     forall y z, s <= y <= t -> t <= z <= u -> z - y < d -> P y -> P z) -> P u.
Proof.
  intros Le Start Step.
  destruct (completeness (fun x => s <= x <= u /\ P x)) as (t & Upper & Least);
    [exists u; intros x ?; lra|exists s; split; auto; lra|].
  assert (s <= t) by (apply Upper; split; auto; lra).
  assert (t <= u) by (apply Least; intros x ?; lra).
  destruct (Step t) as (d & Hd & Pass); [lra|].
  assert (exists y, (s <= y <= u /\ P y) /\ t - d / 2 < y) as (y & Hy & Near).
  { apply NNPP; intros No. enough (t <= t - d / 2) by lra.
    apply Least. intros y Hy. apply Rnot_lt_le; eauto. }
  pose proof (Upper y Hy). destruct Hy as [? Py].
  destruct (Rle_dec u (t + d / 2)); [apply (Pass y); auto; lra|].
  enough (t + d / 2 <= t) by lra. apply Upper. split; [|apply (Pass y); auto]; lra.
Qed.

Lemma almost_weaken (P Q : R -> Prop) :
  almost_always P -> (forall t, 0 <= t -> P t -> Q t) -> almost_always Q.
Proof.
  intros H I e He. destruct (H e He) as (a & b & Le & Total & Cover). exists a, b.
  do 2 (split; auto). intros t Ht. destruct (Cover t Ht); auto.
Qed.

Lemma always_almost (P : R -> Prop) : (forall t, 0 <= t -> P t) -> almost_always P.
Proof.
  intros H e He. exists (fun _ => 0), (fun _ => 0). split; [intros; lra|]. split; auto.
  intros m. rewrite sum_zero; intros; lra.
Qed.

Notation ac := absolutely_continuous.

Lemma ac_time : ac (fun t => t).
Proof.
  intros T e He. exists e; split; auto. intros m a b Apart Total.
  rewrite (sum_ext m _ (fun k => b k - a k)); auto. intros k [? _]%Apart. branches; lra.
Qed.

Lemma ac_dominated f g h : ac f -> ac g ->
  (forall T, exists B, 0 < B /\ forall a b, 0 <= a <= b -> b <= T ->
     Rabs (h b - h a) <= B * (Rabs (f b - f a) + Rabs (g b - g a))) -> ac h.
Proof.
  intros F G Dom T e He. destruct (Dom T) as (B & HB & Below).
  assert (Hs : 0 < e / (2 * B)) by (apply Rdiv_lt_0_compat; lra).
  destruct (F T _ Hs) as (d1 & ? & F'), (G T _ Hs) as (d2 & ? & G').
  destruct (smaller d1 d2) as (d & ?); auto. exists d; split; [lra|]. intros m a b Apart Total.
  eapply Rle_lt_trans; [apply sum_le; intros k [? _]%Apart; apply Below; lra|].
  rewrite sum_scale, sum_plus. replace e with (B * (e / (2 * B) + e / (2 * B))) by (field; lra).
  apply Rmult_lt_compat_l, Rplus_lt_compat; [|apply F'|apply G']; auto; lra.
Qed.

Lemma ac_linear f g c : ac f -> ac g -> ac (fun t => f t + c * g t).
Proof.
  intros F G. apply (ac_dominated f g); auto. intros T. pose proof (Rabs_pos c).
  exists (1 + Rabs c). split; [lra|]. intros a b _ _.
  replace (f b + c * g b - _) with (f b - f a + c * (g b - g a)) by ring.
  eapply Rle_trans; [apply Rabs_triang|]. rewrite Rabs_mult.
  pose proof (Rabs_pos (f b - f a)). pose proof (Rabs_pos (g b - g a)). nra.
Qed.

Lemma ac_lipschitz f : (forall a b, 0 <= a <= b -> Rabs (f b - f a) <= b - a) -> ac f.
Proof.
  intros H. apply (ac_dominated _ _ _ ac_time ac_time). exists 1. split; [lra|].
  intros a b Le _. specialize (H a b Le). branches; lra.
Qed.

Lemma ac_plus f g : ac f -> ac g -> ac (fun t => f t + g t).
Proof.
  intros F G. apply (ac_dominated f g); auto. exists 1. split; [lra|]. intros. branches; lra.
Qed.

Lemma ac_sum n f : (∀ i < n, ac (fun t => f t i)) -> ac (fun t => ∑ i < n, f t i).
Proof.
  induction n; simpl; intros H; [apply ac_lipschitz; intros; branches; lra|apply ac_plus; auto].
Qed.

Lemma ac_bounded f T : ac f -> 0 <= T -> exists B, forall t, 0 <= t <= T -> Rabs (f t) <= B.
Proof.
  intros F HT. destruct (F T 1 Rlt_0_1) as (d & Hd & Short).
  apply (creep (fun x => exists B, forall t, 0 <= t <= x -> Rabs (f t) <= B) 0 T HT).
  - exists (Rabs (f 0)). intros t ?. replace t with 0; lra.
  - intros x Hx. exists d; split; auto. intros y z Hy Hz Near [B Below]. exists (B + 1).
    intros t Ht. destruct (Rle_dec t y); [specialize (Below t); lra|].
    assert (K := Short 1%nat (fun _ => y) (fun _ => t) ltac:(split; [lra|lia]) ltac:(simpl; lra)).
    specialize (Below y ltac:(lra)). simpl in K. branches; lra.
Qed.

Lemma ac_square f c : ac f -> ac (fun t => (f t - c)² / 2).
Proof.
  intros F. apply (ac_dominated f f); auto. intros T.
  destruct (ac_bounded f (Rabs T) F (Rabs_pos T)) as [B Below].
  exists (Rabs B + Rabs c + 1). split; [branches; lra|]. intros a b Ha Hb.
  replace (_ / 2 - _) with (((f a + f b) / 2 - c) * (f b - f a)) by (unfold Rsqr; field).
  rewrite Rabs_mult. pose proof (Rabs_pos (f b - f a)). pose proof (Rle_abs T).
  apply Rmult_le_compat; try lra; [apply Rabs_pos|].
  generalize (Below a ltac:(lra)) (Below b ltac:(lra)). rewrite !Rabs_between.
  pose proof (Rle_abs B). clear - H1. branches; lra.
Qed.

Lemma derivative_sum n f d t : (∀ i < n, derivable_pt_lim (fun t => f t i) t (d i)) ->
  derivable_pt_lim (fun t => ∑ i < n, f t i) t (∑ i < n, d i).
Proof.
  induction n; simpl; intros H; [apply derivable_pt_lim_const|].
  apply (derivable_pt_lim_plus (fun t => ∑ i < n, f t i) (fun t => f t n)); auto.
Qed.

Lemma derivative_square f c d t :
  derivable_pt_lim f t d -> derivable_pt_lim (fun t => (f t - c)² / 2) t ((f t - c) * d).
Proof.
  intros D. pose proof (derivable_pt_lim_minus _ _ _ _ _ D (derivable_pt_lim_const c t)) as E.
  pose proof (derivable_pt_lim_mult _ _ _ _ _ (derivable_pt_lim_mult _ _ _ _ _ E E)
                (derivable_pt_lim_const (/ 2) t)) as K.
  unfold mult_fct, minus_fct, fct_cte in K.
  match type of K with derivable_pt_lim _ _ ?l => replace ((f t - c) * d) with l by field end.
  exact K.
Qed.

Lemma nearly_flat f t d e : derivable_pt_lim f t d -> d <= 0 -> 0 < e -> exists r, 0 < r /\
  forall y z, y <= t <= z -> z - y < r -> f z - f y <= e * (z - y).
Proof.
  intros D Neg He. destruct (D e He) as [[r Hr] Near]. exists r; split; auto. intros y z ? ?.
  assert (Chord : forall x, y <= x <= z -> exists q, q <= e /\ f x - f t = q * (x - t)).
  { intros x Hx. destruct (Req_dec x t) as [->|]; [exists e; lra|].
    assert (K := Near (x - t) ltac:(lra) ltac:(simpl; branches; lra)). apply Rabs_def2 in K.
    replace (t + (x - t)) with x in K by ring. exists ((f x - f t) / (x - t)).
    split; [|field]; lra. }
  destruct (Chord y) as (p & ?), (Chord z) as (q & ?); nra.
Qed.

(** On the way from s to u, f hardly rises, except on pieces of the intervals that cover the
    exceptions. The pieces are apart, and together no longer than the part of the cover passed. *)
Lemma never_rises f s u : ac f -> 0 <= s <= u ->
  almost_always (fun t => s <= t <= u -> exists d, derivable_pt_lim f t d /\ d <= 0) -> f u <= f s.
Proof.
  intros F Hs Almost. apply Rnot_lt_le; intros Rises.
  pose (e := (f u - f s) / (u - s + 1)). assert (He : 0 < e) by (apply Rdiv_lt_0_compat; lra).
  assert (Whole : f u - f s = e * (u - s + 1)) by (unfold e; field; lra). clearbody e.
  destruct (F u e He) as (r & Hr & Short), (Almost (r / 2)) as (lo & hi & Le & Total & Cover);
    [lra|].
  pose (passed x k := Rmax 0 (Rmin x (hi k) - lo k)).
  assert (Grows : forall y z k, y <= z -> 0 <= passed y k <= passed z k)
    by (clear; intros; unfold passed; branches; lra).
  enough (exists m a b M, are_apart u m a b /\ ∑ k < m, (b k - a k) <= sum M (passed u) /\
            f u - f s <= e * (u - s) + ∑ k < m, Rabs (f (b k) - f (a k)))
    as (m & a & b & M & Apart & Length & Rise).
  { assert (sum M (passed u) <= ∑ k < M, (hi k - lo k))
      by (apply sum_le; intros k _; specialize (Le k); clear - Le; unfold passed; branches; lra).
    specialize (Total M). specialize (Short m a b Apart). lra. }
  pattern u. apply (creep _ s u); [lra| |].
  { exists O, lo, lo, O. split; [intros k ?; lia|simpl; lra]. }
  intros t Ht. destruct (Cover t) as [Good|[l Inside]]; [lra| |].
  - destruct (Good Ht) as (d & D & Neg), (nearly_flat f t d e D Neg He) as (q & Hq & Flat).
    exists q; split; auto. intros y z Hy Hz Near (m & a & b & M & Apart & Length & Rise).
    exists m, a, b, M. split; [intros k [? ?]%Apart; split; auto; lra|].
    split; [|specialize (Flat y z); lra].
    apply (Rle_trans _ _ _ Length), sum_le; intros. apply Grows; lra.
  - destruct (smaller (t - lo l) (hi l - t)) as (q & Hq); try lra. exists q; split; [lra|].
    intros y z Hy Hz Near (m & a & b & M & Apart & Length & Rise).
    exists (S m), (fun k => if k =? m then y else a k), (fun k => if k =? m then z else b k),
      (S l + M)%nat. split; [|split].
    + intros k Hk. split; [|intros j Hj]; indices; try lra.
      * destruct (Apart k); [lia|lra].
      * destruct (Apart j); [lia|lra].
      * apply Apart; lia.
    + assert (More : forall j, sum M (passed y) <= sum (j + M) (passed y))
        by (induction j; simpl; [|pose proof (Grows y y (j + M)%nat)]; lra).
      specialize (More (S l)). set (K := (S l + M)%nat) in *.
      assert (Gain := sum_term K (fun k => passed z k - passed y k) l
                        ltac:(intros k _; specialize (Grows y z k); lra) ltac:(lia)).
      rewrite sum_minus in Gain.
      assert (passed z l - passed y l = z - y)
        by (clear - Hq Hy Hz Near; unfold passed; branches; lra).
      cbn [sum]. rewrite Nat.eqb_refl, (sum_ext m _ (fun k => b k - a k)) by (intros; now indices).
      lra.
    + cbn [sum]. rewrite Nat.eqb_refl, (sum_ext m _ (fun k => Rabs (f (b k) - f (a k))))
        by (intros; now indices).
      pose proof (Rle_abs (f z - f y)). assert (0 <= e * (z - y)) by (apply Rmult_le_pos; lra). lra.
Qed.

Lemma mean_value f c s u : ac f -> 0 <= s <= u ->
  almost_always (fun t => s <= t <= u -> exists d, derivable_pt_lim f t d /\ d <= c) ->
  f u - f s <= c * (u - s).
Proof.
  intros F Hs Almost. enough (f u + - c * u <= f s + - c * s) by lra.
  apply (never_rises (fun t => f t + - c * t)); auto using ac_linear, ac_time.
  apply (almost_weaken _ _ Almost). intros t _ H (d & D & ?)%H. exists (d + - c * 1). split; [|lra].
  apply (derivable_pt_lim_plus f (fun t => - c * t)), (derivable_pt_lim_scal id); auto.
  apply derivable_pt_lim_id.
Qed.

(** Barbalat's argument: W cannot rise fast, and V, which is never negative, pays for it. *)
Lemma tends_to_zero (V W : R -> R) c B : ac V -> ac W -> 0 < c -> 0 < B ->
  (forall t, 0 <= V t /\ 0 <= W t) ->
  almost_always (fun t => exists d, derivable_pt_lim V t d /\ d <= - c * W t) ->
  almost_always (fun t => exists d, derivable_pt_lim W t d /\ d <= B) ->
  forall e, 0 < e -> exists t0, forall t, t0 <= t -> W t < e.
Proof.
  intros AV AW Hc HB Pos Falls Slow e He. pose (h := e / 2 / B).
  assert (Hh : 0 < h) by (apply Rdiv_lt_0_compat; lra).
  assert (Eh : B * h = e / 2) by (unfold h; field; lra). clearbody h.
  assert (Pays : forall least s u, 0 <= s <= u -> (forall t, s <= t <= u -> least <= W t) ->
                   V u - V s <= - c * least * (u - s)).
  { intros least s u Hs Above. apply mean_value; auto. apply (almost_weaken _ _ Falls).
    intros t _ (d & D & ?) ?%Above. exists d; split; auto. nra. }
  apply NNPP; intros No. pose (drop := c * (e / 2) * h).
  assert (Hdrop : 0 < drop) by (repeat apply Rmult_lt_0_compat; lra).
  assert (Sinks : forall k, exists t, 0 <= t /\ V t <= V 0 - INR k * drop).
  { induction k as [|k (s & Hs & Low)]; [exists 0; simpl; lra|].
    assert (exists u, s + h <= u /\ e <= W u) as (u & Late & High).
    { apply NNPP; intros None. apply No. exists (s + h). intros. apply Rnot_le_lt; eauto. }
    exists u. rewrite S_INR. pose proof (Pays 0 s (u - h) ltac:(lra) (fun t _ => proj2 (Pos t))).
    enough (V u - V (u - h) <= - c * (e / 2) * (u - (u - h))) by (unfold drop in *; lra).
    apply Pays; [lra|]. intros t Ht. enough (W u - W t <= B * (u - t)) by nra.
    apply mean_value; [auto|lra|]. apply (almost_weaken _ _ Slow); auto. }
  destruct (INR_unbounded (V 0 / drop)) as [k Many], (Sinks k) as (t & ?), (Pos t).
  assert (V 0 / drop * drop = V 0) by (field; lra). nra.
Qed.
