(** The game of two players on one edge. *)

From Flexcert Require Export Witnesses Proofs.Flow Proofs.Gamma.

Lemma two_players_assumed : assumption_4_1 two_players.
Proof.
  assert (Const : forall x, continuity_pt (fun _ => 1) x)
    by (intros; now apply continuity_pt_const).
  assert (Id : rises_smoothly (fun x => x) (fun _ => 1))
    by (split; [|split]; auto; apply derivable_pt_lim_id).
  assert (Concave : concave_on in_unit (fun x => x)) by (intros x y z; intros; lra).
  split; [simpl; lia|]. split; [intros; split; auto; split; simpl; lra|].
  split; [|split; auto; intros; simpl; lra]. split; [intros x y z; intros; simpl; lra|].
  split; simpl; [intros; lra|]. split; auto.
  pose proof (derivable_pt_lim_plus _ _ x _ _ (derivable_pt_lim_id x)
    (derivable_pt_lim_const (1/4) x)) as D.
  now rewrite Rplus_0_r in D.
Qed.

Lemma two_players_affine : has_affine_prices two_players 1.
Proof. exists 1, (1/4), 1, 0. do 2 (split; [lra|]). intros; simpl; lra. Qed.

Lemma two_players_monotone : is_monotone two_players (1/2).
Proof.
  intros x y eta zeta Hx Hy G.
  assert (Own : ∀ i < 2, (x i - y i) * (eta i - zeta i) <=
            (x i - y i) * (consuming two_players i (x i) (mean two_players x)
                           - consuming two_players i (y i) (mean two_players y))).
  { intros i Hi. destruct (G i Hi) as [(Ux & _ & Kx) (Uy & _ & Ky)]. simpl initial_level in *.
    destruct (Hx i Hi) as [[Px|Zx%eq_sym] _], (Hy i Hi) as [[Py|Zy%eq_sym] _];
      try rewrite (Ux Px); try rewrite (Uy Py); try destruct (Kx Zx) as [? _]; try destruct (Ky Zy)
        as [? _];
      clear Ux Uy Kx Ky; nra. }
  apply sum_le in Own. apply (Rle_trans _ _ _ Own).
  pose proof (Rle_0_sqr (x 0%nat - y 0%nat + x 1%nat - y 1%nat)).
  unfold consuming, mean, Rsqr in *. cbn. lra.
Qed.

Lemma edge_undirected weight : is_undirected two_players (one_edge weight).
Proof. intros i _ j _. unfold one_edge. now rewrite Nat.eqb_sym. Qed.

Lemma edge_connectivity weight :
  connectivity_is_at_least two_players (one_edge weight) (2 * weight).
Proof. intros v. unfold mean, Rsqr. cbn. right. field. Qed.

Lemma halves_rest weight :
  is_rest_point two_players (one_edge weight) (fun _ _ => 1/2) (fun _ _ => 0).
Proof.
  exists (fun _ => 0). intros i _. split; [intros k _; split; lra|].
  split; [unfold in_gradient, consuming, mean; cbn; repeat split; intros; lra|].
  intros k _. rewrite !laplacian_agreed by easy. unfold projected. branches; lra.
Qed.

(** The velocity at the wrong estimates. *)
Definition wrong_pull (weight : R) : table := fun i _ => two (3/10) (-3/10) i * weight.
Definition wrong_drift (weight : R) : table :=
  fun i k => - wrong_pull weight i k + indicator (k =? i) * two (-1/10) (1/10) i.

Lemma wrong_velocity weight :
  is_velocity two_players (one_edge weight) wrong_estimates (fun _ _ => 0) (wrong_drift weight)
    (wrong_pull weight).
Proof.
  exists (two (-1/10) (1/10)). intros i Hi. split; [intros k Hk; each i; each k; split; cbn; lra|].
  split; [unfold in_gradient, consuming, mean; each i; cbn; repeat split; intros; lra|].
  intros k Hk. unfold projected, laplacian, wrong_drift, wrong_pull.
  each i; each k; cbn; branches; lra.
