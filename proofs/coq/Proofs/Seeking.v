(** The dynamics of GBD: where they rest, and when the function (6) falls. *)

From Flexcert Require Export Proofs.Nash.

Lemma squares_nonneg n f : 0 <= ∑ i < n, (f i)².
Proof. auto using sum_nonneg, Rle_0_sqr. Qed.

Lemma squares_zero n f : ∑ i < n, (f i)² <= 0 -> ∀ i < n, f i = 0.
Proof.
  intros H i Hi. pose proof (sum_term n _ i (fun i _ => Rle_0_sqr (f i)) Hi).
  apply Rsqr_0_uniq, Rle_antisym; [cbv beta in *; lra|apply Rle_0_sqr].
Qed.

(** Cauchy-Schwarz, for n numbers of which one is 0. *)
Lemma square_of_sum n f a : (a < n)%nat -> f a = 0 -> (sum n f)² <= (INR n - 1) * (∑ i < n, (f i)²).
Proof.
  intros Ha Z. destruct (Nat.eq_dec n 1) as [->|].
  { replace a with O in Z by lia. simpl. rewrite Z. unfold Rsqr; lra. }
  assert (1 < INR n) by (apply (lt_INR 1); lia). pose (m := sum n f / (INR n - 1)).
  pose proof (sum_term n _ a (fun i _ => Rle_0_sqr (f i - m)) Ha) as K. cbv beta in K.
  rewrite (sum_ext n _ (fun i => (f i)² - 2 * m * f i + m²)), sum_plus, sum_minus, sum_scale,
    sum_const, Z in K by (intros; unfold Rsqr; ring).
  replace (sum n f) with (m * (INR n - 1)) in * by (unfold m; field; lra).
  apply (Rmult_le_compat_l (INR n - 1)) in K; unfold Rsqr in *; lra.
Qed.

Lemma projection_helps level velocity y : in_unit level -> in_unit y ->
  (level - y) * projected level velocity <= (level - y) * velocity.
Proof. unfold in_unit, projected. intros. branches; nra. Qed.

