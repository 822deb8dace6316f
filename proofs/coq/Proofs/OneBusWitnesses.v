(** The counterexamples with one load on one bus. *)

From Flexcert Require Export Witnesses Proofs.OneShot.

Lemma identity_increasing X : increasing_on X (fun x => x).
Proof. now intros x y. Qed.

Lemma one_load_dt d : 0 < dt (one_load d).
Proof. simpl; lra. Qed.

Lemma one_load_can_use d j t : (t < 3)%nat -> can_use (one_load d) j t.
Proof. now split. Qed.

Lemma spiral_size k :
  if Nat.even k then 0 < (- 1 / 2) ^ k <= 1 else - 1 / 2 <= (- 1 / 2) ^ k < 0.
Proof.
  induction k; [simpl; lra|]. rewrite Nat.even_succ, <- Nat.negb_even.
  destruct (Nat.even k); simpl; lra.
Qed.

Lemma spiral_is_run :
  let c := one_load (row 0 0 0) in is_run c (successors c) spiral.
Proof.
  split; [unfold spiral; feasible|]. intros k. exists (spiral k); split; [easy|].
  pose proof (spiral_size k) as B. unfold spiral. rewrite Nat.even_succ, <- Nat.negb_even.
  cbn [pow]. set (x := (- 1 / 2) ^ k) in *.
  destruct (Nat.even k); [exists 1%nat, 0%nat|exists 2%nat, 1%nat].
  all: split; [do 2 (split; [apply one_load_can_use; lia|]); intros a b A' B'|intros j Hj t Ht].
  1, 3: unfold demand_gamma, total_demand; each a; each b; cbn; try lra.
  all: try (unfold swap, swap_size, largest_swap, total_demand; each j; each t; cbn; branches; lra).
  all: first [assert (0 <= x * x <= 1) by nra; assert (0 <= x * x * x <= x) by nra
             |assert (0 <= x * x <= - x / 2) by nra; assert (x / 4 <= x * x * x <= 0) by nra]; nra.
Qed.

Lemma spiral_never_ends k : ~ is_wardrop (one_load (row 0 0 0)) (fun x => x) (spiral k).
Proof.
  intros H. apply wardrop_is_level in H; [|apply one_load_dt|apply identity_increasing|apply H].
  assert (A := H O ltac:(simpl; lia) 1%nat 0%nat). assert (B := H O ltac:(simpl; lia) 2%nat 1%nat).
  do 2 specialize (A ltac:(apply one_load_can_use; lia)).
  do 2 specialize (B ltac:(apply one_load_can_use; lia)).
  pose proof (spiral_size k). revert A B. unfold total_demand, spiral.
  destruct (Nat.even k); cbn; lra.
Qed.

Lemma early_stop :
  let c := one_load (row 0 10 (21/2)) in let u : schedule := fun _ => row 0 0 1 in
  let D := total_demand c u in
  is_feasible c u /\ D 1%nat < D 2%nat /\ u O 1%nat < power c O /\ 0 < u O 2%nat /\
  (D 2%nat - D 1%nat) / 2 < largest_swap c u 0 1 2 /\ ~ is_epsilon_nash c (fun x => x) u 2.
Proof.
  intros c u D. split; [feasible|].
  do 4 (split; [unfold D, total_demand, largest_swap; cbn; branches; lra|]). intros [_ H].
  assert (F : is_feasible c (fun _ => row 1 0 0)) by feasible.
  specialize (H O ltac:(simpl; lia) _ (F O ltac:(simpl; lia))).
  unfold bill, total_demand in H; cbn in H. lra.
Qed.

Lemma forgetful_is_run : is_run four_periods (free_successors four_periods) forgetful.
Proof.
  split.
  { intros j _. split; [cbn; lra|]. intros [|[|[|[|t]]]] Ht; cbn in *; lra || lia. }
  intros k. exists (forgetful k); split; [easy|]. left.
  pose proof (spiral_size k) as B. unfold forgetful, spiral.
  rewrite Nat.even_succ, <- Nat.negb_even.
  cbn [pow]. set (x := (- 1 / 2) ^ k) in *.
  destruct (Nat.even k); [exists 1%nat, 0%nat|exists 2%nat, 1%nat]; split.
  1, 3: do 2 (split; [split; simpl; auto|]); unfold total_demand; cbn; lra.
  all: intros [|j] Hj t Ht; [|simpl in Hj; lia]; unfold swap.
  all: replace (swap_size _ _ _ _ _) with (Rabs x / 2)
         by (unfold swap_size, largest_swap, total_demand; cbn; branches; lra).
  all: destruct t as [|[|[|[|t]]]]; [..|simpl in Ht; lia]; cbn; branches; lra.
Qed.

Lemma forgetful_limit : has_limit four_periods forgetful thirds.
Proof.
  intros e He. destruct (pow_lt_1_zero (- 1 / 2) ltac:(branches; lra) e He) as [K HK].
  exists K. intros k Hk%HK%Rabs_def2 j _ t _. unfold forgetful, thirds, spiral.
  apply Rabs_def1; destruct (t =? 3), (Nat.even k), t as [|[|]]; cbn [row]; lra.
Qed.

Lemma thirds_can_save : ~ is_epsilon_nash four_periods (fun x => x) thirds (1/4).
Proof.
  intros [_ H]. lapply (H O (le_n 1) (fun t => indicator (t =? 3))).
  - unfold bill, total_demand; cbn. lra.
  - split; [cbn; lra|]. intros t _. cbn [power available four_periods]. indices; lra.
Qed.