Qed.

Lemma wrong_rate weight : exists X' Z',
  is_velocity two_players (one_edge weight) wrong_estimates (fun _ _ => 0) X' Z' /\
  lyapunov_rate two_players (fun _ _ => 1/2) (fun _ _ => 0) wrong_estimates (fun _ _ => 0) X' Z'
    = (1 - 9 * weight) / 50.
Proof.
  do 2 eexists. split; [apply wrong_velocity|]. unfold lyapunov_rate, wrong_drift, wrong_pull. cbn.
  lra.
Qed.

Lemma edge_is_connected : 0 < 2 * 1.
Proof. lra. Qed.

Lemma edge_is_strong : meets_gain_condition two_players (one_edge (1/2)) 1 (1/2) (2 * (1/2)).
Proof.
  split; [apply affine_prices, two_players_affine|]. split; [exact two_players_monotone|].
  split; [lra|]. split; [apply edge_connectivity|].
  replace (_ / (4 * _ * _)) with (1/4) by (unfold Rsqr; simpl; field). lra.
Qed.

(** A solution on that edge, in which each player's own level falls from 3/4 towards 1/2. *)
Definition fading (c : R) (size : table) (t : R) : table := fun i k => c + size i k * exp (- t).
Definition own_error : table := fun i k => if i =? k then 1/4 else 0.
Definition own_multiplier : table := fun i k => if i =? k then -1/8 else 1/8.

Lemma fades t : 0 <= t -> 0 < exp (- t) <= 1.
Proof.
  intros [H| <-]; (split; [apply exp_pos|]); rewrite <- exp_0;
    [left; apply exp_increasing|rewrite Ropp_0]; lra.
Qed.

Lemma fading_ac c size i k : ac (fun t => fading c size t i k).
Proof.
  apply (ac_linear (fun _ => c)); apply ac_lipschitz; intros a b H; [branches; lra|].
  replace (- b) with (- a + - (b - a)) by ring. rewrite exp_plus.
  generalize (fades a ltac:(lra)) (fades (b - a) ltac:(lra)) (exp_ineq1_le (- (b - a))).
  intros. apply Rabs_between. split; nra.
Qed.

Lemma fading_derivative c size i k t :
  derivable_pt_lim (fun t => fading c size t i k) t (- fading 0 size t i k).
Proof.
  replace (- _) with (0 + size i k * (exp (- t) * - (1))) by (unfold fading; ring).
  apply (derivable_pt_lim_plus (fun _ => c)), (derivable_pt_lim_scal (fun t => exp (- t)));
    [apply derivable_pt_lim_const|].
  apply (derivable_pt_lim_comp (- id)%F exp), derivable_pt_lim_exp.
  apply derivable_pt_lim_opp, derivable_pt_lim_id.
Qed.

Lemma fading_is_solution :
  is_solution two_players (one_edge (1/2)) (fading (1/2) own_error) (fading 0 own_multiplier).
Proof.
  assert (Unit : forall i k t, 0 <= t -> in_unit (fading (1/2) own_error t i k)).
  { intros i k t ?%fades. unfold fading, own_error, in_unit. destruct (i =? k); lra. }
  split; [auto using fading_ac|]. apply always_almost. intros t Ht. pose proof (fades t Ht).
  exists (fun i k => - fading 0 own_error t i k), (fun i k => - fading 0 own_multiplier t i k).
  split; [|auto using fading_derivative]. exists (fun _ => - exp (- t) / 4). intros i Hi.
  split; [intros k _; auto|]. unfold in_gradient, consuming, mean, projected, laplacian, fading.
  split; [each i; cbn; repeat split; intros; lra|].
  intros k Hk. each i; each k; cbn; branches; lra.
Qed.
