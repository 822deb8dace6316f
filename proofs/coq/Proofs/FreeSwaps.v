(** TSG17 Algorithm 1 converges, because each swap lowers the spread of demand by twice its size. *)

From Flexcert Require Export Proofs.Convergence.

Section Case.
  Context (c : case).
  Notation N := (devices c).
  Notation T := (periods c).
  Notation D := (total_demand c).

  Definition spread (u v : schedule) := ∑ s < T, ∑ t < T, Rabs (D u t - D v s).

  Lemma spread_sym u v : spread u v = spread v u.
  Proof.
    unfold spread. rewrite sum_exchange. do 2 (apply sum_ext; intros). apply Rabs_minus_sym.
  Qed.

  Lemma spread_falls u j to away x :
    (j < N)%nat -> (to < T)%nat -> (away < T)%nat -> 0 < x -> 2 * x <= D u away - D u to ->
    let v := swap u j to away x in spread v v <= spread u u - 2 * x.
  Proof.
    intros Hj Ht Ha Hx Gap v. assert (Ne : to <> away) by (intros ->; lra).
    assert (Change := fun y => swap_cost c (fun z => Rabs (z - y)) u j to away x Hj Ht Ha Ne).
    unfold social_cost in Change. fold v in Change.
    assert (spread v u <= spread u u).
    { apply sum_le; intros s _. rewrite Change. clear Change. branches; lra. }
    enough (spread v v + 2 * x <= spread u v) by (rewrite (spread_sym u v) in *; lra).
    rewrite <- (sum_pick T to (fun _ => 2 * x) Ht). unfold spread. rewrite <- sum_plus.
    apply sum_le; intros s _. rewrite Change. clear Change. indices; [|branches; lra].
    unfold v. rewrite swap_demand by auto. indices. branches; lra.
  Qed.

  (** No entry moves by more than the spread falls. *)
  Definition settles (u v : schedule) :=
    is_feasible c v /\ spread v v <= spread u u /\
    ∀ j < N, ∀ t < T, Rabs (v j t - u j t) <= spread u u - spread v v.

  Lemma settles_same u v w : same c v w -> settles u v -> settles u w.
  Proof.
    intros E (F & H). assert (Es : spread w w = spread v v).
    { do 2 (apply sum_ext; intros). now rewrite !(same_demand c v w). }
    split; [now apply (same_feasible c v)|]. rewrite Es. split; [easy|]. intros.
    rewrite <- E; now auto + apply H.
  Qed.

  Lemma settles_refl u : is_feasible c u -> settles u u.
  Proof. split; auto. split; intros; branches; lra. Qed.

  Lemma settles_trans u v w : settles u v -> settles v w -> settles u w.
  Proof.
    intros (_ & ? & A) (F & ? & B). split; auto. split; [lra|]. intros j Hj t Ht.
    specialize (A j Hj t Ht). specialize (B j Hj t Ht). rewrite Rabs_between in *. lra.
  Qed.

  Lemma paying_gamma u j to away :
    feasible_profile c j (u j) -> can_use c j to -> can_use c j away ->
    paying_pair c u j to away <-> 0 < demand_gamma c u j to away.
  Proof.
    intros F Ht Ha. pose proof (bounds c _ _ _ F Ht). pose proof (bounds c _ _ _ F Ha).
    assert (S := product_sign (D u away - D u to) (power c j - u j to) (u j away)
                   ltac:(lra) ltac:(lra)).
    unfold paying_pair, demand_gamma. split; [intros (_ & _ & ?)|do 2 (split; auto)]; lra.
  Qed.

  Lemma free_turn_settles u j v :
    is_feasible c u -> (j < N)%nat -> free_successors c u j v -> settles u v.
  Proof.
    intros F Hj [(to & away & Pays & E)|[_ E]]; apply (settles_same _ _ _ E);
      [|now apply settles_refl].
    pose proof Pays as (Ht & Ha & _). apply paying_gamma in Pays; auto.
    destruct (swap_size_sign c u j to away) as (B & _ & [Pos Gap]); auto.
    split; [now apply swap_feasible|].
    assert (S := spread_falls u j to away _ Hj (proj1 Ht) (proj1 Ha) Pos Gap). cbv zeta in S.
    split; [lra|]. intros i _ t _. apply Rabs_between. revert S. generalize (spread u u).
    generalize (spread (swap u j to away (swap_size c u j to away))
                       (swap u j to away (swap_size c u j to away))).
    unfold swap. intros. indices; lra.
  Qed.

  Lemma free_run_settles run k n :
    is_run c (free_successors c) run -> (k <= n)%nat -> settles (run k) (run n).
  Proof.
    intros [F Run].
    assert (Round : forall i, (i <= N)%nat -> forall u v,
              is_feasible c u -> turns c (free_successors c) i u v -> settles u v).
    { induction i; intros Hi u v Fu H; [now apply (settles_same _ _ _ H), settles_refl|].
      destruct H as (w & H%IHi & Last); auto; [|lia].
      apply (settles_trans _ _ _ H), (free_turn_settles w i); auto. apply H. }
    assert (Feas : forall k, is_feasible c (run k)).
    { intros i; induction i; auto. now apply (Round N (le_n N) (run i)). }
    induction 1; [now apply settles_refl|]. apply (settles_trans _ _ _ IHle), (Round N); auto.
  Qed.

  Lemma free_run_converges run :
    is_run c (free_successors c) run -> exists u, is_feasible c u /\ has_limit c run u.
  Proof.
    intros Run. pose (W k := spread (run k) (run k)).
    assert (Feas : forall k, is_feasible c (run k)) by (intros; now apply (free_run_settles run k)).
    destruct (compact c late run) as (u & F & Late & L); [now apply always|].
    exists u; split; [apply (feasible_closed c F run); auto; now apply always|].
    destruct (decreasing_cv W) as [l Hl].
    { intros k. apply free_run_settles; auto. }
    { exists 0. intros x [k ->]. unfold opp_seq. enough (0 <= W k) by lra.
      do 2 (apply sum_nonneg; intros). apply Rabs_pos. }
    intros e He. destruct (Hl (e / 4)) as [K HK]; [lra|]. exists K. intros k Hk j Hj t Ht.
    destruct (sometimes F (A := fun n => (k <= n)%nat /\ Rabs (run n j t - u j t) < e / 4))
      as (n & Hn & Near%Rabs_def2).
    { apply (both F (Late (le k) (ex_intro _ k (fun _ H => H))) (L j Hj t Ht (e / 4) ltac:(lra))).
      auto. }
    destruct (free_run_settles run k n Run Hn) as (_ & _ & Move). specialize (Move j Hj t Ht).
    apply Rabs_between in Move.
    destruct (Rabs_def2 _ _ (HK k Hk)), (Rabs_def2 _ _ (HK n ltac:(lia))).
    unfold W in *. apply Rabs_def1; lra.
  Qed.

  Lemma free_stop Pi u :
    0 < dt c -> increasing_on (possible_demand c) Pi -> is_feasible c u ->
    (∀ j < N, forall to away, ~ paying_pair c u j to away) <-> is_wardrop c Pi u.
  Proof.
    intros Hdt HPi F. rewrite wardrop_is_level by auto. split; intros H j Hj to away.
    - intros Ht Ha ? ?. apply Rnot_lt_le; intros ?. now apply (H j Hj to away).
    - intros (Ht & Ha & ? & ? & ?). specialize (H j Hj to away Ht Ha). lra.
  Qed.

  (** An open condition that holds at u holds at every schedule near it. *)
  Lemma paying_nearby u j to away : (j < N)%nat -> paying_pair c u j to away ->
    exists r, 0 < r /\ forall v, (∀ j < N, ∀ t < T, - r <= v j t - u j t <= r) ->
      paying_pair c v j to away.
  Proof.
    intros Hj (Ht & Ha & Gap & ? & ?).
    destruct (smaller (power c j - u j to) (u j away)) as (a & ?); try lra.
    destruct (smaller a ((D u away - D u to) / 2)) as (s & ?); try lra.
    destruct (share N s) as (r & ?); [lra|]. exists r; split; [lra|]. intros v Near.
    do 2 (split; auto). destruct Ht as [Ht _], Ha as [Ha _].
    pose proof (Near j Hj to Ht). pose proof (Near j Hj away Ha).
    pose proof (sum_near N _ _ r (fun i Hi => Near i Hi to Ht)).
    pose proof (sum_near N _ _ r (fun i Hi => Near i Hi away Ha)). unfold total_demand in *. lra.
  Qed.

  Lemma successor_is_free u j v :
    is_feasible c u -> (j < N)%nat -> successors c u j v -> free_successors c u j v.
  Proof.
    intros F Hj Step. pose proof Step as (to & away & (Ht & Ha & Best) & E).
    destruct (successor_descends c _ u j v (square_convex _) F Hj Step) as [[S Same]|[S _]].
    - right; split; auto. intros a b Pays. pose proof Pays as (A & B & _).
      apply paying_gamma in Pays; auto. specialize (S a b A B). lra.
    - left. exists to, away. split; auto. apply paying_gamma; auto. apply Rnot_le_lt; intros ?.
      apply S. intros a b A B. specialize (Best a b A B). lra.
  Qed.

  Lemma gamma_run_converges Pi run :
    0 < dt c -> increasing_on (possible_demand c) Pi -> is_run c (successors c) run ->
    is_run c (free_successors c) run /\ exists u, has_limit c run u /\ is_wardrop c Pi u.
  Proof.
    intros Hdt HPi Run. assert (Free : is_run c (free_successors c) run).
    { split; [apply Run|]. intros k. generalize (run (S k)), (proj2 Run k).
      generalize (le_n N). generalize N at 1 3 4. intros n. induction n; intros Hn v H; auto.
      destruct H as (w & H & Last). exists w. split; [apply IHn; auto; lia|].
      apply successor_is_free; auto.
      apply (turns_feasible c n (run k)); auto using run_feasible; lia. }
    split; auto. destruct (free_run_converges run Free) as (u & F & L). exists u; split; auto.
    apply free_stop; auto. intros j Hj to away (r & Hr & Open)%paying_nearby; auto.
    destruct (L (r / 2)) as [K HK], (convergence c Pi run Hdt HPi Run (r / 2)) as [K' HK']; try lra.
    destruct (HK' (K + K')%nat) as (v & Eq & Near); [lia|].
    apply (proj2 (free_stop Pi v Hdt HPi (proj1 Eq)) Eq j Hj to away), Open. intros i Hi t Ht.
    destruct (Rabs_def2 _ _ (Near i Hi t Ht)),
      (Rabs_def2 _ _ (HK (K + K')%nat ltac:(lia) i Hi t Ht)).
    lra.
  Qed.
End Case.
