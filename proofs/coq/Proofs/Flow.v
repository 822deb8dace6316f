(** Under the gain condition, every solution of GBD (4) tends to the Nash equilibrium. *)

From Flexcert Require Export Proofs.Seeking.

Section Game.
  Context (g : game) (w : table) (Assumed : assumption_4_1 g) (Undirected : is_undirected g w).
  Notation n := (players g).
  Notation far := (half_distance g).

  Lemma half_square x : 0 <= x² / 2.
  Proof. pose proof (Rle_0_sqr x). lra. Qed.

  Lemma far_nonneg X Xs : 0 <= far X Xs.
  Proof. do 2 (apply sum_nonneg; intros). apply half_square. Qed.

  Lemma far_entry X Xs : ∀ i < n, ∀ k < n, (X i k - Xs i k)² / 2 <= far X Xs.
  Proof.
    intros i Hi k Hk.
    eapply Rle_trans; [|apply (sum_term n _ i); auto using sum_nonneg, half_square].
    apply (sum_term n (fun k => (X i k - Xs i k)² / 2)); auto using half_square.
  Qed.

  Lemma far_ac X Xs : (∀ i < n, ∀ k < n, ac (fun t => X t i k)) -> ac (fun t => far (X t) Xs).
  Proof. intros H. do 2 (apply ac_sum; intros). now apply ac_square, H. Qed.

  Lemma far_derivative X Xs (X' : table) t :
    (∀ i < n, ∀ k < n, derivable_pt_lim (fun t => X t i k) t (X' i k)) ->
    derivable_pt_lim (fun t => far (X t) Xs) t (∑ i < n, ∑ k < n, (X t i k - Xs i k) * X' i k).
  Proof.
    intros H. do 2 (apply derivative_sum; intros).
    now apply (derivative_square (fun t => X t _ _)), H.
  Qed.

  (** The multipliers move at a bounded speed, since the estimates stay in [0, 1]. *)
  Lemma slow_multipliers : exists B, 0 <= B /\ forall X Z X' Z' Zs, is_velocity g w X Z X' Z' ->
    - (∑ i < n, ∑ k < n, (Z i k - Zs i k) * Z' i k) <= far Z Zs + B.
  Proof.
    destruct (table_bounded n n w) as (B & HB & Below).
    exists (∑ i < n, ∑ k < n, (INR n * B)² / 2). split; [auto using sum_nonneg, half_square|].
    intros X Z X' Z' Zs [eta Moves]. unfold half_distance.
    apply Rplus_le_reg_l with (∑ i < n, ∑ k < n, (Z i k - Zs i k) * Z' i k). rewrite Rplus_opp_r.
    rewrite <- !sum_plus. apply sum_nonneg; intros i Hi.
    rewrite <- !sum_plus. apply sum_nonneg; intros k Hk.
    assert (K : - (INR n * B) <= Z' i k - ∑ j < n, 0 <= INR n * B).
    { destruct (Moves i Hi) as (Hx & _ & V), (V k Hk) as [_ ->]. apply sum_near; intros j Hj.
      generalize (Hx k Hk) (proj1 (Moves j Hj) k Hk) (proj1 (Rabs_between _ _) (Below i Hi j Hj)).
      unfold in_unit. clear. intros. destruct (Rle_dec 0 (X i k - X j k)); split; nra. }
    rewrite sum_zero in K by easy. pose proof (Rle_0_sqr (Z i k - Zs i k + Z' i k)).
    unfold Rsqr in *. nra.
  Qed.

  Lemma estimates_converge a mu lambda X Z :
    meets_gain_condition g w a mu lambda -> is_solution g w X Z ->
    exists x, is_nash g x /\ forall eps, 0 < eps -> exists t0, forall t, t0 <= t ->
      ∀ i < n, ∀ k < n, Rabs (X t i k - x k) < eps.
  Proof.
    intros Gain [Curves Moves]. destruct (rest_point_exists g w Assumed) as (Xs & Zs & Rest).
    destruct (rest_point_is_nash g w Assumed Undirected lambda Xs Zs) as (x & Nash & Agree); auto;
      [apply Gain|apply (gain_connects g w Assumed _ _ _ Gain)|].
    exists x; split; auto. destruct slow_multipliers as (B & HB & Slow).
    destruct (lyapunov g w Assumed Undirected _ _ _ Gain) as (c & Hc & Rate).
    pose (W t := far (X t) Xs). pose (V t := W t + far (Z t) Zs).
    assert (AW : ac W) by (apply far_ac; intros; now apply Curves).
    assert (AV : ac V) by (apply ac_plus, far_ac; auto; intros; now apply Curves).
    assert (Pos : forall t, 0 <= W t /\ 0 <= far (Z t) Zs) by (split; apply far_nonneg).
    assert (Rates : almost_always (fun t => exists dV dW, derivable_pt_lim V t dV /\
              derivable_pt_lim W t dW /\ dV <= - c * W t /\ dW <= dV + far (Z t) Zs + B)).
    { apply (almost_weaken _ _ Moves). intros t _ (X' & Z' & Velocity & D).
      assert (DW := far_derivative X Xs X' t ltac:(intros; now apply D)).
      assert (DZ := far_derivative Z Zs Z' t ltac:(intros; now apply D)).
      do 2 eexists. split; [exact (derivable_pt_lim_plus _ _ _ _ _ DW DZ)|]. split; [exact DW|].
      split; [|specialize (Slow _ _ _ _ Zs Velocity); lra].
      eapply Rle_trans; [right|apply (Rate _ _ _ _ _ _ Rest Velocity)].
      rewrite <- sum_plus. apply sum_ext; intros. now rewrite <- sum_plus. }
    assert (Bounded : forall t, 0 <= t -> V t <= V 0).
    { intros u Hu. apply never_rises; [auto|lra|]. apply (almost_weaken _ _ Rates).
      intros t _ (dV & dW & D & _ & ? & _) _. exists dV; split; auto. destruct (Pos t). nra. }
    intros eps Heps. destruct (tends_to_zero V W c (V 0 + B + 1) AV AW Hc) with (eps² / 2)
      as [t0 Near].
    - destruct (Pos 0). unfold V. lra.
    - intros t. destruct (Pos t). unfold V. lra.
    - apply (almost_weaken _ _ Rates). intros t _ (dV & dW & ?). now exists dV.
    - apply (almost_weaken _ _ Rates). intros t Ht%Bounded (dV & dW & _ & D & ?).
      exists dW; split; auto. destruct (Pos t). unfold V in Ht at 1. nra.
    - unfold Rsqr; nra.
    - exists t0. intros t Ht%Near i Hi k Hk. pose proof (far_entry (X t) Xs i Hi k Hk) as K.
      rewrite (Agree i Hi k Hk) in K. unfold W, Rsqr in *. clear - K Ht Heps. apply Rabs_def1; nra.
  Qed.
End Game.
