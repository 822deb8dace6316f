(** The dynamics of GBD: where they rest, and when the function (6) falls. *)

From Flexcert Require Export Proofs.Nash Proofs.Calculus.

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

  Lemma error_of_a_column X :
    ∀ k < n, ∑ i < n, (X i k - X k k)² <= INR n * (∑ i < n, (X i k - column_mean X k)²).
  Proof.
    intros k Hk. pose proof (some_players g Assumed) as Hn.
    pose (d i := X i k - column_mean X k).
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
    change (∑ i < n, (X i k - _)²) with (∑ i < n, (d i)²). unfold Rsqr in *. lra.
  Qed.

  (** How far the players' estimates of the mean are from the mean of their own levels. *)
  Lemma error_of_the_means X :
    INR n * (∑ i < n, (mean g (X i) - mean g (fun k => X k k))²) <= (INR n - 1) * disagreement X.
  Proof.
    pose proof (some_players g Assumed) as Hn.
    assert (H1 : 0 <= INR n - 1)
      by (enough (INR 1 <= INR n) by (simpl in *; lra); apply le_INR, Assumed).
    pose proof (error_of_a_column X) as Column.
    apply Rmult_le_reg_l with (INR n); auto.
    apply Rle_trans with ((INR n - 1) * (∑ i < n, ∑ k < n, (X i k - X k k)²)).
    - rewrite <- !sum_scale. apply sum_le; intros i Hi.
      eapply Rle_trans; [|apply (square_of_sum n _ i Hi); ring].
      rewrite sum_minus, <- !(mean_total g Assumed). unfold Rsqr; lra.
    - apply sum_le in Column. rewrite sum_scale, sum_exchange in Column.
      apply (Rmult_le_compat_l _ _ _ H1) in Column. unfold disagreement. lra.
  Qed.

  Lemma affine_prices a : has_affine_prices g a -> feels_the_mean g a.
  Proof.
    intros (c1 & c2 & d1 & d2 & Hc & Hd & Prices) i _ own m m' _ _ _. unfold consuming, providing.
    destruct (Prices m) as (-> & -> & -> & ->), (Prices m') as (-> & -> & -> & ->).
    clear - Hc Hd. split; branches; nra.
  Qed.

  Lemma gradient_nearby a i x y eta : feels_the_mean g a -> (i < n)%nat ->
    are_levels g x -> are_levels g y -> x i = y i ->
    in_gradient g i x eta -> exists zeta, in_gradient g i y zeta /\
      (eta - zeta)² <= a² * (mean g x - mean g y)².
  Proof.
    intros Feels Hi Hx%mean_in_unit Hy E G; auto. assert (Hm := mean_in_unit g Assumed y Hy).
    destruct (Feels i Hi (y i) _ _ (Hy i Hi) Hx Hm) as [Hc%Rabs_between Hd%Rabs_between].
    assert (Order := proj2 (proj2 (marginals_fall g Assumed i _ _ _ Hi Hm (Hy i Hi) (Hy i Hi)
                                     (Rle_refl _)))).
    unfold in_gradient in *. rewrite E in G. rewrite (Rsqr_abs (mean g x - _)), <- Rsqr_mult.
    set (r := a * _) in *. set (up := consuming g i _ (mean g y)) in *.
    set (down := providing g i _ (mean g y)) in *. clearbody r up down. clear - G Order Hc Hd.
    assert (exists zeta, ((initial_level g i < y i -> zeta = up) /\
      (y i < initial_level g i -> zeta = down) /\
              (y i = initial_level g i -> up <= zeta <= down)) /\ - r <= eta - zeta <= r)
                as (zeta & ? & B).
    { destruct (Rtotal_order (y i) (initial_level g i)) as [?|[K|?]];
        [exists down|exists (Rmax up (Rmin eta down))|exists up]; [lra| |lra].
      destruct G as (_ & _ & G). specialize (G K). specialize (Order ltac:(lra)). branches; lra. }
    exists zeta; split; auto. clear - B. unfold Rsqr; nra.
  Qed.

  (** Of the monotonicity mu, the part nu is spent on the errors in the players' means. *)
  Lemma rate_bound a mu nu lambda Xs Zs X Z X' Z' :
    feels_the_mean g a -> is_monotone g mu -> 0 < nu -> connectivity_is_at_least g w lambda ->
    0 < lambda -> is_rest_point g w Xs Zs -> is_velocity g w X Z X' Z' ->
    INR n * lyapunov_rate g Xs Zs X Z X' Z' <=
      - (mu - nu) * INR n * (∑ k < n, (X k k - Xs k k)²)
      - (lambda * INR n - (INR n - 1) * (a² / (4 * nu))) * disagreement X.
  Proof.
    intros Feels Monotone Hnu C Pos Rest [eta Moves]. pose proof (some_players g Assumed) as Hn.
    set (b := a² / (4 * nu)). assert (Hb : 0 <= b).
    { apply Rmult_le_pos; [apply Rle_0_sqr|left; apply Rinv_0_lt_compat; lra]. }
    assert (Agree := rest_point_agrees lambda Xs Zs C Pos Rest). destruct Rest as [etas Rest].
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
    intros Falls.
    assert (Young : ∑ i < n, (y i - ys i) * (eta i - etas i) <=
      ∑ i < n, (y i - ys i) * (zeta i - etas i) + nu * (∑ i < n, (y i - ys i)²)
      + b * (∑ i < n, (miss i)²)).
    { rewrite <- !sum_scale, <- !sum_plus. apply sum_le; intros i Hi.
      destruct (Zeta i Hi) as [_ K].
      pose proof (Rle_0_sqr (eta i - zeta i - 2 * nu * (y i - ys i))).
      apply Rmult_le_reg_l with (4 * nu); [lra|]. unfold b, Rsqr in *. field_simplify; lra. }
    pose proof (Rmult_le_compat_l b _ _ Hb (error_of_the_means X)) as Means.
    change (∑ i < n, (mean g (X i) - _)²) with (∑ i < n, (miss i)²) in Means.
    change (∑ k < n, (X k k - Xs k k)²) with (∑ i < n, (y i - ys i)²).
    pose proof (disagreement_bound lambda X C).
    assert (Main : lyapunov_rate g Xs Zs X Z X' Z' <= - (mu - nu) * (∑ i < n, (y i - ys i)²)
                     + b * (∑ i < n, (miss i)²) - lambda * disagreement X) by lra.
    apply (Rmult_le_compat_l (INR n)) in Main; lra.
  Qed.

  Lemma gain_connects a mu lambda : meets_gain_condition g w a mu lambda ->
    0 < lambda /\ 0 <= (INR n - 1) * a² < lambda * (4 * INR n * mu).
  Proof.
    intros (_ & _ & Hmu & _ & Gain). pose proof (some_players g Assumed) as Hn.
    assert (INR 1 <= INR n) by apply le_INR, Assumed. change (INR 1) with 1 in *.
    assert (0 <= (INR n - 1) * a²) by (apply Rmult_le_pos; [lra|apply Rle_0_sqr]).
    assert (K : 0 < 4 * INR n * mu) by nra. apply (Rmult_lt_compat_r _ _ _ K) in Gain.
    replace (_ / _ * _) with ((INR n - 1) * a²) in Gain by (field; lra). split; nra.
  Qed.

  Lemma lyapunov a mu lambda : meets_gain_condition g w a mu lambda -> exists c, 0 < c /\
    forall Xs Zs X Z X' Z', is_rest_point g w Xs Zs -> is_velocity g w X Z X' Z' ->
      lyapunov_rate g Xs Zs X Z X' Z' <= - c * half_distance g X Xs.
  Proof.
    intros Gain. destruct (gain_connects _ _ _ Gain) as [Pos Strong].
    destruct Gain as (Feels & Monotone & Hmu & C & _). pose proof (some_players g Assumed) as Hn.
    assert (exists nu, 0 < nu < mu /\ (INR n - 1) * (a² / (4 * nu)) < lambda * INR n)
      as (nu & Hnu & Margin).
    { pose (least := (INR n - 1) * a² / (4 * INR n * lambda)).
      assert (E : (INR n - 1) * a² = least * (4 * INR n * lambda)) by (unfold least; field; lra).
      assert (K : 0 < 4 * INR n * lambda) by nra. clearbody least.
      assert (0 <= least < mu) by (split; nra). exists ((least + mu) / 2). split; [lra|].
      apply Rmult_lt_reg_r with (2 * (least + mu)); [lra|].
      replace (_ * _ * _) with ((INR n - 1) * a²) by (field; lra). nra. }
    pose (margin := lambda * INR n - (INR n - 1) * (a² / (4 * nu))).
    destruct (smaller ((mu - nu) * INR n) margin) as (r & Hr); [nra|unfold margin; lra|].
    exists (r / INR n / INR n). split; [repeat apply Rdiv_lt_0_compat; lra|].
    intros Xs Zs X Z X' Z' Rest Moves.
    pose proof (rate_bound a mu nu lambda _ _ _ _ _ _ Feels Monotone (proj1 Hnu) C Pos Rest Moves)
      as Rate. fold margin in Rate. clearbody margin.
    assert (Split : half_distance g X Xs <= INR n * (∑ k < n, (X k k - Xs k k)²)
                                            + INR n * disagreement X).
    { unfold half_distance, disagreement. rewrite sum_exchange, <- !sum_scale, <- sum_plus.
      apply sum_le; intros k Hk. rewrite <- (sum_const n (_ ²)).
      eapply Rle_trans; [|apply Rplus_le_compat_l, (error_of_a_column X k Hk)].
      rewrite <- sum_plus. apply sum_le; intros i Hi.
      rewrite (rest_point_agrees lambda Xs Zs C Pos Rest i Hi k Hk).
      pose proof (Rle_0_sqr (X i k - 2 * X k k + Xs k k)). unfold Rsqr in *. lra. }
    pose proof (disagreement_nonneg X) as Dis.
    pose proof (squares_nonneg n (fun k => X k k - Xs k k)) as Own. cbv beta in Own.
    set (own := ∑ k < n, _) in *. set (rate := lyapunov_rate _ _ _ _ _ _ _) in *.
    assert (K : INR n * rate <= - r * (own + disagreement X)) by (clear - Rate Dis Own Hr; nra).
    apply (Rmult_le_compat_l (INR n)) in K; [|lra]. apply (Rmult_le_compat_l r) in Split; [|lra].
    apply Rmult_le_reg_l with (INR n * INR n); [nra|].
    replace (_ * (- _ * _)) with (- r * half_distance g X Xs) by (field; lra). lra.
  Qed.
End Game.
