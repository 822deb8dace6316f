(** Concrete cases and markets, and the facts about them that Instances.v hands to the theorems. *)

From Flexcert Require Export Proofs.OneBusWitnesses Proofs.FleetWitnesses.

Lemma first_device : (0 < 1)%nat.
Proof. lia. Qed.

Lemma square_nonneg (X : R -> Prop) x : X x -> 0 <= x * x.
Proof. nra. Qed.

Lemma square_weakly_convex X : convex_on X (fun x => x * x).
Proof. intros x y z A B C H. left. now apply (square_convex X). Qed.

(** One load over the demand (0, 1/2, 5). It starts in the peak. The one-shot scheme stops when it
    has moved to period 0, and the equilibrium shares it between periods 0 and 1. *)
Definition valley := one_load (row 0 (1/2) 5).
Definition in_the_peak : schedule := fun _ => row 0 0 1.
Definition stopped : schedule := fun _ => row 1 0 0.
Definition shared : schedule := fun _ => row (3/4) (1/4) 0.

Lemma peak_feasible : is_feasible valley in_the_peak.
Proof. feasible. Qed.
Lemma stopped_feasible : is_feasible valley stopped.
Proof. feasible. Qed.
Lemma shared_feasible : is_feasible valley shared.
Proof. feasible. Qed.

Lemma peak_successor : successors valley in_the_peak 0 stopped.
Proof.
  exists 0%nat, 2%nat. split.
  - do 2 (split; [apply one_load_can_use; lia|]). intros a b A B.
    unfold demand_gamma, total_demand. each a; each b; cbn; lra.
  - intros j Hj t Ht. unfold swap, swap_size, largest_swap, total_demand.
    each j; each t; cbn; branches; lra.
Qed.

Lemma peak_one_shot_swap : one_shot_swap valley in_the_peak stopped.
Proof.
  exists 0%nat, 0%nat, 2%nat. split; [simpl; lia|]. do 2 (split; [apply one_load_can_use; lia|]).
  unfold largest_swap, total_demand. do 4 (split; [cbn; branches; lra|]).
  intros j Hj t Ht. unfold swap. each j; each t; cbn; branches; lra.
Qed.

Lemma stopped_stops v : ~ one_shot_swap valley stopped v.
Proof.
  intros (j & to & away & Hj & Ut & Ua & H). unfold largest_swap, total_demand in H.
  destruct H as (H1 & H2 & H3 & H4 & _). each j; each to; each away; cbn in *; branches; lra.
Qed.

Lemma stopped_epsilon : let D := total_demand valley stopped in
  ∀ j < 1, ∀ top < 3, 0 < stopped j top -> (∀ t < 3, 0 < stopped j t -> D t <= D top) ->
    (D top - (D top - 2 * power valley j)) * energy valley j <= 2.
Proof. intros. cbn [power energy valley one_load]. lra. Qed.

Lemma shared_is_wardrop : is_wardrop valley (fun x => x) shared.
Proof.
  apply wardrop_gamma; auto using shared_feasible, identity_increasing; [apply one_load_dt|].
  intros j Hj a b A B. unfold demand_gamma, total_demand. each j; each a; each b; cbn; lra.
Qed.

(** The market that serves any demand, at half the sum of its squares. *)
Definition quadratic (M T : nat) : market :=
  {| servable _ := True;  supply_cost D := ∑ m < M, ∑ t < T, D m t * D m t / 2 |}.

Lemma quadratic_convex M T : is_convex M T (quadratic M T).
Proof.
  intros D E F a _ _ Ha EF. split; [easy|]. simpl.
  do 2 (rewrite <- !sum_scale, <- sum_plus; apply sum_le; intros). rewrite EF by auto. unfold mix.
  assert (0 <= a * (1 - a) * (D i i0 - E i i0)²) by (apply Rmult_le_pos; [nra|apply Rle_0_sqr]).
  unfold Rsqr in *. lra.
Qed.