Section Game.
  Context (g : game) (w : table) (Assumed : assumption_4_1 g) (Undirected : is_undirected g w).
  Notation n := (players g).
  Notation L := (laplacian g w).

  Definition inner (X Y : table) := ∑ i < n, ∑ k < n, X i k * Y i k.
  Definition column_mean (X : table) (k : nat) := mean g (fun i => X i k).
  Definition disagreement (X : table) := ∑ k < n, ∑ i < n, (X i k - column_mean X k)².

  Lemma laplacian_sym X Y k : ∑ i < n, X i k * L Y i k = ∑ i < n, Y i k * L X i k.
  Proof.
    assert (E : forall X Y, ∑ i < n, X i k * L Y i k =
      ∑ i < n, ∑ j < n, w i j * (X i k * Y i k) - ∑ i < n, ∑ j < n, w i j * (X i k * Y j k)).
    { intros. unfold laplacian. rewrite <- sum_minus. apply sum_ext; intros.
      rewrite <- sum_minus, <- sum_scale. apply sum_ext; intros. ring. }
    rewrite !E. f_equal; [|rewrite sum_exchange]; do 2 (apply sum_ext; intros);
      [|rewrite Undirected by auto]; ring.
  Qed.

  Lemma inner_sym X Y : inner X (L Y) = inner Y (L X).
  Proof.
    unfold inner. rewrite sum_exchange, (sum_exchange n n (fun i k => Y i k * _)).
    apply sum_ext; intros. apply laplacian_sym.
  Qed.

  Lemma laplacian_agreed X i k : (∀ j < n, X j k = X i k) -> L X i k = 0.
  Proof. intros E. apply sum_zero; intros j Hj. rewrite (E j Hj). ring. Qed.

  Lemma disagreement_bound lambda X :
    connectivity_is_at_least g w lambda -> lambda * disagreement X <= inner X (L X).
  Proof.
    intros C. unfold inner, disagreement.
    rewrite (sum_exchange n n (fun i k => X i k * _)), <- sum_scale.
    apply sum_le; intros k _. apply (C (fun i => X i k)).
  Qed.

  Lemma disagreement_nonneg X : 0 <= disagreement X.
  Proof. apply sum_nonneg; intros. apply squares_nonneg. Qed.

  Lemma no_disagreement X : disagreement X <= 0 -> ∀ i < n, ∀ k < n, X i k = X k k.
  Proof.
    intros H i Hi k Hk.
    pose proof (sum_term n _ k (fun k _ => squares_nonneg n (fun i => X i k - column_mean X k)) Hk)
      as K.
    pose proof (squares_zero n _ (Rle_trans _ _ _ K H)) as Z. generalize (Z i Hi) (Z k Hk). lra.
  Qed.

  Lemma mean_ext x y : (∀ k < n, x k = y k) -> mean g x = mean g y.
  Proof. intros E. unfold mean. f_equal. now apply sum_ext. Qed.

  Lemma gradient_ext i x y eta : (i < n)%nat -> (∀ k < n, x k = y k) ->
    in_gradient g i x eta -> in_gradient g i y eta.
  Proof. intros Hi E. unfold in_gradient. now rewrite (E i Hi), (mean_ext x y E). Qed.

  Lemma rest_point_agrees lambda X Z :
    connectivity_is_at_least g w lambda -> 0 < lambda -> is_rest_point g w X Z ->
    ∀ i < n, ∀ k < n, X i k = X k k.
  Proof.
    intros C Pos [eta Rest]. apply no_disagreement. pose proof (disagreement_bound lambda X C) as B.
    replace (inner X (L X)) with 0 in B; [nra|]. symmetry.
    apply sum_zero; intros i Hi. apply sum_zero; intros k Hk.
    destruct (Rest i Hi) as (_ & _ & R), (R k Hk) as [_ <-]. ring.
  Qed.

  Lemma rest_point_is_nash lambda X Z :
    connectivity_is_at_least g w lambda -> 0 < lambda -> is_rest_point g w X Z ->
    exists x, is_nash g x /\ ∀ i < n, ∀ k < n, X i k = x k.
  Proof.
    intros C Pos Rest. assert (Agree := rest_point_agrees lambda X Z C Pos Rest).
    destruct Rest as [eta Rest]. exists (fun k => X k k). split; auto.
    apply (stationary_is_nash g Assumed _ eta). intros k Hk. destruct (Rest k Hk) as (Hx & G & _).
    split; auto. split; [apply (gradient_ext k (X k)); auto|]. intros y Hy.
    assert (Total : ∑ i < n, 1 * L Z i k = 0).
    { rewrite (laplacian_sym (fun _ _ => 1) Z k). apply sum_zero; intros.
      rewrite laplacian_agreed; auto; ring. }
    enough (H : ∑ i < n, (indicator (i =? k) * eta i - 1 * L Z i k) * (y - X k k) <= ∑ i < n, 0).
    { rewrite sum_scale_r, sum_minus, sum_pick, Total, sum_zero in H by auto. lra. }
    apply sum_le; intros i Hi. destruct (Rest i Hi) as (Hi' & _ & R), (R k Hk) as [Still Agreed].
    pose proof (projection_helps _ (- L X i k - L Z i k + indicator (k =? i) * eta i) y
      (Hi' k Hk) Hy) as P.
    rewrite <- Still, <- Agreed, (Agree i), Nat.eqb_sym in P by auto. lra.
  Qed.

  Lemma rest_point_exists : exists X Z, is_rest_point g w X Z.
  Proof.
    destruct (stationary_exists g Assumed) as (x & eta & S).
    exists (fun _ => x), (fun _ _ => 0), eta.
    intros i Hi. split; [intros k Hk; now apply S|]. destruct (S i Hi) as (Hx & G & Best).
    split; auto.
    intros k Hk. rewrite !laplacian_agreed by easy. split; auto.
    pose proof (Best 0 ltac:(split; lra)). pose proof (Best 1 ltac:(split; lra)).
    unfold projected, in_unit in *. indices; branches; nra.
  Qed.

  (** How far the players' estimates of the mean are from the mean of their own levels. *)
  Lemma error_of_the_means X :
    INR n * (∑ i < n, (mean g (X i) - mean g (fun k => X k k))²) <= (INR n - 1) * disagreement X.
  Proof.
    pose proof (some_players g Assumed) as Hn.
    assert (H1 : 0 <= INR n - 1)
      by (enough (INR 1 <= INR n) by (simpl in *; lra); apply le_INR, Assumed).
    assert (Column :
      ∀ k < n, ∑ i < n, (X i k - X k k)² <= INR n * (∑ i < n, (X i k - column_mean X k)²)).
    { intros k Hk. pose (d i := X i k - column_mean X k).
      assert (Z : sum n d = 0).
      { unfold d. rewrite sum_minus, sum_const, Rmult_comm. unfold column_mean.
        rewrite mean_total; auto; ring. }
      pose proof (square_of_sum n (fun i => if i =? k then 0 else d i) k Hk ltac:(cbv beta;
        now indices)) as K.
      cbv beta in K. rewrite (sum_change_one n d _ k), Z in K by (auto; intros; now indices).
      rewrite (sum_change_one n (fun i => (d i)²) _ k), Nat.eqb_refl in K
        by (auto; intros; now indices).
      rewrite (sum_ext n _ (fun i => (d i)² - 2 * d k * d i + (d k)²)), sum_plus, sum_minus,
        sum_scale,
        sum_const, Z by (intros; unfold d, Rsqr; ring).
      change (∑ i < n, (X i k - _)²) with (∑ i < n, (d i)²). unfold Rsqr in *. lra. }
    apply Rmult_le_reg_l with (INR n); auto.
    apply Rle_trans with ((INR n - 1) * (∑ i < n, ∑ k < n, (X i k - X k k)²)).
    - rewrite <- !sum_scale. apply sum_le; intros i Hi.
      eapply Rle_trans; [|apply (square_of_sum n _ i Hi); ring].
      rewrite sum_minus, <- !(mean_total g Assumed). unfold Rsqr; lra.
    - apply sum_le in Column. rewrite sum_scale, sum_exchange in Column.
      apply (Rmult_le_compat_l _ _ _ H1) in Column. unfold disagreement. lra.
  Qed.

  Lemma gradient_nearby a i x y eta : has_affine_prices g a -> are_levels g y -> x i = y i ->
    in_gradient g i x eta -> exists zeta, in_gradient g i y zeta /\
      (eta - zeta)² <= a² * (mean g x - mean g y)².
  Proof.
    intros (c1 & c2 & d1 & d2 & Hc & Hd & Prices) Hy%mean_in_unit E G; auto.
    apply Assumed in Hy. unfold in_gradient, consuming, providing in *. rewrite E in G.
    destruct (Prices (mean g x)) as (E1 & E2 & E3 & E4). rewrite E1, E2, E3, E4 in G. revert Hy.
    destruct (Prices (mean g y)) as (-> & -> & -> & ->). intros Order. clear - G Order Hc Hd.
    pose (r := a * Rabs (mean g x - mean g y)).
    assert (Bound : forall s, 0 <= s <= a -> - r <= s * (mean g x - mean g y) <= r)
      by (clear; unfold r; intros; branches; nra).
    apply Bound in Hc, Hd. rewrite (Rsqr_abs (mean g x - _)), <- Rsqr_mult. fold r. clearbody r.
    clear Bound.
    set (up := _ - (c1 * mean g y + c2) - _). set (down := _ - (d1 * mean g y + d2) - _).
    assert (exists zeta, ((initial_level g i < y i -> zeta = up) /\
      (y i < initial_level g i -> zeta = down) /\
              (y i = initial_level g i -> up <= zeta <= down)) /\ - r <= eta - zeta <= r)
                as (zeta & ? & B).
    { destruct (Rtotal_order (y i) (initial_level g i)) as [?|[K|?]];
        [exists down|exists (Rmax up (Rmin eta down))|exists up]; unfold up, down;
        [lra| |lra]. destruct G as (_ & _ & G). specialize (G K). rewrite K in *. branches; lra. }
    exists zeta; split; auto. clear - B. unfold Rsqr; nra.
  Qed.

  Lemma lyapunov a mu lambda Xs Zs X Z X' Z' :
    has_affine_prices g a -> is_monotone g mu -> 0 < mu -> connectivity_is_at_least g w lambda ->
    (INR n - 1) * a² / (4 * INR n * mu) < lambda ->
    is_rest_point g w Xs Zs -> is_velocity g w X Z X' Z' ->
    lyapunov_rate g Xs Zs X Z X' Z' <= 0 /\
    (lyapunov_rate g Xs Zs X Z X' Z' = 0 -> ∀ i < n, ∀ k < n, X i k = Xs i k).
  Proof.
    intros Affine Monotone Hmu C Gain Rest [eta Moves]. pose proof (some_players g Assumed) as Hn.
    assert (H1 : 0 <= INR n - 1)
      by (enough (INR 1 <= INR n) by (simpl in *; lra); apply le_INR, Assumed).
    pose (b := a² / (4 * mu)). assert (Hb : 0 <= b).
    { apply Rmult_le_pos; [apply Rle_0_sqr|left; apply Rinv_0_lt_compat; lra]. }
    replace (_ / (4 * INR n * mu)) with ((INR n - 1) * b / INR n) in Gain by (unfold b; field; lra).
    apply (Rmult_lt_compat_r _ _ _ Hn) in Gain.
    replace (_ / INR n * INR n) with ((INR n - 1) * b) in Gain by (field; lra).
    assert (Agree := rest_point_agrees lambda Xs Zs C ltac:(nra) Rest).
    destruct Rest as [etas Rest].
    assert (Still : ∀ i < n, ∀ k < n, L Xs i k = 0)
      by (intros i Hi k Hk; symmetry; now apply (Rest i Hi)).
    pose (y k := X k k). pose (ys k := Xs k k). pose (miss i := mean g (X i) - mean g y).
    assert (Hy : are_levels g y) by (intros k Hk; now apply (Moves k Hk)).
    assert (Hys : are_levels g ys) by (intros k Hk; now apply (Rest k Hk)).
    (* The terms in Z cancel, and the projections only help. *)
    assert (Rate :
      lyapunov_rate g Xs Zs X Z X' Z' <= ∑ i < n, (y i - ys i) * (eta i - etas i) - inner X (L X)).
    { assert (Zero : forall Y, inner Xs (L Y) = 0).
      { intros. rewrite inner_sym. do 2 (apply sum_zero; intros). rewrite Still; auto; ring. }
      enough (lyapunov_rate g Xs Zs X Z X' Z' <= ∑ i < n, (y i - ys i) * (eta i - etas i) +
        (inner Xs (L X) + inner Xs (L Z) - inner Xs (L Zs) - inner X (L X) - inner X (L Z) + inner X
          (L Zs)
         + inner Z (L X) - inner Zs (L X))) by (rewrite !Zero, (inner_sym Z), (inner_sym Zs) in *;
             lra).
      unfold inner. repeat (rewrite <- sum_plus || rewrite <- sum_minus). apply sum_le; intros i Hi.
      rewrite <- (sum_pick n i (fun k => (X i k - Xs i k) * (eta i - etas i)) Hi :
        _ = (y i - ys i) * _).
      repeat (rewrite <- sum_plus || rewrite <- sum_minus). apply sum_le; intros k Hk.
      destruct (Moves i Hi) as (Hx & _ & V), (V k Hk) as [-> ->], (Rest i Hi)
        as (Hs & _ & R), (R k Hk) as [R0 _].
      pose proof (projection_helps _ (- L X i k - L Z i k + indicator (k =? i) * eta i) _ (Hx k Hk)
        (Hs k Hk)).
      pose proof (projection_helps _ (- L Xs i k - L Zs i k + indicator (k =? i) * etas i) _
        (Hs k Hk) (Hx k Hk)) as P.
      rewrite <- R0, Still in P by auto. lra. }
    destruct (finite_choice 0 n (fun i zeta => in_gradient g i y zeta /\
      (eta i - zeta)² <= a² * (miss i)²))
      as [zeta Zeta]; [intros i Hi; apply gradient_nearby; auto; now apply Moves|].
    assert (Falls := Monotone y ys zeta etas Hy Hys). lapply Falls; clear Falls.
    2: { intros i Hi. split; [now apply Zeta|].
         apply (gradient_ext i _ _ _ Hi (Agree i Hi)), Rest, Hi. }
    intros Falls. pose (slack i := (eta i - zeta i) - 2 * mu * (y i - ys i)).
    assert (Young : ∑ i < n, (y i - ys i) * (eta i - etas i) <=
      ∑ i < n, (y i - ys i) * (zeta i - etas i) + mu * (∑ i < n, (y i - ys i)²) + b * (∑ i < n,
        (miss i)²)
      - / (4 * mu) * (∑ i < n, (slack i)²)).
    { rewrite <- !sum_scale, <- !sum_plus, <- sum_minus. apply sum_le; intros i Hi.
      destruct (Zeta i Hi) as [_ K].
      apply Rmult_le_reg_l with (4 * mu); [lra|]. unfold b, slack, Rsqr in *. field_simplify; lra. }
    pose proof (Rmult_le_compat_l b _ _ Hb (error_of_the_means X)) as Means.
    change (∑ i < n, (mean g (X i) - _)²) with (∑ i < n, (miss i)²) in Means.
    pose proof (disagreement_bound lambda X C). pose proof (disagreement_nonneg X) as Dis.
    assert (Inv : 0 < / (4 * mu)) by (apply Rinv_0_lt_compat; lra).
    assert (Slack := Rmult_le_pos _ _ (Rlt_le _ _ Inv) (squares_nonneg n slack)).
    assert (Main : lyapunov_rate g Xs Zs X Z X' Z' + / (4 * mu) * (∑ i < n, (slack i)²) <=
                   b * (∑ i < n, (miss i)²) - lambda * disagreement X) by lra.
    apply (Rmult_le_compat_l (INR n)) in Main; [|lra].
    set (rate := lyapunov_rate _ _ _ _ _ _ _) in *. set (s := / (4 * mu) * _) in *.
    assert (Total : INR n * (rate + s) + (lambda * INR n - (INR n - 1) * b) * disagreement X <= 0)
      by lra.
    apply Rlt_Rminus in Gain. set (margin := lambda * INR n - _) in *. clearbody rate margin.
    assert (Sign : rate <= 0 /\ (rate = 0 -> s <= 0 /\ disagreement X <= 0)).
    { clearbody s. clear - Total Gain Dis Slack Hn. split; [|intros ->; split]; nra. }
    split; [apply Sign|]. intros [Hs Agreed]%Sign i Hi k Hk.
    assert (Same := no_disagreement X Agreed).
    rewrite (Same i), (Agree i) by auto.
    assert (K := squares_zero n slack ltac:(unfold s in Hs; clear - Hs Inv; nra) k Hk).
    destruct (Zeta k Hk) as [_ Near]. replace (miss k) with 0 in Near.
    - assert (eta k - zeta k = 0)
        by (apply Rsqr_0_uniq, Rle_antisym; [unfold Rsqr in *; lra|apply Rle_0_sqr]).
      unfold slack, y, ys in K. apply Rmult_eq_reg_l with mu; lra.
    - unfold miss. rewrite (mean_ext (X k) y (Same k Hk)). ring.
  Qed.
End Game.