Lemma quadratic_gradient M T D : has_gradient M T (quadratic M T) D D.
Proof.
  split; [easy|]. intros m Hm. split; [easy|]. intros t Ht.
  assert (Change : forall x, supply_cost (quadratic M T) (plus_at D m t x) =
                             supply_cost (quadratic M T) D + x * (D m t + x / 2)).
  { intros x. simpl. unfold plus_at.
    rewrite (sum_change_one M (fun m => ∑ t < T, D m t * D m t / 2) _ m); auto.
    - rewrite (sum_change_one T (fun t => D m t * D m t / 2) _ t); auto; intros; indices; lra.
    - intros. apply sum_ext; intros. indices; lra. }
  split; intros e He; exists e; (split; [easy|]); intros h Hh; (split; [easy|]); rewrite Change;
    [replace (_ / _ - _) with (- h / 2) by (field; lra)
    |replace (_ / _ - _) with (h / 2) by (field; lra)]; apply Rabs_def1; lra.
Qed.

(** The same load as a device. In the peak it pays 6, and could pay 0. *)
Definition load (j : nat) : device :=
  {| profiles := feasible_profile valley 0;  takes v _ := v;  own_cost _ := 0 |}.
Definition peak_demand := aggregate 1 (inflexible valley) load in_the_peak.

Lemma peak_regret : ∀ j < 1, regret 1 3 load peak_demand in_the_peak j 6.
Proof.
  intros j Hj. unfold regret, device_cost, dot, peak_demand, aggregate. split.
  - intros s (v & F & ->). pose proof (nonneg valley 0 v 1 F ltac:(simpl; lia)).
    pose proof (nonneg valley 0 v 2 F ltac:(simpl; lia)). cbn. lra.
  - intros b H. apply H. exists (stopped O). split; [apply stopped_feasible; simpl; lia|cbn; lra].
Qed.

Lemma shared_is_allowed : is_allowed 1 (quadratic 1 3) (inflexible valley) load shared.
Proof. split; [|easy]. intros. apply (shared_feasible O). simpl; lia. Qed.

Lemma peak_supply_regret :
  let profit D := dot 1 3 peak_demand D - supply_cost (quadratic 1 3) D in
  forall E, servable (quadratic 1 3) E -> profit E - profit peak_demand <= 0.
Proof.
  intros profit E S.
  pose proof (gradient_is_valid 1 3 _ (quadratic_convex 1 3) _ _
                (quadratic_gradient 1 3 peak_demand) E S). unfold profit. lra.
Qed.

(** A generator that makes at least 0 and at least the demand, at the cost x^2. *)
Definition generator : market :=
  {| servable _ := True;  supply_cost D := (Rmax (D O O) 0)² |}.
Definition generator_serves (x D : table) := ∀ r < 2,
  dot 1 1 (fun _ _ => -1) x <= 0 + dot 1 1 (fun _ _ => - indicator (r =? 0)) D.

Lemma generator_cost x y D E a : generator_serves x D -> generator_serves y E -> 0 <= a <= 1 ->
  (mix a x y O O)² <= a * (x O O)² + (1 - a) * (y O O)².
Proof.
  intros _ _ Ha.
  assert (0 <= a * (1 - a) * (x O O - y O O)²) by (apply Rmult_le_pos; [nra|apply Rle_0_sqr]).
  unfold mix, Rsqr in *. lra.
Qed.

Lemma generator_value : is_value_of generator generator_serves (fun x => (x O O)²).
Proof.
  intros D; split.
  - exists (fun _ _ => Rmax (D O O) 0). split; [|easy].
    intros r Hr. unfold dot. each r; cbn; branches; lra.
  - intros x S. split; [easy|]. pose proof (S 0%nat ltac:(lia)). pose proof (S 1%nat ltac:(lia)).
    unfold dot in *. cbn in *. unfold Rsqr. branches; nra.
Qed.

Lemma second_of_two : (1 < 2)%nat.
Proof. lia. Qed.
Lemma first_of_two : (0 < 2)%nat.
Proof. lia. Qed.
Lemma second_of_three : (1 < 3)%nat.
Proof. lia. Qed.
